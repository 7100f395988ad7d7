"""What the makers of oscilloscopes state above or beside the samples of their CSV."""

import re
from fractions import Fraction

from ..capture import MAX_TIME_PS, Capture
from ..hints import SECOND_PS, TICKS_PS
from ..tables.columns import Column
from ..tables.table import Clock
from ..tables.titles import unit_in
from ..text.numbers import NUMBER
from ..text.table import TextTable


def _rigol(capture: Capture, table: TextTable) -> None:
    """Rigol counts samples, and states their start and increment in or under the titles."""
    above = [cells for line in table.above if (cells := table.layout.cells(line))]
    titles = [title.lower() for title in table.titles if title]
    if titles[-2:] == ["start", "increment"]:
        start, step = ["", "", *above[-1]][-2:]
        table.titles[len(titles) - 2 : len(titles)] = "", ""
    elif above and re.match(r"(?i)t0\s*=.*tinc\s*=", " ".join(above[-1][-2:])):
        start, step = (cell.partition("=")[2].strip(" s") for cell in above[-1][-2:])
        table.titles[:] = [re.sub(r"(?i)(t0|tinc)\s*=.*", "", title) for title in table.titles]
        table.units[1:] = [None] * (table.width - 1)
        if table.units[0]:
            return
    else:
        return
    start_ps, step_ps = (_picoseconds(capture, table, cell) for cell in (start, step))
    if not TICKS_PS[0] <= step_ps <= TICKS_PS[1]:
        raise capture.error("it states no usable start and increment; export it again")
    column = 0 if titles[:1] == ["x"] and table.sample[:1, 0] >= 0 else None
    table.titles[0] = "" if titles[:1] == ["x"] else table.titles[0]
    table.clock = Clock(column, step_ps, Fraction(1), round(start_ps))
    table.holds_levels = True


def _lecroy(capture: Capture, table: TextTable) -> None:
    """In LeCroy's sequence mode, the times of each segment count from its own trigger."""
    above = [table.layout.cells(line.lstrip("#")) for line in table.above]
    words = [[cell.lower() for cell in row[:3:2]] for row in above]
    if ["segments", "segmentsize"] not in words:
        return
    table.holds_levels = True
    table.units[0] = unit_ps = table.units[0] or Fraction(SECOND_PS)
    sizes = "".join(f"{cell} " for cell in above[words.index(["segments", "segmentsize"])][1:4:2])
    if re.match(r"1 ", sizes):
        return
    marked = (row for line, row in zip(table.above, above, strict=True) if re.match(r'"?#\d', line))
    starts = tuple(round(_picoseconds(capture, table, row[-1])) for row in marked)
    stated = re.fullmatch(r"([0-9]{1,9}) ([1-9][0-9]{0,11}) ", sizes)
    if not stated or int(stated[1]) != len(starts):
        raise capture.error("it does not state when each segment starts; save it with its header")
    table.clock = Clock(0, unit_ps, segment_rows=int(stated[2]), segments_ps=starts)


def _tektronix(capture: Capture, table: TextTable) -> None:
    """Tektronix's settings name the unit of time, and in older files the untitled signals."""
    aside, sources = table.layout.aside, {}
    has_times = table.titles[0] and Column(table, 0, table.sample[:, 0]).rises
    for line in table.head[: len(table.above) + 40]:
        cells = table.layout.split(line)
        for column in aside or (0,):
            name, value, *_ = [*cells[column:], "", ""]
            if name.lower() == "source":
                sources[column] = value
            elif name.lower() == "horizontal units" and not aside and has_times:
                table.units[0] = table.units[0] or unit_in(value)
    for column in aside:
        table.holds_levels = True
        if column + 4 < table.width and not table.titles[column + 3]:
            table.titles[column + 3 : column + 5] = "Time", sources.get(column, "")
            table.units[column + 3] = Fraction(SECOND_PS)
    if any(re.match(r"(?i)\W*horizontal units\W+hz", line) for line in table.head[:40]):
        raise capture.error("it is a spectrum, and no trace in time; save the waveform")


def _picoseconds(capture: Capture, table: TextTable, cell: str) -> Fraction:
    text = table.layout.number(cell)
    if not NUMBER.fullmatch(text) or abs(Fraction(text)) * SECOND_PS > MAX_TIME_PS:
        raise capture.error(f"{cell[:40]!r} in its header is no usable time; export it again")
    return Fraction(text) * SECOND_PS


ADAPTERS = (_rigol, _lecroy, _tektronix)
