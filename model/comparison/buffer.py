"""The part of a trace that is in memory."""

from collections.abc import Iterable

import numpy as np

from .slots import (
    LIT,
    UNKNOWN,
    Floats,
    Levels,
    Pulses,
    pulses_of,
)

_CONTEXT_CHANGES = 256  # kept from one batch for the next, so that checks can span the two


class Buffer:
    """Changes of level, read as they are needed. `end` is the latest time that has been read."""

    def __init__(self, changes: Iterable[tuple[Floats, Levels]], has_widths: bool) -> None:
        self._changes, self.has_widths = iter(changes), has_widths
        self.times, self._levels = np.empty(0), np.empty(0, np.int8)
        self.begin = self.end = 0.0
        self.is_complete = False

    def fill(self, until: float, most: int) -> None:
        """Read on to beyond this time, or until so many changes are held."""
        parts, count = [(self.times, self._levels)], len(self.times)
        while not self.is_complete and count < most and (not count or self.end <= until):
            part = next(self._changes, None)
            self.is_complete = part is None
            if part and not count:
                # A design is unknown until its reset, so the trace begins with a known level.
                has_begun = np.logical_or.accumulate(part[1] != UNKNOWN)
                part = part[0][has_begun], part[1][has_begun]
                self.begin = float(part[0][0]) if has_begun.any() else 0.0
            if part and len(part[0]):
                parts.append(part)
                count, self.end = count + len(part[0]), float(part[0][-1])
        self.times, self._levels = map(np.concatenate, zip(*parts, strict=True))

    def pulses(self, until: float) -> Pulses:
        """The pulses that are held, up to this time."""
        count = np.searchsorted(self.times, until, "right")
        if self.has_widths:
            return pulses_of(self.times[:count], self._levels[:count])
        on = self.times[:count][self._levels[:count] == LIT]
        return Pulses(on, np.full(len(on), np.nan), np.empty(0))

    def ends_with_an_edge(self) -> bool:
        """Whether the recording's last edge is all that shows where it ends."""
        if self.has_widths:
            return bool(self.times[-1] == self.times[-2])
        return bool(self._levels[-1] == LIT)

    def forget(self, before: float) -> None:
        """Drop the changes before this time, but for some context."""
        count = max(int(np.searchsorted(self.times, before)) - _CONTEXT_CHANGES, 0)
        self.times, self._levels = self.times[count:], self._levels[count:]
