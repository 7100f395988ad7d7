"""Scores how well rows of detections fit a position, and its rivals.

A score is the log likelihood, in nats, of where in a row the detections lie, given how many there
are. It therefore needs no estimate of the loss, and a fade does not move it. A miss costs the
logarithm of how seldom a dark slot holds a tag. Each lit slot costs a little too, because a
position that lights more slots would fit any detections better.
"""

import numpy as np
from numba import njit

from ....model.fast.compiled import compiled
from ....model.fast.rule import count_ones
from ..store import Floats, Integers
from .cycle import Words, word_at
from .detections import ROW_SLOTS, Rows

# The rivals that a lock is followed against. The sequence nearly repeats every n slots, so the
# nearest four are the position shifted by one or two windows. BLUR stands for all larger shifts:
# it is unsure of the slots that change from window to window, and agrees on the rest. NOISE stands
# for every other position, and for no beacon at all.
_SHIFTS = (1, -1, 2, -2)
BLUR, NOISE, RIVALS = 4, 5, 6
REACH = 4  # windows to each side of a row that are looked at
_FULL = np.uint64((1 << ROW_SLOTS) - 1)


@njit(inline="always")
def _fit(row: np.void, lit: np.uint64, stray: float, miss: float) -> float:
    """One row's score, if these slots are `lit`. `miss` is the logarithm of `stray`."""
    seen, live = np.uint64(row["seen"]), np.uint64(row["live"])
    awake, hits = count_ones(live), count_ones(live & lit)
    exposure = (hits + stray * (awake - hits)) / awake
    return count_ones(seen & ~lit) * miss - count_ones(seen) * np.log(exposure)


@njit(inline="always")
def _changing(words: Words, bit: int, n: int) -> np.uint64:
    """Which of the slots from this bit on differ from their column in a window nearby."""
    lit, changing = word_at(words, bit), np.uint64(0)
    for shift in range(-REACH, REACH + 1):
        changing |= lit ^ word_at(words, bit + shift * n)
    return changing


@compiled(fastmath=True)
def row_scores(words: Words, origins: Integers, rows: Rows, leak: float) -> Floats:
    """Each row's score over noise, for each origin: the bit of the words that slot 0 falls on."""
    scores = np.empty((len(rows), len(origins)))
    for index in range(len(rows)):
        row = rows[index]
        stray = min(row["stray"] + leak, 1.0)
        miss = np.log(stray)
        for rival, origin in enumerate(origins):
            scores[index, rival] = _fit(row, word_at(words, origin + row["slot"]), stray, miss)
    return scores


@compiled(fastmath=True)
def leads(words: Words, origin: int, n: int, rows: Rows, leak: float) -> Floats:
    """For each row, the position's lead over each of the RIVALS."""
    lead = np.empty((len(rows), RIVALS))
    for index in range(len(rows)):
        row = rows[index]
        stray, bit = min(row["stray"] + leak, 1.0), origin + row["slot"]
        lit, miss = word_at(words, bit), np.log(stray)
        own = _fit(row, lit, stray, miss)
        for rival, shift in enumerate(_SHIFTS):
            lead[index, rival] = own - _fit(row, word_at(words, bit + shift * n), stray, miss)
        lead[index, NOISE] = own
        seen, live = np.uint64(row["seen"]), np.uint64(row["live"])
        changing, exposure, product = _changing(words, bit, n), 0.0, 1.0
        # Each kind of slot, with the chance that it is lit after a shift by many windows.
        for slots, share in (
            (lit & ~changing, 1.0),
            (lit & changing, 0.7),
            (~lit & changing, 0.4),
            (~lit & ~changing, 0.03),
        ):
            weight = share + (1 - share) * stray
            exposure += weight * count_ones(live & slots)
            product *= weight ** count_ones(seen & slots)
        blurred = np.log(product) - count_ones(seen) * np.log(exposure / count_ones(live))
        lead[index, BLUR] = own - blurred
    return lead


@compiled(fastmath=True)
def watch_columns(
    words: Words, origin: int, n: int, rows: Rows, leak: float, odds: Floats, since: Integers
) -> None:
    """Add up the evidence that a column (every nth slot) is the opposite of the position's.

    The first n of `odds` are for a column's lit slots being dark, and the next n for its dark ones
    being lit. If `since` is not empty, this watches for a change (Page's CUSUM test): a sum never
    falls below 0, and `since` keeps the slot from which it rose.
    """
    floor = 0.0 if len(since) else -np.inf
    for index in range(len(rows)):
        row = rows[index]
        stray, lit = min(row["stray"] + leak, 1.0), word_at(words, origin + row["slot"]) & _FULL
        seen, live = np.uint64(row["seen"]), np.uint64(row["live"])
        hits, miss = count_ones(live & lit), np.log(stray)
        share = count_ones(seen) * (1 - stray) / (hits + stray * (count_ones(live) - hits))
        column = row["slot"] % n
        for bit in range(ROW_SLOTS):
            place = np.uint64(bit)
            is_dark = 1 - np.int64(lit >> place & np.uint64(1))
            gain = share * (live >> place & np.uint64(1)) + miss * (seen >> place & np.uint64(1))
            test = np.uint64(column + n * is_dark)
            if len(since):
                since[test] = row["slot"] if odds[test] <= 0 else since[test]
            odds[test] = max(odds[test] + gain * (1 - 2 * is_dark), floor)
            column = 0 if column == n - 1 else column + 1


@compiled()
def misses(words: Words, origin: int, n: int, rows: Rows) -> Floats:
    """The misses that were found, beside the dark slots' even share of all the detections.

    The first line is for the slots that change from window to window, and the second for the rest.
    """
    table = np.zeros((2, 2))
    for index in range(len(rows)):
        row = rows[index]
        seen, live, bit = np.uint64(row["seen"]), np.uint64(row["live"]), origin + row["slot"]
        dark, changing = ~word_at(words, bit), _changing(words, bit, n)
        for kind, slots in enumerate((dark & changing, dark & ~changing)):
            table[kind, 0] += count_ones(seen & slots)
            table[kind, 1] += count_ones(seen) * count_ones(live & slots) / count_ones(live)
    return table
