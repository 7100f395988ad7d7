"""Seeded trials of the reference model, each judged against the windows that were sent."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rllbeacon.hdl import Receiver as ReceiverCore
from rllbeacon.model import Code
from rllbeacon.model.channel import REFERENCE, Channel, Fade
from rllbeacon.model.fast import window_at
from rllbeacon.model.keys.enumerative import window_of_rank
from rllbeacon.model.receiver import Receiver, capture
from rllbeacon.model.receiver.core import REPORT_CLOCKS
from rllbeacon.model.receiver.proof import PROOF_BITS
from rllbeacon.model.words import ones
from rllbeacon.testbench.receiver.reception import Reception, Segment

from .compiled import Trace, trace, windows_after

CLOCK = Fraction(12_000_000)
NEVER = float("inf")
NO_WINDOW = -1

Windows = NDArray[np.int64]
Start = Callable[[Code, Random], int]
Blocked = NDArray[np.bool_]
Fading = Callable[[int, int], Blocked]  # from a seed and a count of slots


def anywhere(code: Code, rng: Random) -> int:
    """The window at a uniformly random position."""
    plain = replace(code, min_weight=0) if code.min_weight else code
    while not code.is_window(window := window_of_rank(plain, rng.randrange(plain.length))):
        pass
    return window


def nearly_all_ones(code: Code, rng: Random) -> int:
    """A window with three zeros at most."""
    word = ones(code.n)
    for _ in range(rng.randrange(4)):
        word &= ~(1 << rng.randrange(code.n))
    return _made_valid(code, word, rng)


def nearly_periodic(code: Code, rng: Random) -> int:
    """A pattern of two to eight bits, repeated, with at most one bit inverted."""
    size = rng.randint(2, 8)
    pattern = rng.getrandbits(size)
    word = sum((pattern >> index % size & 1) << index for index in range(code.n))
    return _made_valid(code, word ^ rng.getrandbits(1) << rng.randrange(code.n), rng)


def at_the_start(code: Code, rng: Random) -> int:
    """The window of ones, which is position 0 of the merge rule."""
    return ones(code.n)


def near_position_0(code: Code, rng: Random) -> int:
    """A window up to 16 rows either side of position 0."""
    return window_at(code, rng.randint(-16 * code.n, 16 * code.n) % code.length)


def before_the_wrap(code: Code, rng: Random) -> int:
    """A window up to 64 rows before the end of the cycle."""
    return int(rng.choice(_last_windows(code)))


@cache
def _last_windows(code: Code) -> Windows:
    slots = 64 * code.n
    return windows_after(code, window_at(code, -slots % code.length), slots)


def _made_valid(code: Code, word: int, rng: Random) -> int:
    while not code.is_window(word):
        word |= 1 << rng.randrange(code.n)
    return word


def random_fades(mean: float) -> Fading:
    """Fades and clear spells in turn, of exponential lengths with this mean. Either comes first."""

    def blocked(seed: int, slots: int) -> Blocked:
        changes = np.random.default_rng([seed, 1]).random(slots) < 1 / mean
        return (np.cumsum(changes) + seed) % 2 == 1

    return blocked


def periodic_fades(period: int, length: int, depth: float = 1.0) -> Fading:
    """A fade of `length` slots in every `period`, which takes the share `depth` of their pulses."""

    def blocked(seed: int, slots: int) -> Blocked:
        inside = (np.arange(slots) + seed % period) % period < length
        return inside & (np.random.default_rng([seed, 1]).random(slots) < depth)

    return blocked


class Case(NamedTuple):
    """A receiver, and the beacon that it is shown."""

    code: Code = Code()
    channel: Channel = REFERENCE
    start: Start = anywhere
    clock: Fraction = CLOCK
    on_grid: float = 0.0  # the share of slots with a false pulse just where a true one is due
    fading: Fading | None = None
    bits: int = PROOF_BITS  # the evidence that a lock needs


class Outcome(NamedTuple):
    """A run, with an entry for each slot that the receiver reported."""

    slot: NDArray[np.intp]  # the slot last sent
    locked: NDArray[np.bool_]
    wrong: NDArray[np.bool_]  # locked, at another position than the one sent
    trace: Trace

    def wait(self, flags: NDArray[np.bool_], since: float = 0) -> float:
        """The slots sent from slot `since` up to the first that is flagged."""
        slots = self.slot[flags & (self.slot >= since)]
        return float(slots[0] + 1 - since) if len(slots) else NEVER


@cache
def twin_of(code: Code, clock: Fraction, slot_rate: Fraction) -> Receiver:
    """The model of the core that `rllbeacon verilog receiver` makes."""
    return ReceiverCore(code, clock=clock, slot_rate=slot_rate).twin


class Trial:
    """One draw of a case: a start, a phase, a rate offset and a direction of drift."""

    def __init__(self, case: Case, rng: Random) -> None:
        self.case, channel = case, case.channel
        self.twin = twin_of(case.code, case.clock, channel.slot_rate)
        self.window, self.phase = case.start(case.code, rng), rng.random()
        self.seed = rng.getrandbits(60)
        self.channel = replace(
            channel,
            offset_ppm=rng.uniform(-1, 1) * channel.offset_ppm,
            drift_ppm_per_s=rng.choice([-1, 1]) * channel.drift_ppm_per_s,
        )

    def windows(self, slots: int) -> Windows:
        """What is sent from the start."""
        return windows_after(self.case.code, self.window, slots)

    def segment(self, windows: Windows, *fades: Fade, pause: float | None = None) -> Segment:
        """The windows' newest bits, on this trial's channel."""
        bits, channel = windows & 1, replace(self.channel, fades=fades)
        if self.case.fading:
            bits &= ~self.case.fading(self.seed, len(bits))
        if self.case.on_grid:
            lost, false = np.random.default_rng(self.seed).random((len(bits), 2)).T
            bits = bits & (lost >= channel.loss) | (false < self.case.on_grid)
            channel = replace(channel, loss=0)
        return Segment(bits, channel, self.phase if pause is None else pause)

    def play(self, segments: Sequence[Segment], truth: Windows) -> Outcome:
        """Run from reset. `truth` has each slot's window, or NO_WINDOW if none is right."""
        reception = Reception(segments, self.case.clock, self.seed)
        lag = self.twin.grid.gate + REPORT_CLOCKS
        run = trace(
            self.twin, capture(reception.pulses), reception.clocks - lag, bits=self.case.bits
        )
        slot = reception.slot_at(run.due + lag)
        return Outcome(slot, run.locked, run.locked & (run.window != truth[slot]), run)

    def steady(self, slots: int, *fades: Fade) -> Outcome:
        """Run on a steady beacon. A longer run begins with the same pulses."""
        windows = self.windows(slots)
        return self.play([self.segment(windows, *fades)], windows)

    def acquire(self, most: int, hold: int = 500) -> Outcome:
        """Run for `hold` slots or more after lock, or for `most` slots."""
        slots = min(round(800 / (1.01 - self.case.channel.loss)) + hold, most)
        while (outcome := self.steady(slots)).wait(outcome.locked) + hold > slots < most:
            slots = min(2 * slots, most)
        return outcome
