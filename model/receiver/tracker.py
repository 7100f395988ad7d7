"""Finds the beacon's window, and proves that it is the right one.

A *row* is n slots, and a *column* is the slots that are equal modulo n. The sequence almost
repeats from row to row: the rule *flips* only about two columns in each. So a wrong guess is wrong
in the same few columns row after row, while loss and stray light fall anywhere, and evidence is
kept by column. The *guess* is the one hypothesis under test. Evidence is a log-likelihood ratio:
*light* is that of an empty slot, *trust* is a column's sum of it, and *patience* is hysteresis.
A *step* weighs one slot, and moves the guess over it:

    history    stores the slots, and after a correction sweeps back and forth over them
    guess      runs the rule in either direction, and says what the slot should hold
    meter      measures the link, which says what a pulse or an empty slot is worth
    search     corrects a column that the evidence is against. It is quick, and may be wrong
    proof      counts the evidence for a guess that has not been corrected. It corrects nothing
    dead_time  withholds the proof if the detector loses the same pulses in every row
    alarm      notices that a proved guess has stopped fitting
"""

import numpy as np
from numpy.typing import NDArray

from .alarm import Alarm
from .dead_time import DeadTimeGuard
from .evidence import Observation
from .guess import Guess
from .history import History
from .meter import Meter
from .proof import Proof
from .search import Search

YOUNG_ROWS = 3  # after a flip: a guess that is a row or two out is wrong for that long


class Tracker:
    """Joins the parts, and keeps what they know of each column. It makes `steps` steps a slot."""

    steps: int
    history: History
    guess: Guess
    meter: Meter
    search: Search
    proof: Proof
    guard: DeadTimeGuard
    alarm: Alarm
    trust: NDArray[np.int64]
    margin: NDArray[np.int64]
    youth: NDArray[np.int64]  # rows until the column is old
    differed: NDArray[np.bool_]
    disturbed: bool  # in the last slot the guess was corrected or dropped, or was replaying

    def __init__(
        self,
        steps: int,
        history: History,
        guess: Guess,
        meter: Meter,
        search: Search,
        proof: Proof,
        guard: DeadTimeGuard,
        alarm: Alarm,
    ) -> None:
        self.steps, self.history, self.guess, self.meter = steps, history, guess, meter
        self.search, self.proof, self.guard, self.alarm = search, proof, guard, alarm
        self.trust, self.margin = np.zeros(guess.n, np.int64), np.zeros(guess.n, np.int64)
        self.youth, self.differed = np.zeros(guess.n, np.int64), np.zeros(guess.n, np.bool_)
        self.forget()

    @property
    def proved(self) -> bool:
        """Whether the guess is certain."""
        return self.proof.proved and self.guard.sound

    def forget(self) -> None:
        """Drop all that was seen, because it was of another beacon or of none."""
        for column in range(self.guess.n):
            self.trust[column] = self.margin[column] = self.youth[column] = 0
            self.differed[column] = False
        self.history.reset()
        self.meter.reset()
        self.search.reset()
        self.restart_proof()
        self.disturbed = True

    def restart_proof(self) -> None:
        """Keep the guess, but drop the evidence that it is certain."""
        self.proof.reset()
        self.guard.reset()
        self.alarm.reset()

    def take(self, pulse: bool, frozen: bool) -> None:
        """Store a slot, and step. If `frozen`, the search rests and the guess runs free."""
        self.history.store(pulse)
        self.disturbed = False
        for _ in range(self.steps):
            if not self.history.waiting:
                break
            self._step(frozen)

    def _step(self, frozen: bool) -> None:
        history, column = self.history, self.history.column
        lit, forced = self.guess.rule.apply(self.guess.word)
        pulse, flipped = history.pulse, lit != self.guess.far
        youth = YOUNG_ROWS if flipped else max(self.youth[column] - 1, 0)
        seen = Observation(pulse, lit, forced, flipped, youth > 0, self.differed[column])
        self.youth[column], self.differed[column] = youth, pulse != lit

        link, proved, corrected = self.meter.link, self.proved, False
        if not frozen:
            self.trust[column], corrected = self.search.step(self.trust[column], seen, link)
        self.margin[column] = self.proof.step(self.margin[column], seen, link)
        self.guard.step(seen, link)
        self.alarm.step(seen, link)
        row_ends = self.meter.step(seen, link)

        forwards, at_newest = history.forwards, history.at_newest
        turning = history.step(corrected, proved)
        self.guess.take(lit != corrected, forwards, turning)
        if corrected or turning:
            self.restart_proof()
        if corrected or turning or not at_newest:
            self.disturbed = True
        if row_ends:
            history.end_row(self.meter.light)
            self.search.end_row(self.meter.light)
            self.proof.end_row(link)
