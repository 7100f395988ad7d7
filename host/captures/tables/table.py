"""What text and NumPy files have in common: columns with titles, and rows of numbers."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from ....model.comparison.slots import Floats, Integers
from ..capture import Capture
from .titles import unit_in

SAMPLE_ROWS = 1000
HUGE = 1e30  # a sample this large is over range, which SCPI writes as 9.9e37
# What the cells must hold: a `channel`'s number or name; a `logic` level; a voltage `level`, which
# may be missing; or `any` text, with NaN for what is no number. With `ragged` the time itself may
# be missing, as its column is shorter than the others.
Cells = Literal["channel", "logic", "level", "any", "ragged"]


class Rows(NamedTuple):
    """The number of each line or row, its time, and the other columns that were asked for."""

    place: Integers
    time_ps: Integers
    values: Floats


class Clock(NamedTuple):
    """The timing that an instrument states in its header."""

    column: int | None  # the one that counts ticks; with none, each row is a tick
    tick_ps: Fraction
    ticks_per_sample: Fraction | None = None  # None if a sample rate cannot change the tick
    start_ps: int = 0
    segment_rows: int = 0  # in sequence mode, the rows of each triggered segment
    segments_ps: tuple[int, ...] = ()  # and the time of its trigger


class Table:
    """Each list has an entry for each column. `under` is a second row of titles, such as units."""

    def __init__(self, capture: Capture, width: int, titles: list[str], under: list[str]) -> None:
        self.capture = capture
        self.width = width
        self.titles = [*titles, *[""] * width][:width]
        self.under = [*under, *[""] * width][:width]
        self.units = [
            unit_in(a) or unit_in(b) for a, b in zip(self.titles, self.under, strict=True)
        ]
        self.noted_unit_ps: Fraction | None = None  # as stated in a note above the titles
        self.sample = np.empty((0, width))  # the first rows, with NaN for what is no number
        self.words: list[list[str]] = [[] for _ in range(width)]  # the cells that are no numbers
        self.spelled: set[int] = set()  # the columns whose times carry their own unit
        self.ignored: set[int] = set()  # the columns that the maker's format says to leave out
        self.holds_levels = False  # the maker's format says so
        self.clock: Clock | None = None

    def rows(
        self, time: int | None, tick_ps: Fraction, columns: list[int], cells: Cells
    ) -> Iterator[Rows]:
        """All the rows from the first, in blocks. With no `time` column, the times are zero."""
        raise NotImplementedError
