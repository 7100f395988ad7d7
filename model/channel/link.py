"""A link's parameters, and how transmitted bits become detected pulses."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from .delays import flight_ps, wander_ps
from .noise import twinkle
from .pulses import PS_PER_SECOND, Floats, Pulses, Times, join, outside_dead_time, stray

MAX_JITTER = 0.25
MAX_OFFSET_PPM = 100_000
MAX_TIME_PS = 10**18  # 11 days, well inside 64 bits
MAX_STRAYS_PER_SLOT = 1000
_REORDER_SLOTS = 4  # 16 standard deviations of the largest jitter


class Fade(NamedTuple):
    """`length` slots from slot `start` in which every true pulse is lost."""

    start: int
    length: int


class Step(NamedTuple):
    """From slot `start` on, the receiver's clock reads `size_ps` more."""

    start: int
    size_ps: int


@dataclass(frozen=True, kw_only=True)
class Channel:
    """What the link does to the beacon. By default, nothing.

    The beacon and the detector:
        slot_rate: slots a second, by the transmitter's clock.
        loss: the share of the pulses that is lost.
        fades: runs of slots in which every pulse is lost.
        jitter: of each pulse; Gaussian, in slots rms.
        dead_time_ps: how long the detector is blind after each pulse that it reports.
        scintillation: the rms of the natural logarithm of the light.
        coherence_ps: the time in which scintillation changes.

    Light that is no pulse of the beacon, and counts as false:
        false_pulses: the share of slots that hold a stray pulse, anywhere in the slot.
        background_hz: stray counts a second, at random times.
        echo, echo_ps: a reflection's share of a pulse's light, and how late it comes.
        leak: the light in a dark slot, as a share of that in a lit one.

    The beacon as the receiver's clock sees it:
        start_ps: when slot 0 arrives.
        offset_ppm, drift_ppm_per_s: how fast the beacon seems at first, and how that changes.
        orbit_km, zenith_s: a satellite's height, and when it is overhead; these give Doppler.
        wander: the oscillators' Allan deviation at 1 s, from white noise of the rate.
        rate_walk: the same, from a random walk of the rate.
        clock_seed: draws both of those noises.
        steps: jumps of the time tagger's clock.
        resolution_ps: the tagger's tick, to which it rounds down.
    """

    slot_rate: Fraction = Fraction(100_000)
    loss: float = 0.0
    fades: tuple[Fade, ...] = ()
    false_pulses: float = 0.0
    jitter: float = 0.0
    offset_ppm: float = 0.0
    drift_ppm_per_s: float = 0.0
    dead_time_ps: int = 0
    start_ps: int = 0
    background_hz: float = 0.0
    echo: float = 0.0
    echo_ps: int = 0
    leak: float = 0.0
    scintillation: float = 0.0
    coherence_ps: int = 2 * 10**9
    orbit_km: float = 0.0
    zenith_s: float = 0.0
    wander: float = 0.0
    rate_walk: float = 0.0
    clock_seed: int = 0
    steps: tuple[Step, ...] = ()
    resolution_ps: int = 1

    def __post_init__(self) -> None:
        for name, low, high in (
            ("slot_rate", 1, 10**10),
            ("loss", 0, 1),
            ("false_pulses", 0, 1),
            ("jitter", 0, MAX_JITTER),
            ("offset_ppm", -MAX_OFFSET_PPM, MAX_OFFSET_PPM),
            ("drift_ppm_per_s", -MAX_OFFSET_PPM, MAX_OFFSET_PPM),
            ("dead_time_ps", 0, MAX_TIME_PS),
            ("start_ps", -MAX_TIME_PS, MAX_TIME_PS),
            ("background_hz", 0, 10**10),
            ("echo", 0, 1),
            ("echo_ps", 0, PS_PER_SECOND),
            ("leak", 0, 1),
            ("scintillation", 0, 5),
            ("coherence_ps", 1, MAX_TIME_PS),
            ("orbit_km", 0, 40_000),
            ("zenith_s", -(10**6), 10**6),
            ("wander", 0, 1e-5),
            ("rate_walk", 0, 1e-5),
            ("clock_seed", 0, 2**64),
            ("resolution_ps", 1, PS_PER_SECOND),
        ):
            value = getattr(self, name)
            if not isinstance(value, Real) or not low <= float(value) <= high:
                raise InputError(f"{name} is {value}; give a number from {low} to {high}")
        object.__setattr__(self, "slot_rate", Fraction(self.slot_rate))
        for name in ("dead_time_ps", "start_ps", "echo_ps", "resolution_ps", "clock_seed"):
            object.__setattr__(self, name, round(getattr(self, name)))
        if self.background_hz > MAX_STRAYS_PER_SLOT * self.slot_rate:
            raise InputError(f"the background is over {MAX_STRAYS_PER_SLOT} a slot; give less")
        object.__setattr__(self, "steps", tuple(Step(*map(round, step)) for step in self.steps))
        if any(start < 0 or abs(size_ps) > PS_PER_SECOND for start, size_ps in self.steps):
            raise InputError("a step is out of range; give a slot of 0 or more, and 1 s at most")
        object.__setattr__(self, "fades", tuple(Fade(*fade) for fade in self.fades))
        for start, length in self.fades:
            if start < 0 or length < 0 or start % 1 or length % 1:
                raise InputError(
                    f"a fade of {length} slots from slot {start} is not possible; "
                    "give whole numbers of 0 or more"
                )

    @property
    def slot_ps(self) -> Fraction:
        """One slot, by the transmitter's clock."""
        return PS_PER_SECOND / self.slot_rate

    def receiver_time(self, slot: ArrayLike, into_ps: ArrayLike = 0) -> Times:
        """When the receiver's clock sees the instant `into_ps` after a slot's pulse was sent."""
        slot = np.asarray(slot, np.int64)
        whole, part = divmod(self.slot_ps, 1)
        rest = slot * float(part) + into_ps
        seconds = (slot * float(whole) + rest) / PS_PER_SECOND
        offset, drift = self.offset_ppm * 1e-6, self.drift_ppm_per_s * 1e-6
        rate_squared = (1 + offset) ** 2 + 2 * drift * seconds
        if slot.size and np.abs(seconds).max() * PS_PER_SECOND > MAX_TIME_PS:
            raise InputError("the pass is longer than 11 days; shorten it")
        if slot.size and not 0.25 < rate_squared.min() <= rate_squared.max() < 4:
            raise InputError("the drift halves or doubles the slot rate; lower it")
        # Only the small difference between the two clocks goes through floating point.
        elapsed = 2 * seconds / (1 + offset + np.sqrt(rate_squared))
        lead = (offset + drift / 2 * elapsed) * elapsed * PS_PER_SECOND
        if self.orbit_km:
            lead -= flight_ps(self.orbit_km, self.zenith_s, seconds)
        if self.wander or self.rate_walk:
            lead -= wander_ps(self.clock_seed, self.wander, self.rate_walk, seconds)
        for start, size_ps in self.steps:
            lead -= size_ps * (slot >= start)
        return self.start_ps + slot * whole + np.rint(rest - lead).astype(np.int64)

    def earliest_time(self, slot: int) -> int:
        """A time that no tag of this slot or a later one comes before, jitter aside."""
        back_ps = sum(min(size_ps, 0) for start, size_ps in self.steps if start > slot)
        return int(self.receiver_time(slot)) + back_ps - self.resolution_ps + 1

    def stream(self, chunks: Iterable[ArrayLike], seed: int) -> Iterator[Pulses]:
        """The pulses detected, for bits that come in chunks. Where chunks end changes nothing."""
        awake_ps = -4 * MAX_TIME_PS
        for pulses in self._in_order(chunks, seed):
            if self.dead_time_ps:
                seen = outside_dead_time(pulses.time_ps, awake_ps, self.dead_time_ps)
                pulses = Pulses(pulses.time_ps[seen], pulses.slot[seen])
                if seen.any():
                    awake_ps = int(pulses.time_ps[-1]) + self.dead_time_ps
            yield Pulses(pulses.time_ps // self.resolution_ps * self.resolution_ps, pulses.slot)

    def detect(self, bits: ArrayLike, seed: int) -> Pulses:
        """The pulses detected, for bits that fit in memory."""
        return join(self.stream([bits], seed))

    def _in_order(self, chunks: Iterable[ArrayLike], seed: int) -> Iterator[Pulses]:
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"the seed is {seed!r}; give a whole number of 0 or more")
        draws = np.random.default_rng(seed).spawn(9)
        held = Pulses(np.empty(0, np.int64), np.empty(0, np.int64))
        first = 0
        for chunk in chunks:
            bits = np.asarray(chunk)
            time_ps, slot = join([held, *self._arrivals(bits, first, seed, draws)])
            order = np.argsort(time_ps, kind="stable")
            time_ps, slot = time_ps[order], slot[order]
            first += len(bits)
            # Jitter can put a pulse of the next chunk before the last ones of this.
            safe = np.searchsorted(time_ps, self.earliest_time(first - _REORDER_SLOTS))
            held = Pulses(time_ps[safe:], slot[safe:])
            yield Pulses(time_ps[:safe], slot[:safe])
        yield held

    def _arrivals(
        self,
        bits: NDArray[np.generic],
        first: int,
        seed: int,
        draws: list[np.random.Generator],
    ) -> Iterator[Pulses]:
        """The pulses of each kind, from slot `first` on. Each effect has draws of its own."""
        losses, jitters, strays, counts, instants, *others = draws
        lit = np.flatnonzero(bits) + first
        slot, jitter_ps = self._survivors(lit, 1, seed, losses, jitters)
        yield Pulses(self.receiver_time(slot, jitter_ps), slot)

        if self.echo:
            slot, jitter_ps = self._survivors(lit, self.echo, seed, *others[:2])
            yield stray(self.receiver_time(slot, jitter_ps + self.echo_ps))
        if self.leak:
            dark = np.flatnonzero(bits == 0) + first
            yield stray(self.receiver_time(*self._survivors(dark, self.leak, seed, *others[2:])))
        if self.background_hz:
            each = counts.poisson(self.background_hz / self.slot_rate, len(bits))
            slot = np.repeat(np.arange(first, first + len(bits)), each)
            yield stray(self.receiver_time(slot, instants.random(len(slot)) * float(self.slot_ps)))
        if self.false_pulses:
            draw = strays.random(len(bits))
            hit = np.flatnonzero(draw < self.false_pulses)
            into_ps = draw[hit] * float(self.slot_ps / self.false_pulses)
            yield stray(self.receiver_time(hit + first, into_ps))

    def _survivors(
        self,
        slot: Times,
        light: float,
        seed: int,
        losses: np.random.Generator,
        jitters: np.random.Generator,
    ) -> tuple[Times, Floats]:
        """The slots whose pulse arrives, if it has this share of the light, and its jitter."""
        share: Floats | float = light
        if self.scintillation:
            place = slot.astype(float) * float(self.slot_ps / self.coherence_ps)
            share = light * twinkle(self.scintillation, place, seed)
        slot = slot[losses.random(len(slot)) >= self.loss + (1 - self.loss) * (1 - share)]
        jitter_ps = jitters.standard_normal(len(slot)) * float(self.jitter * self.slot_ps)
        for start, length in self.fades:
            if len(slot) and start <= slot[-1] and start + length > slot[0]:
                clear = (slot < start) | (slot >= start + length)
                slot, jitter_ps = slot[clear], jitter_ps[clear]
        return slot, jitter_ps


# The link to design for, at its largest rate offset.
REFERENCE = Channel(loss=0.1, false_pulses=0.01, jitter=0.01, offset_ppm=200, drift_ppm_per_s=0.5)
