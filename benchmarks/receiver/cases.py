"""What is measured on the reference model: acquisitions, fades, jumps and false beacons."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rllbeacon.model import Code
from rllbeacon.model.channel import Fade
from rllbeacon.model.fast import window_at

from .compiled import windows_after
from .trials import NEVER, NO_WINDOW, Case, Trial, Windows, anywhere

FADE_SLOTS = 10_000
MOST_SLOTS = 96_000  # to wait for a lock
_MOST_LOCKED = 2_000  # slots in lock before a fade or a jump


class Acquisitions(NamedTuple):
    """Runs on a steady beacon, each for 500 slots or more after its lock."""

    waits: list[float]
    wrong: int  # runs with a wrong position while locked
    drops: int
    locked_slots: int


class Recoveries(NamedTuple):
    """Runs in which the beacon is disturbed after lock."""

    falls: list[float]  # slots from the start of the disturbance until `locked` is low
    returns: list[float]  # slots from its end until `locked` is high again
    wrong: int  # runs with a wrong position while locked, other than before it fell


def acquisitions(case: Case, trials: int, rng: Random, most: int = MOST_SLOTS) -> Acquisitions:
    """Acquire from reset."""
    waits, wrong, drops, locked_slots = [], 0, 0, 0
    for _ in range(trials):
        outcome = Trial(case, rng).acquire(most)
        waits.append(outcome.wait(outcome.locked))
        wrong += bool(outcome.wrong.any())
        drops += np.count_nonzero(outcome.locked[:-1] > outcome.locked[1:])
        locked_slots += np.count_nonzero(outcome.locked)
    return Acquisitions(waits, wrong, int(drops), int(locked_slots))


def _locked_trial(case: Case, rng: Random) -> tuple[Trial, int]:
    """A trial, and a slot soon after its first lock."""
    for _ in range(100):
        trial = Trial(case, rng)
        outcome = trial.acquire(MOST_SLOTS, hold=0)
        if (wait := outcome.wait(outcome.locked)) < NEVER:
            return trial, int(wait) + rng.randrange(_MOST_LOCKED)
    raise RuntimeError(f"no lock in 100 trials of {case}")


def fades(case: Case, trials: int, rng: Random) -> Recoveries:
    """Fade soon after the lock, when the slot clock has had the least time to settle."""
    falls, returns, wrong = [], [], 0
    for _ in range(trials):
        trial, start = _locked_trial(case, rng)
        outcome = trial.steady(start + FADE_SLOTS + 8_000, Fade(start, FADE_SLOTS))
        fall = outcome.wait(~outcome.locked, start)
        falls.append(fall)
        # A lock that came back inside the fade would show as a wait below 0.
        returns.append(outcome.wait(outcome.locked, start + fall) + fall - FADE_SLOTS)
        wrong += bool(outcome.wrong.any())
    return Recoveries(falls, returns, wrong)


class Jump(NamedTuple):
    """What the transmitter does in mid-pass. By default it restarts at position 0."""

    step: int | None = None  # it moves this many slots ahead instead
    code: Code | None = None  # it goes on anywhere in this code instead
    new_clock: bool = False  # and at any phase and rate offset


@cache
def _last_window(code: Code) -> int:
    return window_at(code, code.length - code.n)


def jumps(case: Case, jump: Jump, trials: int, rng: Random) -> Recoveries:
    """Disturb the transmitter soon after the lock."""
    falls, returns, wrong = [], [], 0
    code = jump.code or case.code
    for _ in range(trials):
        trial, start = _locked_trial(case, rng)
        before = trial.windows(start)
        if jump.step is not None:
            window = int(trial.windows(start + max(jump.step, 0))[start - 1 + jump.step])
        else:
            window = anywhere(code, rng) if jump.code else _last_window(code)
        slots = trial.twin.decode_slots + (2_500 if case.channel.loss < 0.3 else 7_000)
        after = windows_after(code, window, slots)
        source = Trial(case, rng) if jump.new_clock else trial
        second = source.segment(after, pause=None if jump.new_clock else 0)
        truth = after if code == case.code else np.full(len(after), NO_WINDOW)
        outcome = trial.play([trial.segment(before[:start]), second], np.r_[before[:start], truth])
        fall = outcome.wait(~outcome.locked, start)
        falls.append(fall)
        returns.append(outcome.wait(outcome.locked, start + fall) + fall)
        # A pause after the last steady slot is part of the jump.
        unaware = (outcome.slot >= start - 1) & (outcome.slot < start + fall)
        wrong += bool(outcome.wrong[~unaware].any())
    return Recoveries(falls, returns, wrong)


Source = Callable[[Random, int], Windows]


def repeating(pattern: ArrayLike) -> Source:
    """These bits, over and over."""
    return lambda _, slots: np.resize(pattern, slots)


def stuck_window(rng: Random, slots: int) -> Windows:
    """One window of the default code, over and over."""
    window = anywhere(Code(), rng)
    return np.resize([window >> bit & 1 for bit in range(Code().n)], slots)


def beacon_of(code: Code) -> Source:
    """A code's sequence, from anywhere."""
    return lambda rng, slots: windows_after(code, anywhere(code, rng), slots)


def false_locks(case: Case, source: Source, trials: int, slots: int, rng: Random) -> int:
    """The runs that lock on what is not their beacon. Each has its own loss, up to the case's."""
    locks = 0
    for _ in range(trials):
        channel = replace(case.channel, loss=rng.uniform(0, case.channel.loss))
        trial = Trial(case._replace(channel=channel), rng)
        outcome = trial.play([trial.segment(source(rng, slots))], np.full(slots, NO_WINDOW))
        locks += bool(outcome.locked.any())
    return locks


def rate_errors(case: Case, slots: int, trials: int, rng: Random) -> list[float]:
    """By how many ppm `rate_offset` is off after this many slots."""
    errors = []
    for _ in range(trials):
        trial = Trial(case, rng)
        link = trial.channel
        sent = link.offset_ppm + link.drift_ppm_per_s * float(slots / link.slot_rate)
        measured = trial.steady(slots).trace.rate_offset[-1] * trial.twin.grid.rate_offset_ppm
        errors.append(abs(measured - sent))
    return errors


def agreements(code: Code, other: Code, trials: int, rng: Random) -> list[float]:
    """For how many slots two codes send the same bits, after a window that both have."""
    lengths: list[float] = []
    while len(lengths) < trials:
        if other.is_window(window := anywhere(code, rng)):
            slots = 256
            while not (differ := _differences(code, other, window, slots)):
                slots *= 4
            lengths.append(differ[0])
    return lengths


def _differences(code: Code, other: Code, window: int, slots: int) -> list[int]:
    ours, theirs = (windows_after(each, window, slots) for each in (code, other))
    return np.flatnonzero(ours != theirs)[:1].tolist()
