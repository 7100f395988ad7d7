"""Splits a track into stretches, each with one position.

A lock is looked for in a sample of the rows (a "window"), and followed both ways until the pulses
stop fitting it. The same is then done in what is left on each side.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..position.detections import ROW_SLOTS, Rows, counts
from ..position.lock import Doubt, Lock, Search
from ..position.other_codes import OtherCodeError, best_relative
from ..position.prior import Prior
from ..store import Spool, spread_out
from .follow import border, follow

LEAST_DETECTIONS = 48  # fewer cannot tell one position from chance
# A window is sized to hold so many clear detections, within these limits.
_WINDOW_DETECTIONS, _LEAST_WINDOW_ROWS = 1000, 192
_MOST_WINDOW_ROWS, _MOST_WINDOW_SLOTS = 1 << 14, 1 << 27
_PLACES = 24  # at which windows are tried in one gap
# A search that allows more leak costs more, so the larger leaks are tried only when it fails.
_LEAK, _LARGER_LEAKS = 0.004, (0.04, 0.15, 0.3)
# In the units of `Search.work`: a second or two in all, and more for each lock that is found.
_BUDGET, _BUDGET_PER_LOCK, _WORK_OF_A_TRY = 3e9, 8e8, 4e7
_BORDER_ROWS = 4096  # to each side of a change of position, in which the two are compared
_CHECKED_LOCKS = 3  # so many ends of locks are checked for another code, which is slow
_CLEAR_LEAD = 35.0  # nats; a lock with less is checked again on its sure rows


@dataclass
class Held:
    """A lock that has been followed. The ranges and the anchor are indices of rows.

    sure: the rows that are given its position.
    likely: those that probably have it, and so are not searched again.
    anchor: the row from which it was followed, in the middle of the evidence for it.
    """

    lock: Lock
    sure: range
    likely: range
    anchor: int


@dataclass
class Cover:
    """Splits one track after another, out of one budget. `doubts` collects why searches failed."""

    search: Search
    effort: float = 1.0  # scales the budget
    doubts: set[Doubt] = field(default_factory=set)
    _locks: int = 0
    _checked: int = 0
    _leak: float = _LEAK  # what the last lock showed, which the next search starts from

    def __call__(self, rows: Spool, prior: Prior | None, at_ends: tuple[bool, bool]) -> list[Held]:
        """The stretches, in order. `at_ends` says whether each end is the recording's."""
        found: list[Held] = []
        # Each gap that is still to be searched, with the rows that its lock may be followed into.
        gaps = [(range(len(rows)), range(len(rows)))]
        self.search.work -= min(_WORK_OF_A_TRY, self.search.work)
        while gaps:
            gap, bounds = gaps.pop()
            if held := self._first_in(rows, gap, bounds, prior, at_ends):
                found.append(held)
                self._locks += 1
                self._leak = max(held.lock.leak, _LEAK)
                gaps += [
                    (range(held.likely.stop, gap.stop), range(held.anchor, bounds.stop)),
                    (range(gap.start, held.likely.start), range(bounds.start, held.anchor)),
                ]
        found.sort(key=lambda held: held.anchor)
        for before, after in pairwise(found):
            self._part(rows, before, after)
        return [held for held in found if held.sure]

    def _first_in(
        self,
        rows: Spool,
        gap: range,
        bounds: range,
        prior: Prior | None,
        at_ends: tuple[bool, bool],
    ) -> Held | None:
        """The first lock in the gap that holds over the whole window in which it was won."""
        tried: set[tuple[range, float]] = set()
        for window, leak in _windows(rows, gap, self._leak):
            while (window, leak) not in tried:
                tried.add((window, leak))
                left = self.effort * _BUDGET + self._locks * _BUDGET_PER_LOCK - self.search.work
                block = _block(rows, window)
                if left <= 0 or counts(block).sum() < LEAST_DETECTIONS:
                    break
                self.search.work += _WORK_OF_A_TRY
                lock = self.search.lock(block, prior, leak, 2 * left)
                if isinstance(lock, Lock):
                    tried |= {(window, larger) for larger in _LARGER_LEAKS}
                    window = window[: len(block)]
                    held, fitting = self._followed(rows, lock, block, window, bounds, at_ends)
                    is_held = fitting == window and held.anchor in held.sure
                    if is_held and self._stands_alone(rows, held, window, prior):
                        return held
                    # The window holds rows that the lock does not fit, or too few to be sure
                    # of any. Try again on the rows that fit, or else on more.
                    window = fitting if fitting != window else _wider(window, gap)
                else:
                    self.doubts.add(lock)
                    window = _wider(window, gap) if lock is Doubt.WEAK else window
        return None

    def _stands_alone(self, rows: Spool, held: Held, window: range, prior: Prior | None) -> bool:
        """Whether a narrow win holds on the sure rows alone.

        A jump in the other rows may have spoilt the true position's score, and left a lookalike
        the winner. Such a jump is unlikely in itself, so half the usual lead will do.
        """
        if held.lock.lead > _CLEAR_LEAD or (window[0] in held.sure and window[-1] in held.sure):
            return True
        start = max(held.sure.start, held.anchor - 2 * len(window))
        sure = range(start, held.sure.stop)[: min(4 * len(window), _MOST_WINDOW_ROWS)]
        search = Search(self.search.cycle, is_quick=True)
        leak = max(2 * held.lock.leak, _LEAK)
        again = search.lock(_block(rows, sure), prior, leak, 2 * _BUDGET)
        self.search.work += search.work
        return isinstance(again, Lock) and again.position == held.lock.position

    def _followed(
        self,
        rows: Spool,
        lock: Lock,
        block: Rows,
        window: range,
        bounds: range,
        at_ends: tuple[bool, bool],
    ) -> tuple[Held, range]:
        """Follow a lock both ways. Also returns the part of the window that fits it."""
        cycle, evidence = self.search.cycle, np.cumsum(counts(block) * (1 - block["stray"]) ** 2)
        anchor = window[int(np.searchsorted(evidence, evidence[-1] / 2))]
        detections = len(rows) * counts(block).mean()
        for is_last_try in (False, True):
            ways = range(anchor - 1, bounds.start - 1, -1), range(anchor, bounds.stop)
            back, on = (
                follow(rows, cycle, lock, way, detections, is_end)
                for way, is_end in zip(ways, at_ends, strict=True)
            )
            if (back.sure > 0) == (on.sure > 0) or is_last_try:
                break
            # Only one way is sure, so the anchor is near an end. Move it inwards.
            anchor += (on.sure - back.sure) // 2
        # Each way assumes that the anchor is right, which is sure only if both ways are.
        is_sure = back.sure > 0 and on.sure > 0
        sure = range(anchor - back.sure * is_sure, anchor + on.sure * is_sure)
        held = Held(lock, sure, range(anchor - back.likely, anchor + on.likely), anchor)
        for end, index in ((back, held.likely.start), (on, held.likely.stop)):
            if end.is_refuted and self._checked < _CHECKED_LOCKS:
                self._check_code(rows, held, index)
        low = max(window.start, sure.start) if held.likely.start > window.start else window.start
        high = min(window.stop, sure.stop) if held.likely.stop < window.stop else window.stop
        return held, range(low, high)

    def _check_code(self, rows: Spool, held: Held, end: int) -> None:
        """Raise OtherCodeError if the lock ends where a related code goes on."""
        self._checked += 1
        inside = min(max(held.anchor, end - 512), end + 512)
        block, code = rows[max(end - 1024, 0) : end + 1024], self.search.cycle.code
        slot = int(rows[inside : inside + 1]["slot"][0])
        if (better := best_relative(code, held.lock, block, slot)) != code:
            raise OtherCodeError(better)

    def _part(self, rows: Spool, before: Held, after: Held) -> None:
        """Trim two neighbouring stretches to the rows in which each is sure against the other."""
        stop, start = before.sure.stop, after.sure.start
        between = range(
            max(min(stop, start) - _BORDER_ROWS, before.anchor),
            min(max(stop, start) + _BORDER_ROWS, after.anchor + 1),
        )
        if before.lock.position != after.lock.position and len(between) <= 4 * _BORDER_ROWS:
            last, first = border(rows, self.search.cycle, before.lock, after.lock, between)
            stop, start = min(stop, last), max(start, first)
        before.sure = range(before.sure.start, min(stop, start))
        after.sure = range(max(stop, start), after.sure.stop)


def _windows(rows: Spool, gap: range, leak: float) -> Iterator[tuple[range, float]]:
    """The windows to try in a gap, each with the leak to allow, the most promising first.

    Thirds of a window are tried too, since a jump in the middle of a whole one spoils it.
    """
    if not gap:
        return
    sample = rows[gap.start : gap.stop if len(gap) < 4096 else gap.start + 4096]
    # A detection counts for less where stray light could have caused it.
    worth = np.mean(counts(sample) * (1 - np.sqrt(sample["stray"])) ** 2) + 1e-3
    size = int(
        min(max(_WINDOW_DETECTIONS / worth, _LEAST_WINDOW_ROWS), _MOST_WINDOW_ROWS, len(gap))
    )
    places = min(2 * len(gap) // size, _PLACES)
    whole = [range(at, at + size) for at in spread_out(gap[: len(gap) - size + 1], places)]
    size = size // 3 + 1
    parts = [range(at, at + size) for at in spread_out(gap[: len(gap) - size + 1], 5)]
    small, *large = [leak, *(each for each in _LARGER_LEAKS if each > leak)]
    yield from ((whole[0], each) for each in (small, *large[:1]))
    yield from ((window, small) for window in whole[1:3] + parts[1:3])
    # So much leak makes each detection tell far less, so the window must hold more of them.
    yield from ((_wider(whole[0], gap), each) for each in large[1:])
    yield from ((window, small) for window in parts + whole)


def _wider(window: range, gap: range) -> range:
    size = min(4 * len(window), _MOST_WINDOW_ROWS, len(gap))
    start = min(max(window.start - (size - len(window)) // 2, gap.start), gap.stop - size)
    return range(start, start + size)


def _block(rows: Spool, window: range) -> Rows:
    block = rows[window.start : window.stop]
    return block[block["slot"] - block["slot"][:1] < _MOST_WINDOW_SLOTS - ROW_SLOTS]
