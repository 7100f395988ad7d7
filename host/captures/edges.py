"""From samples to changes of level: of logic signals, and of analogue traces at a threshold."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...model.comparison.slots import DARK, LIT, UNKNOWN, Floats, Integers, Levels
from .capture import Capture, Events
from .hints import AUTO
from .traces import Trace

LOGIC_HINTS = ("active_low", "signal")
ANALOGUE_HINTS = ("threshold", "hysteresis", *LOGIC_HINTS)


class Samples(NamedTuple):
    """A block of rows, with a column for each signal. NaN is no data, and infinity over range."""

    time_ps: Integers
    values: Floats
    place: Integers | None = None
    is_fresh: bool = False  # it starts a new recording, and does not go on from the block before


def logic_edges(
    capture: Capture, blocks: Iterable[Samples], channels: list[int]
) -> Iterator[Events]:
    """Every change. A signal that is high when the file starts, or after a gap, gives no tag."""
    for time_ps, values in _overlapping(capture, blocks):
        levels = (values == (not capture.hints.active_low)).astype(np.int8)
        levels[np.isnan(values)] = UNKNOWN
        row, column = np.nonzero((levels[1:] != levels[:-1]) & _are_chosen(capture, channels))
        before, level = levels[row, column], levels[row + 1, column]
        channel = np.array(channels, np.int64)[column]
        yield Events(time_ps[row + 1], channel, None, level, (before == DARK) & (level == LIT))


def crossings(
    capture: Capture, read: Callable[[], Iterable[Samples]], channels: list[int]
) -> Iterator[Events]:
    """Every crossing of the threshold. `read` is called twice: to find the levels, and to tag."""
    capture.source.refuse_live("an oscilloscope's samples")
    columns = np.flatnonzero(_are_chosen(capture, channels)).tolist()
    sign = -1 if capture.hints.active_low else 1  # from here on, a pulse always goes up
    traces = {channels[column]: Trace() for column in columns}
    for block in read():
        for column, trace in zip(columns, traces.values(), strict=True):
            trace.add(sign * block.values[:, column])
    thresholds = _thresholds(capture, traces, sign)
    triggers = [_Trigger(traces[c], thresholds[c], capture.hints.hysteresis) for c in traces]
    for time_ps, values in _overlapping(capture, read()) if triggers else ():
        if np.any(time_ps[1:] == time_ps[:-1]):
            capture.warn("some samples share a time, so the times have lost digits")
        pairs = zip(triggers, columns, strict=True)
        found = [each.changes(time_ps, sign * values[:, column]) for each, column in pairs]
        times, level, is_tag = map(np.concatenate, zip(*found, strict=True))
        channel = np.repeat(list(traces), [len(each[0]) for each in found])
        order = np.argsort(times, kind="stable")
        yield Events(times[order], channel[order], None, level[order], is_tag[order])
    for number, trigger in zip(traces, triggers, strict=True):
        if trigger.ignored and capture.hints.hysteresis is None:
            capture.warn(
                f"on channel {number}, a hysteresis of {trigger.hysteresis:.3g} took "
                f"{trigger.ignored} of the crossings as noise (--hysteresis changes that)"
            )


def _are_chosen(capture: Capture, channels: list[int]) -> list[bool]:
    return [not capture.hints.signal or channel in capture.names for channel in channels]


def _thresholds(capture: Capture, traces: dict[int, Trace], sign: int) -> dict[int, float]:
    """Each channel's threshold: the user's, or halfway between its levels, or NaN for no tags."""
    given = capture.hints.threshold
    ends = sorted(sign * end for trace in traces.values() for end in trace.ends) or [0]
    extent = f"from {ends[0]:.3g} to {ends[-1]:.3g}"
    if isinstance(given, float):
        if not any(trace.crosses(sign * given) for trace in traces.values()):
            capture.warn(f"its levels run {extent}, and never cross --threshold {given:g}")
        return dict.fromkeys(traces, sign * given)
    pairs = {channel: pair for channel, trace in traces.items() if (pair := trace.two_levels())}
    idle, active = max(pairs.values(), key=lambda pair: pair[1] - pair[0], default=(0, 0))
    pairs = {c: pair for c, pair in pairs.items() if not traces[c].flickers(*pair, active - idle)}
    if given != AUTO:
        like = f", such as {sign * (idle + active) / 2:.3g}" if pairs else ""
        is_table = "channel_column" in capture.takes
        otherwise = "; for a list of tags, give --channel-column" if is_table else ""
        raise capture.error(
            f"it looks like an oscilloscope's samples, {extent}; "
            f"give --threshold in that unit{like}, or --threshold auto{otherwise}"
        )
    if not pairs and len(traces) >= len(capture.names):  # unless the file has other signals
        raise capture.error(
            f"its samples, {extent}, are flat, noisy or clipped, with no two clear levels; "
            "give --threshold as a number"
        )
    for channel in traces:
        # Adding 0 turns -0.0 into 0.0, which prints with no sign.
        low, high = sorted(sign * level + 0 for level in pairs.get(channel, (0, 0)))
        took = f"goes between {low:.4g} and {high:.4g}; took the threshold {(low + high) / 2:.4g}"
        none = "shows no two clear levels, so it has no tags"
        capture.warn(f"channel {channel} {took if channel in pairs else none}")
    return {channel: sum(pairs.get(channel, [np.nan])) / 2 for channel in traces}


class _Trigger:
    """A Schmitt trigger: lit from the threshold up, and dark once `hysteresis` below it."""

    def __init__(self, trace: Trace, threshold: float, hysteresis: float | None) -> None:
        self._threshold = threshold
        self.hysteresis = trace.hysteresis(threshold) if hysteresis is None else hysteresis
        # A sample over range is taken at the end of the range, or as far out as the other end.
        reach = [*trace.ends, *(2 * threshold - end for end in trace.ends)] or [0]
        is_within = bool(trace.ends) and trace.ends[0] < threshold < trace.ends[1]
        self._floor, self._ceiling = trace.ends if is_within else (min(reach), max(reach))
        self._level, self._fell_ps = UNKNOWN, 0  # `_fell_ps` is the latest downward crossing
        self.ignored = 0

    def changes(self, time_ps: Integers, values: Floats) -> tuple[Integers, Levels, np.ndarray]:
        """The time and the new level of each change, and whether it is a tag."""
        is_high, is_below = values >= self._threshold, values < self._threshold
        is_low = values < self._threshold - self.hysteresis
        # A sample between the two thresholds changes nothing.
        rows = np.flatnonzero(is_low | ~is_below)
        level = np.select([is_low[rows], is_high[rows]], [DARK, LIT], UNKNOWN).astype(np.int8)
        before = np.append(self._level, level)
        self._level, moved = int(before[-1]), before[:-1] != level
        rows, before, level = rows[moved], before[:-1][moved], level[moved]
        is_tag, is_fall = (before == DARK) & (level == LIT), (before == LIT) & (level == DARK)
        self.ignored += int(np.sum(is_below[:-1] & is_high[1:]) - is_tag.sum())
        times = time_ps[rows]
        times[is_tag] = self._crossing(time_ps, values, rows[is_tag] - 1)
        # A pulse ends where it last crossed the threshold, which may be some samples earlier.
        falls = np.flatnonzero(is_high[:-1] & is_below[1:])
        fell_ps = np.append(self._fell_ps, self._crossing(time_ps, values, falls))
        times[is_fall], self._fell_ps = fell_ps[np.searchsorted(falls, rows[is_fall])], fell_ps[-1]
        return times, level, is_tag

    def _crossing(self, time_ps: Integers, values: Floats, rows: Integers) -> Integers:
        """Where a straight line from each of these rows to the next meets the threshold."""
        first, second = np.clip([values[rows], values[rows + 1]], self._floor, self._ceiling)
        with np.errstate(invalid="ignore", divide="ignore"):
            early = np.where(first != second, (second - self._threshold) / (second - first), 0.5)
        after_ps = time_ps[rows + 1]
        return after_ps - np.rint((after_ps - time_ps[rows]) * early).astype(np.int64)


def _overlapping(capture: Capture, blocks: Iterable[Samples]) -> Iterator[tuple[Integers, Floats]]:
    """Each block with the row before it put in front, so that no edge falls between blocks."""
    before: tuple[int, Floats] | None = None
    was_known = np.array(False)  # for each signal, whether it has had a level yet
    for time_ps, values, place, is_fresh in (block for block in blocks if len(block.time_ps)):
        if before is None or is_fresh:
            capture.has_gaps = before is not None
            start_ps = int(time_ps[0]) - 1 if before is None else before[0]
            before, was_known = (start_ps, np.full_like(values[0], np.nan)), np.array(False)
        time_ps, values = np.append(before[0], time_ps), np.vstack([before[1], values])
        before, capture.end_ps = (time_ps[-1], values[-1]), int(time_ps[-1])
        if len(back := np.flatnonzero(time_ps[1:] < time_ps[:-1])):
            where = "" if place is None else f" at {capture.place} {place[back[0]]}"
            raise capture.error(
                f"its levels are not in order of time{where}; sort the rows by time, or split the "
                "file there, or give --counter-period if a counter wraps"
            )
        is_known = ~np.isnan(values)
        if not is_known.all():
            earlier = np.logical_or.accumulate(is_known[:-1]) | was_known
            if np.any(is_known[1:] & ~is_known[:-1] & earlier):
                capture.warn("some levels are missing, and an edge among those gives no tag")
        was_known = is_known.any(axis=0) | was_known
        yield time_ps, values
