"""The scenarios that a receiver is shown. Their lengths go by the code and the decoder."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from ...hdl.receiver import Receiver
from ...model.channel import REFERENCE, Channel, Fade
from ...model.fast import sequence_bits
from ...model.receiver import capture
from ..words import hard_position
from .reception import Reception, Segment
from .recording import slots_for_a_burst

_SHORTEST_ROW = 8  # lengths go in rows of n slots, but of this many at least: a short n locks late
_TRIES = 8
_FADE_SLOTS, _BLIND_SLOTS = 300, 6000
LONG_SLOTS = 20_000  # enough to go round the receiver's store of slots


class Leg(NamedTuple):
    """Slots of the pattern from a position on, through a link, after a pause of `pause` slots."""

    start: int
    slots: int
    link: Channel
    pause: float = 0.0


class Scenario:
    """Legs one after another, with the truth: each slot's `positions`, and its `bits`.

    locks: True if it must lock by the end of the first leg, False if it must never, else None.
    """

    def __init__(
        self, name: str, legs: Sequence[Leg], core: Receiver, rng: Random, locks: bool | None = None
    ) -> None:
        code = core.code
        self.name, self.legs, self.locks, self._length = name, legs, locks, code.length
        bits = [sequence_bits(code, leg.start % code.length, leg.slots) for leg in legs]
        segments = [Segment(own, leg.link, leg.pause) for own, leg in zip(bits, legs, strict=True)]
        self.reception = Reception(segments, core.clock, rng.getrandbits(64))
        self.bits = np.concatenate(bits)

    @property
    def positions(self) -> np.ndarray:
        """Python's own integers, if they do not fit NumPy's."""
        kind = np.int64 if self._length < 2**62 else object
        runs = [leg.start + np.arange(leg.slots).astype(kind) for leg in self.legs]
        return np.concatenate(runs) % self._length


def steady(core: Receiver, rng: Random) -> Scenario:
    """Lock, the wrap, a fade and lock again; then a slipped slot, and a restart at a new phase.

    It is as short as can be, for Icarus. The time to lock is random, so it is drawn again, a
    little longer, until the model has both locks.
    """
    twin, row = core.twin, max(core.code.n, _SHORTEST_ROW)
    # Slow slots would make the drift a large part of the rate.
    drift = REFERENCE.drift_ppm_per_s * min(float(core.slot_rate / REFERENCE.slot_rate), 1.0)
    for attempt in range(_TRIES):
        offset_ppm = rng.choice([-1, 1]) * REFERENCE.offset_ppm
        link = replace(_link(core), offset_ppm=offset_ppm, drift_ppm_per_s=drift)
        wrap = 150 + max(22 * row, 14 * row + twin.decode_slots) + 8 * row * attempt
        fade = Fade(wrap + 3 * row, _FADE_SLOTS)
        slip = sum(fade) + 100 + (18 + 2 * attempt) * row
        legs = [
            Leg(-wrap, slip, replace(link, fades=(fade,)), rng.random()),
            Leg(slip - wrap + 1, 50 + 6 * row, link),
            Leg(0, max(slots_for_a_burst(core) - slip, 150), link, pause=rng.uniform(0.25, 0.75)),
        ]
        scenario = Scenario("the reference channel", legs, core, rng)
        slots = list(twin.run(capture(scenario.reception.pulses), scenario.reception.clocks))
        if slots[wrap - 2 * row].locked and slots[slip - row].locked:
            break
    return scenario


def harsh(core: Receiver, rng: Random, slots: int) -> Scenario:
    """Channels of every kind in turn, up to ones on which no lock is possible."""
    legs: list[Leg] = []
    while slots > 0:
        link = replace(
            _link(core),
            loss=rng.choice([0, 0.3, 0.5, 0.8]),
            false_pulses=rng.choice([0.01, 0.3, 1]),
            jitter=rng.choice([0, 0.01, 0.05]),
            offset_ppm=rng.choice([-3000, -400, 0, 400, 3000]),
        )
        length = min(slots, 200 << rng.randrange(min(len(legs) + 1, 6)))
        legs.append(Leg(rng.randrange(core.code.length), length, link, rng.random()))
        slots -= length
    return Scenario("harsh channels", legs, core, rng)


def varied(core: Receiver, rng: Random, slots: int) -> Scenario:
    """Links that can be locked on, with fades and jumps by whole rows."""
    code, legs, usual = core.code, [], replace(_link(core), offset_ppm=rng.uniform(-400, 400))
    position = rng.choice([-slots // 8, rng.randrange(code.length)])
    while slots > 0:
        loss = rng.choice([0, 0.1, 0.1, 0.5, 0.9])
        length = min(slots, round(rng.uniform(20, 80) * max(code.n, _SHORTEST_ROW) / (1 - loss)))
        link = replace(
            usual,
            loss=loss,
            leak=rng.choice([0, 0, 0, 0.1]),
            dead_time_ps=round(rng.choice([0, 0, 0, 1]) * usual.slot_ps),
            fades=(Fade(rng.randrange(length), rng.choice([0, 30, 300, 2000])),),
        )
        legs.append(Leg(position, length, link))
        position += length + rng.choice([0, 0, 1, code.n, -code.n, rng.randrange(code.length)])
        slots -= length
    return Scenario("varied links", legs, core, rng)


def for_promises(core: Receiver, rng: Random, sign: int) -> Iterator[Scenario]:
    """Links on which any sound receiver behaves alike. `sign` makes the beacon fast or slow."""
    code, link, clear = core.code, _link(core), Channel(slot_rate=core.slot_rate)
    # About twice what any sound receiver needs on the reference link.
    slots = round(max(80 * code.n, 1500) + 4 * core.twin.decode_slots)

    def anywhere() -> int:
        return rng.randrange(code.length)

    offset = replace(link, offset_ppm=sign * rng.uniform(300, 900), false_pulses=0.05)
    legs = [Leg(anywhere(), max(slots, slots_for_a_burst(core)), offset)]
    yield Scenario("a steady link", legs, core, rng, locks=True)
    fades = Fade(slots, 600), Fade(slots + slots // 2, rng.choice([5, 40]))
    yield Scenario("fades", [Leg(anywhere(), 2 * slots, replace(link, fades=fades))], core, rng)
    # A slip, or a jump by n, changes only a few of the pulses that are expected.
    start, shift = anywhere(), rng.choice([1, -1, code.n, -2 * code.n, anywhere()])
    legs = [Leg(start, slots, link), Leg(start + slots + shift, slots // 2, link)]
    legs.append(Leg(hard_position(code, rng), slots // 2, link, rng.random()))
    yield Scenario("slips and jumps", legs, core, rng, locks=True)
    yield Scenario("the wrap", [Leg(-slots * 2 // 3, slots, clear)], core, rng)
    for _ in range(2):  # a new window as soon as each could have been decoded
        legs = [Leg(hard_position(code, rng), slots // 2, clear) for _ in range(2)]
        yield Scenario("windows that are hard to decode", legs, core, rng)
    murky = replace(link, loss=0.6, leak=0.2, false_pulses=0.3)
    slow, start = replace(link, dead_time_ps=round(1.5 * link.slot_ps)), anywhere()
    legs = [Leg(start, slots // 2, clear), Leg(start + slots // 2, LONG_SLOTS, murky)]
    legs.append(Leg(start + slots // 2 + LONG_SLOTS, slots // 4, slow))
    yield Scenario("a link that turns bad", legs, core, rng)
    # Jitter lets over a third of the pairs of pulses through, which can hide the dead time.
    blind = replace(link, dead_time_ps=round(1.004 * link.slot_ps), loss=0)
    for _ in range(4):
        legs = [Leg(anywhere(), _BLIND_SLOTS, blind)]
        yield Scenario("a dead time of just over a slot", legs, core, rng, locks=False)


def _link(core: Receiver) -> Channel:
    return replace(REFERENCE, slot_rate=core.slot_rate, drift_ppm_per_s=0)
