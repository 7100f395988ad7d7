"""The tags of a table: a list of times, a logic analyser's levels or an oscilloscope's samples."""

from collections.abc import Iterator
from fractions import Fraction
from typing import BinaryIO

import numpy as np

from ....model.comparison.slots import Integers
from ..capture import MAX_TIME_PS, Capture, Events
from ..edges import ANALOGUE_HINTS, LOGIC_HINTS, Samples, crossings, logic_edges
from ..formats import onchip, scopes, sigrok
from ..formats.arrays import NPY_MAGIC, array_table
from ..source import ZIP_MAGIC
from ..text.table import TextTable
from ..times import Unwrapper, scale
from .axis import sample_period_of, tick_of
from .columns import Column
from .kinds import LIST, LOGIC, SCOPE
from .roles import Roles, find_roles
from .table import HUGE, Cells, Clock, Rows, Table

NPY = "npy"
_TIMING = ("unit_ps", "time_column", "sample_rate", "counter_period", "ignore_column")
_TAKES = {
    LIST: ("a list of times", (*_TIMING, "channel_column")),
    LOGIC: ("logic levels", (*_TIMING, *LOGIC_HINTS)),
    SCOPE: ("an oscilloscope's samples", (*_TIMING, *ANALOGUE_HINTS)),
}
# Each looks for its maker's marks in a table, and fills in what that maker's format says.
_MAKERS = (onchip.adapt_on_chip, sigrok.adapt_csv, *scopes.ADAPTERS)
_NO_DATA = 9.91e37  # what SCPI instruments write for a missing sample


class Tabular(Capture):
    """Any table. Unless `format` names one of the three kinds, its titles and values decide."""

    format = "table"
    takes = (*_TIMING, "channel_column", *ANALOGUE_HINTS)
    stated: str | None = None  # the format that the user gave

    def _chunks(self, stream: BinaryIO) -> Iterator[Events]:
        if self.source.head(8).startswith((NPY_MAGIC, ZIP_MAGIC)) or self.stated == NPY:
            self.place = "row"
            with array_table(self) as table:
                yield from self._tags(table)
            return
        self.place = "line"
        text = TextTable(self)
        for adapt in _MAKERS if len(text.sample) else ():
            adapt(self, text)
        yield from self._tags(text)

    def _tags(self, table: Table) -> Iterator[Events]:
        kind = self.stated if self.stated in _TAKES else None
        self.are_times_guessed, self.stores_channels = kind is None, False
        roles = find_roles(table, kind) if len(table.sample) else Roles(LIST, [])
        self.format = kind or (NPY if self.place == "row" else roles.kind)
        what, takes = _TAKES[roles.kind]
        self.refuse_hints(what, besides=takes if len(table.sample) else self.takes)
        if roles.kind == LIST:
            yield from (self._listed if len(roles.times) == 1 else self._apart)(table, roles)
            return
        channels = self.name_channels([signal.title for signal in roles.signals])
        if roles.kind == LOGIC:
            yield from logic_edges(self, self._logic(table, roles, channels), channels)
        else:
            yield from crossings(self, lambda: self._levels(table, roles, "level"), channels)

    def _listed(self, table: Table, roles: Roles) -> Iterator[Events]:
        """A tag in each row."""
        self.stores_channels, time = roles.channel is not None, roles.times[0]
        columns = [column for column in (roles.channel, roles.reference) if column]
        rows = self._rows(table, time, columns, "channel", wraps=not roles.reference)
        for place, time_ps, values in rows:
            with np.errstate(invalid="ignore"):
                is_bad = np.any(~(np.abs(values) < 1 << 53) | (values % 1 != 0), axis=1)
            if is_bad.any():
                raise self.error(
                    f"{self.place} {place[is_bad.argmax()]}: the channel is not a small whole "
                    "number; mend it, or for an oscilloscope's samples give --threshold"
                )
            numbers = values.astype(np.int64)
            if roles.reference and (period_ps := self.hints.period_ps(self.tick_ps)):
                if time_ps.max(initial=0) > 1.01 * period_ps:
                    raise self.error("a time is longer than --counter-period; check that")
                first = roles.reference.index > time.index  # an ID900 counts from 1, seconds from 0
                time_ps = time_ps + scale(self, numbers[:, -1] - first, period_ps)
            yield Events(time_ps, numbers[:, 0] if roles.channel else 0 * time_ps, place)

    def _apart(self, table: Table, roles: Roles) -> Iterator[Events]:
        """A column of times for each channel, read one after the other."""
        self.source.refuse_live("a column for each channel")
        channels = self.name_channels([column.title for column in roles.times])
        is_whole = all(column.is_whole for column in roles.times)
        for column, channel in zip(roles.times, channels, strict=True):
            column.is_whole = is_whole  # so that all get one unit
            has_begun = False
            for place, time_ps, _ in self._rows(table, column, [], "ragged"):
                begun = np.logical_or.accumulate(time_ps > 0) | has_begun
                is_tag, has_begun = ~begun | (time_ps != 0), has_begun or bool(begun.any())
                if not is_tag.all():
                    self.warn("took the zeros that end a column as padding")
                yield Events(time_ps[is_tag], np.full(is_tag.sum(), channel), place[is_tag])
        if self.has_wrapped:
            raise self.error("its columns wrap apart, so they have no time in common; merge them")

    def _logic(self, table: Table, roles: Roles, channels: list[int]) -> Iterator[Samples]:
        for block in self._levels(table, roles, "logic"):
            is_odd = (block.values != 0) & (block.values != 1) & ~np.isnan(block.values)
            if is_odd.any() and self.are_times_guessed:
                # It was a scope's trace with a quiet start. This raises, and suggests a threshold.
                next(crossings(self, lambda: self._levels(table, roles, "level"), channels))
            if is_odd.any() and block.place is not None:
                raise self.error(
                    f"{self.place} {block.place[is_odd.any(axis=1).argmax()]}: a level is neither "
                    "0 nor 1; mend it, or give --format scope and --threshold"
                )
            yield block

    def _levels(self, table: Table, roles: Roles, cells: Cells) -> Iterator[Samples]:
        clock, done = table.clock or Clock(None, Fraction(1)), 0
        time = roles.times[0] if roles.times else None
        for place, time_ps, values in self._rows(table, time, list(roles.signals), cells):
            if not np.all(np.abs(values) < HUGE):
                values = np.where(values == _NO_DATA, np.nan, values)
                values = np.where(np.abs(values) >= HUGE, np.copysign(np.inf, values), values)
            row, done = done + np.arange(len(place)), done + len(place)
            time_ps = time_ps if time else scale(self, row, self.tick_ps)
            if np.abs(time_ps).max(initial=0) > MAX_TIME_PS - abs(clock.start_ps):
                raise self.out_of_range()
            samples = Samples(time_ps + clock.start_ps, values, place)
            yield from self._segments(clock, samples, row) if clock.segments_ps else [samples]
        if done < clock.segment_rows * len(clock.segments_ps):
            self.warn("the file is truncated; it has fewer samples than its segments should")

    def _segments(self, clock: Clock, samples: Samples, row: Integers) -> Iterator[Samples]:
        """Split the samples of a scope's sequence mode, whose times restart at each trigger."""
        segment, within = np.divmod(row, clock.segment_rows)
        starts = np.flatnonzero(within[1:] == 0) + 1
        runs_on = clock.segment_rows > 1 and np.any(np.diff(samples.time_ps)[starts - 1] > 0)
        if runs_on or segment.max(initial=0) >= len(clock.segments_ps):
            raise self.error("its data does not fit its segments; save it again")
        for own in filter(len, np.split(np.arange(len(row)), starts)):
            time_ps = samples.time_ps[own] + clock.segments_ps[segment[own[0]]]
            yield Samples(time_ps, samples.values[own], is_fresh=not within[own[0]])

    def _rows(
        self,
        table: Table,
        time: Column | None,
        columns: list[Column],
        cells: Cells,
        wraps: bool = True,
    ) -> Iterator[Rows]:
        self.tick_ps = tick_of(table, time, holds_levels=cells in ("logic", "level"))
        if cells in ("logic", "level"):
            self.sample_ps = sample_period_of(table, time, self.tick_ps)
        period_ps = self.hints.period_ps(self.tick_ps)
        if period_ps and not time:
            raise self.error("it has no column of times that could wrap; drop --counter-period")
        unwrap = Unwrapper(self, period_ps) if period_ps and wraps else np.asarray
        indices = [column.index for column in columns]
        for rows in table.rows(time.index if time else None, self.tick_ps, indices, cells):
            yield rows._replace(time_ps=unwrap(rows.time_ps))
