"""Follows a trace from its first slot to its last, once its rate and position are known."""

from dataclasses import dataclass, field

import numpy as np

from ..code import Code
from ..fast import sequence_bits
from ..units import format_rate
from .acquisition import Acquired, full_pulses
from .buffer import Buffer
from .grid import NEIGHBOURS, Grid, measure_period
from .pattern import Pattern, lookahead
from .slots import (
    KINDS,
    Expected,
    Fault,
    Faults,
    Pulses,
    compare,
    nearest_slot,
)
from .tolerance import Limits, Nominal

BATCH_SLOTS = 1 << 16  # compared at a time, which is what keeps the memory flat
MAX_DARK_SLOTS = 1 << 20  # after so many in a row, the comparison stops
_MAX_CHANGES = 1 << 21  # in one batch: 32 in each slot are an oscillation and no beacon
_RATE_PULSES = 64  # the rate is checked over every run of this many, and over each batch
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


class Follower:
    """Goes through a trace in batches of slots. Each looks a little way into the next."""

    def __init__(
        self,
        code: Code,
        buffer: Buffer,
        nominal: Nominal,
        acquired: Acquired,
        full: Pulses,
        start: int | None,
    ) -> None:
        self.code, self.buffer, self.nominal, self.start = code, buffer, nominal, start
        self.limits, self.period = acquired.limits, acquired.period_ps
        self.outcome = Outcome(acquired.limits)
        self.pattern = Pattern(code, acquired.position)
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

    @property
    def _is_first(self) -> bool:
        """Whether the batch in hand is the first. Times may be negative, so 0 does not tell."""
        return self.done == -np.inf

    def next_batch(self) -> bool:
        """Compare more slots, and say whether any are left."""
        buffer, outcome, limits = self.buffer, self.outcome, self.limits
        ahead = max(lookahead(self.code), NEIGHBOURS * (self.code.s + 1))
        horizon = self.anchor + (BATCH_SLOTS + ahead) * self.period
        buffer.fill(horizon, _MAX_CHANGES)
        if not buffer.is_complete and buffer.end <= horizon:
            outcome.stopped = "the signal oscillates"
            horizon = buffer.end
        is_last = buffer.end <= horizon
        pulses = buffer.pulses(horizon)
        grid = self._grid(pulses)

        if is_last:
            # A slot counts if its pulse would have begun by the end, or has.
            left = (buffer.end - limits.time_ps - grid.times(grid.slot[-1:])[0]) / grid.period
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
        seen = between(self._with_ends(pulses, expected, horizon), self.done, until)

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
        buffer.forget(until)
        if not is_last and -grid.slot[-1] >= MAX_DARK_SLOTS:
            outcome.stopped = f"there is no pulse in {MAX_DARK_SLOTS} slots"
        return not (is_last or outcome.stopped)

    def unseen_dark_slots(self) -> int:
        """The dark slots just beyond both ends, which the trace has no way to show as slots."""
        code, n, buffer = self.code, self.code.n, self.buffer
        before = sequence_bits(code, ((self.outcome.position or 0) - n) % code.length, n)[::-1]
        after = sequence_bits(code, self.pattern.position, n)
        leading, trailing = (int(np.append(bits, 1).argmax()) for bits in (before, after))
        if buffer.has_widths:
            leading = self.latent_slots
        return leading + (trailing if buffer.ends_with_an_edge() else 0)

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
        code, outcome, begin = self.code, self.outcome, self.buffer.begin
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
        """Fill in the missing edge of a pulse that was under way when the trace began or ended.

        Its width is left unchecked, unless the part that was recorded is already too long.
        """
        on, off, limits = pulses.on.copy(), pulses.off.copy(), self.limits
        end, slack = min(self.buffer.end, horizon), limits.time_ps + limits.width_ps
        if len(on) and on[0] == -np.inf:
            on[0] = self.buffer.begin
            slot = nearest_slot(expected, off[:1] - self.width)[0]
            ends_in_time = abs(off[0] - expected.off[slot]) <= slack
            if ends_in_time and off[0] - on[0] <= self.width + limits.width_ps and self._is_first:
                on[0], off[0] = expected.on[slot], np.nan
        if len(on) and off[-1] == np.inf:
            off[-1] = end if end - on[-1] > self.width else np.nan
        return Pulses(on, off, pulses.unknown)

    def _excerpt(self, expected: Expected, seen: Pulses) -> tuple[Expected, Pulses]:
        """The slots around the first fault, and what a beacon without that fault would send."""
        fault, code = self.outcome.faults.first, self.code
        index, time = (fault.slot - expected.first_slot, fault.time_ps) if fault else (0, np.inf)
        skipped = max(index - _EXCERPT_SLOTS, 0)
        on, first = expected.on[skipped : index + _EXCERPT_SLOTS + 1], expected.first_slot + skipped
        shown = between(seen, min(on[0] - self.period / 2, time), on[-1] + self.period / 2)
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

        # How far the grid is from one at the nominal rate. One slip also moves the grid, but it
        # has been counted above. So the rate is wrong only if the error is too large both with the
        # lone slips and without them.
        is_alone = np.convolve(slips != 0, np.ones(3), "full")[1:-1] == 1
        error = grid.drift + grid.slot * (grid.period - nominal)
        smooth, last = error - np.cumsum(slips * is_alone), len(error) - 1
        for lag in sorted({min(_RATE_PULSES, last), last} - {0}):
            span = (grid.slot[lag:] - grid.slot[:-lag]) * nominal
            gained, smoothly = (each[lag:] - each[:-lag] for each in (error, smooth))
            allowed = limits.drift_ps(span)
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
            is_from_start = run == 0 and self._is_first and lag <= _RATE_PULSES
            slot = np.clip(grid.slot[run + lag : run + lag + 1], 0, count - 1)
            if is_from_start:
                faults.add(Fault("rate", 0, self.outcome.start_ps, text))
            else:
                faults.add(Fault("rate", first + int(slot[0]), grid.times(slot)[0], text))


def between(pulses: Pulses, begin: float, end: float) -> Pulses:
    """The pulses that begin in this span of time."""
    chosen = slice(*np.searchsorted(pulses.on, [begin, end]))
    unknown = pulses.unknown[slice(*np.searchsorted(pulses.unknown, [begin, end]))]
    return Pulses(pulses.on[chosen], pulses.off[chosen], unknown)
