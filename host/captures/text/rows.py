"""A table's lines as arrays: by NumPy where they are plain, and else, far slower, one by one."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import count
from math import nan

import numpy as np

from ....model.comparison.slots import Integers
from ..capture import MAX_CHANNELS, MAX_TIME_PS, Capture, number_in
from ..hints import SECOND_PS
from ..tables.table import Cells, Rows
from ..times import scale
from .layout import LEVEL_WORDS, Layout
from .numbers import from_number, from_numbers, from_spelled

_EXACT_FLOAT_PS = 1 << 48  # below this, float64 resolves a sixteenth of a picosecond
_LONGEST_TIME = 40  # characters
_PLAIN = b'-+0123456789.eE,;|\t \n"'
_DATED = re.compile(r"^(2\d{3}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(\.\d{1,12})(Z|[-+]\d\d:\d\d|),", re.M)
_PIECE_LINES = 512  # an irregular line sends only this many down the slow path
_ENOUGH_ROWS = 16  # to know how long a column's cells should be
_ENOUGH_EVEN_ROWS = 4  # if they all have one length
_LOOKS_LIKE_DATE = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d{2,4}\b")


@dataclass(kw_only=True)
class Parser:
    """Reads the `time` and the `columns` of a table's lines, from the first to the last."""

    capture: Capture
    layout: Layout
    width: int
    time: int | None
    is_spelled: bool
    tick_ps: Fraction
    origin_ps: int
    columns: list[int]
    cells: Cells
    labels: dict[str, int] | None  # the numbers of the channels, where those are words
    _has_fractions: bool = False
    headings: list[list[str]]  # joined files repeat them
    _latest_ps: int = -MAX_TIME_PS

    def block(self, text: str, first: int) -> Rows:
        """Whole lines, of which the first has the number `first`."""
        rows = self._plain(text, first)
        if rows is None:
            lines, pieces = text.split("\n")[:-1], []
            for start in range(0, len(lines), _PIECE_LINES):
                piece = lines[start : start + _PIECE_LINES]
                quick = self._plain("\n".join([*piece, ""]), first + start)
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

    def _plain(self, text: str, first: int) -> Rows | None:
        """Whole lines, of which the first has the number `first`; or None if any is irregular."""
        if (text := self._for_numpy(text)) == "":
            return None
        lines, delimiter = text.split("\n")[:-1], self.layout.delimiter
        place = first + np.arange(len(lines))
        if "" in lines:
            place, lines = place[np.fromiter(map(bool, lines), bool)], list(filter(None, lines))
        if not lines or len(self.layout.cells(lines[0].replace("nan", ""))) > self.width:
            return None
        if delimiter and text.count(delimiter) != len(lines) * lines[0].count(delimiter):
            return None
        if not delimiter and len(text.split()) != len(lines) * self.width:
            return None
        times = [] if self.time is None else [self.time]
        # Times are tried as integers first, which keeps every digit.
        for kind in ("f8",) if self._has_fractions or not times else ("i8", "f8"):
            fields = [("time", kind, (len(times),)), ("rest", "f8", (len(self.columns),))]
            table = self._load(lines, np.dtype(fields), [*times, *self.columns])
            if table is not None and len(table) == len(lines):
                self._has_fractions = kind == "f8"
                time_ps = self._times(lines, table["time"][:, 0]) if times else 0 * place
                return None if time_ps is None else Rows(place, time_ps, table["rest"])
        return None

    def _for_numpy(self, text: str) -> str:
        """The lines as NumPy reads them, or nothing if it cannot."""
        delimiter = self.layout.delimiter
        if self.labels is not None or (self.is_spelled and (self.time or delimiter != ",")):
            return ""
        if self.is_spelled:
            text, dates = _DATED.subn(_in_seconds, text)
            text = text if dates == text.count("\n") else ""
        odd = set(text.encode().translate(None, _PLAIN).decode())
        if odd - (set("X\u221e") if self.cells in ("logic", "level") else set()):
            return ""
        if odd:
            text = text.replace("X", "nan").replace("\u221e", "inf")
        if self.layout.decimal_comma:
            if "." in text or delimiter == ",":
                return ""
            text = text.replace(",", ".")
        if self.cells == "level" and delimiter:
            for after in (delimiter, delimiter, "\n"):
                text = text.replace(delimiter + after, f"{delimiter}nan{after}")
        return text

    def _load(self, lines: list[str], dtype: np.dtype, columns: list[int]) -> np.ndarray | None:
        try:
            with warnings.catch_warnings(action="error"):
                return np.loadtxt(
                    lines,
                    dtype,
                    delimiter=self.layout.delimiter,
                    quotechar='"',
                    usecols=columns,
                    ndmin=1,
                )
        except (ValueError, Warning):
            return None

    def _times(self, lines: list[str], values: np.ndarray) -> Integers | None:
        largest = float(np.abs(values).max())
        if not largest < 9e18 or self.time is None:
            return None
        is_exact = values.dtype.kind == "i" or largest < _EXACT_FLOAT_PS / self.tick_ps
        if is_exact and not self.origin_ps:
            return scale(self.capture, values, self.tick_ps)
        # A float would lose digits of these, so they are read again as text.
        texts = self._load(lines, np.dtype(f"S{_LONGEST_TIME + 1}"), [self.time])
        if texts is None or (longest := int(np.strings.str_len(texts).max())) > _LONGEST_TIME:
            return None
        if self.origin_ps and self.tick_ps < 1:
            return None
        characters = texts.view(np.uint8).reshape(len(lines), -1)[:, :longest]
        return from_numbers(self.capture, characters, self.tick_ps, self.origin_ps)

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


def _in_seconds(date: re.Match[str]) -> str:
    """A date that starts a line as a Unix time, or a word that NumPy refuses if it is invalid."""
    return f"{_unix_second(date[1] + date[3])}{date[2]},"


@lru_cache(maxsize=64)
def _unix_second(date: str) -> str:
    return "invalid" if (time_ps := from_spelled(date)) is None else str(time_ps // SECOND_PS)
