"""The odds that a proposed position is wrong.

A modulator leaks some light into the dark slots. That light is in step with the slots, so it can
be measured only against a position, and a wrong position that lights the leaky slots seems to fit
better than the true one. Each position is therefore scored over every leak, with none assumed.

A wrong position has two kinds of rival. Those that were tried have scores, which are added up.
Those that were not are bounded by the lookalikes: the sequence nearly repeats every n slots, so a
position that fits about as well differs in whole columns (every nth slot), and the evidence for
each column can be read from the rows.

All scores are natural logarithms of likelihood ratios ("nats").
"""

from collections.abc import Iterator
from math import log
from typing import NamedTuple

import numpy as np

from ..store import Floats, Integers
from .cycle import Cycle, Packed
from .detections import ROW_SLOTS, Rows
from .evidence import REACH, misses, row_scores, watch_columns

# A dark slot's light as a share of a lit one's, from 0.05 % to 58 %. All are taken to be equally
# likely. The last one only shows that the rows do not fit.
LEAKS = 5e-4 * 1.6 ** np.arange(16)
_NEIGHBOURS = 64  # windows to each side of a position that are always tried as rivals
_MOST_CLIMBS = 6
_MISFIT = 9.0  # nats of evidence against the best position, at which it is rejected
_DROPPED = 50.0  # nats behind the leader, at which a rival leaves the race
_LEAST_RACERS, FINALISTS = 4, 24
_LAP_ROWS = 32

total = np.logaddexp.reduce  # the log of a sum, from the logs of its terms


class Odds(NamedTuple):
    """The best position found, and the log odds of each way in which it could be wrong."""

    position: int
    leak: float  # the mean of those that the rows allow
    rivals: float  # that a position that was scored is right, or none is
    lookalikes: Floats  # for each of the LEAKS: that this is the leak and a lookalike is right


def weigh(cycle: Cycle, rows: Rows, candidates: list[int], tried: int) -> Odds | None:
    """Find the best of the candidates, climb to any better neighbour, and test the winner.

    `tried` is the number of positions that the candidates were picked from. Returns None if even
    the best position does not explain the rows.
    """
    n, length = cycle.code.n, cycle.code.length
    fits: dict[int, Floats] = {}
    for position in dict.fromkeys(candidate % length for candidate in candidates):
        packed, origin = around(cycle, position, rows, 0)
        fits[position] = _fits(packed, origin, rows)
    for _ in range(_MOST_CLIMBS):
        best = max(fits, key=lambda position: total(fits[position]))
        packed, origin = around(cycle, best, rows, (_NEIGHBOURS + REACH) * n)
        weights = fits[best] - total(fits[best])
        leak = float(np.exp(weights) @ LEAKS)
        for shift in _best_neighbours(cycle, packed, origin, rows, leak):
            if (position := (best + shift) % length) not in fits:
                fits[position] = _fits(packed, origin + shift, rows)
        if total(fits[best]) >= max(map(total, fits.values())):
            break
    else:
        return None

    columns = [_columns(packed, origin, n, rows, each) for each in (leak, *LEAKS)]
    if (
        columns[0].max() > _MISFIT
        or _is_lopsided(misses(packed.words, origin, n, rows))
        or weights.argmax() == len(LEAKS) - 1
    ):
        return None
    own = total(fits.pop(best))
    # Noise scores 0 at any leak. It counts as much as all the positions tried do together.
    noise = log(tried * len(LEAKS))
    rivals = total([noise, *map(total, fits.values())]) - own
    lookalikes = weights + [_lookalikes(each[:n] + each[n:]) for each in columns[1:]]
    return Odds(best, leak, float(rivals), lookalikes)


def race(packed: Packed, origins: Integers, rows: Rows, leak: float) -> tuple[Integers, Floats]:
    """The best origins and their scores. One that falls far behind is not scored to the end."""
    totals, laps = np.zeros(len(origins)), len(rows) // _LAP_ROWS + 1
    for lap in np.random.default_rng(0).permutation(laps) if len(origins) else ():
        sample = np.ascontiguousarray(rows[lap::laps])
        totals += row_scores(packed.words, packed.start + origins, sample, leak).sum(axis=0)
        if len(origins) > _LEAST_RACERS:
            last = np.partition(totals, -_LEAST_RACERS)[-_LEAST_RACERS]
            kept = totals >= min(totals.max() - _DROPPED, last)
            origins, totals = origins[kept], totals[kept]
    order = np.argsort(-totals)[:FINALISTS]
    return origins[order], totals[order]


def around(cycle: Cycle, position: int, rows: Rows, margin: int) -> tuple[Packed, int]:
    """The sequence under the rows and a margin, and the bit of it that slot 0 falls on."""
    low = int(min(rows["slot"][0], rows["slot"][-1])) - margin
    packed = cycle.packed(position + low, slots_under(rows) + 2 * margin)
    return packed, packed.start - low


def slots_under(rows: Rows) -> int:
    """The slots from the first row to the end of the last."""
    return abs(int(rows["slot"][-1] - rows["slot"][0])) + ROW_SLOTS


def _fits(packed: Packed, origin: int, rows: Rows) -> Floats:
    """One position's score at each of the LEAKS."""
    origins = np.array([origin])
    return np.array([row_scores(packed.words, origins, rows, leak).sum() for leak in LEAKS])


def _best_neighbours(
    cycle: Cycle, packed: Packed, origin: int, rows: Rows, leak: float
) -> Iterator[int]:
    """The shifts that fit best, of those by whole windows and by one slot."""
    shifts = [*(cycle.code.n * np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)).tolist(), -1, 1]
    different = {shift % cycle.code.length: shift for shift in shifts}
    start = origin - packed.start
    for bit in race(packed, start + np.array(list(different.values())), rows, leak)[0]:
        yield int(bit) - start


def _columns(packed: Packed, origin: int, n: int, rows: Rows, leak: float) -> Floats:
    """The log odds that each column's lit slots are dark, and then that its dark ones are lit."""
    odds = np.zeros(2 * n)
    watch_columns(packed.words, origin, n, rows, leak, odds, np.empty(0, np.int64))
    return odds


def _lookalikes(inverted: Floats) -> float:
    """The log odds that one column or more is inverted, from the log odds for each."""
    return float(np.log(np.expm1(min(np.logaddexp(0, inverted).sum(), 700)) + 1e-300))


def _is_lopsided(table: Floats) -> bool:
    """Whether the misses crowd into the slots that change from one window to the next.

    Stray light and leak treat all dark slots alike. Only a nearly right position does this.
    """
    found, share = table[:, 0], table[:, 1] + 1e-9
    fair = found.sum() * share / share.sum()
    deviance = found @ np.log((found + 1e-9) / (fair + 1e-9))
    return bool(deviance > _MISFIT and found[0] / share[0] > 2 * found[1] / share[1])
