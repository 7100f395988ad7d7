"""Lines that hold only plain numbers, read by NumPy at ten times the speed of Python."""

import re
import warnings
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..capture import Capture, Integers
from ..hints import SECOND_PS
from ..tables.table import Cells, Rows
from ..times import scale
from .layout import Layout
from .numbers import from_numbers, from_spelled

_EXACT_FLOAT_PS = 1 << 48  # below this, float64 resolves a sixteenth of a picosecond
_LONGEST_TIME = 40  # characters
_PLAIN = b'-+0123456789.eE,;|\t \n"'
_DATED = re.compile(r"^(2\d{3}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)\.\d{1,12}(Z|[-+]\d\d:\d\d|),", re.M)
_MOST_SECONDS = 16  # different ones in a block of dates; each costs a pass over its lines


@dataclass(kw_only=True)
class PlainParser:
    """Reads the `time` and the `columns` of a table's lines, or leaves them to a slower reader."""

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

    def plain(self, text: str, first: int) -> Rows | None:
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
        text = _in_seconds(text) if self.is_spelled else text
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


def _in_seconds(text: str) -> str:
    """Replace the date that starts each line by a Unix time. Gives nothing if one is irregular."""
    dates = _DATED.findall(text)
    seconds, text = set(dates), f"\n{text}"
    zones = {zone for _, zone in seconds}
    if len(dates) != text.count("\n") - 1 or len(zones) != 1 or len(seconds) > _MOST_SECONDS:
        return ""
    for second, zone in seconds:
        if (time_ps := from_spelled(second + zone)) is None:
            return ""
        text = text.replace(f"\n{second}", f"\n{time_ps // SECOND_PS}")
    if zone and text.count(f"{zone},") != len(dates):
        return ""
    return text[1:].replace(f"{zone},", ",")
