"""Steps of a clock between two stretches.

If the position counts on across a gap but the pulses come early or late, a clock has stepped.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ....model.units import format_rate, format_time
from ..report import FRACTIONAL_ADVICE, Stretch
from ..store import Times, index_of
from .span import Span

_SIGMAS = 6.0  # by which the pulses must be off the clock for a step
_RATE_WALK = 2e-8  # in a second: how far a poor oscillator may stray while nothing is seen
_MOST_STEP_PS = 10**11  # anything larger is more likely a jump of the position
_LEAST_TEETH = 3


def step_between(before: Span, after: Span) -> float | None:
    """How many picoseconds later the second one's pulses come than the first one's clock says.

    None if that may be drift, or is a whole number of slots, which is the transmitter's jump.
    """
    last, first, length = before.clock[-1], after.clock[0], before.cycle.code.length
    slots = after.position + int(first["slot"]) - before.position - int(last["slot"])
    gap_ps, rate = int(first["start_ps"] - last["start_ps"]), (first["rate"] + last["rate"]) / 2
    whole, part = divmod(gap_ps * rate - first["phase"] + last["phase"] + 0.5, 1)
    late = (int(whole) - slots + length // 2) % length - length // 2 + part - 0.5
    # Carried across the gap, a clock's doubt grows: by as much again for each eight times the
    # length of its first few pieces, and by the oscillators' walk.
    knots = min(np.ptp(span.clock["start_ps"][:9]) for span in (before, after))
    doubt = np.hypot(first["doubt"], last["doubt"]) * (1 + gap_ps / (8 * knots))
    doubt = np.hypot(doubt, _RATE_WALK * (gap_ps * 1e-12) ** 1.5 * 1e12 * rate / 4)
    is_step = abs(part - 0.5) > _SIGMAS * doubt and abs(late) < _MOST_STEP_PS * rate
    return float(late / rate) if is_step else None


def apart(times: Times, spans: list[Span]) -> list[Span]:
    """Trim the spans where a clock stepped back, since the times that came twice are ambiguous."""
    starts, stops = [span.tags.start for span in spans], [span.tags.stop for span in spans]
    for index, (before, after) in enumerate(pairwise(spans)):
        back_ps = -round(step_between(before, after) or 0)
        end_ps, start_ps = int(before.clock["start_ps"][-1]), int(after.clock["start_ps"][0])
        if back_ps > 0:
            stops[index] = index_of(times, end_ps - back_ps, before.tags)
            starts[index + 1] = index_of(times, start_ps + back_ps, after.tags)
    ranges = map(range, starts, stops)
    kept = (replace(span, tags=tags) for span, tags in zip(spans, ranges, strict=True))
    return [span for span in kept if len(span.tags) >= 16]


def tooth_ps(steps: Sequence[float | None]) -> float:
    """The size of a step that keeps coming, as with a fractional divider; or else 0."""
    sizes = np.array([step for step in steps if step is not None])
    if len(sizes) < _LEAST_TEETH:
        return 0.0
    usual = float(np.median(sizes))
    return usual if np.mean(np.abs(sizes - usual) < 0.25 * abs(usual)) >= 0.7 else 0.0


def describe_steps(stretches: list[Stretch]) -> list[str]:
    """A warning for each step, or one for them all if they are alike."""
    steps = [stretch.step_ps for stretch in stretches if stretch.step_ps is not None]
    if size_ps := tooth_ps(steps):
        return [
            f"the clock steps {len(steps)} times by about {format_time(size_ps * 1e-12, 3)}, which "
            f"is one period at {format_rate(1e12 / abs(size_ps), 2)}; {FRACTIONAL_ADVICE}"
        ]
    return [
        f"the clock steps by {format_time(after.step_ps * 1e-12, 4)} between "
        f"{before.last_ps * 1e-12:.6f} s and {after.first_ps * 1e-12:.6f} s; "
        "the tags in between are left out"
        for before, after in pairwise(stretches)
        if after.step_ps is not None
    ]
