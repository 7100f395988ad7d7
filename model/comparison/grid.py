"""Recovers when each slot begins from the times of the pulses, despite faults among them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .slots import Floats, Integers

# A pulse is timed against the median of this many, so up to seven in a row can be wrong without
# moving the grid.
NEIGHBOURS = 15
# The first intervals set the standard for the period, so that a later change is blamed on the later
# slots. This many are enough for their median to ignore a burst of faults.
_FIRST_INTERVALS = 128


def intervals_in_slots(on: Floats, period: float, longest: int) -> tuple[Floats, Floats]:
    """The times between pulses that are 1 to `longest` slots apart, and those numbers of slots."""
    intervals = np.diff(on)
    slots = np.rint(intervals / period)
    is_usable = (slots >= 1) & (slots <= longest)
    return intervals[is_usable], slots[is_usable]


def measure_period(on: Floats, guess: float, longest: int, tolerance: float) -> float:
    """The mean length of a slot, leaving out the intervals that a fault has changed."""
    intervals, slots = intervals_in_slots(on, guess, longest)
    if not len(slots):
        return guess
    rough = np.quantile((intervals / slots)[:_FIRST_INTERVALS], 0.5, method="lower")
    # The rough period may be off by the tolerance in each slot, and the interval by as much again.
    is_sound = np.abs(intervals - slots * rough) <= (slots + 1) * tolerance
    return float(intervals[is_sound].sum() / slots[is_sound].sum())


class Grid:
    """The slots that one or more pulses lie on, numbered from the one nearest to `anchor`.

    The grid follows the pulses, since the clocks of a board and an instrument drift apart.
    `slot` is each pulse's slot, and `drift` is how far the grid lies there from an even one.
    """

    def __init__(self, on: Floats, period: float, anchor: float) -> None:
        self.period, self._anchor = period, anchor
        turns = (on - anchor) / period
        # The largest odd count that there are pulses for, so that one of them is the median.
        size = min(NEIGHBOURS, len(on) if len(on) % 2 else len(on) - 1)
        # Averaged as points on a circle, phases need no slot numbers yet, and give them.
        mean = np.convolve(np.exp(2j * np.pi * turns), np.ones(size), "same")
        slot = np.rint(turns - np.unwrap(np.angle(mean)) / (2 * np.pi)).astype(np.int64)
        self.slot = np.maximum.accumulate(slot)
        offsets = on - anchor - self.slot * period
        medians = np.sort(sliding_window_view(offsets, size), axis=1)[:, size // 2]
        self.drift = np.pad(medians, (size // 2, (size - 1) // 2), "edge")
        # The pulses may have slipped against the even grid, so count again from the anchor.
        shift = round(-self.drift[max(int(np.searchsorted(on, anchor)) - 1, 0)] / period)
        self.slot, self.drift = self.slot - shift, self.drift + shift * period
        self._lit = self.slot[np.abs(offsets + shift * period - self.drift) < period / 4]

    def times(self, slots: Integers) -> Floats:
        """When the pulse of each of these slots should begin."""
        latest_pulse = np.maximum(np.searchsorted(self.slot, slots, "right") - 1, 0)
        return np.maximum.accumulate(self._anchor + slots * self.period + self.drift[latest_pulse])

    def bits(self, first: int, count: int) -> Integers:
        """For `count` slots from `first`, 1 where there is a pulse at about the right time."""
        begin, end = np.searchsorted(self._lit, [first, first + count])
        bits = np.zeros(count, np.int64)
        bits[self._lit[begin:end] - first] = 1
        return bits
