"""Seeded trials of the receiver's twin, each judged against the windows that were sent."""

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
from rllbeacon.model.words import ones
from rllbeacon.testbench.receiver.scenarios import Scene, Stretch

from .compiled import Trace, trace, windows_after

CLOCK = Fraction(12_000_000)
NEVER = float("inf")
NO_WINDOW = -1

Windows = NDArray[np.int64]
Start = Callable[[Code, Random], int]


def anywhere(code: Code, chance: Random) -> int:
    """The window at a uniformly random position."""
    plain = replace(code, min_weight=0) if code.min_weight else code
    while not code.is_window(window := window_of_rank(plain, chance.randrange(plain.length))):
        pass
    return window


def nearly_all_ones(code: Code, chance: Random) -> int:
    """A window with three zeros at most."""
    word = ones(code.n)
    for _ in range(chance.randrange(4)):
        word &= ~(1 << chance.randrange(code.n))
    return _made_valid(code, word, chance)


def nearly_periodic(code: Code, chance: Random) -> int:
    """A pattern of two to eight bits, repeated, with at most one bit inverted."""
    size = chance.randint(2, 8)
    pattern = chance.getrandbits(size)
    word = sum((pattern >> index % size & 1) << index for index in range(code.n))
    return _made_valid(code, word ^ chance.getrandbits(1) << chance.randrange(code.n), chance)


def at_the_start(code: Code, chance: Random) -> int:
    """The window of ones, which is position 0 of the merge rule."""
    return ones(code.n)


def before_the_wrap(code: Code, chance: Random) -> int:
    """A window up to 64 rows before the end of the cycle."""
    return int(chance.choice(_last_windows(code)))


@cache
def _last_windows(code: Code) -> Windows:
    slots = 64 * code.n
    return windows_after(code, window_at(code, -slots % code.length), slots)


def _made_valid(code: Code, word: int, chance: Random) -> int:
    while not code.is_window(word):
        word |= 1 << chance.randrange(code.n)
    return word


class Case(NamedTuple):
    """A receiver, and the beacon that it is shown."""

    code: Code = Code()
    channel: Channel = REFERENCE
    start: Start = anywhere
    clock: Fraction = CLOCK
    on_grid: float = 0.0  # the share of slots with a false pulse just where a true one is due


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

    def __init__(self, case: Case, chance: Random) -> None:
        self.case, channel = case, case.channel
        self.twin = twin_of(case.code, case.clock, channel.slot_rate)
        self.window, self.phase = case.start(case.code, chance), chance.random()
        self.seed = chance.getrandbits(60)
        self.channel = replace(
            channel,
            offset_ppm=chance.uniform(-1, 1) * channel.offset_ppm,
            drift_ppm_per_s=chance.choice([-1, 1]) * channel.drift_ppm_per_s,
        )

    def windows(self, slots: int) -> Windows:
        """What is sent from the start."""
        return windows_after(self.case.code, self.window, slots)

    def stretch(self, windows: Windows, *fades: Fade, pause: float | None = None) -> Stretch:
        """The windows' newest bits, on this trial's channel."""
        bits, channel = windows & 1, replace(self.channel, fades=fades)
        if self.case.on_grid:
            lost, false = np.random.default_rng(self.seed).random((len(bits), 2)).T
            bits = bits & (lost >= channel.loss) | (false < self.case.on_grid)
            channel = replace(channel, loss=0)
        return Stretch(bits, channel, self.phase if pause is None else pause)

    def play(self, stretches: Sequence[Stretch], truth: Windows) -> Outcome:
        """Run from reset. `truth` has each slot's window, or NO_WINDOW if none is right."""
        scene = Scene(stretches, self.case.clock, self.seed)
        lag = self.twin.grid.gate + REPORT_CLOCKS
        run = trace(self.twin, capture(scene.pulses), scene.clocks - lag)
        slot = scene.slot_at(run.due + lag)
        return Outcome(slot, run.locked, run.locked & (run.window != truth[slot]), run)

    def steady(self, slots: int, *fades: Fade) -> Outcome:
        """Run on a steady beacon. A longer run begins with the same pulses."""
        windows = self.windows(slots)
        return self.play([self.stretch(windows, *fades)], windows)

    def acquire(self, first: int, most: int, hold: int = 1000) -> Outcome:
        """Run for `hold` slots or more after lock, or for `most`; try `first` slots first."""
        slots = first
        while (outcome := self.steady(slots)).wait(outcome.locked) + hold > slots < most:
            slots = min(2 * slots, most)
        return outcome
