"""Moves a track from an echo to the pulse that it echoes.

A detector that sees nearly every pulse may see a reflection of it just as often. Both pile up in
the slot, and their phases cannot tell which came first, as the echo may be many slots late. Both
piles carry the sequence, though, so matching each against it gives the whole slots.
"""

import numpy as np

from ..clock.pieces import nearest_slots
from ..clock.track import Track
from ..position.cycle import Cycle
from ..store import BLOCK, Flags, Integers, Times

_AS_TALL, _LEAST_TAGS = 0.5, 32  # a second pile counts with this share of the first one's tags
LAGS = np.arange(-64, 65)  # in slots
_MOST_SLOTS, _MOST_TAGS = 1 << 22, 2048


def on_first_pulse(times: Times, track: Track, tags: range, cycle: Cycle, position: int) -> Track:
    """The track, shifted if a pile of like height carries the same positions earlier."""
    start = max(tags.start, (tags.start + tags.stop - BLOCK) // 2)
    slot, error, gated = nearest_slots(track.clock, times[start : min(start + BLOCK, tags.stop)])
    gate, others = float(np.median(track.clock["gate"])), np.sort(error[~gated])
    if len(others) < max(_AS_TALL * gated.sum(), _LEAST_TAGS):
        return track
    # Slide a gate round the slot to find the tallest other pile. Stray light gives it `even` tags.
    ring, even = np.append(others, others + 1), len(others) * 2 * gate / (1 - 2 * gate)
    heights = np.searchsorted(ring, others + 2 * gate) - np.arange(len(others))
    low, pulses = int(heights.argmax()), heights.max() - even
    if pulses < max(_AS_TALL * (gated.sum() - even), 6 * np.sqrt(even), _LEAST_TAGS):
        return track

    centre = float(np.median(ring[low : low + heights[low]]))
    whole = np.rint(error - centre)
    piled = (slot + whole.astype(np.int64))[np.abs(error - centre - whole) <= gate]
    misses = misses_by_lag(cycle, position, piled)
    earlier, later = misses[centre < LAGS].min(), misses[centre >= LAGS].min()
    if not is_worse(later, earlier):
        return track
    clock = track.clock.copy()
    clock["phase"] += LAGS[misses.argmin()] - centre
    return track._replace(clock=clock)


def misses_by_lag(cycle: Cycle, position: int, slot: Integers) -> Integers:
    """For each of the LAGS, how many of these tags fall in dark slots if moved on by so many.

    `position` is that of slot 0. Only the first tags are used, which are enough to tell.
    """
    slot = slot[slot < slot[0] + _MOST_SLOTS][:_MOST_TAGS]
    first = int(slot.min() + LAGS[0])
    bits = cycle.bits(position + first, int(np.ptp(slot)) + len(LAGS) + 1)
    return len(slot) - bits[slot - first + LAGS[:, None]].sum(axis=1, dtype=np.int64)


def is_worse(misses: Integers, fewest: int) -> Flags:
    """Whether a count of misses exceeds the fewest by three standard deviations."""
    return misses - fewest >= 3 * np.sqrt(misses + fewest + 1)
