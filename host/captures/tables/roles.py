"""Which of a table's columns hold the times, the channels and the signals."""

import re
from typing import NamedTuple

import numpy as np

from ..capture import MAX_CHANNELS
from .axis import time_columns
from .columns import Column, chosen, columns_of, where_it_changes
from .kinds import LIST, LOGIC, SCOPE, kind_of
from .table import Table
from .titles import SURELY, is_only_a_unit

_EDGE = re.compile(r"(edge|slope|polarity|level|state|rising|falling|value)\b", re.I)
_NO_LEVEL = re.compile(r"[-+]?(x|z|nan|inf(inity)?|\u221e)", re.I)
_ODD_NUMBER = re.compile(r"(?!\d+[-/.]\d+[-/.]\d|\d+:\d)[-+]?\.?\d")  # such as 0x1F or 3.3V


class Roles(NamedTuple):
    """What kind of table it is, and which column holds what."""

    kind: str
    times: list[Column]  # one; or one for each channel; or none, if the rows are samples
    channel: Column | None = None
    reference: Column | None = None  # it counts the events from which the times are measured
    signals: tuple[Column, ...] = ()


def find_roles(table: Table, stated: str | None) -> Roles:
    """The roles in a table. Its kind is the one `stated` by the user, if there is one."""
    capture, hints = table.capture, table.capture.hints
    columns = columns_of(table)
    channel = chosen(table, columns, hints.channel_column, "--channel-column")
    if channel and stated in (LOGIC, SCOPE):
        raise capture.error(f"--channel-column does not apply to --format {stated}; drop one")
    kind = LIST if channel else stated
    wants_levels = kind != LIST and (bool(kind) or hints.is_analogue or table.holds_levels)
    times = time_columns(table, columns, channel, wants_levels)
    if len(times) > 1:
        return Roles(LIST, times)
    if not times and kind == LIST:
        raise capture.error("no column counts its samples; give --time-column")
    time = times[0] if times else None
    others = [c for c in columns if c not in (time, channel) and not _is_no_data(c, time)]

    if time and not wants_levels:
        numeric = [column for column in others if len(column.values)]
        if len(numeric) == 1 and _may_mislead_while_constant(numeric[0]):
            time, others[others.index(numeric[0])] = where_it_changes(table, time, numeric[0])
        if reference := _reference(table, time, others, channel):
            channel = channel or next((c for c in others if c.channel_rank), None)
            return Roles(LIST, times, channel, reference)
    others = [column for column in others if column.channel_rank or not column.is_counter]
    signals = [c for c in others if len(c.values) and not _is_another_time(c)]
    candidates = (c for c in others if c.channel_rank and not (signals and _starts_later(c, LOGIC)))
    titled = channel or max(candidates, key=lambda column: column.channel_rank, default=None)
    if time and not kind and not table.holds_levels:
        kind = kind_of(table, time, signals, titled)
    kind = kind or (LOGIC if all(c.is_logic for c in signals) and not hints.is_analogue else SCOPE)
    if kind == LIST:
        return Roles(
            LIST, times, _channel(table, times[0], others, titled, bool(stated or channel))
        )
    signals = [c for c in others if c in signals or _starts_later(c, kind)]
    # Where the title of the times comes again over other times, the signals after it are on those.
    axes = [c.index for c in others if time and c.title == time.title != "" and len(c.values)]
    if time and axes:
        end = min((axis for axis in axes if axis > time.index), default=table.width)
        signals = [column for column in signals if time.index < column.index < end]
    if not signals:
        raise capture.error("it has no column of levels beside the times; check --format")
    return Roles(kind, times, signals=tuple(signals))


def _reference(
    table: Table, time: Column, others: list[Column], channel: Column | None
) -> Column | None:
    """An ID900 restarts its times at each reference event, and counts those in the next column."""
    numeric = [column for column in others if len(column.values)]
    for column in (c for c in numeric if c.is_whole and not c.falls):
        is_titled = column.index == time.index + 1 and _is_an_index(column)
        if not is_titled and (column.title or channel or len(numeric) > 1):
            continue
        steps = np.diff(column.cells) > 0
        restarts = np.sum(steps & (np.diff(time.cells) < 0)) > steps.sum() / 4
        counts_rows = column.is_counter and len(time.values) > 4
        if not restarts and (counts_rows or not (is_titled or steps.sum() > 8)):
            continue
        if table.capture.hints.counter_period:
            return column
        if column.is_constant:
            others.remove(column)  # there is one reference event, so the times never restart
            return None
        otherwise = "" if is_titled else f", or --channel-column {column.index + 1}"
        raise table.capture.error(
            f"{column} seems to count reference events, from which the times start again, as "
            f"on an ID900; give their period as --counter-period{otherwise}"
        )
    return None


def _channel(
    table: Table, time: Column, others: list[Column], channel: Column | None, is_stated: bool
) -> Column | None:
    """A list's column of channels. Of the unused columns, those that may matter are pointed out."""
    unused = [c for c in others if c is not channel and (len(c.values) or c.words)]
    if not channel and len(unused) == 1 and not _is_another_time(lone := unused[0]):
        is_small = len(lone.values) and np.abs(lone.values).max() < MAX_CHANNELS
        if is_small or not (lone.title or len(lone.values)):
            return lone
    for column in () if is_stated else unused:
        if _EDGE.match(column.title) and len({*column.words, *column.values.tolist()}) > 1:
            raise table.capture.error(
                f"by {column}, its rows may be edges of both kinds; keep only the leading ones, "
                "or give --format list to take them all"
            )
        if not channel and any(map(_ODD_NUMBER.match, column.words)):
            raise table.capture.error(
                f"{column} holds cells such as {column.words[0][:24]!r}, which are no plain "
                "numbers; save them as such, or give --format list to take each row as a tag"
            )
    if unused and not channel:
        table.capture.warn(
            "no column is titled `channel`, so all the tags are on channel 0 "
            "(--channel-column changes that)"
        )
    elif finer := [c for c in unused if c.time_rank and (c.unit_ps or 0) < (time.unit_ps or 1)]:
        table.capture.warn(f"{finer[0]} was not used, though it may hold a part of each time")
    return channel


def _is_an_index(column: Column) -> bool:
    return "index" in column.title.lower() and not column.channel_rank


def _may_mislead_while_constant(column: Column) -> bool:
    """Whether only its values can say what a column is, so that it must be seen to change."""
    return not column.title or _is_an_index(column) or 0 < column.channel_rank < SURELY


def _is_another_time(column: Column) -> bool:
    """Whether it is a column such as `Trigger [s]`, and not a signal that is called `S`."""
    is_named = column.rises or not is_only_a_unit(column.title)
    return bool(column.unit_ps) and is_named and not column.is_logic


def _is_no_data(column: Column, time: Column | None) -> bool:
    """Whether it numbers the rows, or repeats the times as some scopes do for each signal."""
    if column.channel_rank or not time:
        return False
    if np.array_equal(column.cells, time.cells):
        return bool(column.time_rank or (column.rises and len(column.values) > 7))
    is_before = column.index < time.index and bool(time.title)
    return is_before and column.rises and column.is_whole and not column.falls


def _starts_later(column: Column, kind: str) -> bool:
    """Whether it is a signal that has no data in the first rows."""
    if len(column.values):
        return False
    if column.words:
        return all(map(_NO_LEVEL.fullmatch, column.words))
    return kind == SCOPE and bool(column.title)
