"""Follows the slot clock both ways from a seed, for as long as slots can surely be counted."""

from typing import NamedTuple

import numpy as np

from ...captures.capture import Advance
from ..store import BLOCK, Times, index_of
from .counter import SURE, count_on, start
from .pieces import MAX_GATE, PIECE, Pieces, joined
from .seed import Seed


class Track(NamedTuple):
    """A rough clock that counts the slots of some tags without a break."""

    clock: Pieces
    tags: range  # the indices of those tags
    seen: range  # and of all that were looked at, which may reach into a fade
    pulses: float  # about how many of the tags are pulses
    least_jitter: float  # in slots: what the tagger's rounding amounts to


def track(times: Times, seed: Seed, bounds: range, advance: Advance) -> Track | None:
    """Follow the seed within these tags."""
    anchor = index_of(times, seed.time_ps, bounds)
    before, low, earlier = _one_way(times, seed, range(bounds.start, anchor), -1, advance)
    after, high, later = _one_way(times, seed, range(anchor, bounds.stop), 1, advance)
    # A knot describes the interval that ends at it, but a piece the one that starts at it.
    for name in ("spread", "contrast"):
        after[name][:-1] = after[name][1:]
    for name in ("start_ps", "slot", "phase", "bend"):
        before[name] *= -1
    knots = np.concatenate([before[:0:-1], after])
    knots = knots[np.diff(knots["start_ps"], append=knots["start_ps"][-1] + 1) > 0]
    is_lit = np.flatnonzero(knots["contrast"][:-1])
    if not len(is_lit):
        return None
    clock = joined(knots[is_lit[0] : is_lit[-1] + 2])
    # The gate ends where a tag is three times likelier to be stray.
    contrast = np.where(clock["contrast"] > 0, clock["contrast"], clock["contrast"].max())
    sigmas = np.sqrt(2 * np.log(np.clip(3 * contrast, 3, 3000)))
    clock["gate"] = np.minimum(sigmas * clock["spread"], MAX_GATE)
    first, last = clock["start_ps"][[0, -1]].tolist()
    tags = range(index_of(times, first, bounds), index_of(times, last + 1, bounds))
    seen = range(anchor - low, anchor + high)
    return Track(clock, tags, seen, earlier + later, seed.least_jitter)


def _one_way(
    times: Times, seed: Seed, tags: range, way: int, advance: Advance
) -> tuple[Pieces, int, float]:
    """Knots, the tags looked at, and the pulses among them. Going back, time is negated."""
    state, filters, rivals = start(seed, way)
    knots, done, size, is_over = [], 0, 1 << 12, False
    while not is_over:
        part = tags[::way][done : done + size][::way]
        run = way * times[part.start : part.stop][::way]
        room = np.empty(len(run) + 4, PIECE)
        is_last = done + len(run) == len(tags)
        taken, made = count_on(state, filters, rivals, run, room, not done, is_last)
        knots.append(room[:made].copy())
        done, size, is_over = done + taken, min(4 * size, BLOCK), is_last or taken < len(run)
        advance(taken)
    # If a rival phase won, cut the clock back to where that began to gain.
    found, end_ps = np.concatenate(knots), state["end_ps"][0]
    kept = max(int(np.searchsorted(found["start_ps"], end_ps, "right")), 1)
    if kept < len(found) and found["contrast"][kept] and end_ps > found["start_ps"][kept - 1]:
        last, since = found[kept - 1], end_ps - found["start_ps"][kept - 1]
        last_phase = last["phase"] + since * (last["rate"] + since * last["bend"])
        for name, value in (("start_ps", end_ps), ("slot", last["slot"]), ("phase", last_phase)):
            found[name][kept] = value
        kept += 1
    return found[:kept], done, filters["pulses"][SURE]
