"""Sorts a track's tags into rows of 32 slots. Only the rows with a detection are kept."""

from typing import IO

import numpy as np
from numpy.typing import NDArray

from ....model.fast.compiled import compiled
from ....model.fast.rule import Bits
from ..clock.pieces import Pieces, count_at, index_at
from ..clock.track import Track
from ..store import BLOCK, Floats, Integers, Spool, Times

ROW_SLOTS = 32
_FULL = (1 << ROW_SLOTS) - 1

# slot: the row's first.
# tag: the index of its first detection's tag.
# seen: bit k is set if slot `slot` + k holds a detection.
# live: bit k is set if the detector was not in its dead time then.
# stray: how likely stray light is to put a tag in a gate, as a share of how likely a lit slot is to
#     hold one. It is 0 at night, and 1 in a fade.
ROW = np.dtype([("slot", "i8"), ("tag", "i8"), ("seen", "u4"), ("live", "u4"), ("stray", "f4")])
Rows = NDArray[np.void]


def detect(times: Times, track: Track, density: float, file: IO[bytes]) -> Spool:
    """The track's rows. `density` is the share of the code's slots that are lit."""
    found, start = Spool(file, ROW), track.tags.start
    while start < track.tags.stop:
        stop = track.tags.stop if track.tags.stop - start < 1.5 * BLOCK else start + BLOCK
        rows, gate, gaps = np.empty(stop - start, ROW), np.empty(stop - start), np.zeros(64, int)
        made = _sort_into_rows(track.clock, times[start:stop], start, rows, gate, gaps)
        if stop < track.tags.stop and made > 1:
            made -= 1  # the last row may go on
            stop = int(rows["tag"][made])
        if made:
            rows = rows[:made]
            _mark_live(rows, _blind_slots(gaps))
            rows["stray"] = _stray(rows, gate[:made], stop, density)
            found.append(rows)
        start = stop
    return found


def counts(rows: Rows) -> Integers:
    """The detections in each row."""
    return np.bitwise_count(rows["seen"]).astype(np.int64)


def unpacked(rows: Rows, field: str, between: int) -> Bits:
    """A value for each slot from the first row to the last; `between` where there is no row."""
    place = (rows["slot"] - rows["slot"][0]) // ROW_SLOTS
    words = np.full(place[-1] + 1, between * _FULL, "<u4")
    words[place] = rows[field]
    return np.unpackbits(words.view(np.uint8), bitorder="little")


def _blind_slots(gaps: Integers) -> int:
    """The detector's dead time in slots, from a histogram of the gaps between detections.

    It is the run of short gaps that hardly ever occur.
    """
    return int(np.argmax(gaps[1:] > 0.1 * gaps.max())) if gaps.max() >= 30 else 0


def _stray(rows: Rows, gate: Floats, stop: int, density: float) -> Floats:
    """Each row's `stray`.

    The background is measured between the gates. The signal is measured before the row and after
    it, and the lower counts, so that the first and last rows of a fade are not trusted.
    """
    seen, slot = np.append(0, np.cumsum(counts(rows))), rows["slot"]
    outside = np.append(rows["tag"], stop) - seen
    index, last = np.arange(len(rows)), len(rows) - 1

    def rate(total: Integers, low: Integers, size: int) -> Floats:
        low = np.clip(low, 0, max(last - size, 0))
        high = np.minimum(low + size, last)
        return (total[high] - total[low]) / np.maximum(slot[high] - slot[low], ROW_SLOTS)

    per_row = seen[-1] / len(rows)
    background = rate(outside, index - 32, 64) * 2 * gate / (1 - 2 * gate)
    stray_share = min(np.median(background / np.maximum(rate(seen, index - 32, 64), 1e-30)), 0.8)
    size = int(16 / (1 - stray_share) ** 2 / per_row) + 1
    both = np.minimum(rate(seen, index - size, size), rate(seen, index, size))
    return (background + 1e-30) / (background + 1e-30 + np.maximum(both - background, 0) / density)


@compiled()
def _sort_into_rows(
    clock: Pieces, times: Integers, first: int, rows: Rows, gate: Floats, gaps: Integers
) -> int:
    """Fill `rows` and each one's `gate`, and count the `gaps`. Returns the number of rows."""
    made = piece = seen = 0
    last = row = -(1 << 62)
    for tag, time in enumerate(times):
        piece = index_at(clock, time, piece)
        slot, error = count_at(clock[piece], time)
        if abs(error) <= clock[piece]["gate"] and slot > last:
            if slot - last < len(gaps):
                gaps[slot - last] += 1
            if slot >= row + ROW_SLOTS:
                row, seen = slot & -ROW_SLOTS, 0
                rows[made]["slot"], rows[made]["tag"] = row, first + tag
                gate[made] = clock[piece]["gate"]
                made += 1
            last, seen = slot, seen | 1 << slot - row
            rows[made - 1]["seen"] = seen
    return made


@compiled()
def _mark_live(rows: Rows, blind: int) -> None:
    """Set `live` for all but the `blind` slots after each detection."""
    for index in range(len(rows)):
        row, shadow = rows[index], np.uint64(0)
        both = np.uint64(row["seen"]) << np.uint64(ROW_SLOTS)
        if index and rows[index - 1]["slot"] == row["slot"] - ROW_SLOTS:
            both |= np.uint64(rows[index - 1]["seen"])
        for later in range(1, blind + 1):
            shadow |= both << np.uint64(later)
        row["live"] = ~shadow >> np.uint64(ROW_SLOTS) | np.uint64(row["seen"])
