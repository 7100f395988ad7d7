"""Finds the pulses among stray light, by folding the tags at trial rates and drifts.

To fold is to make a histogram of the tags' phases within a trial slot. At the right trial, the
pulses pile up in one pair of bins. It is not known how many tags that takes, or how fine the bins
may be, so cheap folds come first and dearer ones follow, until a budget of tags folded is spent.
"""

from collections.abc import Iterator
from math import log
from typing import NamedTuple

import numpy as np

from ....model.fast.compiled import compiled
from ..store import Floats, Integers, Times, spread_out

MAX_OFFSET = 1e-3  # of the slot rate, either way
LEAST_TAGS = 32
_DRIFT = 0.6e-6  # per second, either way: a low orbit's Doppler, and some to spare
# The limits of one fold. Over more than 4 s, the rate no longer drifts evenly.
_MOST_TAGS, _LEAST_SLOTS, _LONGEST_PS, _LONGEST_SLOTS = 1 << 17, 24, 4e12, 4096
_BINS, _FINEST_BINS = (8, 32, 128, 512, 2048), 1 << 14
# For each round: the work of one search, and the places in the recording at which it is tried.
_ROUNDS = ((2e4, 16), (2e5, 12), (2e6, 6), (1.5e7, 3), (1e8, 10))
_LAST_ROUND_BIN_PS = 10_000  # the dearest round tries only the finest bins that are wider
_SURE = 12.0  # nats beyond what chance gives in so many trials


class FoldRange(NamedTuple):
    """Look for a period within the share `reach` of this one, in tags of this resolution."""

    period_ps: float
    reach: float = MAX_OFFSET
    resolution_ps: float = 1.0


class Peak(NamedTuple):
    """Pulses at phase + (1 + rate) x + drift x^2 / 2, where x is in periods from `middle_ps`."""

    tags: range
    middle_ps: int
    bins: int
    phase: float
    rate: float
    drift: float
    surprise: float  # nats


def find_peak(times: Times, tags: range, grid: FoldRange, budget: float) -> Peak | None:
    """The first pile of tags that is too tall for chance."""
    tried = set()
    for work, places in _ROUNDS:
        choices: tuple[int, ...] = _BINS
        if work == _ROUNDS[-1][0]:
            choices = (max(b for b in _BINS if b == 8 or grid.period_ps / b > _LAST_ROUND_BIN_PS),)
        elif work < 1e6:
            places *= min(1 + len(tags) // _MOST_TAGS // 2, 16)
        for start in spread_out(range(tags.start, tags.stop - LEAST_TAGS + 1), places):
            run = times[start : min(start + min(int(work), _MOST_TAGS), tags.stop)]
            for bins, count, cost in _plans(run, grid, choices, work):
                if (plan := (2 * start // count, count.bit_length(), bins)) not in tried:
                    tried.add(plan)
                    if (budget := budget - cost) < 0:
                        return None
                    if peak := _search(times, tags, range(start, start + count), grid, bins):
                        return _sharpened(times, peak, grid)
    return None


def elapsed(times: Times, tags: range, middle_ps: int, grid: FoldRange) -> Floats:
    """Periods since `middle_ps`. A coarse tagger's own ticks are blurred, or they would pile up."""
    # Multiples of the golden ratio spread evenly over one tick.
    dither = np.arange(tags.start, tags.stop) * 0.6180339887 % 1 - 0.5
    return (
        times[tags.start : tags.stop] - middle_ps + dither * grid.resolution_ps
    ) / grid.period_ps


def surprise(count: float, total: float, share: float) -> float:
    """The nats against `count` of `total` evenly spread tags falling in this share of a slot."""
    if count <= total * share:
        return 0.0
    rest = total - count
    return count * log(count / total / share) + (rest and rest * log(rest / total / (1 - share)))


def _trials(slots: Floats | float, bins: int, grid: FoldRange) -> tuple[Floats, Floats]:
    """How many steps of rate and of drift there are to each side. A step moves a tag by a bin."""
    drift = _DRIFT * grid.period_ps * 1e-12
    return np.ceil(grid.reach * slots * bins / 2), np.rint(drift * slots * slots * bins / 16)


def _plans(
    run: Integers, grid: FoldRange, choices: tuple[int, ...], work: float
) -> Iterator[tuple[int, int, float]]:
    """For each number of bins, the most tags that this work can fold, and what they cost."""
    counts = np.minimum(LEAST_TAGS * 1.25 ** np.arange(40), len(run)).astype(int)
    slots = (run[counts - 1] - run[0]) / grid.period_ps
    fitting = (slots >= _LEAST_SLOTS) & (slots <= max(_LONGEST_PS / grid.period_ps, _LONGEST_SLOTS))
    for bins in choices:
        rates, drifts = _trials(slots, bins, grid)
        cost = (2 * rates + 1) * (2 * drifts + 1) * (counts + bins / 8 + 16)
        affordable = np.flatnonzero(fitting & (cost <= work))
        if len(affordable) and (bins == 8 or bins * grid.resolution_ps < 2 * grid.period_ps):
            yield bins, int(counts[affordable[-1]]), cost[affordable[-1]] + 5e4


def _search(times: Times, bounds: range, tags: range, grid: FoldRange, bins: int) -> Peak | None:
    """Fold these tags. Piles that chance could give get two more tries, on twice the tags."""
    middle_ps = sum(int(times[end : end + 1][0]) for end in (tags[0], tags[-1])) // 2
    origin = Peak(tags, middle_ps, bins, 0, 0, 0, 0)
    x = elapsed(times, tags, middle_ps, grid)
    rates, drifts = map(int, _trials(x[-1] - x[0], bins, grid))
    cells = (2 * rates + 1) * (2 * drifts + 1)
    chance = log(cells * bins)
    peaks = _tallest(x, origin, rates, drifts, min(cells // 2000 + 1, 64))
    for _ in range(2):
        if peaks[0].surprise > chance + _SURE:
            return peaks[0]
        peaks = [peak for peak in peaks if peak.surprise > chance - 3]
        reach = len(tags) // 2
        wider = range(max(tags.start - reach, bounds.start), min(tags.stop + reach, bounds.stop))
        if not peaks or wider == tags:
            return None
        tags, x, chance = wider, elapsed(times, wider, middle_ps, grid), chance + log(16)
        peaks = [_tallest(x, peak._replace(tags=tags), 4, 4, 1)[0] for peak in peaks]
        peaks.sort(key=lambda peak: -peak.surprise)
    return peaks[0] if peaks[0].surprise > chance + _SURE else None


def _sharpened(times: Times, peak: Peak, grid: FoldRange) -> Peak:
    """The same pile in the bins that suit its width."""
    x = elapsed(times, peak.tags, peak.middle_ps, grid)
    best = peak
    while peak.bins < _FINEST_BINS and peak.surprise > 0.8 * best.surprise:
        peak = peak._replace(bins=2 * peak.bins)
        drifts = min(int(_trials(8 * (x[-1] - x[0]), peak.bins, grid)[1]) // 16, 2)
        peak = _tallest(x, peak, 2, drifts, 1)[0]
        best = max(best, peak, key=lambda peak: peak.surprise)
    return best


def _tallest(x: Floats, near: Peak, rates: int, drifts: int, groups: int) -> list[Peak]:
    """The tallest pile in each group of trials around `near`, the tallest first."""
    slots, bins = max(x[-1] - x[0], 1), near.bins
    rate_step, drift_step = 2 / (bins * slots), 16 / (bins * slots**2)
    # A burst of tags would be a pile at every rate, so only its first tag counts.
    x = x[np.diff(x, prepend=-np.inf) > min(2 / bins, 0.2 * slots / len(x))]
    turns = x * (1 + near.rate) + near.drift * x * x / 2
    found = np.zeros((groups, 4), np.int64)
    _fold(turns, x * rate_step, x * x * (drift_step / 2), rates, drifts, bins, found)
    return [
        near._replace(
            phase=-(place + 1) / bins,
            rate=near.rate + rate * rate_step,
            drift=near.drift + drift * drift_step,
            surprise=surprise(count, len(x), 2 / bins),
        )
        for count, place, rate, drift in sorted(found.tolist(), reverse=True)
    ]


@compiled()
def _fold(
    turns: Floats,
    per_rate: Floats,
    per_drift: Floats,
    rates: int,
    drifts: int,
    bins: int,
    found: Integers,
) -> None:
    """Fold at every trial, and keep each group's tallest pile: its height, bin, rate and drift.

    A phase is a 32-bit integer that wraps round at one slot, so the next rate costs one addition.
    """
    phases, steps = np.empty(len(turns), np.uint32), np.empty(len(turns), np.uint32)
    heights = np.zeros(bins + 1, np.int32)
    shift = np.uint32(32 - round(np.log2(bins)))
    for drift in range(-drifts, drifts + 1):
        for tag in range(len(turns)):
            turn = turns[tag] - rates * per_rate[tag] + drift * per_drift[tag]
            phases[tag] = int((turn - np.floor(turn)) * 2.0**32)
            steps[tag] = int((per_rate[tag] - np.floor(per_rate[tag])) * 2.0**32)
        for rate in range(-rates, rates + 1):
            for place in range(bins):
                heights[place] = 0
            for tag in range(len(phases)):
                heights[phases[tag] >> shift] += 1
            for tag in range(len(phases)):
                phases[tag] += steps[tag]
            heights[bins], tallest = heights[0], np.int32(0)
            for place in range(bins):
                tallest = max(tallest, np.int32(heights[place] + heights[place + 1]))
            group = (rate + rates) * len(found) // (2 * rates + 1)
            if tallest > found[group, 0]:
                place = 0
                while heights[place] + heights[place + 1] < tallest:
                    place += 1
                found[group, 0], found[group, 1] = tallest, place
                found[group, 2], found[group, 3] = rate, drift
