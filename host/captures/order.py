"""Checks that times rise within each channel, allowing a few strays."""

import numpy as np
from numpy.typing import NDArray

from ...model.comparison.slots import Integers

_FAR = 1 << 62  # beyond any time
# Levels repeat their value in most rows, and times seldom do. Times move at least once in so many.
_MOST_TAGS_PER_MOVE = 11
# Shuffled tags step back all the time. A wrapping counter does so less than once in so many rises.
_RISES_PER_RARE_FALL = 50
_FEW_FALLS = 3  # fewer than this are rare in a file of any length
_SETBACKS_PER_SPAN = 4  # a setback of over a quarter of the whole recording is no mere shuffle


class Order:
    """Counts how often time rises and falls from one tag of a channel to the next."""

    def __init__(self) -> None:
        self.count = self.rises = self.falls = 0
        self.low_ps, self.high_ps = _FAR, -_FAR
        self.furthest_place = self._furthest_ps = 0  # the longest single step back, strays included
        self._setback_ps = 0  # the furthest that time has gone back for more than one tag
        self._has_restarted = False  # a setback undid over half of all the time before it
        # For each channel: its last two times, and its least and greatest without strays.
        self.channels: dict[int, tuple[Integers, int, int]] = {}

    def add(self, time_ps: Integers, channel: Integers, place: Integers | None = None) -> None:
        """Look at one more chunk. With no `place`, its tags are counted from the file's first."""
        size, ends = len(time_ps), 1024
        chosen = np.arange(size)
        if size > 2 * ends and time_ps[0] >= self.high_ps and np.all(time_ps[1:] >= time_ps[:-1]):
            # For speed, a chunk that is in order is split by channel only near its ends.
            self.rises += int(np.count_nonzero(np.diff(time_ps[ends - 1 : -ends])))
            chosen = np.r_[:ends, size - ends : size]
        small = channel[chosen].astype(np.int16)  # NumPy sorts these in linear time
        chosen = chosen[np.argsort(small, kind="stable")]
        for own in np.split(chosen, np.flatnonzero(np.diff(channel[chosen])) + 1):
            places = own + self.count + 1 if place is None else place[own]
            self._follow(int(channel[own[0]]), time_ps[own], places)
        self.count += size

    def could_be_times(self) -> bool:
        """Tags may have strays, be shuffled among their neighbours, or come newest first.

        They do not stand still as levels do, nor go far back as when a counter wraps.
        """
        if self.count - len(self.channels) > _MOST_TAGS_PER_MOVE * (self.rises + self.falls + 1):
            return False
        mostly_rises = _RISES_PER_RARE_FALL * self.falls < self.rises
        if self._has_restarted and mostly_rises:
            return False
        # A rare step back may be one stray tag, which is forgiven however far it goes.
        is_rare = mostly_rises or self.falls < _FEW_FALLS
        setback_ps = self._setback_ps if is_rare else max(self._setback_ps, self._furthest_ps)
        return not self.rises or _SETBACKS_PER_SPAN * setback_ps <= self.high_ps - self.low_ps

    def _follow(self, channel: int, new_ps: Integers, place: Integers) -> None:
        self.low_ps = min(self.low_ps, int(new_ps.min()))
        self.high_ps = max(self.high_ps, int(new_ps.max()))
        earlier_ps, floor_ps, peak_ps = self.channels.get(channel, (new_ps[:1], _FAR, -_FAR))
        time_ps = np.append(earlier_ps, new_ps)
        steps = np.diff(time_ps)[-len(new_ps) :]
        self.rises += int(np.count_nonzero(steps > 0))
        self.falls += int(np.count_nonzero(steps < 0))
        at = int(steps.argmin())
        if -steps[at] > self._furthest_ps:
            # If the tag fits after the last but one, the stray is the one between them.
            is_after_stray = at > 1 and new_ps[at] >= new_ps[at - 2]
            self._furthest_ps, self.furthest_place = (
                -int(steps[at]),
                int(place[at - is_after_stray]),
            )
        if len(time_ps) > 2:
            # The median of each three in a row does not see a stray.
            a, b, c = time_ps[:-2], time_ps[1:-1], time_ps[2:]
            median = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
            peak = np.maximum(np.maximum.accumulate(median), peak_ps)
            floor = np.minimum(np.minimum.accumulate(median), floor_ps)
            self._setback_ps = max(self._setback_ps, int((peak - median).max()))
            self._has_restarted |= bool(np.any(peak - median > median - floor))
            floor_ps, peak_ps = int(floor[-1]), int(peak[-1])
        self.channels[channel] = time_ps[-2:].copy(), floor_ps, peak_ps


def mostly_rising(times: NDArray) -> bool:
    """Whether the first numbers of a file could be times."""
    return int(np.count_nonzero(times[1:] < times[:-1])) <= len(times) // 10
