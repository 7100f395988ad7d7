"""Which of a table's columns hold its times, and in what unit."""

from fractions import Fraction

import numpy as np

from ....model import InputError
from ..hints import SECOND_PS
from ..times import settle_unit
from .columns import Column, chosen
from .table import Table
from .titles import names_a_count


def time_columns(
    table: Table, columns: list[Column], channel: Column | None, wants_levels: bool
) -> list[Column]:
    """One column; or one for each channel; or none, if the rows are samples at a known rate.

    The user's word comes first, then the maker's format, then the titles, and last the values.
    """
    hints = table.capture.hints
    if given := chosen(table, columns, hints.time_column, "--time-column"):
        if given is channel:
            raise table.capture.error(f"{given} cannot hold both the times and the channels")
        return [given]
    if table.clock:
        return [column for column in columns if column.index == table.clock.column]
    if len(table.sample) == 1 and table.width > 8 and not any(table.titles):
        raise table.capture.error("it is one long row; put one tag or sample on each line")
    columns = [column for column in columns if column is not channel]
    if not (wants_levels or channel) and (several := _one_for_each_channel(table, columns)):
        return several
    if titled := _titled(table, columns):
        return [titled]
    numeric = [c for c in columns if len(c.values) and not c.is_no_time and not c.channel_rank]
    if hints.sample_rate:  # a column that numbers the samples, if there is one
        rising = [c for c in numeric if c.rises and not c.falls]
        return [c for c in rising if names_a_count(c.title) or not (c.index or c.title)][:1]
    return [_rising(table, numeric, is_alone=len(columns) == 1, wants_levels=wants_levels)]


def tick_of(table: Table, time: Column | None, holds_levels: bool) -> Fraction:
    """Picoseconds in one step of the times, or from one row to the next."""
    capture, hints, clock = table.capture, table.capture.hints, table.clock
    if clock and clock.column != (time and time.index):
        raise capture.error("its header says where its times are; drop --time-column")
    if time and time.index in table.spelled and (hints.unit_ps or hints.sample_rate):
        raise capture.error("its times carry their own unit; drop --unit and --sample-rate")
    if hints.sample_rate:
        if clock and clock.ticks_per_sample:
            return SECOND_PS / hints.sample_rate / clock.ticks_per_sample
        if time and (time.unit_ps or not time.is_whole):
            raise capture.error(f"{time} holds times already; drop --sample-rate")
        return SECOND_PS / hints.sample_rate
    if clock or not time:
        return settle_unit(capture, clock and clock.tick_ps, whole=True)
    counts = names_a_count(time.title) or (holds_levels and time.is_counter)
    if counts and not (hints.unit_ps or time.unit_ps):
        raise capture.error(f"{time} only counts; give --sample-rate, or --time-column")
    return settle_unit(capture, time.unit_ps or table.noted_unit_ps, time.is_whole)


def sample_period_of(table: Table, time: Column | None, tick_ps: Fraction) -> float | None:
    """Picoseconds between the samples of a table of levels, if it shows that."""
    if time and time.is_even:
        return float(np.ptp(time.values) / (len(time.values) - 1) * tick_ps)
    ticks = table.clock.ticks_per_sample if table.clock else table.capture.hints.sample_rate and 1
    return float(ticks * tick_ps) if ticks else None


def _one_for_each_channel(table: Table, columns: list[Column]) -> list[Column]:
    """Columns that all rise and have titles of one kind, such as `ch1_ps` and `ch2_ps`."""
    is_titled = any(column.title for column in columns)
    found = [c for c in columns if (c.title or len(c.values)) and (c.time_rank or not c.is_counter)]
    found = [c for c in found if len(c.values) or c.channel_rank or not _holds_words(c)]
    filled = [column for column in found if len(column.values) > 1]
    if len(found) < 2 or not filled or len({(c.time_rank, c.unit_ps) for c in found}) > 1:
        return []
    for column in found:
        may_be_channels = column.is_small and (column.channel_rank or not is_titled)
        may_be_times = column.rises if column in filled else not _holds_words(column)
        if may_be_channels or column.is_no_time or names_a_count(column.title) or not may_be_times:
            return []
    if not is_titled:  # then they must cover the same time, and not be a scope's even samples
        overlap = max(c.values[0] for c in filled) < min(c.values[-1] for c in filled)
        if len(filled) < len(found) or not overlap or filled[0].is_even or len(table.sample) < 4:
            return []
        table.capture.warn("took each column as the times of one channel, as they all rise")
    return found


def _holds_words(column: Column) -> bool:
    return any(word.lower() != "nan" for word in column.words)


def _titled(table: Table, columns: list[Column]) -> Column | None:
    """The column whose title most clearly names a time."""
    # A wire holds only 0 and 1, even if it is called `sync_time` or `fifo_s_valid`.
    titled = [c for c in columns if c.time_rank and not (c.is_logic and len(c.values) > 2)]
    titled.sort(key=lambda column: (column.is_logic, -column.time_rank))
    for other in (c for c in titled[1:] if c.time_rank == titled[0].time_rank and not c.is_logic):
        # A pulse's width may be titled like a time, and does not rise. Nor do the nanoseconds
        # beside a column of seconds, but those are in another unit, and must not be dropped.
        time = titled[0]
        is_apart = time.is_even or (other.unit_ps and other.unit_ps == time.unit_ps)
        is_same = np.array_equal(other.cells, time.cells, equal_nan=True)
        if not (is_same or (time.rises and not other.rises and is_apart)):
            raise _both(table, time, other)
    return titled[0] if titled else None


def _rising(table: Table, columns: list[Column], is_alone: bool, wants_levels: bool) -> Column:
    """With no title to go by, the column that behaves as times do."""
    if table.capture.hints.counter_period and len(columns) == 2:
        first, second = columns
        if not (first.is_small or second.falls) and second.is_whole and not first.rises:
            return first  # it restarts at each reference event, and the second counts those
    # Row numbers and channels may rise too, so they are taken only if nothing else does.
    rising = [column for column in columns if column.rises]
    rising = [c for c in rising if not (c.is_counter or names_a_count(c.title))] or rising[:1]
    rising = [column for column in rising if not column.is_small] or rising
    if len(rising) > 1 and len(table.sample) > 3 and not rising[0].is_even:
        raise _both(table, *rising[:2])
    if is_alone or len(table.sample) < 4:  # there is no choice, or too little to see a rise
        is_vouched_for = not table.capture.are_times_guessed or table.capture.hints.counter_period
        fitting = (column for column in columns if is_vouched_for or not column.is_noise)
        rising += sorted(fitting, key=lambda column: column.is_small)
    if not rising or (is_alone and wants_levels):
        raise table.capture.error(
            "no column holds times that rise; give --sample-rate if it holds only levels, or "
            "--time-column, and --counter-period if the times wrap"
        )
    return rising[0]


def _both(table: Table, one: Column, other: Column) -> InputError:
    return table.capture.error(f"{one} and {other} could both hold the times; give --time-column")
