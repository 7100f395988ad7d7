"""Finds the position of some rows of detections.

A sweep over the cycle, or a beam search, proposes candidates. The best is a lock only if the odds
that any other position is right, whether it was proposed or not, are under one in a million.
"""

from enum import Enum, auto
from math import inf, log
from typing import NamedTuple

import numpy as np

from ....model.design import MOST_SEARCHED
from ....model.fast import locate
from . import beam
from .cycle import MOST_KEPT, Cycle, Neighbourhood
from .detections import Rows, counts
from .odds import FINALISTS, LEAKS, Odds, race, slots_under, total, weigh
from .prior import Prior
from .sweep import QUICK, THOROUGH, THOROUGH_RISK, Allowance, probe, sweep

LEAST_LEAD = 20 * log(2)
_SEGMENT = 1 << 27  # slots that are made at a time, of a cycle that is too long to keep
_NARROW = 1 << 16  # positions of a prior, so few that a thorough sweep costs nothing
_BEAM_WORK = 200  # for each slot, and each bit of a window
_SURVIVOR_WORK = 1500  # to score a position that a sweep has left
# With more leak than this, and more detections a slot, a sweep leaves so many positions that the
# beam search goes first.
_BEAM_LEAK, _BRIGHT = 0.1, 0.05
_RULED_OUT = -40.0  # log odds of a lookalike, below which no second sweep looks for one
_SPARE_LEAD = 2.0  # nats by which each leak that the second sweep leaves out must be too unlikely


class Lock(NamedTuple):
    """The position at slot 0, its log odds over all others together, and the leak that it shows."""

    position: int
    lead: float
    leak: float


class Doubt(Enum):
    """Why there is no lock."""

    WEAK = auto()  # several positions fit, or the search could not be afforded
    MISFIT = auto()  # none does


class Search:
    """Finds locks for one code.

    may_sweep: if not, only the beam search proposes positions.
    is_quick: only the rivals that were scored count, and half the usual lead will do. That is
        enough to check again a position that has locked.

    `work` adds up what the searches cost. Its unit is one detection tested against 64 positions,
    so that a result never depends on the machine's load.
    """

    def __init__(self, cycle: Cycle, *, may_sweep: bool = True, is_quick: bool = False) -> None:
        self.cycle = cycle
        self.work = 0.0
        self._length = cycle.code.length
        self._most_swept = MOST_SEARCHED if may_sweep else 0
        self._is_quick = is_quick

    def lock(self, rows: Rows, prior: Prior | None, leak: float, budget: float) -> Lock | Doubt:
        """Look for candidates with about this much leak, spending `budget` work on a sweep.

        A prior's range is tried first. A lock outside it is still returned.
        """
        if prior and 2 * prior.tolerance < min(self._length, self._most_swept):
            first, count = prior.position - prior.tolerance, 2 * prior.tolerance + 1
            if isinstance(near := self._by_sweep(rows, first, count, leak, budget), Lock):
                return near
        found: Lock | Doubt = Doubt.WEAK
        suits_beam = leak > _BEAM_LEAK and counts(rows).sum() > _BRIGHT * slots_under(rows)
        if self._length > min(MOST_KEPT, self._most_swept) or suits_beam:
            found = self._by_beam(rows, leak)
            if found is Doubt.MISFIT and suits_beam:
                return found  # the beam had pulses enough, and a sweep would take seconds
        if isinstance(found, Doubt) and self._length <= self._most_swept:
            self.cycle.keep()
            swept = self._by_sweep(rows, -int(rows["slot"][0]), self._length, leak, budget)
            found = found if swept is Doubt.WEAK else swept
        return found

    def _by_sweep(
        self, rows: Rows, first: int, count: int, leak: float, budget: float
    ) -> Lock | Doubt:
        """Try `count` positions of slot 0, from `first` on."""
        is_narrow = count < min(self._length, _NARROW)
        candidates = self._sweep(rows, first, count, leak, THOROUGH if is_narrow else QUICK, budget)
        if candidates is None:
            return Doubt.WEAK
        odds = weigh(self.cycle, rows, candidates, count) if candidates else None
        if odds is None:
            return Doubt.MISFIT
        # That sweep may have dropped the true position, above all if the leak is larger than
        # it allowed. Unless the rows rule that out, sweep again, allowing any leak that they might.
        covered = 0.0
        is_promising = -odds.rivals >= LEAST_LEAD and not self._is_quick
        if is_promising and total(odds.lookalikes) > _RULED_OUT:
            likely = LEAKS[odds.lookalikes > -LEAST_LEAD - _SPARE_LEAD]
            leak = min(likely.max(initial=2 * odds.leak), LEAKS[-2])
            more = self._sweep(rows, first, count, leak, THOROUGH, budget)
            if more is not None:
                covered, odds = leak, weigh(self.cycle, rows, [*candidates, *more], count)
        if odds is None:
            return Doubt.MISFIT
        is_covered = covered >= LEAKS
        unswept = [
            *odds.lookalikes[~is_covered],
            log(THOROUGH_RISK) + min(total([-inf, *odds.lookalikes[is_covered]]), 0),
        ]
        if count < self._length:
            # The true position may be outside the range, and have a lookalike inside it.
            unswept.append(total(odds.lookalikes) + log(count / self._length))
        lock = self._decide(odds, total(unswept))
        if isinstance(lock, Lock):
            self.work -= self._making(count)  # the lock was worth the wait
        return lock

    def _making(self, count: int) -> float:
        """The work of making so many slots of the sequence, which is none if it is kept."""
        return 2 * count if self._length > MOST_KEPT else 0

    def _sweep(
        self, rows: Rows, first: int, count: int, leak: float, allowance: Allowance, budget: float
    ) -> list[int] | None:
        """The best of the positions that a sweep leaves, or None if it would cost too much."""
        detections, low, span = probe(rows, leak), int(rows["slot"][0]), slots_under(rows)
        if not len(detections.slot):
            return None
        work, making = detections.work(count, self.cycle.density, allowance), self._making(count)
        # Making the sequence afresh takes seconds, which are well spent where a beam has no chance.
        is_faint = counts(rows).sum() < beam.LEAST_SHARE * span
        if work + (0 if is_faint else making) > budget:
            return None
        self.work += work + making
        scores: dict[int, float] = {}
        step, scored = _SEGMENT if making else MOST_KEPT, 0
        for start in range(first, first + count, step):
            size = min(first + count - start, step)
            packed = self.cycle.packed(start + low, size + span)
            for survivors in sweep(packed, size, detections, allowance):
                self.work += _SURVIVOR_WORK * len(survivors)
                if (scored := scored + len(survivors)) > allowance.survivors:
                    return None
                best, totals = race(packed, survivors - low, rows, leak)
                scores |= {start + low + int(b): t for b, t in zip(best, totals, strict=True)}
        return sorted(scores, key=scores.__getitem__, reverse=True)[:FINALISTS]

    def _by_beam(self, rows: Rows, leak: float) -> Lock | Doubt:
        code, found = self.cycle.code, Doubt.WEAK
        reached = int(rows["slot"][0])
        for window, slot in beam.propose(code, rows, self.cycle.density, leak):
            self.work += _BEAM_WORK * code.n * (slot - reached)
            reached = slot
            if code.is_window(window):
                # Locating a window is slow, so it waits until the window has won.
                odds = weigh(Neighbourhood(code, window), rows, [-slot], self._length)
                lock = self._decide(odds, total(odds.lookalikes)) if odds else Doubt.MISFIT
                if isinstance(lock, Lock):
                    position = (lock.position + locate(code, window)) % self._length
                    return lock._replace(position=position)
                found = lock
        return found

    def _decide(self, odds: Odds, unscored: float) -> Lock | Doubt:
        """A lock, if the scored rivals and the log odds of the `unscored` leave enough lead."""
        lead = -odds.rivals if self._is_quick else -float(np.logaddexp(odds.rivals, unscored))
        least = LEAST_LEAD / 2 if self._is_quick else LEAST_LEAD
        return Lock(odds.position, lead, odds.leak) if lead >= least else Doubt.WEAK
