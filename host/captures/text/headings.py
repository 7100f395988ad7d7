"""Where a table's data starts, and what the lines above it call its columns."""

import re
from collections import Counter
from itertools import accumulate
from typing import NamedTuple

from ..capture import Capture
from ..tables.titles import channel_rank, is_only_a_unit, time_rank
from .layout import LEVEL_WORDS, Layout

Row = list[str]
# What a damaged row of data may start with, as against a title.
_NO_VALUE = re.compile(r"nan|[-+]?inf(inity)?|n/?a|null|[-+(]?[\d.].*", re.I)
_NUMBER_AND_UNIT = re.compile(r"[-+]?\d+[.,]\d+ ?[a-zA-Z/]{1,5}")
ON_CHIP_TITLE = re.compile(r"sample in buffer|time unit: *\w+", re.I)  # of the first column
_NO_UNIT = re.compile(r"[-/]*|[(\[].{0,8}[)\]]")  # what else stands in a row of units
_PLAIN_TIME = re.compile(r"(x-axis|x|t|time(stamp)?|zeit)(\W+\w{1,2}\W*)?", re.I)


class Headings(NamedTuple):
    """`start` is the index of the first line of data. `under` is the units below the titles."""

    start: int
    width: int
    titles: Row
    under: Row


def find_headings(capture: Capture, layout: Layout, lines: list[str], table: list[Row]) -> Headings:
    """`table` has the cells of each of the first `lines`."""
    # An on-chip analyser's buses are in hexadecimal, so its data cannot be told by its numbers.
    for at, row in enumerate(table):
        if len(row) > 1 and ON_CHIP_TITLE.fullmatch(row[0]):
            data = (k for k in range(at, len(table)) if table[k] and layout.is_value(table[k][0]))
            if first := next(data, None):
                return Headings(first, len(row), row, [])
    start = _first_row(layout, table)
    if start is None:
        filled = list(filter(None, table))
        if len(filled) == 1 and any(map(time_rank, filled[0])):
            return Headings(len(lines), len(filled[0]), filled[0], [])  # nothing was recorded
        raise capture.error(
            f"its first {len(lines)} lines hold no times; give a table with one time on each "
            "line, or check --format"
        )
    if _is_numbered_heading(lines, table, start):
        return Headings(start + 1, len(table[start]), [], [])
    start = _with_damaged_rows(capture, layout, table, start)
    rows = list(filter(None, table[start:]))
    width = max(len(rows[0]), Counter(map(len, rows)).most_common(1)[0][0])
    # The titles may be in a comment, as NumPy writes them.
    marks = "#%/ \t" if layout.delimiter == ";" else "#%/; \t"
    above = (
        cells or layout.cells(line.lstrip(marks))
        for line, cells in zip(lines[:start], table, strict=False)
    )
    titles, under = _titles(layout, list(filter(None, above))[-2:], width)
    if len(titles) == width - 1 and all(row[0] == str(k) for k, row in enumerate(rows[:9], 1)):
        titles = ["", *titles]  # R gives its row numbers no title
    return Headings(start, max(width, len(titles)), titles, under)


def _is_numbered_heading(lines: list[str], table: list[Row], start: int) -> bool:
    """Titles that are only numbers, as pandas and sigrok write them, look like a first row."""
    row = table[start]
    if any(line.endswith(f"): {', '.join(row)}") for line in lines[:start]):
        return True
    has_index = [below[:1] for below in table[start + 1 : start + 3]] == [["0"], ["1"]]
    return has_index and row == ["", *map(str, range(len(row) - 1))]


def _shape(layout: Layout, row: Row) -> tuple[bool, ...]:
    """Which cells hold values. A word such as X counts as one only to the right of a number."""
    values = [layout.is_value(cell) for cell in row[:16]]
    after = zip(row, values, accumulate(values, max), strict=False)
    return tuple(value or (seen and cell.lower() in LEVEL_WORDS) for cell, value, seen in after)


def _first_row(layout: Layout, table: list[Row]) -> int | None:
    """The first line that has values in the same columns as most lines have."""
    shapes = [_shape(layout, row) for row in table]
    filled = [shape for shape in shapes if any(shape)]
    if not filled:
        return None
    usual = max(reversed(filled[-50:]), key=filled[-50:].count)
    width = len(usual) - usual[::-1].index(True)
    alike = [i for i, shape in enumerate(shapes) if shape[:width] == usual[:width]]
    # Yokogawa's settings have a name and values, and its samples no name.
    is_unnamed = usual[:2] == (False, True) and not any(table[i][0] for i in alike[-3:])
    start = next(i for i in alike if not (is_unnamed and table[i][0]))
    # A row above that only lacks a cell is data too, and must not vanish as a title.
    for index in reversed(range(start)):
        if table[index] and not all(map(layout.is_value, filter(None, table[index]))):
            break
        start = index if table[index] else start
    return start


def _with_damaged_rows(capture: Capture, layout: Layout, table: list[Row], start: int) -> int:
    """Move `start` up over rows with a bad cell, which would otherwise pass for titles."""
    damaged: list[int] = []
    for index in (index for index in reversed(range(start)) if table[index]):
        row = table[index]
        if _names_columns(layout, row) or any(map(is_only_a_unit, row)):
            return damaged[-1] if damaged else start
        is_alike = _NO_VALUE.fullmatch(row[0]) or any(map(layout.is_value, row))
        is_note = (row[0] and not table[start][0]) or (layout.aside and not row[-1][:1].isdigit())
        if len(row) != len(table[start]) or is_note or not is_alike:
            break
        damaged.append(index)
    first = table[damaged[0]][0] if damaged else ""
    if _NO_VALUE.fullmatch(first) or re.search(r"#|\d{3}", first):
        which = f"line {damaged[0] + 1}{' and those above' if damaged[1:] else ''}"
        capture.warn(f"took {which} as a title, as it does not read like the rows below")
    return start


def _names_columns(layout: Layout, row: Row) -> bool:
    """Whether a row holds titles, and is not a setting such as `Exposure time (s),10`."""
    values = [cell for cell in row if layout.is_value(cell) or _NUMBER_AND_UNIT.fullmatch(cell)]
    if values:
        return all(map(str.isdigit, values)) and any(map(_PLAIN_TIME.fullmatch, row))
    return any(time_rank(cell) or channel_rank(cell) for cell in row)


def _titles(layout: Layout, above: list[Row], width: int) -> tuple[Row, Row]:
    """`above` is the last two lines before the data: titles, or titles and then units."""
    if layout.delimiter is None:
        above = [row for row in (_rejoined(row, width) for row in above) if len(row) <= width]
    above = [row for row in above if len(row) >= min(width, 2)]
    if not above:
        return [], []
    upper, last = [[], *above][-2:]
    is_all_units = all(is_only_a_unit(cell) or _NO_UNIT.fullmatch(cell) for cell in last)
    has_units = ("-" in last or any(map(is_only_a_unit, last))) and len(last) <= len(upper)
    is_titles = _names_columns(layout, last)
    # A second row of units, or of notes, never replaces the names above it.
    if is_all_units and len(upper) == width and not any(map(layout.is_value, upper)):
        return upper, last
    has_names = _names_columns(layout, upper) or "source" in map(str.lower, upper[:4])
    if has_names and (has_units or (any(map(_PLAIN_TIME.fullmatch, upper)) and not is_titles)):
        return upper, last
    is_labels = len(last) >= width - 1 and not any(map(layout.is_value, last))
    return last if is_titles or is_labels else [], []


def _rejoined(words: Row, width: int) -> Row:
    """Rejoin titles such as `Time (ns)` or `Channel 2`, which white space has split."""
    has_unit = len(words) == width == 2 and time_rank(words[0]) and words[1][:1] in ("(", "[")
    for tail in (r"[(\[].*", r"\d+|in|[pnum]?s"):
        if len(words) > width or (has_unit and not is_only_a_unit(words[0])):
            joined = "".join(" \n"[not re.fullmatch(tail, word)] + word for word in words)
            words = joined[1:].split("\n")
    return words
