"""Reads the slot rate, if it is not given, and the tagger's tick from the gaps between tags."""

import numpy as np

from ..store import BLOCK, Integers, Times, spread_out
from .fold import LEAST_TAGS
from .pieces import nearest_slots
from .track import Track

_LEAST_PERIOD_PS = 100
_REACH = 0.05  # of the rate, either way: how far the gaps alone may mislead
_PROBES, _PROBE_TAGS = 16, 1024  # samples of the recording, and the tags in each
_POLISH_TAGS, _MOST_POLISH_SLOTS = 256, 1 << 15  # of a sample, for refining a rough period
_LEAST_POWER = 20.0  # of the periodogram, where noise has a mean of 1
# A track may be at up to 64 times the true rate, or a 64th of it. The lowest line of its spectrum
# that is nearly as tall as any gives the true one.
_MOST_RATIO, _AS_TALL = 64, 0.7
_BINS, _PADDING = 1 << 13, 16


def resolution_ps(times: Times, period_ps: float) -> float:
    """The tagger's tick. A logic analyser's need not be a whole number of picoseconds."""
    gaps = np.diff(times[0:BLOCK])
    spaced = np.concatenate([times[at : at + 1] for at in spread_out(range(len(times)), _PROBES)])
    tick = float(np.gcd.reduce(np.concatenate([gaps, np.diff(spaced)])))
    values = np.sort(gaps)
    values = values[np.diff(values, prepend=-1) > 0]
    apart = np.diff(values)
    apart = apart[apart > 2 * tick]
    # If the gaps take only a few values, the least step between those is the tick. It must be well
    # under the shortest gap: two edges are never one sample apart, so such a step is an echo's.
    if len(apart) and 2 * len(values) < len(gaps) and 20 * tick < apart.min() < values[0] / 1.5:
        ticks = np.append(apart, values[0]) / apart.min()
        if np.all(np.abs(ticks - np.rint(ticks)) * apart.min() <= 2 * tick * (1 + ticks)):
            tick = float(apart.min())
    return max(tick, 1) if tick < 0.3 * period_ps else 1.0


def estimate_periods(times: Times) -> list[float]:
    """Periods with which the tags repeat, the likeliest first."""
    starts = spread_out(range(max(len(times) - _PROBE_TAGS, 0) + 1), _PROBES)
    runs = [times[start : start + _PROBE_TAGS] for start in starts]
    periods, best = [], 0.0
    for rough in _from_gaps(runs):
        peaks = [peak for run in runs if (peak := _peak(run, rough))]
        coherence = sum(height for _, height in peaks)
        # Pulses on a grid are also on one of half the period. That counts only if it fits better.
        if coherence > 1.02 * best:
            periods.append(max(peaks, key=lambda peak: peak[1])[0])
            best = coherence
    return periods[::-1]


def fundamental_ps(times: Times, track: Track) -> float:
    """The pulses' own period, where a track may have caught a multiple or a fraction of it."""
    start = max(track.tags.start, (track.tags.start + track.tags.stop - BLOCK) // 2)
    slot, error, _ = nearest_slots(track.clock, times[start : min(start + BLOCK, track.tags.stop)])
    lines: dict[float, float] = {}
    for slots in range(1, _MOST_RATIO + 1):
        places = np.rint((slot % slots + error) / slots * _BINS).astype(np.int64) % _BINS
        heights = np.abs(np.fft.rfft(np.bincount(places, minlength=_BINS)))
        lines |= {turns / slots: heights[turns] for turns in range(1, _MOST_RATIO + 1)}
    tall = _AS_TALL * max(lines.values())
    ratio = min(ratio for ratio, height in lines.items() if height >= tall)
    return 1 / float(np.median(track.clock["rate"])) / ratio


def _from_gaps(runs: list[Integers]) -> list[float]:
    """Rough periods that the gaps between pulses are multiples of, the longest first."""
    gaps = np.concatenate([np.diff(run) for run in runs])
    gaps = gaps[gaps > 0].astype(np.float64)
    if len(gaps) < LEAST_TAGS:
        return []
    longest = 1.5 * np.quantile(gaps, 0.9)
    gaps = gaps[gaps < longest]
    # Each gap is given to the nearest bin, so that a multiple of the period keeps its phase.
    histogram = np.bincount(np.rint(gaps / longest * _BINS).astype(np.int64))
    strength = np.fft.rfft(histogram, _BINS * _PADDING).real[:_BINS] / len(gaps)
    inner = strength[1:-1]
    lines = np.flatnonzero((inner > strength[:-2]) & (inner >= strength[2:]) & (inner > 0)) + 1
    # Bunched light raises all the low frequencies, but makes no line that stands out.
    heights = np.array([strength[i] - max(strength[i // 2 : i].min(), 0) for i in lines])
    if not len(lines) or heights.max() < 4 / np.sqrt(len(gaps)):
        return []
    strong = lines[heights > 0.9 * heights.max()][:1]
    fair = lines[heights > 0.5 * heights.max()][:5]
    periods = longest * _PADDING / np.union1d(strong, fair)
    return periods[periods >= _LEAST_PERIOD_PS].tolist()


def _peak(run: Integers, rough_ps: float) -> tuple[float, float] | None:
    """The period near a rough one that the pulses fit best, and how well they do, from 0 to 1."""
    elapsed = (run[:_POLISH_TAGS] - run[0]) / rough_ps
    elapsed = elapsed[elapsed < _MOST_POLISH_SLOTS]
    if len(elapsed) < LEAST_TAGS or elapsed[-1] < LEAST_TAGS:
        return None
    # Turned back by the rough rate, the phasors change slowly enough to be summed in bins.
    size = 1 << int(max(2 * elapsed[-1], 2048)).bit_length()
    phasors = np.zeros(size, complex)
    np.add.at(phasors, np.rint(elapsed / 2).astype(int), np.exp(-2j * np.pi * elapsed))
    offsets = np.fft.fftfreq(size, 2)
    heights = np.abs(np.fft.fft(phasors)) * (np.abs(offsets) <= _REACH)
    if heights.max() ** 2 < min(_LEAST_POWER, len(elapsed) / 2) * len(elapsed):
        return None
    return rough_ps / (1 + offsets[heights.argmax()]), heights.max() / len(elapsed)
