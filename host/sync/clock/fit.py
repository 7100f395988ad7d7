"""The final clock, with its uncertainty: a Kalman smoother whose noise is fitted to the pass.

Tags are first averaged in short bins. The clock's three noises are then chosen by maximum
likelihood, so a steady oscillator is averaged for long and a restless one is followed closely.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....model.fast.compiled import compiled
from ...captures.capture import Advance
from ..store import BLOCK, Floats, Integers, Times, index_of, time_at
from .pieces import MAX_GATE, PIECE, Pieces, count_at, index_at, joined, nearest_slots, pieces_at
from .seed import main_pulse
from .smoother import POINT, Smoothed, smoothed
from .track import Track

# A bin holds so many pulses or lasts so long, whichever is less; their number is kept in bounds.
_BIN_PULSES, _BIN_PS, _LEAST_BINS, _MOST_BINS = 128, 1e10, 64, 1 << 17
_MOST_CONTRAST = 1000.0  # which makes a tag that is 3.7 standard deviations off count for half
# Each fit weights the tags by their distance from the fit before, until the clock stops moving.
# With very many tags, the track's rough clock is close enough for one fit.
_MOST_FITS, _REFIT_TAGS = 8, 1 << 20
_STILL = 0.2  # of the pulses' spread: how little the last fit must move the clock
_LEAST_TAGS, _SHAPE_TAGS = 32, 1 << 14  # for a fit at all, and to look at the pulse's shape
_MOST_DOUBT = 0.05  # slots rms; a fit with more has lost the pulses
# In stray light the gate is narrow, so that stray tags seldom stand in for lost pulses. At night it
# is wide, because a detector's jitter has a long tail.
_GATE_SIGMAS, _WIDE_GATE_SIGMAS, _WIDE_GATE_PS = 4.0, 8.0, 5000


class Fitted(NamedTuple):
    """A smooth clock for these tags."""

    clock: Pieces
    tags: range


def fit_clocks(times: Times, track: Track, tags: range, advance: Advance) -> Iterator[Fitted]:
    """The clock from these tags alone: one, or one for each side of any step that it shows."""
    if len(tags) < _LEAST_TAGS:
        return
    ends_ps = np.array([time_at(times, tags[0]), time_at(times, tags[-1])])
    rough = track.clock
    low, high = np.searchsorted(rough["start_ps"], ends_ps, "right")
    clock = rough = rough[max(low - 1, 0) : high + 1].copy()
    pulses = track.pulses * len(tags) / len(track.tags)
    bins = max(pulses / _BIN_PULSES, np.ptp(ends_ps) / _BIN_PS, _LEAST_BINS)
    bins = int(min(bins, _MOST_BINS, np.ptp(ends_ps) * rough["rate"][0] / 4 + 1))
    for turn in range(_MOST_FITS if len(tags) < _REFIT_TAGS else 1):
        last, spread = clock, np.median(clock["spread"])
        line = _line(rough, ends_ps)
        sums = np.zeros((bins, 7))
        for start in range(tags.start, tags.stop, BLOCK):
            run = times[start : min(start + BLOCK, tags.stop)]
            _add_up(rough, clock, line, run, bins / (np.ptp(ends_ps) + 1), sums)
            advance(len(run) * (turn == 0))
        if np.count_nonzero(sums[:, 0] > 0.5) < 8:
            return
        points, jitter = _points(sums, line[0], ends_ps, track.least_jitter, clock)
        del sums
        fit = smoothed(points, 1 / line["rate"][0], 4 * track.least_jitter)
        clock = _pieces(points, fit, line[0], rough, jitter, track.least_jitter)
        if np.median(clock["doubt"]) > _MOST_DOUBT and (turn or not fit.step):
            return
        if turn == 0:
            continue
        moved = np.subtract(*(nearest_slots(each, clock["start_ps"])[1] for each in (clock, last)))
        is_still = np.median(np.abs(moved - np.rint(moved))) < _STILL * spread
        if fit.step:
            break
        if not is_still and turn == _MOST_FITS - 1:
            return  # it swings from fit to fit, and is no clock to go by
        if is_still and np.median(clock["spread"]) > 0.9 * spread:
            may_narrow = turn < _MOST_FITS - 2
            if not (may_narrow and _narrow(times, tags, clock, track.least_jitter)):
                break
    if fit.step is None:
        yield Fitted(clock, tags)
        return
    before, after = (index_of(times, clock["start_ps"][point], tags) for point in fit.step)
    for part in (range(tags.start, before), range(after, tags.stop)):
        yield from fit_clocks(times, track, part, lambda count: None)


def _narrow(times: Times, tags: range, clock: Pieces, least_jitter: float) -> bool:
    """If the clock has settled between a pulse and its echo, move it to the pulse and say so."""
    start = max(tags.start, (tags.start + tags.stop - _SHAPE_TAGS) // 2)
    _, error, gated = nearest_slots(clock, times[start : min(start + _SHAPE_TAGS, tags.stop)])
    shape, spread = main_pulse(error, least_jitter), np.median(clock["spread"])
    is_narrower = shape.jitter < 0.6 * spread and abs(shape.centre) < 2 * spread
    if not is_narrower or shape.pulses < max(0.4 * gated.sum(), _LEAST_TAGS):
        return False
    clock["phase"] -= shape.centre
    clock["spread"] = shape.jitter
    return True


def _line(rough: Pieces, ends_ps: Integers) -> Pieces:
    """One straight piece from end to end. Phases are taken from it, which keeps them small."""
    line, ends = np.zeros(1, PIECE), pieces_at(rough, ends_ps)
    since = ends_ps - ends["start_ps"]
    phase = ends["phase"] + since * (ends["rate"] + since * ends["bend"])
    line["start_ps"], line["slot"], line["phase"] = ends_ps[0], ends["slot"][0], phase[0]
    line["rate"] = (np.diff(ends["slot"]) + np.diff(phase)) / max(np.ptp(ends_ps), 1)
    return line


@compiled(fastmath=True)
def _add_up(
    rough: Pieces, clock: Pieces, line: Pieces, times: Integers, per_ps: float, sums: Floats
) -> None:
    """Add each tag to its bin's sums, weighted by the chance that it is a pulse.

    The sums are of 1; the tag's place in the bin, and its square; its phase against the straight
    line; its error against the clock, and its square; and that square, weighted twice.
    """
    coarse = fine = 0
    straight = line[0]
    for time in times:
        coarse, fine = index_at(rough, time, coarse), index_at(clock, time, fine)
        slot, error = count_at(clock[fine], time)
        square = (error / clock[fine]["spread"]) ** 2
        if square < 36:
            odds = min(rough[coarse]["contrast"], _MOST_CONTRAST) * np.exp(-square / 2)
            chance, since = odds / (1 + odds), time - straight["start_ps"]
            place = min(int(since * per_ps), len(sums) - 1)
            part = since * per_ps - place
            phase = slot - straight["slot"] - since * straight["rate"] - straight["phase"]
            sums[place, 0] += chance
            sums[place, 1] += chance * part
            sums[place, 2] += chance * part * part
            sums[place, 3] += chance * phase
            sums[place, 4] += chance * error
            sums[place, 5] += chance * error * error
            sums[place, 6] += (chance * error) ** 2


def _points(
    sums: Floats, line: np.void, ends_ps: Integers, least_jitter: float, clock: Pieces
) -> tuple[Pieces, Floats]:
    """The smoother's input, with a point for each bin and for each end; and the jitter at each."""
    pulses, bins = sums[:, 0], len(sums)
    slots = (np.ptp(ends_ps) + 1) * line["rate"] / bins
    is_lit = pulses > 1e-3
    part, square, phase, error = (sums[:, k] / np.maximum(pulses, 1e-3) for k in range(1, 5))
    # The jitter, and the share of the information that stray light leaves, from bins nearby.
    total = np.concatenate([np.zeros((1, 3)), np.cumsum(sums[:, [0, 5, 6]], axis=0)])
    low, high = (np.searchsorted(total[:, 0], total[1:, 0] + reach) for reach in (-1000, 1000))
    count, squares, kept = (total[np.minimum(high, bins)] - total[np.minimum(low, bins - 1)]).T
    variance = squares / np.maximum(count, 1) + np.median(clock["doubt"]) ** 2
    jitter = np.maximum(np.sqrt(variance), least_jitter / 1.4)
    kept = np.clip((kept + 1e-30) / (squares + 1e-30), 0.05, 1)

    points = np.zeros(bins + 2, POINT)
    inner = points[1:-1]
    inner["slot"] = (np.arange(bins) + np.where(is_lit, np.clip(part, 1e-4, 0.9999), 0.5)) * slots
    points["slot"][-1] = bins * slots
    inner["extent"] = np.maximum(square - part**2, 0) * slots**2 / 2
    # The weights pull the mean towards the clock that they came from. This takes that out.
    inner["phase"] = phase - error * (1 / kept - 1)
    inner["weight"] = is_lit * pulses * kept / jitter**2
    return points, np.concatenate([jitter[:1], jitter, jitter[-1:]])


def _pieces(
    points: Pieces, fit: Smoothed, line: np.void, rough: Pieces, jitter: Floats, least: float
) -> Pieces:
    """The smoothed points as a clock, with its doubt and its gate."""
    knots = np.zeros(len(points), PIECE)
    since = np.rint(points["slot"] / line["rate"]).astype(np.int64)
    since = np.maximum.accumulate(since - np.arange(len(since))) + np.arange(len(since))
    straight = since * line["rate"]
    knots["start_ps"] = line["start_ps"] + since
    knots["slot"] = line["slot"] + straight.astype(np.int64)
    knots["phase"] = line["phase"] + straight % 1 + fit.phase
    knots["rate"] = line["rate"] * (1 + fit.rate)
    knots["bend"] = fit.drift * line["rate"] ** 2 / 2
    # The tagger's rounding averages out only if jitter blurs it. Outputs are rounded to 1 ps too.
    rounding = (jitter < 1.2 * least) * least / 1.4
    knots["doubt"] = np.sqrt(fit.variance + rounding**2 + line["rate"] ** 2 / 6)
    spread = knots["spread"] = np.maximum(np.hypot(jitter, knots["doubt"]), least)
    contrast = pieces_at(rough, knots["start_ps"])["contrast"]
    wide = np.maximum(_WIDE_GATE_SIGMAS * spread, _WIDE_GATE_PS * line["rate"])
    gate = np.clip(contrast * spread / 100, _GATE_SIGMAS * spread, wide)
    knots["gate"] = np.minimum(gate, MAX_GATE)
    return joined(knots)
