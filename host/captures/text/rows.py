"""A table's lines as arrays: by NumPy where they are plain, and else one by one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from math import nan

import numpy as np

from ..capture import MAX_CHANNELS, MAX_TIME_PS, number_in
from ..tables.table import Rows
from .layout import LEVEL_WORDS
from .numbers import from_number, from_spelled
from .plain import PlainParser

_PIECE_LINES = 512  # an irregular line sends only this many down the slow path
_ENOUGH_ROWS = 16  # to know how long a column's cells should be
_ENOUGH_EVEN_ROWS = 4  # if they all have one length
_LOOKS_LIKE_DATE = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d{2,4}\b")


@dataclass(kw_only=True)
class Parser(PlainParser):
    """Reads the `time` and the `columns` of a table's lines, from the first to the last."""

    headings: list[list[str]]  # joined files repeat them
    _latest_ps: int = -MAX_TIME_PS

    def block(self, text: str, first: int) -> Rows:
        """Whole lines, of which the first has the number `first`."""
        rows = self.plain(text, first)
        if rows is None:
            lines, pieces = text.split("\n")[:-1], []
            for start in range(0, len(lines), _PIECE_LINES):
                piece = lines[start : start + _PIECE_LINES]
                quick = self.plain("\n".join([*piece, ""]), first + start)
                pieces.append(quick or self._one_by_one(piece, first + start))
            rows = Rows(*map(np.concatenate, zip(*pieces, strict=True)))
        self._latest_ps = int(rows.time_ps[-1]) if len(rows.time_ps) else self._latest_ps
        return rows

    def last_line(self, line: str, number: int, sample: list[list[str]]) -> Iterator[Rows]:
        """A last line with no end may have lost digits, so is kept only if it looks whole."""
        cells = self.layout.cells(line)
        if not self._is_row(cells):
            return
        last = len(cells) - 1
        lengths = [len(row[last]) for row in sample if len(row) > last and row != cells]
        is_known = len(lengths) >= (_ENOUGH_EVEN_ROWS if len(set(lengths)) == 1 else _ENOUGH_ROWS)
        is_short = is_known and len(cells[last]) < min(lengths)
        is_short |= len(self.layout.split(line)) <= max(self.columns, default=0)
        time_ps, *values = row = self._row(cells)
        if None in row or is_short or (self.time == last and time_ps < self._latest_ps):
            self.capture.warn(f"the file is truncated; left out its last line, {line[:40]!r}")
        else:
            yield self._arrays([number], [time_ps], [values])

    def _one_by_one(self, lines: list[str], first: int) -> Rows:
        places, times, others = [], [], []
        for number, line in enumerate(lines, first):
            cells = self.layout.cells(line) if line else []
            if not self._is_row(cells):
                continue
            is_ragged = self.layout.delimiter is None and len(cells) < self.width
            if is_ragged or any(map(self.layout.is_value, cells[self.width :])):
                raise self.capture.error(
                    f"line {number} has {len(cells)} cells, where the table has {self.width}; "
                    "mend or remove the line"
                )
            row = self._row(cells)
            if None in row:
                self._refuse(number, cells, row.index(None))
            places.append(number)
            times.append(row[0])
            others.append(row[1:])
        return self._arrays(places, times, others)

    def _is_row(self, cells: list[str]) -> bool:
        if self.cells == "ragged" and "".join(cells[self.time :][:1]).lower() in ("", "nan"):
            return False
        return bool(cells) and cells not in self.headings

    def _row(self, cells: list[str]) -> list:
        cells = cells + [""] * (self.width - len(cells))
        time_ps: int | None = self.origin_ps
        if self.time is not None and self.is_spelled:
            time_ps = 0 if cells[self.time] == "0" else from_spelled(cells[self.time])
        elif self.time is not None:
            time_ps = from_number(self.layout.number(cells[self.time]), self.tick_ps)
        values = (self._value(cells[column]) for column in self.columns)
        return [None if time_ps is None else time_ps - self.origin_ps, *values]

    def _value(self, cell: str) -> float | None:
        if self.labels is not None:
            return self._label(cell, self.labels) if re.match(r"\w", cell) else None
        value = self.layout.value(cell)
        if value is not None or self.cells == "channel":
            return value
        if self.cells == "any" or (self.cells == "level" and not cell):
            return nan
        return LEVEL_WORDS.get(cell.lower())

    def _label(self, cell: str, labels: dict[str, int]) -> int:
        if cell.lower() not in labels:
            if len(labels) == MAX_CHANNELS:
                raise self.capture.error(f"it names more than {MAX_CHANNELS} channels; check it")
            number = next(n for n in count(number_in(cell) or 0) if n not in labels.values())
            labels[cell.lower()], self.capture.names[number] = number, cell
        return labels[cell.lower()]

    def _refuse(self, number: int, cells: list[str], bad: int) -> None:
        column = [self.time or 0, *self.columns][bad]
        cell = cells[column] if column < len(cells) else ""
        what = "time" if not bad else "channel" if self.cells == "channel" else "level"
        is_date = not bad and _LOOKS_LIKE_DATE.match(cell)
        remedy = "write dates as 2026-01-31 12:00:00.5" if is_date else "mend or remove the line"
        raise self.capture.error(
            f"line {number}: {cell[:40]!r} in column {column + 1} is no {what}; {remedy}"
        )

    def _arrays(self, places: list[int], times: list[int], others: list[list[float]]) -> Rows:
        if any(abs(time) > MAX_TIME_PS for time in times):
            raise self.capture.out_of_range()
        values = np.array(others, np.float64).reshape(len(times), len(self.columns))
        return Rows(np.array(places, np.int64), np.array(times, np.int64), values)
