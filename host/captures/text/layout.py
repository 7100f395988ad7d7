"""A table's delimiter and decimal mark, and how they are worked out from its first lines."""

import csv
import re
from dataclasses import dataclass, replace
from itertools import islice
from math import inf, nan

from ..capture import Capture
from ..tables.titles import TAGGER_CHANNELS, time_rank
from .numbers import NUMBER, is_spelled

# A spreadsheet's error, such as #N/A, stands for a value that was lost. It is no comment.
_COMMENT = re.compile(r"\s*(#(?!N/A\b|[A-Z/0]+[!?])|%|//|;;|; (CSV|from|Channels|Samplerate)\b)")
_DELIMITERS = ("\t", ";", "|", ",", None)  # in the order in which they are tried
_GROUPED = re.compile(r"[-+]?\d{1,3}([ ',.])\d{3}(\1\d{3})*([.,]\d+)?")
_ENDLESS = ("\u221e", "inf", "infinity")
LEVEL_WORDS = {
    **dict.fromkeys(("true", "high", "h"), 1.0),
    **dict.fromkeys(("false", "low", "l"), 0.0),
    **dict.fromkeys(("x", "z", "nan", "-nan"), nan),
    **{sign + word: -inf if sign == "-" else inf for word in _ENDLESS for sign in ("", "+", "-")},
}


@dataclass(frozen=True)
class Layout:
    """How a table's lines split into cells, and how its cells read."""

    delimiter: str | None  # None is any white space
    decimal_comma: bool = False
    aside: tuple[int, ...] = ()  # where three columns of settings stand beside the samples

    def split(self, line: str) -> list[str]:
        """A line's cells with no quotes or padding."""
        if '"' in line:
            line = line if self.delimiter else line.strip().replace("\t", " ")
            cells = next(csv.reader([line], delimiter=self.delimiter or " ", skipinitialspace=True))
        else:
            cells = line.split(self.delimiter)
        return [cell.strip() for cell in cells]

    def cells(self, line: str) -> list[str]:
        """The cells that can be data: not a comment's, nor settings, nor empty ones at the end."""
        if not self.aside and _COMMENT.match(line):
            return []
        cells = self.split(line)
        for column in self.aside:
            cells[column : column + 3] = "", "", ""
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def number(self, cell: str) -> str:
        """A cell with a decimal point, and no marks between thousands."""
        cell = cell.removeprefix("'")
        grouped = _GROUPED.fullmatch(cell)
        if grouped and grouped[1] != ("," if self.decimal_comma else "."):
            cell = cell.replace(grouped[1], "")
        return cell.replace(",", ".") if self.decimal_comma else cell

    def value(self, cell: str) -> float | None:
        """A cell's number, if it is one."""
        text = self.number(cell)
        return float(text) if NUMBER.fullmatch(text) else None

    def is_value(self, cell: str) -> bool:
        """Whether a cell is a number or a time."""
        return self.value(cell) is not None or is_spelled(cell)


def find_layout(capture: Capture, lines: list[str]) -> Layout:
    """A layout that splits these lines and reads their numbers."""
    layout = _delimited(capture, lines)
    # Tektronix and Siglent put a name, a value and a unit to the left of the first samples.
    for cells in map(layout.split, lines[:8]):
        starts = [i for i, cell in enumerate(cells[:256]) if cell.lower() == "record length"]
        if starts[:1] != [0] or len(cells) < 5 or layout.is_value(cells[2]):
            continue
        if layout.is_value(cells[3]) or cells[3].lower() == "source":
            layout = replace(layout, aside=tuple(starts))
    return _with_decimal_mark(capture, layout, lines)


def _delimited(capture: Capture, lines: list[str]) -> Layout:
    """The first delimiter that splits most of the last lines into cells, one of them a value."""
    filled = (line for line in lines[::-1] if re.search(r"\d", line) and Layout(",").cells(line))
    body = list(islice(filled, 50))[::-1]
    for delimiter in _DELIMITERS:
        layout = Layout(delimiter, decimal_comma=True)
        rows = [layout.cells(line) for line in body if (delimiter or " ") in line.strip(" ")]
        if sum(any(map(layout.is_value, row)) for row in rows) * 2 > len(body):
            if delimiter == "," and _comma_is_decimal(capture, lines, body):
                continue
            if delimiter or not all(is_spelled(line.strip()) for line in body[1:]):
                return layout
    return Layout(";")


def _comma_is_decimal(capture: Capture, lines: list[str], body: list[str]) -> bool:
    """Whether lines such as `0,25` hold one number, and not a time and a channel."""
    data = [line.strip() for line in body if not re.search(r"[^-+\d,\seE]", line)]
    if any(re.fullmatch(r"[-+]?\d+,\d\S*(\s+[-+]?\d\S*)+", line) for line in data):
        return True  # white space splits the cells, as in `0,25 1`
    pairs = [re.fullmatch(r"[-+]?\d+,(\d+(?:[eE][-+]?\d+)?)", line) for line in data if "," in line]
    if not pairs or not all(pairs):
        return False
    first = next(index for index, line in enumerate(lines) if line.strip() == data[0])
    words = [line for line in lines[:first] if re.search(r"[^-+\d,\seE]", line)]
    if words and ("," in words[-1] or time_rank(words[-1].strip())):
        return "," not in words[-1]  # the titles show how many columns there are
    tails = [pair[1] for pair in pairs if pair]
    if any(re.match(r"0\d\d|.*[eE]", tail) for tail in tails):
        return True  # no channel or time is written as 007 or 5e-3
    # Decimals take every value. Channels take a few, such as 1, 2 and quTAG's marker 104.
    heads = {line.partition(",")[0] for line in data}
    is_padded = any(re.match(r"0\d", tail) for tail in tails) and 2 * len(heads) < len(tails)
    are_short = max(map(len, tails)) <= 2 and set(tails) != set("0123456789") and not is_padded
    are_few = 2 * len(set(tails)) <= len(tails) < 2.5 * len(heads)
    if are_short or (are_few and set(tails) <= set(map(str, TAGGER_CHANNELS))):
        return False
    # With the channel first, the times rise and gain digits, or the "decimals" are out of order.
    decimals = [float(line.replace(",", ".")) for line in data if "," in line]
    if len(set(map(len, tails))) > 1 and tails == sorted(tails, key=float):
        return False
    if decimals != sorted(decimals) and len(heads) > 1 and all(tail[0] != "0" for tail in tails):
        return False
    raise capture.error(
        f"{data[-1][:40]!r} could be one time with a decimal comma, or a channel and a time; "
        "add a first line `time_s` or `channel,time_ps`"
    )


def _with_decimal_mark(capture: Capture, layout: Layout, lines: list[str]) -> Layout:
    """Of two marks in a number the last is decimal, and a mark that repeats groups thousands."""
    cells = [cell for line in lines[-200:] for cell in layout.cells(line)[:16]]
    numbers = [cell for cell in cells if re.fullmatch(r"[-+]?[\d.,' ]*\d([eE][-+]?\d+)?", cell)]
    for number in numbers:
        marks = re.sub(r"[^.,]", "", number)
        if len(set(marks)) == 2:
            return replace(layout, decimal_comma=marks[-1] == ",")
        if len(marks) > 1:
            return replace(layout, decimal_comma=marks[0] == ".")
    commas = [number for number in numbers if "," in number]
    may_group = all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", number) for number in commas)
    if commas and may_group and layout.delimiter != ";":
        raise capture.error(
            f"the comma in {commas[0]!r} could mark decimals or thousands; "
            "save it with decimal points and no grouping"
        )
    return replace(layout, decimal_comma=bool(commas))
