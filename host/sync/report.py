"""Measures a stretch: its figures as a whole, and along its length for the plot."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.units import format_rate, format_time
from ..captures.capture import Advance
from .clock.pieces import nearest_slots
from .clock.ripple import Ripple, find_ripple
from .store import Floats, Times, time_at
from .stretches.span import Span

# The plot's curves have so many points at most, and each point averages so many slots and tags.
_POINTS, _LEAST_POINT_SLOTS, _LEAST_POINT_TAGS = 2000, 512, 32
_DOTS = 20_000  # pulses whose errors are plotted
_TRIM = 5.0  # standard deviations, beyond which an error does not count as jitter
_RIPPLE_SAMPLES = 6  # blocks of a long stretch that are searched for a ripple

FRACTIONAL_ADVICE = "if the transmitter was built with --fractional, give that and its --clock"


@dataclass(frozen=True)
class Stretch:
    """A part of the pass over which one position was followed. docs/sync.md has each field."""

    first_ps: int
    last_ps: int
    first_position: int
    last_position: int
    slots: int
    placed: int
    slot_rate_hz: float
    rate_offset_ppm: float | None
    drift_ppm_per_s: float
    jitter_ps: float
    loss: float
    false_pulses: float
    confidence_bits: float
    background_hz: float = 0.0
    uncertainty_ps: float = 0.0
    worst_uncertainty_ps: float = 0.0
    step_ps: float | None = None
    leak: float = 0.0
    stray_hz: float = 0.0
    ripple_ps: float = 0.0


class Profile(NamedTuple):
    """A stretch over time, in a bounded number of points."""

    time_ps: Floats
    slot_rate_hz: Floats
    loss: Floats
    dot_ps: Floats  # some of the placed pulses,
    dot_error_ps: Floats  # and how late each came


class Survey(NamedTuple):
    """All that is measured of a stretch."""

    stretch: Stretch
    profile: Profile
    ripple: Ripple


def survey(times: Times, span: Span, nominal_hz: float | None, advance: Advance) -> Survey:
    """Measure a stretch. A ripple that it shows is added to the doubt of the span's clock."""
    ends_ps = np.array([time_at(times, span.tags[0]), time_at(times, span.tags[-1])])
    origin, end = nearest_slots(span.clock, ends_ps)[0].tolist()
    points = min(_POINTS, len(span.tags) // _LEAST_POINT_TAGS + 1)
    width = max(_LEAST_POINT_SLOTS, (end - origin) // points + 1)
    sent, came = np.zeros((2, (end - origin) // width + 1))  # pulses, for each point of the plot
    tally: Counter[str] = Counter()
    squares, ripples = 0.0, [Ripple()]
    dots, stride = [], len(span.tags) // _DOTS + 1
    for block in span.blocks(times):
        start = int(block.slot[0]) - origin
        reached = np.arange(start // width, (start + max(len(block.bits), 1) - 1) // width + 1)
        bounds = np.maximum(reached * width - start, 0)
        placed = np.flatnonzero(block.placed)
        if len(block.bits):
            sent[reached] += list(map(np.count_nonzero, np.split(block.bits, bounds[1:])))
        if len(placed):
            ends_ps[0] = ends_ps[0] if tally["placed"] else block.time_ps[placed[0]]
            ends_ps[1] = block.time_ps[placed[-1]]
            before = np.searchsorted(placed, np.searchsorted(block.slot, bounds + start + origin))
            came[reached] += np.diff(before, append=len(placed))
            sample = block.error[placed[:: len(placed) // 8192 + 1]]
            squares += _core_variance(sample) * len(placed)
            dots.append((block.time_ps[placed[::stride]], block.error[placed[::stride]]))
            if tally["tags"] * _RIPPLE_SAMPLES >= (len(ripples) - 1) * len(span.tags):
                ripples.append(find_ripple(block.slot[placed], block.error[placed]))
        tally.update(
            tags=len(block.slot),
            placed=len(placed),
            gated=int(np.count_nonzero(block.gated)),
            lit=int(np.count_nonzero(block.gated & block.lit)),
        )
        advance(len(block.slot))

    ends, errors, _ = nearest_slots(span.clock, ends_ps)
    slots = int(ends[1] - ends[0]) + 1
    period_ps = float(ends_ps[1] - ends_ps[0]) / (slots - 1 + errors[1] - errors[0])
    rate_hz, drift = _rates(span, ends_ps)
    ripple = max(ripples, key=lambda each: each.rms)
    if ripple.rms < span.least_jitter:
        ripple = Ripple()  # the rounding of a coarse time tagger, which the clock's doubt holds
    span.widen(ripple.rms * period_ps)
    doubt_ps = span.clock["doubt"] * period_ps
    light = _light(tally, end - origin + 1, sent.sum(), 2 * float(span.clock["gate"].mean()))
    false_pulses = (tally["tags"] - tally["placed"] - light.repeats) / slots
    stretch = Stretch(
        first_ps=int(ends_ps[0]),
        last_ps=int(ends_ps[1]),
        first_position=int(span.positions(ends)[0]),
        last_position=int(span.positions(ends)[1]),
        slots=slots,
        placed=tally["placed"],
        slot_rate_hz=float(1e12 / period_ps),
        rate_offset_ppm=float((1e12 / period_ps / nominal_hz - 1) * 1e6) if nominal_hz else None,
        drift_ppm_per_s=drift,
        jitter_ps=float(np.sqrt(squares / max(tally["placed"], 1)) * period_ps),
        loss=float(1 - tally["placed"] / max(sent.sum(), 1)),
        false_pulses=false_pulses,
        confidence_bits=span.lead / float(np.log(2)),
        background_hz=float(false_pulses * 1e12 / period_ps),
        uncertainty_ps=float(np.sqrt(np.mean(doubt_ps**2))),
        worst_uncertainty_ps=float(doubt_ps.max()),
        leak=light.leak,
        stray_hz=float(light.strays * 1e12 / period_ps),
        ripple_ps=float(ripple.rms * period_ps),
    )
    edges = np.minimum(np.arange(len(sent) + 1) * width, slots)
    time_ps = ends_ps[0] + (edges[1:] + edges[:-1]) / 2 * period_ps
    dot_ps, dot_error = map(np.concatenate, zip(*dots, strict=True))
    loss = 1 - came / np.maximum(sent, 1)
    profile = Profile(time_ps, rate_hz(time_ps), loss, dot_ps, dot_error * period_ps)
    return Survey(stretch, profile, ripple)


def describe_ripple(surveys: list[Survey]) -> list[str]:
    """A warning for the largest ripple, if there is any."""
    stretch, _, ripple = max(surveys, key=lambda each: each.stretch.ripple_ps)
    if not ripple.rms:
        return []
    shape = "a sawtooth" if ripple.is_sawtooth else "a ripple"
    found = f"{shape} of {format_time(stretch.ripple_ps * 1e-12, 3)} rms"
    if ripple.frequency:
        found += f" at {format_rate(ripple.frequency * stretch.slot_rate_hz, 3)}"
    warning = f"the pulses' times have {found}, which is added to the uncertainty"
    return [f"{warning}; {FRACTIONAL_ADVICE}" if ripple.is_sawtooth else warning]


class _Light(NamedTuple):
    strays: float  # tags a slot, at random times
    leak: float  # a dark slot's share of a lit one's light
    repeats: int  # further tags of a pulse that has been placed, as from a second detector


def _light(tally: Counter[str], slots: int, lit_slots: float, gate: float) -> _Light:
    """Measure stray light between the gates, and take it out of what the gates hold.

    `gate` is a gate's whole width, in slots.
    """
    strays = (tally["tags"] - tally["gated"]) / slots / (1 - gate)
    in_lit = tally["lit"] / max(lit_slots, 1) - strays * gate
    in_dark = (tally["gated"] - tally["lit"]) / max(slots - lit_slots, 1) - strays * gate
    repeats = tally["lit"] - tally["placed"] * (1 + strays * gate)
    leak = float(np.clip(in_dark / max(in_lit, 1e-12), 0, 1))
    return _Light(strays, leak, max(round(repeats), 0))


def _core_variance(error: Floats) -> float:
    """The variance without the false pulses that fell in the gate."""
    squares = error**2
    variance = np.mean(squares)
    while (core := np.mean(squares[squares <= _TRIM**2 * variance])) < 0.99 * variance:
        variance = core
    return float(core)


def _rates(span: Span, ends_ps: np.ndarray) -> tuple[Callable[[Floats], Floats], float]:
    """The slot rate as a function of time, and its mean drift in ppm per second."""
    clock = span.clock
    lengths = np.diff(clock["start_ps"], append=ends_ps[1])
    middles = clock["start_ps"] + lengths / 2
    rates = (clock["rate"] + clock["bend"] * lengths) * 1e12
    # A parabola through the phase at many instants is steadier than the pieces' own bends.
    instants = np.linspace(0, 1, 257)
    since = (instants * float(ends_ps[1] - ends_ps[0])).astype(np.int64)
    slot, error, _ = nearest_slots(clock, ends_ps[0] + since)
    _, slope, bend = np.polynomial.polynomial.polyfit(instants, slot - slot[0] + error, 2)
    drift = 2 * bend / (slope + bend) / (since[-1] * 1e-12) * 1e6
    return lambda time_ps: np.interp(time_ps, middles, rates), float(drift)
