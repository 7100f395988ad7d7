"""The levels of a whole analogue trace, and the threshold and hysteresis that suit them."""

import math

import numpy as np

from ...model.comparison.slots import Floats

_BINS = 2048
_CLEAR = 4  # two levels are distinct when they are this many times the noise apart
_CLEAR_IF_RARE = 7  # the same, if under 1 % of the samples are at the active level


class Trace:
    """A histogram of a signal's samples. It widens as it fills, and each bin keeps its mean."""

    def __init__(self) -> None:
        self.ends: tuple[float, ...] = ()  # the least and the greatest sample within range
        self._levels: Floats = np.empty(0)
        self._counts: Floats = np.empty(0)
        self._under = self._over = 0  # samples out of range
        self._has_blips = False  # some level lasts for just one sample

    def add(self, values: Floats) -> None:
        """Count more samples."""
        self._under += int(np.sum(values == -np.inf))
        self._over += int(np.sum(values == np.inf))
        values = values[np.isfinite(values)]
        if not len(values):
            return
        moves = values[1:] != values[:-1]
        self._has_blips |= bool(np.any(moves[1:] & moves[:-1]))
        ends = (*self.ends, float(values.min()), float(values.max()))
        low, high = min(ends), max(ends)
        self.ends = low, high
        levels = np.append(self._levels, values)
        counts = np.append(self._counts, np.ones(len(values)))
        bins = ((levels - low) / (high - low or 1) * _BINS).astype(np.int64)
        totals, sums = np.bincount(bins, counts), np.bincount(bins, counts * levels)
        self._counts = totals[totals > 0].astype(float)
        self._levels = sums[totals > 0] / self._counts

    def crosses(self, threshold: float) -> bool:
        """Whether there are samples on both sides."""
        low, high = self.ends or (math.inf, -math.inf)
        return (self._under > 0 or low < threshold) and (self._over > 0 or high >= threshold)

    def two_levels(self) -> tuple[float, float] | None:
        """The idle and the active level, unless the trace is flat, only noise, or clipped."""
        levels, counts = self._levels, self._counts
        if len(levels) < 2 or 100 * (self._under + self._over) > counts.sum():
            return None
        below, sums = np.cumsum(counts)[:-1], np.cumsum(counts * (levels - levels[0]))
        above = counts.sum() - below
        # Two splits are tried. Otsu's, which leaves the most variance between the two sides, is
        # not led astray by a spike. The middle of the range still works when pulses are rare.
        between = below * above * ((sums[-1] - sums[:-1]) / above - sums[:-1] / below) ** 2
        middle = int(np.searchsorted(levels[:-1], sum(self.ends) / 2))
        for split in int(between.argmax()) + 1, max(middle, 1):
            low, high = slice(split), slice(split, None)
            idle, active = self._quantile(low, 0.5), self._quantile(high, 0.5)
            noise = math.sqrt(np.average((levels[low] - idle) ** 2, weights=counts[low]))
            # A few samples above the split may be only the noise's tail, so must lie further out.
            is_rare = 100 * counts[high].sum() < counts.sum()
            if active - idle > (_CLEAR_IF_RARE if is_rare else _CLEAR) * noise:
                return idle, active
        return None

    def flickers(self, idle: float, active: float, largest_swing: float) -> bool:
        """Whether two levels are only neighbouring steps of the converter, on a steady signal.

        They are if no sample lies between them, and they are close beside the file's largest
        swing, or beside their own size.
        """
        scale = max(largest_swing, abs(idle) if self._has_blips else 0)
        is_between = (self._levels > idle) & (self._levels < active)
        return not is_between.any() and 8 * (active - idle) < scale

    def hysteresis(self, threshold: float) -> float:
        """Eight standard deviations of the noise, but 30 to 60% of the way down to idle."""
        below = slice(int(np.sum(self._levels < threshold)))
        if not below.stop:
            return 0
        idle = self._quantile(below, 0.5)
        noise, room = idle - self._quantile(below, 0.16), threshold - idle
        return min(max(8 * noise, 0.3 * room), 0.6 * room)

    def _quantile(self, part: slice, share: float) -> float:
        running = np.cumsum(self._counts[part])
        return float(self._levels[part][np.searchsorted(running, share * running[-1])])
