"""The pipeline for one stream of tags.

1. Find tracks: the parts of the recording in which the slot clock can be followed (`clock`).
2. Find the position on each track (`position`), and how far it holds (`stretches`).
3. Fit a smooth clock to each stretch, and measure the link (`report`).
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from .clock.fit import fit_clocks
from .clock.fold import MAX_OFFSET
from .clock.sawtooth import Sawtooth, find_sawtooth
from .clock.track import Track
from .diagnose import describe_offset, describe_refusal
from .locking import NoLockError, find_locks, tracks_at
from .position.cycle import Cycle
from .report import Profile, describe_ripple, survey
from .request import Request
from .store import Times, time_at
from .stretches.span import Span
from .stretches.steps import apart, describe_steps, step_between, tooth_ps
from .timeline import Timeline


class Result(NamedTuple):
    """A timeline, and the parts of the work that a plot or a later run can use."""

    timeline: Timeline
    profiles: list[Profile]
    spans: list[Span]
    tracks: list[Track]
    sawtooth: Sawtooth | None


def run(times: Times, request: Request) -> Result:
    """Synchronise times that are in order. Raises NoLockError if nothing locks."""
    if len(times):
        request = request.starting_at(time_at(times, 0))
    cycle, sawtooth = Cycle(request.code), _sawtooth(times, request)
    if sawtooth:
        times = sawtooth.removed_from(times)
    found = find_locks(times, cycle, request)
    nominal_hz = float(request.slot_rate) if request.slot_rate else None
    total = sum(len(tags) for *_, tags in found.locks)
    with request.progress("measuring", 2 * total, "tag") as advance:
        spans = [
            Span(cycle, lock.position, lock.lead, clock, fitted, track.least_jitter)
            for track, lock, tags in found.locks
            for clock, fitted in fit_clocks(times, track, tags, advance)
        ]
        spans = apart(times, spans)
        if not spans:
            raise NoLockError("a position fits, but on too few pulses; record for longer")
        steps = [None, *(step_between(before, after) for before, after in pairwise(spans))]
        for span in spans:
            # A sawtooth that is left in is as often anywhere in its height.
            span.widen(abs(tooth_ps(steps)) / 12**0.5)
            span.widen(sawtooth.doubt_ps(span.clock["start_ps"]) if sawtooth else 0)
        surveys = [survey(times, span, nominal_hz, advance) for span in spans]
    stretches = [
        replace(each.stretch, step_ps=step) for each, step in zip(surveys, steps, strict=True)
    ]

    warnings = [describe_refusal(request.code, found.refused)] if found.refused else []
    warnings += describe_steps(stretches)
    warnings += describe_ripple(surveys)
    rate_hz = nominal_hz or max(stretches, key=lambda stretch: stretch.slots).slot_rate_hz
    if nominal_hz and abs(found.rate_hz() / nominal_hz - 1) > MAX_OFFSET:
        warnings.append(describe_offset(found.rate_hz(), nominal_hz))
    timeline = Timeline(
        times, 1e12 / rate_hz, spans, stretches, request.slot_rate, warnings, sawtooth=sawtooth
    )
    return Result(timeline, [each.profile for each in surveys], spans, found.tracks, sawtooth)


def tick_ps(request: Request) -> float:
    """The clock period to which a fractional transmitter rounds its slots, or else 0."""
    timing = request.fractional
    return 1e12 / float(timing.clock) if timing and timing.jitter else 0


def _sawtooth(times: Times, request: Request) -> Sawtooth | None:
    if not (request.fractional and request.period_ps and tick_ps(request)):
        return None
    tracks = tracks_at(times, request.period_ps, request, tick_ps(request))
    if not tracks:
        return None  # the usual search will say why
    if sawtooth := find_sawtooth(times, tracks, request.fractional.divider, tick_ps(request)):
        return sawtooth
    raise NoLockError(
        "the pulses do not keep to the sawtooth of that clock and slot rate; give both exactly as "
        "the transmitter was built, or drop --clock and --fractional"
    )
