"""Follows a lock to the ends of its stretch.

Row by row, the position's lead over a few rivals is added up. The stretch ends when a rival has
gained much on it, or when a column has clearly changed.

The moment of a jump is never seen exactly, because the first pulses after it may fit the old
position too. So a row is sure only if, beyond it, the position goes on to gain a margin over every
rival. That also holds at the ends of the recording, where a smaller margin serves, since nothing
suggests that there was a jump.
"""

from typing import NamedTuple

import numpy as np

from ..position.cycle import Cycle
from ..position.detections import Rows, counts
from ..position.evidence import BLUR, NOISE, REACH, RIVALS, leads, row_scores, watch_columns
from ..position.lock import Lock
from ..position.odds import around
from ..store import Floats, Spool

MARGIN = 14.0  # nats
# Nats that a rival, or a changed column, must gain to end a stretch.
_LEAST_ALARM, _ALARM, _COLUMN_ALARM = 12.0, 24.0, 32.0
# Rows are read in blocks that grow, since many locks end soon.
_FIRST_ROWS, _MOST_ROWS, _MOST_SLOTS = 256, 1 << 13, 1 << 24
_COLUMN_ROWS = 128  # the columns are looked at after so many


class End(NamedTuple):
    """How many rows from the anchor are sure, and how many most likely fit.

    `is_refuted` says that the pulses stopped fitting, as against the rows running out.
    """

    sure: int
    likely: int
    is_refuted: bool


def follow(
    rows: Spool, cycle: Cycle, lock: Lock, indices: range, detections: float, is_file_end: bool
) -> End:
    """Follow a lock through the rows with these indices, which may run backwards.

    `detections` is their number in the whole track. `is_file_end` says that the recording ends
    where the rows do.
    """
    n, length = cycle.code.n, cycle.code.length
    # In a very short cycle, a shift by whole windows may be the position itself.
    is_rival = np.array([shift * n % length > 0 for shift in (1, 1, 2, 2)] + [length > 2 * n, True])
    # A rival that gains this much ends the stretch. Chance does that in about 1 pass in 1,000.
    alarm = np.clip(np.log(len(rows)) + 7, _LEAST_ALARM, _ALARM)
    odds, since = np.zeros(2 * n), np.zeros(2 * n, np.int64)
    # Since row `base`: each rival's summed lead before each row, and the slots before that row.
    total, slot = np.zeros((1, RIVALS)), np.empty(0, np.int64)
    base = done = 0
    size, is_refuted, column_end = _FIRST_ROWS, False, len(indices)
    while done < len(indices) and not is_refuted:
        block = _read(rows, indices[done : done + size])
        block = block[np.abs(block["slot"] - block["slot"][0]) < _MOST_SLOTS]
        packed, origin = around(cycle, lock.position, block, REACH * n)
        lead = leads(packed.words, origin, n, block, lock.leak)
        total = np.concatenate([total, total[-1] + np.cumsum(lead, axis=0)])
        slot = np.append(slot, block["slot"])
        highest = np.maximum.accumulate(total)
        alarms = np.flatnonzero((highest - total > alarm) @ is_rival)
        if is_refuted := len(alarms) > 0:
            total, slot = total[: alarms[0] + 1], slot[: alarms[0]]
        for start in range(0, base + len(slot) - done, _COLUMN_ROWS):
            part = block[start : min(start + _COLUMN_ROWS, base + len(slot) - done)]
            watch_columns(packed.words, origin, n, part, lock.leak, odds, since)
            if odds.max() > _COLUMN_ALARM:
                is_refuted = True
                column_end = _column_end(rows, indices[: done + start + len(part)], since, odds, n)
                break
        done, size = done + len(block), min(4 * size, _MOST_ROWS)
        if not is_refuted and len(slot) > 2 * _MOST_ROWS:
            # Forget the rows that are sure whatever comes, so that memory does not grow.
            is_near = (highest > highest[-1] - 2 * _ALARM) @ is_rival
            old = min(max(int(is_near.argmax()) - 1, 0), len(slot) - _MOST_ROWS)
            total, slot, base = total[old:], slot[old:], base + old

    # In a longer pass, a jump is less likely to fall in the last few rows.
    last_margin = np.full(RIVALS, np.clip(np.log(6e5 / detections), 4, 6))
    last_margin[NOISE] = 8 if is_file_end else MARGIN
    last_margin[BLUR] = max(last_margin[BLUR] - 2, 3.5)  # it gains more slowly than a true rival
    limit = np.maximum(total.max(axis=0) - MARGIN, total[-1] - last_margin)
    if is_refuted:
        limit = total.max(axis=0) - MARGIN
    sure = _before((total + _room(slot)[:, None] > limit) @ is_rival)
    deficit = np.where(is_rival, total.max(axis=0) - total[-1], -1)
    likely = int(total[:, deficit.argmax()].argmax()) if is_refuted else len(slot)
    return End(min(base + sure, column_end), base + likely, is_refuted)


def border(rows: Spool, cycle: Cycle, before: Lock, after: Lock, between: range) -> tuple[int, int]:
    """Where two locks meet: the row up to which one is sure, and that from which the other is."""
    block = _read(rows, between)
    lead = np.zeros(len(block))
    for lock, sign in ((before, 1), (after, -1)):
        packed, origin = around(cycle, lock.position, block, 0)
        leak = max(before.leak, after.leak)
        lead += sign * row_scores(packed.words, np.array([origin]), block, leak)[:, 0]
    total = np.cumsum(np.append(0, lead))
    is_possible = total + _room(block["slot"]) > total.max() - MARGIN
    return between.start + _before(is_possible), between.stop - _before(is_possible[::-1])


def _read(rows: Spool, indices: range) -> Rows:
    low, high = sorted((indices[0], indices[-1]))
    return np.ascontiguousarray(rows[low : high + 1][:: indices.step])


def _before(is_possible: np.ndarray) -> int:
    """How many rows surely come before a change, given the gaps between rows where it may be."""
    return max(int(is_possible.argmax()) - 1, 0)


def _room(slot: np.ndarray) -> Floats:
    """For each gap between rows, the log of how much likelier its length makes a change in it."""
    gaps = np.abs(np.diff(slot))
    if not len(gaps):
        return np.zeros(len(slot) + 1)
    return np.pad(np.log(np.maximum(gaps / (16 * np.median(gaps) + 1), 1)), 1)


def _column_end(rows: Spool, indices: range, since: np.ndarray, odds: Floats, n: int) -> int:
    """The sure rows if a column has changed: they end a margin of evidence before the change."""
    block = _read(rows, indices[-(1 << 16) :])[::-1]
    is_before = (block["slot"] - since[odds.argmax()]) * indices.step < 0
    evidence = np.cumsum(is_before * counts(block) * (1 - np.sqrt(block["stray"])) ** 2) / n
    return max(len(indices) - int(np.searchsorted(evidence, MARGIN)) - 1, 0)
