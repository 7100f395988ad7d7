"""What a column's title and first values show together."""

from fractions import Fraction

import numpy as np

from ....model.comparison.slots import Floats
from .table import HUGE, SAMPLE_ROWS, Table
from .titles import ANOTHER_QUANTITY, channel_rank, names_a_count, time_rank

_MAX_CHANNEL = 4096  # a larger number is a time, and no channel


class Column:
    """`cells` has an entry for each row of the sample, and `values` only the finite ones."""

    def __init__(self, table: Table, index: int, cells: Floats) -> None:
        self.index = index
        self.title = title = table.titles[index]
        self.unit_ps = table.units[index]
        self.words = table.words[index]
        self.cells = cells
        self.values = values = cells[np.abs(cells) < HUGE]
        self.channel_rank = channel_rank(title)
        self.time_rank = max(time_rank(title), bool(self.unit_ps))
        self.is_no_time = any(map(ANOTHER_QUANTITY.search, (title, table.under[index])))

        steps = np.diff(values)
        self.falls = int(np.sum(steps < 0))
        self.rises = bool(np.sum(steps > 0) > max(3 * self.falls, len(steps) / 4))
        self.is_constant = not steps.any()
        self.is_whole = bool(np.all(values % 1 == 0))
        self.is_logic = bool(np.all(np.isin(cells, (0, 1)) | np.isnan(cells)))
        self.is_small = self.is_whole and bool(np.all(np.abs(values) < _MAX_CHANNEL))
        is_large = self.is_whole and np.abs(values).max(initial=0) > 1 << 16
        self.is_noise = not is_large and self.falls > 2 + len(values) / 10
        # It counts the rows if it steps by one, but a few rows of 1, 2, 3 could be channels.
        is_long = len(values) > 4 or names_a_count(title) or (not index and table.width > 2)
        self.is_counter = is_long and self.rises and self.is_whole and bool(np.all(steps == 1))
        self.is_even = False  # evenly spaced, as the times of samples are
        if self.rises and len(values) > 2:
            line, step = np.linspace(values[0], values[-1], len(values), retstep=True)
            self.is_even = bool(np.abs(values - line).max() <= step / 4)

    @property
    def has_runs(self) -> bool:
        """Whether it holds each value for a while, as a signal does and channels do not."""
        counts = np.unique(self.values, return_counts=True)[1]
        # Shuffled, the same values would change this often, give or take its square root.
        by_chance = len(self.values) - np.sum(counts**2) / max(len(self.values), 1)
        changes = np.count_nonzero(np.diff(self.values))
        return bool(4 <= changes < min(0.7 * by_chance, by_chance - 2.5 * by_chance**0.5))

    def __str__(self) -> str:
        return f"column {self.index + 1}" + (f" ({self.title[:24]!r})" if self.title else "")


def columns_of(table: Table) -> list[Column]:
    """The columns that are not to be ignored, as the first rows show them."""
    columns = [Column(table, index, cells) for index, cells in enumerate(table.sample.T)]
    names = table.capture.hints.ignore_column
    ignored = [chosen(table, columns, name, "--ignore-column") for name in names]
    return [c for c in columns if c.index not in table.ignored and c not in ignored]


def where_it_changes(table: Table, time: Column, other: Column) -> tuple[Column, Column]:
    """The two columns as they are where `other` first changes, which may be far down."""
    has_more = len(table.sample) == SAMPLE_ROWS and not table.capture.source.is_live
    if not (has_more and other.is_constant) or time.index in table.spelled:
        return time, other
    before = np.empty((0, 2))
    for rows in table.rows(None, Fraction(1), [time.index, other.index], "any"):
        values = np.vstack([before, np.clip(rows.values, -HUGE, HUGE)])
        changes = np.flatnonzero(np.abs(values[:, 1] - other.values[0]) > 0)
        if len(changes):
            near = values[max(changes[0] - SAMPLE_ROWS // 2, 0) :][:SAMPLE_ROWS]
            return Column(table, time.index, near[:, 0]), Column(table, other.index, near[:, 1])
        before = values[-SAMPLE_ROWS // 2 :]
    return time, other


def chosen(table: Table, columns: list[Column], name: str | None, flag: str) -> Column | None:
    """The column that the user names, by its place from 1 or by its title."""
    if name is None:
        return None
    wanted = name.strip().lower()
    places = [column for column in columns if str(column.index + 1) == wanted]
    found = places or [column for column in columns if column.title.lower() == wanted != ""]
    if len(found) != 1:
        titles = ", ".join(repr(title[:16]) for title in table.titles[:8] if title)
        raise table.capture.error(
            f"{flag} {name[:24]} names no one column; give a number from 1 to {table.width}"
            + (f", or one of {titles}" if titles else "")
        )
    return found[0]
