"""A table of text: its headings, a sample of its first rows, and then all its rows."""

import re
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ..capture import MAX_CHANNELS, Capture
from ..hints import SECOND_PS
from ..tables.table import HUGE, SAMPLE_ROWS, Cells, Rows, Table
from ..tables.titles import unit_in
from .headings import find_headings
from .layout import LEVEL_WORDS, find_layout
from .lines import blocks
from .numbers import DATE, from_number, from_spelled, is_spelled
from .rows import Parser

MAX_LINES_ABOVE = 1000
_HEAD_CHARACTERS = 1 << 20
_SEGMENT = re.compile(r'(?m)^"?#\d')  # LeCroy has such a line for each of many segments
_UNIT_NOTE = re.compile(  # such as "# times in ns" or "Unit: ps"
    r"\W*(?:time(?:s| ?stamps?| ?tags?)?(?: units?)?|units?)(?: are)?(?: in)?[ :=(\[]+(\w+)\W*"
)


class TextTable(Table):
    """`head` is its first lines, and `above` those of them that come before the data."""

    def __init__(self, capture: Capture) -> None:
        self.head = _head(capture)
        self.layout = layout = find_layout(capture, self.head)
        cells = [layout.cells(line) for line in self.head]
        start, width, titles, under = find_headings(capture, layout, self.head, cells)
        self.above = self.head[:start]
        if sum(not _SEGMENT.match(line) for line in self.above) > MAX_LINES_ABOVE:
            raise capture.error(f"more than {MAX_LINES_ABOVE} lines stand above its data; cut them")
        if width > MAX_CHANNELS + 1:
            raise capture.error(f"it has {width} columns; put one tag on each line")
        super().__init__(capture, width, titles, under)
        notes = (_UNIT_NOTE.fullmatch(line.lower()) for line in self.above if len(line) < 80)
        units = {unit_in(note[1]) for note in notes if note}
        self.noted_unit_ps = units.pop() if len(units) == 1 else None
        self._headings = [titles, under]
        self._rows = [row for row in cells[start:] if row and row not in self._headings]
        if len(self._rows) > 3 and cells[-1]:
            self._rows.pop()  # it may have been cut
        del self._rows[SAMPLE_ROWS:]
        self.sample = np.full((len(self._rows), width), np.nan)
        for column in range(width):
            self._sample_column(column)

    def _cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self._rows]

    def _sample_column(self, column: int) -> None:
        cells = self._cells(column)
        values = list(map(self.layout.value, cells))
        words = [cell for cell, value in zip(cells, values, strict=True) if cell and value is None]
        if words and is_spelled(words[0]) and (first_ps := from_spelled(words[0])) is not None:
            self.units[column] = Fraction(SECOND_PS)
            self.spelled.add(column)
            times = map(from_spelled, cells)
            values = [None if ps is None else (ps - first_ps) / SECOND_PS for ps in times]
        elif all(word.lower() in LEVEL_WORDS for word in words):
            pairs = zip(cells, values, strict=True)
            values = [LEVEL_WORDS.get(cell.lower(), value) for cell, value in pairs]
        self.words[column] = words
        self.sample[:, column] = np.clip(np.array(values, float), -HUGE, HUGE)

    def rows(
        self, time: int | None, tick_ps: Fraction, columns: list[int], cells: Cells
    ) -> Iterator[Rows]:
        """All the rows from the first, in blocks."""
        if not self._rows:
            return
        is_labelled = cells == "channel" and any(
            all(self.layout.value(cell) is None for cell in self._cells(c)) for c in columns
        )
        parser = Parser(
            capture=self.capture,
            layout=self.layout,
            width=self.width,
            headings=self._headings,
            time=time,
            is_spelled=time in self.spelled,
            tick_ps=tick_ps,
            origin_ps=0 if time is None else self._origin(time, tick_ps),
            columns=columns,
            cells=cells,
            labels={} if is_labelled else None,
        )
        number, skipped = 1, len(self.above)
        with self.capture.source.open(follow=cells != "any") as stream:
            for block in blocks(self.capture, stream):
                count = block.count("\n")
                if not count and number > skipped:
                    yield from parser.last_line(block, number, self._rows)
                elif number + count > skipped + 1:
                    data = block.split("\n", max(skipped + 1 - number, 0))[-1]
                    yield parser.block(data, max(number, skipped + 1))
                number += count

    def _origin(self, time: int, tick_ps: Fraction) -> int:
        """What to subtract from each time. Dates are too large, so they count from the first."""
        capture = self.capture
        first = next(filter(None, self._cells(time)), "")
        if time in self.spelled:
            first_ps = from_spelled(first) if DATE.fullmatch(first) else None
        else:
            first_ps = from_number(self.layout.number(first), tick_ps) or 0
            # A number of seconds that falls in the years 2001 to 2128 is taken for a Unix time.
            first_ps = first_ps if 10**9 <= first_ps // SECOND_PS < 5 * 10**9 else None
        if first_ps is None:
            return 0
        capture.has_dates = True
        if capture.origin_ps is None:
            capture.origin_ps = first_ps
            capture.warn(f"the times are dates; they count from the first row, {first}")
        return capture.origin_ps


def _head(capture: Capture) -> list[str]:
    """The first lines. The last is empty, unless it has no line end."""
    text = ""
    with capture.source.open() as stream:
        for block in blocks(capture, stream):
            if len(text := text + block) > _HEAD_CHARACTERS:
                break
    most = MAX_LINES_ABOVE + SAMPLE_ROWS + len(_SEGMENT.findall(text))
    *lines, rest = text.split("\n", most)
    return [*lines, rest if len(lines) < most else ""]
