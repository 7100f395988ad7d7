"""How far a pulse may be from the model's, given what the recording can resolve."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .grid import intervals_in_slots
from .slots import Floats, Pulses, format_ps

# A width scales with the beacon's clock, and is often given to only four digits. This share of it
# allows for both, and is less than one clock in a pulse of under 2,000 clocks.
_WIDTH_SHARE = 500e-6
_ROUNDING_PS = 2  # times are read as whole picoseconds
_BENCH_JITTER_PS = 1500  # of a real pin and instrument, and of times printed as whole nanoseconds
# The period is measured from the same sampled edges, so in a short trace it is a little off.
_MARGIN = 1.25
_ON_STEPS_SHARE = 0.9  # of the lengths must fit a sample period, which leaves room for some faults


class Nominal(NamedTuple):
    """What the beacon should send.

    A fractional divider moves the slots by up to `dither_ps`, which is None if it is not known.
    """

    period_ps: float
    width_ps: float
    dither_ps: float | None = 0


class Recording(NamedTuple):
    """What is known of how a trace was made.

    step_ps: its sample period or tick, if the file states one.
    is_synchronous: it comes from a simulator or an on-chip analyser, so has no jitter of its own.
    has_widths: it has both edges of each pulse.
    """

    step_ps: float | None = None
    is_synchronous: bool = False
    has_widths: bool = True


@dataclass(frozen=True)
class Tolerance:
    """The errors that are allowed, with None for one that is to follow from the recording.

    rate: of the slot rate, as a share of it.
    time_ps: of a pulse's leading edge, against its neighbours'.
    width_ps: of its width.
    """

    rate: float
    time_ps: float | None = None
    width_ps: float | None = None


class Limits(NamedTuple):
    """A `Tolerance` with nothing left open. `blur_ps` is the part that is the recording's."""

    time_ps: float
    width_ps: float
    rate: float
    blur_ps: float
    basis: str

    def drift_ps(self, span_ps: Floats | float) -> Floats | float:
        """How far the slots may drift in this time: by the rate's error, and that of both ends."""
        return self.rate * span_ps + 2 * self.time_ps


def limits_for(
    pulses: Pulses, longest: int, nominal: Nominal, recording: Recording, given: Tolerance
) -> Limits:
    """The limits for a trace that begins with these pulses, at most `longest` slots apart."""
    jitter: float = _ROUNDING_PS
    if not recording.is_synchronous:
        shortest = nominal.width_ps if recording.has_widths else np.inf
        jitter = max(min(_BENCH_JITTER_PS, shortest / 4, nominal.period_ps / 20), jitter)
    shifts = [_shifts(edges, nominal.period_ps, longest) for edges in (pulses.on, pulses.off)]
    proven, likely = _steps(shifts, jitter, small=nominal.width_ps / 4)

    step = recording.step_ps
    if step is None:
        blur = min(proven + likely, default=0)
        if not _could_be_sampled(pulses, blur, jitter):
            blur = 0
        basis = f"samples seem to be {format_ps(blur)} apart" if blur else "no sampling shows"
    elif recording.is_synchronous and not any(abs(size - step) <= jitter for size in proven):
        # Every edge lies exactly on its tick, so an error of a single tick can be seen.
        blur, basis = step / 2, f"the file is exact to {format_ps(step)}"
    else:
        blur, basis = step, f"samples are {format_ps(step)} apart"

    dither = nominal.dither_ps
    if dither is None:
        # A divider moves a slot by less than a clock, and a pulse lasts a clock or more. So a
        # larger shift is a fault, and must not widen the tolerance that judges it.
        possible = [size for size in proven if size <= nominal.width_ps + blur + jitter]
        dither = max(possible, default=min(likely, default=0))
        basis += f", and the divider's jitter seems to be {format_ps(dither)}"
    elif dither:
        basis += f", and the divider's jitter is {format_ps(dither)}"

    time_ps = _MARGIN * (blur + dither) + jitter
    width_ps = blur + jitter
    if given.time_ps is not None:
        time_ps = width_ps = max(given.time_ps, _ROUNDING_PS)
        blur, basis = min(blur, time_ps), "as given"
    width_ps += _WIDTH_SHARE * nominal.width_ps
    if given.width_ps is not None:
        width_ps = max(given.width_ps, _ROUNDING_PS)
    return Limits(time_ps, width_ps, given.rate, blur, basis)


def _could_be_sampled(pulses: Pulses, step: float, jitter: float) -> bool:
    """Whether the pulses are a whole number of steps wide, and the gaps between them too."""
    edges = np.sort(np.append(pulses.on, pulses.off))
    lengths = np.diff(edges[np.isfinite(edges)])
    if not step or not len(lengths):
        return False
    steps = np.rint(lengths / step)
    return bool(np.mean(np.abs(lengths - steps * step) <= (steps + 1) * jitter) > _ON_STEPS_SHARE)


def _shifts(edges: Floats, period: float, longest: int) -> tuple[Floats, Floats]:
    """How far each interval is from a whole number of usual slots, and that number."""
    intervals, slots = intervals_in_slots(edges[np.isfinite(edges)], period, longest)
    usual = np.quantile(intervals / slots, 0.5, method="lower") if len(slots) else period
    shifts = intervals - slots * usual
    for count in np.unique(slots):
        # Rounding and dither add up over several slots. Take out what all such intervals share.
        alike = shifts[slots == count]
        if len(alike) > 2:
            shifts[slots == count] -= alike[np.abs(alike).argmin()]
    return shifts, slots


def _steps(
    shifts: list[tuple[Floats, Floats]], jitter: float, small: float
) -> tuple[list[float], list[float]]:
    """The sizes by which sampling or dither moves the edges: those proven, and those only likely.

    A faulty pulse must not pass for sampling, and so widen the tolerance that judges it. It moves
    one edge out and back, which makes one interval longer and the next shorter. Sampling moves the
    edges for good, again and again in one direction, as two clocks drift apart. A short trace may
    hold just one such step, which is believed only if it is `small`.
    """
    proven, likely = [], []
    for shift, slots in shifts:
        sizes = np.where(np.abs(shift) > jitter, np.abs(shift), np.inf)
        for _ in range(16):  # sampling and dither make only a few sizes between them
            if not np.isfinite(sizes).any():
                break
            is_alike = sizes <= sizes.min() + 2 * jitter
            size, sizes[is_alike] = float(np.median(sizes[is_alike])), np.inf
            # If steps are frequent, their direction may differ with the interval's slots.
            nets = np.bincount(slots[is_alike].astype(int), np.sign(shift[is_alike]))
            # Two steps one way prove drift. So do too many steps for stray faults: over a tenth
            # of the intervals, and in a short trace more than four.
            if abs(nets.sum()) > 1 or np.abs(nets).sum() > max(len(shift) / 10, 4):
                proven.append(size)
            elif nets.sum() and size <= small:
                likely.append(size)
    return proven, likely
