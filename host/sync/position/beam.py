"""A beam search over the windows that could explain the slots seen.

It proposes positions where the cycle is too long to sweep. Every candidate follows the rule. It may
also break the rule, at a penalty: that is how a wrong bit gets mended.
"""

from collections.abc import Iterator
from copy import deepcopy

import numpy as np
from numpy.typing import NDArray

from ....model import Code
from ....model.fast.compiled import compiled
from ....model.fast.rule import (
    ONE,
    TOP,
    Rule,
    Word,
    compile_rule,
    inverts_keyed,
    is_forced,
    join,
    push,
    split,
)
from ....model.words import ones
from ..store import Floats
from .detections import ROW_SLOTS, Rows, unpacked

MOST_SLOTS = 1 << 18
LEAST_SHARE = 0.012  # of the slots: the fewest detections with which it finds a window
# A window is proposed each time that the evidence for a column (every nth slot) reaches a goal.
# Evidence is the Chernoff distance between a column of ones and a column of zeros, in nats.
_GOALS, _RACE = (10.0, 25.0, 60.0), 10.0
_PENALTY = 4.0  # nats for breaking the rule once
_DEPTH = 24.0  # nats behind the leader at which a candidate is dropped
_BINS = 192  # of the histogram of scores, which finds the best candidates without a sort


def propose(code: Code, rows: Rows, density: float, leak: float) -> Iterator[tuple[int, int]]:
    """Words of n bits, each with the slot of its oldest bit, from ever more of these rows."""
    first = int(rows["slot"][0])
    rows = rows[rows["slot"] < first + MOST_SLOTS]
    seen, live = unpacked(rows, "seen", 0), unpacked(rows, "live", 1)
    reach = min(max(64 * len(seen) // int(seen.sum()), 4 * ROW_SLOTS), len(seen))
    came, due = (np.cumsum(np.append(0, slots)) for slots in (seen, live))
    share = (came[reach:] - came[:-reach]) / np.maximum(due[reach:] - due[:-reach], 1) / density
    # `lit` and `false` are the chances of a detection in a lit slot and in a dark one. `lit` is the
    # lower of its measures before and after each slot, so that a fade is no evidence of dark slots.
    sides = (np.pad(share, ends, "edge") for ends in ((reach - 1, 0), (0, reach - 1)))
    false = (
        max(float(np.median(rows["stray"])) + leak, 0.01) * min(float(np.median(share)), 0.9) + 1e-5
    )
    lit = np.clip(np.minimum(*sides), false, 0.9)
    gains = live * np.log(np.where(seen, lit / false, (1 - lit) / (1 - false)))
    distance = -np.log(np.sqrt(lit * false) + np.sqrt((1 - lit) * (1 - false)))
    evidence = np.cumsum(live * distance) / code.n
    if evidence[-1] < _GOALS[0]:
        return
    beam, searched = Beam(code, ones(code.n), 4 * max(code.n, 32)), 0
    for goal in _GOALS:
        # Breaks of the rule mend the candidates; then a race without breaks picks one.
        middle, stop = np.searchsorted(evidence, [goal, goal + _RACE]).tolist()
        if stop == len(seen):
            middle = min(middle, searched + (stop - searched) * 2 // 3)
        beam.advance(gains[searched:middle], _PENALTY)
        racers = deepcopy(beam)
        racers.advance(gains[middle:stop], np.inf)
        searched, window = middle, racers.best()
        yield window, first + stop - code.n
        if stop == len(seen):
            return


class Beam:
    """At most `width` candidates for the newest n slots, each with a log likelihood."""

    def __init__(self, code: Code, window: int, width: int) -> None:
        self._code = code
        self._windows = np.zeros((2 * width, 2), Word)
        self._scores = np.zeros(2 * width)
        self._windows[0] = split(window, code.n)
        self._count = 1

    def advance(self, gains: Floats, penalty: float) -> None:
        """Take more slots. `gains` is each slot's log odds for a 1."""
        self._count = _advance(
            *compile_rule(self._code), self._windows, self._scores, self._count, gains, penalty
        )

    def best(self) -> int:
        """The leading window."""
        leader = self._scores[: self._count].argmax()
        high, low = self._windows[leader]
        return join(high, low, self._code.n)


@compiled()
def _advance(
    rule: Rule,
    key: NDArray[Word],
    windows: NDArray[Word],
    scores: Floats,
    count: int,
    gains: Floats,
    penalty: float,
) -> int:
    """Extend each candidate by both bits for each slot, and keep the best. Returns their number.

    Two candidates that differ only in the oldest bit have the same children. The candidates stay
    sorted, so walking the two halves of the list side by side brings each such pair together.
    """
    width = len(scores) // 2
    children, child_scores = np.empty_like(windows), np.empty_like(scores)
    histogram = np.empty(_BINS, np.int64)
    for gain in gains:
        middle = 0
        while middle < count and not windows[middle, 0] & TOP:
            middle += 1
        dark, lit, made, best = 0, middle, 0, -np.inf
        while dark < middle or lit < count:
            take_dark, take_lit = dark < middle, lit < count
            if take_dark and take_lit:
                left = (windows[dark, 0], windows[dark, 1])
                right = (windows[lit, 0] ^ TOP, windows[lit, 1])
                take_dark, take_lit = left <= right, right <= left
            parent = dark if take_dark else lit
            high, low = windows[parent, 0], windows[parent, 1]
            zero = scores[dark] if take_dark else -np.inf
            one = scores[lit] if take_lit else -np.inf
            dark, lit = dark + take_dark, lit + take_lit
            if is_forced(rule, high, low):
                zero, one = -np.inf, max(zero, one)
            else:
                if inverts_keyed(rule, key, high, low):
                    zero, one = one, zero
                zero, one = max(zero, one - penalty), max(one, zero - penalty)
            children[made, 0], children[made, 1] = push(rule, high, low, Word(0))
            children[made + 1, 0], children[made + 1, 1] = push(rule, high, low, ONE)
            child_scores[made], child_scores[made + 1] = zero, one + gain
            best = max(best, zero, one + gain)
            made += 2

        histogram[:] = 0
        for child in range(made):
            histogram[int(min((best - child_scores[child]) * (_BINS / _DEPTH), _BINS - 1))] += 1
        edge, room = 0, width
        while edge < _BINS - 2 and histogram[edge] < room:
            room -= histogram[edge]
            edge += 1
        count = 0
        for child in range(made):
            place = int(min((best - child_scores[child]) * (_BINS / _DEPTH), _BINS - 1))
            if place < edge or (place == edge and room > 0):
                room -= place == edge
                windows[count, 0], windows[count, 1] = children[child, 0], children[child, 1]
                scores[count] = child_scores[child]
                count += 1
    return count
