"""How a table's lines split into cells, and how its cells read."""

import csv
import re
from dataclasses import dataclass
from math import inf, nan

from .numbers import NUMBER, is_spelled

# A spreadsheet's error, such as #N/A, stands for a value that was lost. It is no comment.
_COMMENT = re.compile(r"\s*(#(?!N/A\b|[A-Z/0]+[!?])|%|//|;;|; (CSV|from|Channels|Samplerate)\b)")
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
    """A table's dialect."""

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
