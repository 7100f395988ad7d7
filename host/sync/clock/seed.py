"""Fits a first exact clock, and the pulse's width, to a pile of tags. Tracking starts from it."""

from typing import NamedTuple, TypeVar

import numpy as np

from ..store import Floats, Times
from .fold import FoldRange, Peak, elapsed, surprise
from .kalman import MOST_DRIFT

MAX_JITTER = 0.13  # slots rms
ROOT_TWO_PI = 2.5066  # a normal curve's area over its height, in standard deviations
_AS_TALL = 0.8  # an earlier pile with this share of the tallest one's tags is preferred

Phase = TypeVar("Phase", float, Floats)


class Shape(NamedTuple):
    """The main pulse within the slot. `pulses` and `strays` are counts."""

    centre: float
    jitter: float
    pulses: float
    strays: float


class Seed(NamedTuple):
    """The clock at one instant, in slots of `period_ps`.

    `least_jitter` is what the tagger's rounding amounts to. `signal` and `strays` are the pulses
    and the stray tags in a slot.
    """

    time_ps: int
    period_ps: float
    phase: float
    drift: float
    covariance: Floats
    jitter: float
    least_jitter: float
    signal: float
    strays: float


def fit_seed(times: Times, peak: Peak, grid: FoldRange) -> Seed | None:
    """Fit a parabola to a pile, weighting each tag by the chance that it is a pulse."""
    x = elapsed(times, peak.tags, peak.middle_ps, grid)
    slots, total = x[-1] - x[0], len(x)
    error = _wrapped(peak.phase + x * (1 + peak.rate) + peak.drift * x * x / 2)
    near = np.abs(error) < 4 / peak.bins
    x, error = x[near] / slots, error[near]
    least = max(0.4 * grid.resolution_ps, 1) / grid.period_ps
    powers = np.stack([np.ones_like(x), x, x * x / 2])
    prior = np.diag([1, 1, (MOST_DRIFT * grid.period_ps * 1e-12 * slots**2) ** -2])
    pulses = max(np.count_nonzero(np.abs(error) < 1 / peak.bins) - 2 * total / peak.bins, 4)
    shape, fit = Shape(0, max(0.6 / peak.bins, least), pulses, max(total - pulses, 1)), np.zeros(3)
    for _ in range(6):
        weight = _chances(error + fit @ powers, shape)
        if weight.sum() < 5:
            return None
        scaled = powers * (weight / shape.jitter**2)
        covariance = np.linalg.inv(scaled @ powers.T + prior)
        fit = -covariance @ (scaled @ error + prior[2] * peak.drift * slots**2)
        pulses = weight.sum()
        jitter = np.sqrt(weight @ (error + fit @ powers) ** 2 / (pulses - 3))
        shape = Shape(0, min(max(jitter, least), MAX_JITTER), pulses, max(total - pulses, 1))
    unit = slots ** -np.arange(3.0)
    phase, rate, drift = np.array([peak.phase, peak.rate, peak.drift]) + fit * unit
    return Seed(
        time_ps=peak.middle_ps,
        period_ps=grid.period_ps / (1 + rate),
        phase=_wrapped(phase),
        drift=drift,
        covariance=2 * (covariance * np.outer(unit, unit))[np.triu_indices(3)],
        jitter=shape.jitter,
        least_jitter=least,
        signal=shape.pulses / slots,
        strays=shape.strays / slots,
    )


def main_pulse(error: Floats, least_jitter: float) -> Shape:
    """The tallest pile among tags' distances from the clock. Of two alike, it is the earlier."""
    # Count the tags in windows of many widths, all round the slot, and take the least likely.
    total, order = len(error), np.sort(error)
    ring = np.concatenate([order, order + 1])
    starts = order[:: total // 1024 + 1]
    below = np.searchsorted(order, starts)
    widths = [width for width in 0.4 / 2.0 ** np.arange(20) if width > least_jitter] or [0.4]
    counts = np.searchsorted(ring, starts + np.array(widths)[:, None]) - below
    excess = counts.max(axis=1) - total * np.array(widths)
    level = int(np.argmax(list(map(surprise, counts.max(axis=1), [total] * len(widths), widths))))
    # Go down to the narrowest window with most of that pile: an echo nearby is then outside.
    whole = excess[level]
    while level + 1 < len(widths) and excess[level + 1] > 0.55 * whole:
        level += 1
    width, heights = widths[level], counts[level] - total * widths[level]
    ahead = _wrapped(starts - starts[heights.argmax()])
    earlier = np.where(ahead < -3 * width, heights, 0)
    start = starts[(earlier if earlier.max() > _AS_TALL * heights.max() else heights).argmax()]

    # Refine that window into a normal curve over an even background.
    pulses = max(heights.max(), 1)
    shape = Shape(start + width / 2, width / 2, pulses, max(total - pulses, 1))
    for _ in range(8):
        distance = _wrapped(error - shape.centre)
        weight = _chances(distance, shape)
        pulses = weight.sum() + 1e-9
        shift = weight @ distance / pulses
        jitter = np.sqrt(weight @ (distance - shift) ** 2 / pulses)
        jitter = min(max(jitter, least_jitter), MAX_JITTER)
        shape = Shape(_wrapped(shape.centre + shift), jitter, pulses, max(total - pulses, 1))
    return shape


def _chances(error: Floats, shape: Shape) -> Floats:
    """The chance that a tag this far from the centre is a pulse, and not stray."""
    contrast = min(shape.pulses / shape.strays / (ROOT_TWO_PI * shape.jitter), 200)
    odds = contrast * np.exp(-0.5 * np.minimum((error / shape.jitter) ** 2, 100))
    return odds / (1 + odds)


def _wrapped(phase: Phase) -> Phase:
    return phase - np.rint(phase)
