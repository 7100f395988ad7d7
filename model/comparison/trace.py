"""Compares a whole trace with the model, when neither its start nor its exact rate is known."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ..code import Code
from ..errors import InputError
from ..fast import sequence_bits
from ..units import format_rate
from .acquisition import Lock, acquire, full_pulses
from .grid import NEIGHBOURS, Grid, measure_period
from .pattern import Pattern, lookahead
from .slots import (
    KINDS,
    UNKNOWN,
    Expected,
    Fault,
    Faults,
    Floats,
    Levels,
    Pulses,
    compare,
    format_ps,
    nearest_slot,
    pulses_of,
)
from .tolerance import Limits, Nominal, Recording, Tolerance, limits_for

BATCH_SLOTS = 1 << 16  # compared at a time, which is what keeps the memory flat
MAX_DARK_SLOTS = 1 << 20  # after so many in a row, the comparison stops
_FIRST_CHANGES = 1 << 17  # from which the rate, the position and the tolerances are found
_MAX_CHANGES = 1 << 21  # in one batch: 32 in each slot are an oscillation and no beacon
_RATE_PULSES = 64  # the rate is checked over every run of this many, and over each batch
_CONTEXT_CHANGES = 4 * _RATE_PULSES  # kept from one batch for the next
_EXCERPT_SLOTS = 8  # kept on either side of the first fault


@dataclass
class Outcome:
    """What a comparison found. Slot 0 is the first that it checked.

    position, start_ps: those of slot 0. The position is None if none fits.
    period_ps, width_ps: as measured.
    excerpt: the expected and the recorded pulses around the first fault, or else the start.
    stopped: why the comparison ended before the trace did, if it did.
    """

    limits: Limits
    faults: Faults = field(default_factory=Faults)
    slots: int = 0
    pulses: int = 0
    position: int | None = None
    start_ps: float = 0
    period_ps: float | None = None
    width_ps: float | None = None
    excerpt: tuple[Expected, Pulses] | None = None
    stopped: str | None = None


def compare_trace(
    changes: Iterable[tuple[Floats, Levels]],
    code: Code,
    nominal: Nominal,
    recording: Recording,
    tolerance: Tolerance,
    start: int | None = None,
) -> Outcome:
    """Compare every slot. Raises InputError if the trace is too short or too coarse to judge.

    `changes` gives times in order, and the level from each on. The last time is the end of the
    trace. In a recording without widths, each time is a pulse. The time before the first pulse
    is taken for latency, but `start` can say at which position the pattern must begin.
    """
    code.check_binary("checking a trace")
    if start is not None:
        code.check_position(start)
    signal = _Signal(changes, recording.has_widths)
    signal.fill(np.inf, _FIRST_CHANGES)
    pulses = signal.pulses(np.inf)
    full = full_pulses(pulses, nominal)
    lock = acquire(code, full, signal.end, nominal, recording, tolerance)
    limits = lock.limits if lock else limits_for(full, code.s + 1, nominal, recording, tolerance)
    _refuse_if_coarse(limits, nominal, recording)
    if not lock:
        return _without_position(code, signal, pulses, nominal, limits)
    comparison = _Comparison(code, signal, nominal, lock, full, start)
    while comparison.next_batch():
        pass
    if not comparison.outcome.stopped:
        _refuse_if_short(code, comparison.outcome.slots + comparison.unseen_dark_slots())
    return comparison.outcome


def _refuse_if_coarse(limits: Limits, nominal: Nominal, recording: Recording) -> None:
    width = nominal.width_ps if recording.has_widths else np.inf
    if limits.blur_ps > min(0.9 * width, nominal.period_ps / 4):
        needed = min(width / 2, nominal.period_ps / 8)
        raise InputError(
            f"the trace is too coarse to judge: it resolves {format_ps(limits.blur_ps)}, against "
            f"pulses of {format_ps(nominal.width_ps)} in slots of {format_ps(nominal.period_ps)}; "
            f"sample at {format_rate(1e12 / needed, 3)} or more"
        )


def _refuse_if_short(code: Code, slots: int) -> None:
    if slots < 2 * code.n:
        raise InputError(
            f"the trace is too short to judge: it holds {slots} slots, and {code} needs "
            f"{2 * code.n}; record for longer"
        )


def _without_position(
    code: Code, signal: "_Signal", pulses: Pulses, nominal: Nominal, limits: Limits
) -> Outcome:
    """The outcome for a trace that is no beacon of this code."""
    on = np.maximum(pulses.on, signal.begin)
    begin = float(on[0]) if len(on) else signal.begin
    if signal.is_complete:
        _refuse_if_short(code, int((signal.end - begin) / nominal.period_ps))
    outcome = Outcome(limits, pulses=len(on), start_ps=begin)
    text = f"the pulses fit no position in {code}" if len(on) else "there is no pulse at all"
    outcome.faults.add(Fault("pattern", 0, begin, text))
    times = begin + np.arange(4 * _EXCERPT_SLOTS) * nominal.period_ps
    slots = Expected(times, times + nominal.width_ps, np.zeros(len(times), bool))
    seen = Pulses(on, np.minimum(pulses.off, signal.end), pulses.unknown)
    outcome.excerpt = slots, _between(seen, begin, times[-1])
    return outcome


class _Signal:
    """The part of a trace that is in memory. `end` is the latest time that has been read."""

    def __init__(self, changes: Iterable[tuple[Floats, Levels]], has_widths: bool) -> None:
        self._changes, self.has_widths = iter(changes), has_widths
        self.times, self._levels = np.empty(0), np.empty(0, np.int8)
        self.begin = self.end = 0.0
        self.is_complete = False

    def fill(self, until: float, most: int) -> None:
        """Read on to beyond this time, or until so many changes are held."""
        parts, count = [(self.times, self._levels)], len(self.times)
        while not self.is_complete and count < most and (not count or self.end <= until):
            part = next(self._changes, None)
            self.is_complete = part is None
            if part and not count:
                # A design is unknown until its reset, so the trace begins with a known level.
                has_begun = np.logical_or.accumulate(part[1] != UNKNOWN)
                part = part[0][has_begun], part[1][has_begun]
                self.begin = float(part[0][0]) if has_begun.any() else 0.0
            if part and len(part[0]):
                parts.append(part)
                count, self.end = count + len(part[0]), float(part[0][-1])
        self.times, self._levels = map(np.concatenate, zip(*parts, strict=True))

    def pulses(self, until: float) -> Pulses:
        """The pulses that are held, up to this time."""
        count = np.searchsorted(self.times, until, "right")
        if self.has_widths:
            return pulses_of(self.times[:count], self._levels[:count])
        return Pulses(self.times[:count], np.full(count, np.nan), np.empty(0))

    def forget(self, before: float) -> None:
        """Drop the changes before this time, but for some context."""
        count = max(int(np.searchsorted(self.times, before)) - _CONTEXT_CHANGES, 0)
        self.times, self._levels = self.times[count:], self._levels[count:]


class _Comparison:
    """Goes through a trace in batches of slots. Each looks a little way into the next."""

    def __init__(
        self,
        code: Code,
        signal: _Signal,
        nominal: Nominal,
        lock: Lock,
        full: Pulses,
        start: int | None,
    ) -> None:
        self.code, self.signal, self.nominal, self.start = code, signal, nominal, start
        self.limits, self.period = lock.limits, lock.period_ps
        self.outcome = Outcome(lock.limits)
        self.pattern = Pattern(code, lock.position)
        self.anchor = float(full.on[0])  # when the next slot's pulse is due
        self.done = -np.inf  # everything before this time has been compared
        self.grid_pulses = full.on[:1]
        self.latent_slots = 0  # dark ones before slot 0, which fit the model but may be latency
        self.width = nominal.width_ps
        widths = full.off - full.on
        if np.isfinite(widths).any():
            self.outcome.width_ps = measured = float(np.median(widths[np.isfinite(widths)]))
            # If the beacon's clock is wrong the widths scale too, which is no second fault.
            scaled = self.width * self.period / nominal.period_ps
            self.width = min(self.width, scaled, key=lambda width: abs(width - measured))

    def next_batch(self) -> bool:
        """Compare more slots, and say whether any are left."""
        signal, outcome, limits = self.signal, self.outcome, self.limits
        ahead = max(lookahead(self.code), NEIGHBOURS * (self.code.s + 1))
        horizon = self.anchor + (BATCH_SLOTS + ahead) * self.period
        signal.fill(horizon, _MAX_CHANGES)
        if not signal.is_complete and signal.end <= horizon:
            outcome.stopped = "the signal oscillates"
            horizon = signal.end
        is_last = signal.end <= horizon
        pulses = signal.pulses(horizon)
        grid = self._grid(pulses)

        if is_last:
            # A slot counts if its pulse would have begun by the end, or has.
            left = (signal.end - limits.time_ps - grid.times(grid.slot[-1:])[0]) / grid.period
            count = known = max(int(grid.slot[-1]) + max(int(left), 0) + 1, 1)
        else:
            count, known = BATCH_SLOTS, BATCH_SLOTS + ahead - 1
        lead = 0
        if not outcome.slots:
            lead = self._begin(grid, pulses)
        times = grid.times(np.arange(-lead, count + 1))
        lit, jumps = self.pattern.follow(grid.bits(-lead, lead + known), lead + count)
        expected = Expected(times[:-1], times[:-1] + self.width, lit, outcome.slots)
        until = np.inf if is_last else (times[-2] + times[-1]) / 2
        seen = _between(self._with_ends(pulses, expected, horizon), self.done, until)

        faults = outcome.faults
        compare(expected, seen, limits.time_ps, limits.width_ps, faults)
        for slot, before, after in jumps:
            text = f"the pattern jumps from position {before} to {after}"
            faults.add(Fault("jump", outcome.slots + slot, times[slot], text))
        self._check_grid(grid, count, outcome.slots + lead)
        if not outcome.slots or (faults.first and faults.first.slot >= outcome.slots):
            outcome.excerpt = self._excerpt(expected, seen)

        outcome.slots += lead + count
        outcome.pulses += len(seen.on)
        if outcome.slots > 1:
            outcome.period_ps = float(times[-2] - outcome.start_ps) / (outcome.slots - 1)
        self.anchor, self.done = float(times[-1]), until
        signal.forget(until)
        if not is_last and -grid.slot[-1] >= MAX_DARK_SLOTS:
            outcome.stopped = f"there is no pulse in {MAX_DARK_SLOTS} slots"
        return not (is_last or outcome.stopped)

    def unseen_dark_slots(self) -> int:
        """The dark slots just beyond both ends, which the trace has no way to show as slots."""
        if self.signal.has_widths or self.outcome.position is None:
            return self.latent_slots
        code, n = self.code, self.code.n
        before = sequence_bits(code, (self.outcome.position - n) % code.length, n)[::-1]
        after = sequence_bits(code, self.pattern.position, n)
        return sum(int(np.append(bits, 1).argmax()) for bits in (before, after))

    def _grid(self, pulses: Pulses) -> Grid:
        on = full_pulses(pulses, self.nominal).on
        self.grid_pulses = on if len(on) else self.grid_pulses[-1:]
        self.period = measure_period(on, self.period, self.code.s + 1, self.limits.time_ps)
        return Grid(self.grid_pulses, self.period, self.anchor)

    def _begin(self, grid: Grid, pulses: Pulses) -> int:
        """Choose slot 0, and return by how many slots it precedes the first full pulse.

        Going back from that pulse, slots count until one is not in the trace, or lacks its pulse.
        Then the beacon had not started, and the dark slots since may be its latency as well.
        """
        code, outcome, begin = self.code, self.outcome, self.signal.begin
        reach = code.n + 1
        times = grid.times(np.arange(-reach, 1))
        lit = sequence_bits(code, (self.pattern.position - reach) % code.length, reach + 1) == 1
        earlier = Expected(times, times + self.width, lit)
        on = self._with_ends(pulses, earlier, np.inf).on
        has_pulse = np.zeros(reach + 1, bool)
        has_pulse[nearest_slot(earlier, on[on > times[0] - self.period / 2])] = True
        counts = np.where(lit, has_pulse, times >= begin)
        lead = int(np.append(counts[-2::-1], False).argmin())
        if lead < reach and times[reach - lead - 1] >= begin:
            self.latent_slots = int(has_pulse[reach - lead :].argmax())
            lead -= self.latent_slots
        if self.start is not None:
            self.latent_slots = 0
            wanted = (self.pattern.position - self.start) % code.length
            if wanted > reach or not np.all((has_pulse | ~lit)[reach - wanted :]):
                found = self.pattern.position
                text = f"{KINDS['start']}: the first pulse is at position {found}"
                outcome.faults.add(Fault("start", 0, times[-1], text))
                wanted = 0
            lead = wanted
        self.pattern.position = outcome.position = (self.pattern.position - lead) % code.length
        outcome.start_ps = float(times[reach - lead])
        return lead

    def _with_ends(self, pulses: Pulses, expected: Expected, horizon: float) -> Pulses:
        """Complete the pulses that the ends of the trace cut, as far as they can be right."""
        on, off, limits = pulses.on.copy(), pulses.off.copy(), self.limits
        end, slack = min(self.signal.end, horizon), limits.time_ps + limits.width_ps
        if len(on) and on[0] == -np.inf:
            on[0] = self.signal.begin
            slot = nearest_slot(expected, off[:1] - self.width)[0]
            ends_in_time = abs(off[0] - expected.off[slot]) <= slack
            if ends_in_time and off[0] - on[0] <= self.width + limits.width_ps and self.done < 0:
                on[0], off[0] = expected.on[slot], np.nan
        if len(on) and off[-1] == np.inf:
            off[-1] = end if end - on[-1] > self.width else np.nan
        return Pulses(on, off, pulses.unknown)

    def _excerpt(self, expected: Expected, seen: Pulses) -> tuple[Expected, Pulses]:
        """The slots around the first fault, as the model has them if it does not follow that."""
        fault, code = self.outcome.faults.first, self.code
        index, time = (fault.slot - expected.first_slot, fault.time_ps) if fault else (0, np.inf)
        skipped = max(index - _EXCERPT_SLOTS, 0)
        on, first = expected.on[skipped : index + _EXCERPT_SLOTS + 1], expected.first_slot + skipped
        shown = _between(seen, min(on[0] - self.period / 2, time), on[-1] + self.period / 2)
        if fault and fault.kind in ("slip", "rate"):
            period = self.period if fault.kind == "slip" else self.nominal.period_ps
            on = on[0] + np.arange(len(on)) * period
        lit = sequence_bits(code, ((self.outcome.position or 0) + first) % code.length, len(on))
        return Expected(on, on + self.width, lit == 1, first), shown

    def _check_grid(self, grid: Grid, count: int, first: int) -> None:
        """Find the faults that the grid has followed: sudden slips, and a wrong rate."""
        faults, limits, nominal = self.outcome.faults, self.limits, self.nominal.period_ps
        steps = np.diff(grid.drift, prepend=grid.drift[0])
        slips = np.where(np.abs(steps) > limits.time_ps, steps, 0)
        is_new = (grid.slot >= 0) & (grid.slot < count)
        at = np.flatnonzero((slips != 0) & is_new)
        faults.add_all("slip", first + grid.slot[at], grid.times(grid.slot[at]), slips[at])

        # How far the grid is from one at the nominal rate, with its slips and without them.
        error = grid.drift + grid.slot * (grid.period - nominal)
        smooth, last = error - np.cumsum(slips), len(error) - 1
        for lag in sorted({min(_RATE_PULSES, last), last} - {0}):
            span = (grid.slot[lag:] - grid.slot[:-lag]) * nominal
            gained, smoothly = (each[lag:] - each[:-lag] for each in (error, smooth))
            allowed = limits.rate * span + 2 * limits.time_ps
            is_wrong = np.minimum(np.abs(gained), np.abs(smoothly)) > allowed
            if "rate" in faults.counts or not np.any(is_wrong & (span > 0)):
                continue
            run = int(np.argmax(is_wrong & (span > 0)))
            share = span[run] / (span[run] + smoothly[run])
            text = (
                f"the slot rate is {format_rate(share * 1e12 / nominal, 7)}, "
                f"{(share - 1) * 1e6:+.0f} ppm from {format_rate(1e12 / nominal, 7)}"
            )
            # A rate that is wrong from the start is the first fault. Another shows by a run's end.
            is_from_start = run == 0 and self.done < 0 and lag <= _RATE_PULSES
            slot = np.clip(grid.slot[run + lag : run + lag + 1], 0, count - 1)
            if is_from_start:
                faults.add(Fault("rate", 0, self.outcome.start_ps, text))
            else:
                faults.add(Fault("rate", first + int(slot[0]), grid.times(slot)[0], text))


def _between(pulses: Pulses, begin: float, end: float) -> Pulses:
    """The pulses that begin in this span of time."""
    chosen = slice(*np.searchsorted(pulses.on, [begin, end]))
    unknown = pulses.unknown[slice(*np.searchsorted(pulses.unknown, [begin, end]))]
    return Pulses(pulses.on[chosen], pulses.off[chosen], unknown)
