"""Compares pulses with the slots that the model expects, and names each difference."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..units import format_time

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Levels = NDArray[np.int8]

DARK, LIT, UNKNOWN = 0, 1, 2  # a signal's levels, whatever its polarity

# The kinds of fault. Those up to `slip` concern the whole pattern, and come before any other
# in their slot. Of two others at the same moment, the one that is listed first is reported.
KINDS = {
    "pattern": "the pulses fit no position in the cycle",
    "rate": "the slot rate is wrong",
    "start": "the pattern does not start where it should",
    "jump": "the pattern jumps to another position",
    "slip": "this slot and all that follow move by {size}",
    "unknown": "the level is unknown (X or Z)",
    "lost": "the pulse is missing",
    "extra": "there is a pulse in a dark slot",
    "glitch": "there is a glitch, {size} from where the slot's pulse belongs",
    "early": "the pulse is {size} early",
    "late": "the pulse is {size} late",
    "short": "the pulse is {size} too short",
    "long": "the pulse is {size} too long",
}


class Pulses(NamedTuple):
    """What a signal did: when each pulse turned `on` and `off`, and when it became `unknown`.

    An edge beyond either end of the recording is infinite, and one that was not recorded is NaN.
    """

    on: Floats
    off: Floats
    unknown: Floats


class Expected(NamedTuple):
    """Slots in a row: when each one's pulse would turn `on` and `off`, and whether it is `lit`."""

    on: Floats
    off: Floats
    lit: Flags
    first_slot: int = 0


class Fault(NamedTuple):
    """One difference from the model. `text` describes it, as a clause."""

    kind: str
    slot: int
    time_ps: float
    text: str


class Faults:
    """The number of faults of each kind, and the first fault of all."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.first: Fault | None = None

    def add(self, fault: Fault, count: int = 1) -> None:
        """Count faults of one kind, of which this is the earliest."""
        self.counts[fault.kind] += count
        self.first = min(self.first or fault, fault, key=_precedence)

    def add_all(self, kind: str, slots: Integers, times: Floats, sizes: Floats) -> None:
        """Count faults of one kind, which are in order of time."""
        if len(slots):
            text = KINDS[kind].format(size=format_ps(abs(sizes[0])))
            self.add(Fault(kind, int(slots[0]), float(times[0]), text), len(slots))


def _precedence(fault: Fault) -> tuple[int, float, int]:
    rank = list(KINDS).index(fault.kind)
    return fault.slot, -np.inf if rank <= list(KINDS).index("slip") else fault.time_ps, rank


def format_ps(time_ps: float, digits: int = 4) -> str:
    """A time such as `83.33 ns`."""
    return format_time(Fraction(float(time_ps)) / 10**12, digits)


def pulses_of(times: Floats, levels: Levels) -> Pulses:
    """The pulses of a signal that takes these levels at these times.

    Of several levels at one time only the last counts, since a simulator may pass through others
    in no time at all. An unknown level neither starts nor ends a pulse.
    """
    lasts = np.append(times[1:] != times[:-1], True)[: len(times)]
    times, levels = times[lasts], levels[lasts]
    is_unknown = levels == UNKNOWN
    unknown = times[is_unknown & ~np.append(False, is_unknown[:-1])]
    times, is_lit = times[~is_unknown], levels[~is_unknown] == LIT
    steps = np.diff(is_lit.astype(np.int8), prepend=0, append=0)
    padded = np.concatenate([[-np.inf], times[1:], [np.inf]])[: len(steps)]
    return Pulses(padded[steps > 0], padded[steps < 0], unknown)


def nearest_slot(expected: Expected, times: Floats) -> Integers:
    """The index of the slot whose pulse would begin nearest to each time."""
    return np.searchsorted((expected.on[1:] + expected.on[:-1]) / 2, times, "right")


def compare(
    expected: Expected, seen: Pulses, tolerance: float, width_tolerance: float, faults: Faults
) -> None:
    """Add to `faults` every way in which the pulses differ from one or more expected slots."""
    first = expected.first_slot
    slot = nearest_slot(expected, seen.on)
    lateness = seen.on - expected.on[slot]
    width = seen.off - seen.on
    expected_width = (expected.off - expected.on)[slot]
    excess = width - expected_width  # NaN if the width was not recorded, which is no fault

    # A slot's own pulse is the one that fits it best, so that a glitch is not taken for it.
    is_best = np.ones(len(slot), bool)
    if np.any(slot[1:] == slot[:-1]):
        order = np.lexsort((np.abs(lateness) + np.abs(np.nan_to_num(excess)), slot))
        is_best[order[1:]] = slot[order[1:]] != slot[order[:-1]]
    is_own = is_best & expected.lit[slot]
    is_regular = is_best & (np.abs(lateness) <= tolerance) & ~(2 * width < expected_width)
    for kind, is_faulty, times, sizes in (
        ("extra", ~is_own & is_regular, seen.on, lateness),
        ("glitch", ~is_own & ~is_regular, seen.on, lateness),
        ("early", is_own & (lateness < -tolerance), seen.on, lateness),
        ("late", is_own & (lateness > tolerance), seen.on, lateness),
        ("short", is_own & (excess < -width_tolerance), seen.off, excess),
        ("long", is_own & (excess > width_tolerance), seen.on + expected_width, excess),
    ):
        faults.add_all(kind, first + slot[is_faulty], times[is_faulty], sizes[is_faulty])

    unknown_slot = nearest_slot(expected, seen.unknown)
    faults.add_all("unknown", first + unknown_slot, seen.unknown, seen.unknown)
    is_lost = expected.lit.copy()
    is_lost[slot] = is_lost[unknown_slot] = False
    lost = np.flatnonzero(is_lost)
    faults.add_all("lost", first + lost, expected.on[lost], expected.on[lost])
