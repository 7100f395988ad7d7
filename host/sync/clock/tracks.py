"""Finds every part of a recording in which the slot clock can be followed.

Once a track has been found, the tags on each side of it are searched in the same way.
"""

import numpy as np

from ...captures.capture import Advance
from ..store import Times, index_of
from .fold import LEAST_TAGS, MAX_OFFSET, FoldRange, Peak, find_peak
from .pieces import nearest_slots
from .rate import resolution_ps
from .seed import Seed, fit_seed, main_pulse
from .track import Track, track

# Budgets, in tags folded: for the first search, and for one beside a track.
_WORK_PER_TAG, _MOST_WORK = 3e5, 1.4e9
_LATER_WORK_PER_TAG, _MOST_LATER_WORK = 1e4, 4e7
_TRIAL_PULSES, _MOST_TRIAL_TAGS = 300, 1 << 15  # to each side of a seed, to see the pulse's shape
_LEAST_PULSES = 24  # a track with fewer is a false start
_MOST_FALSE_STARTS = 24
_MOST_OFFSET = 3 * MAX_OFFSET  # from the rate that was asked for


def find_tracks(
    times: Times,
    period_ps: float,
    advance: Advance,
    earlier: np.void | None = None,
    effort: float = 1.0,
    tick_ps: float = 0.0,
) -> list[Track]:
    """The tracks of a clock near this period, in order of time.

    earlier: a piece of this clock from shortly before, whose rate is tried first.
    effort: the share of the usual work that a search may spend.
    tick_ps: a step to which the transmitter rounds its pulses. It is treated like the tagger's.
    """
    if len(times) < LEAST_TAGS:
        return []
    grid = FoldRange(period_ps, MAX_OFFSET, max(resolution_ps(times, period_ps), tick_ps))
    tracks: list[Track] = []
    gaps: list[tuple[range, np.void | None]] = [(range(len(times)), earlier)]
    false_starts = 0
    while gaps and false_starts < _MOST_FALSE_STARTS + len(tracks) // 4:
        tags, beside = gaps.pop()
        peak = _peak_in(times, tags, grid, beside, effort) if len(tags) >= LEAST_TAGS else None
        if peak is None and earlier is not None and len(tags) == len(times):
            peak = _peak_in(times, tags, grid, None, effort)  # the rate has moved on since then
        if peak is None:
            advance(len(tags))
            continue
        seed = fit_seed(times, *peak)
        seed = seed and _on_main_pulse(times, seed, tags)
        found = seed and track(times, seed, tags, advance)
        if found and _is_wanted(found, period_ps):
            tracks.append(found)
            advance(len(found.tags) - len(found.seen))
            taken, before, after = found.tags, found.clock[0], found.clock[-1]
        else:
            false_starts += 1
            middle, reach = (peak[0].tags.start + peak[0].tags.stop) // 2, len(peak[0].tags) // 8
            taken, before, after = range(middle - reach, middle + reach), beside, beside
        gaps += [(range(taken.stop, tags.stop), after), (range(tags.start, taken.start), before)]
    return sorted(tracks, key=lambda found: found.tags.start)


def _is_wanted(found: Track, period_ps: float) -> bool:
    """A short fold can catch a rate far from the one given, which would scale every offset."""
    offset = np.abs(found.clock["rate"] * period_ps - 1).min()
    return offset < _MOST_OFFSET and min(found.pulses, len(found.tags)) >= _LEAST_PULSES


def _peak_in(
    times: Times, tags: range, grid: FoldRange, beside: np.void | None, effort: float
) -> tuple[Peak, FoldRange] | None:
    """Next to a track, the rate is nearly known, and little work is spent on any other."""
    searches = [(grid, min(_WORK_PER_TAG * len(tags), effort * _MOST_WORK))]
    if beside is not None:
        ends_ps = (times[end : end + 1][0] for end in (tags[0], tags[-1]))
        seconds = max(abs(end_ps - beside["start_ps"]) for end_ps in ends_ps) * 1e-12
        near = FoldRange(1 / beside["rate"], min(2e-6 + 1e-6 * seconds, 1e-4), grid.resolution_ps)
        work = min(_LATER_WORK_PER_TAG * len(tags), _MOST_LATER_WORK) + 40 * len(tags)
        searches = [(near, work), (grid, work / 2)]
    for each, budget in searches:
        if peak := find_peak(times, tags, each, budget):
            return peak, each
    return None


def _on_main_pulse(times: Times, seed: Seed, bounds: range) -> Seed:
    """Track a short way, and move the seed if the tags show a taller or a narrower pulse."""
    reach = int(min(_TRIAL_PULSES * (1 + seed.strays / seed.signal), _MOST_TRIAL_TAGS))
    anchor = index_of(times, seed.time_ps, bounds)
    tags = range(max(anchor - reach, bounds.start), min(anchor + reach, bounds.stop))
    for _ in range(3):
        trial = track(times, seed, tags, lambda count: None)
        if trial is None or len(trial.seen) < LEAST_TAGS:
            break
        _, error, _ = nearest_slots(trial.clock, times[trial.seen.start : trial.seen.stop])
        shape = main_pulse(error, seed.least_jitter)
        is_settled = abs(shape.centre) < shape.jitter and shape.jitter > 0.7 * seed.jitter
        seed = seed._replace(phase=seed.phase - shape.centre, jitter=shape.jitter)
        if is_settled:
            break
    return seed
