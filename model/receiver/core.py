"""The receiver: clock recovery, tracker, lock, position counter and status."""

import warnings
from collections.abc import Iterator
from typing import NamedTuple

from ..code import Code
from ..errors import InputError
from ..words import ones
from .alarm import Alarm
from .capture import Clocks
from .clock_recovery import ClockRecovery
from .dead_time import DeadTimeGuard
from .grid import SlotGrid
from .guess import Guess, Rule, pace_of
from .history import HISTORY_SIZES, HISTORY_SLOTS, History
from .lock import Lock
from .meter import Meter
from .phase_acquisition import PhaseAcquisition
from .position import PositionCounter
from .proof import Proof
from .search import Search
from .tracker import Tracker

COUNT_BITS = 32
REPORT_CLOCKS = 9  # from the last clock edge of the gate to the one that raises `slot`


class Slot(NamedTuple):
    """When a slot's pulse was due, and the core's outputs once the slot is decided."""

    due: int
    position: int
    locked: bool
    coasting: bool
    rate_offset: int
    missed: int
    unexpected: int


def warn_of_removed(keyword: str) -> None:
    """For a constructor that was given a keyword which once chose an earlier release's circuit."""
    message = f"`{keyword}` has no effect: there is only the present receiver; leave it out"
    warnings.warn(message, DeprecationWarning, stacklevel=3)


def new_tracker(code: Code, steps: int, history_slots: int) -> Tracker:
    """A tracker after reset, which makes this many steps a slot."""
    n = code.n
    history, guess = History(n, replays=steps > 1, size=history_slots), Guess(n, Rule(code))
    return Tracker(steps, history, guess, Meter(n), Search(), Proof(n), DeadTimeGuard(), Alarm())


def decide_slot(clock: ClockRecovery, tracker: Tracker, lock: Lock, edges: Clocks) -> bool:
    """Step the three parts that feed back into each other. Returns whether there was a pulse.

    In a fade, only stray light comes. So in holdover, darkness freezes the rate and the search.
    """
    dark = tracker.meter.dark
    frozen = lock.holdover and dark
    pulse = clock.step(edges, frozen)
    lock.step(tracker.disturbed, tracker.proved, dark or tracker.alarm.rings, clock.moving)
    if lock.forget:
        tracker.forget()
    else:
        if lock.recheck:
            tracker.restart_proof()
        tracker.take(pulse, frozen)
    return pulse


class Receiver:
    """The reference model of the receiver core. A core's `twin` is the one that matches it.

    code: the beacon's, which must be binary.
    grid: a slot, in the receiver's clocks.
    decode_slots: the slots that the core gives its decoder for a window.
    history_slots: the slots that it stores, to search them again.
    as_released: deprecated, and ignored.
    """

    def __init__(
        self,
        code: Code,
        grid: SlotGrid,
        decode_slots: int = 0,
        *,
        history_slots: int = HISTORY_SLOTS,
        as_released: bool = False,
    ) -> None:
        if as_released:
            warn_of_removed("as_released")
        code.check_binary("the receiver")
        self.code, self.grid, self.decode_slots = code, grid, decode_slots
        if type(history_slots) is not int or history_slots not in HISTORY_SIZES:
            raise InputError(
                f"the history is {history_slots!r} slots; "
                f"give a power of two from {HISTORY_SIZES[0]} to {HISTORY_SIZES[-1]}"
            )
        self.pace, self.history_slots = pace_of(code, grid.shortest), history_slots

    def report_clock(self, slot: Slot) -> int:
        """The clock edge at which the core raises `slot`."""
        return slot.due + self.grid.gate + REPORT_CLOCKS

    def run(self, edges: Clocks, clocks: int) -> Iterator[Slot]:
        """The slots that fall due in `clocks` clocks from reset. `edges` come from `capture`."""
        clock = ClockRecovery(self.grid, PhaseAcquisition(self.grid))
        tracker, lock = new_tracker(self.code, self.pace.steps, self.history_slots), Lock()
        counter = PositionCounter(self.code, self.decode_slots)
        missed = unexpected = 0
        while clock.due + clock.length < clocks:
            window = tracker.guess.word
            counter.step(window, tracker.disturbed)
            pulse = decide_slot(clock, tracker, lock, edges)
            locked, coasting = lock.locked and counter.known, lock.holdover and counter.known
            if locked:
                lit, _ = tracker.guess.rule.apply(window)
                missed = (missed + (lit and not pulse)) & ones(COUNT_BITS)
                unexpected = (unexpected + (pulse and not lit)) & ones(COUNT_BITS)
            yield Slot(
                clock.due, counter.position, locked, coasting, clock.rate_offset, missed, unexpected
            )
