"""Finds the beacon's window and proves it. `model.receiver.tracker` explains the method."""

from typing import Any

from amaranth import Module, Mux, ResetInserter, Signal
from amaranth.lib import memory

from ...model import Code
from ...model.receiver.guess import Pace
from ...model.receiver.tracker import YOUNG_ROWS
from ..ports import Component, Fields, Input, Output
from ..signals import delayed
from .alarm import Alarm
from .dead_time import DeadTimeGuard
from .evidence import OBSERVATION
from .guess import Guess
from .history import History
from .meter import Meter
from .proof import MARGIN, Proof
from .search import Search, trust_shape

SEEN_CLOCKS = 3  # from `take` until that slot is on `missed` and `unexpected`
_SUM_CLOCKS = 3  # from a slot and the guess of it until the parts' sums are ready


class Tracker(Component):
    """Weighs the slots against a guessed window, corrects the guess, and proves it.

    Parameters:
        code: the sequence.
        pace: the steps in a slot, and the clocks in a step.
        history_slots: the slots that are stored.

    A row is n slots, a column is the slots that are equal modulo n, and a step weighs one slot.
    The parts' sums are pipelines with no enable, which follow their inputs in every clock. A step
    waits until all of them have caught up, and then one strobe stores their results:

        clock 0                     `step`: the guess moves, and the column is written back
        1 to pace.clocks - 4        the rule is applied to the new window. Meanwhile the next slot
                                    and its column are read, and the meter ends a row if it is due
        pace.clocks - 3             `seen` is valid, and the sums begin
        pace.clocks                 the next `step`

    A slot's first step comes six clocks after `take`. Its last one is over in time for the next
    slot, if there are `pace.steps` times `pace.clocks` clocks between them.
    """

    def __init__(self, code: Code, pace: Pace, history_slots: int) -> None:
        self._n, self._pace = code.n, pace
        self._guess = Guess(code, pace)
        self._history = History(code.n, replays=pace.steps > 1, size=history_slots)
        self.take = Input(1, "high for a clock: stores a slot, and starts its steps")
        self.pulse = Input(1, "with take: the slot had a pulse")
        self.recheck = Input(1, "with take: the proof starts again")
        self.forget = Input(1, "in place of take: drops all that was seen")
        self.frozen = Input(1, "the search rests, and the guess runs free")
        self.window = Output(code.n, "unless disturbed: the guess of the last n slots")
        self.disturbed = Output(1, "the last slot had a correction or a replay", init=1)
        self.proved = Output(1, "the guess is certain")
        self.dark = Output(1, "hardly any pulses arrive")
        self.rings = Output(1, "the guess has stopped fitting")
        self.missed = Output(1, "the slot to be weighed lacks the pulse that the guess has")
        self.unexpected = Output(1, "it has a pulse, and the guess has none")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        n = self._n
        history, meter, search = self._history, Meter(n), Search(n)
        proof, guard, alarm = Proof(n), DeadTimeGuard(n), Alarm(n)
        step = self._pace_steps(m, history.waiting)
        # The last step corrected the guess, or turned round.
        interrupted = delayed(m, step & (search.corrected | history.turning))
        restart = self.forget | self.recheck | interrupted

        m.submodules.guess = guess = self._guess
        m.submodules.history = ResetInserter(self.forget)(history)
        m.submodules.meter = ResetInserter(self.forget)(meter)
        m.submodules.search = ResetInserter(self.forget)(search)
        m.submodules.proof = ResetInserter(restart)(proof)
        m.submodules.guard = ResetInserter(restart)(guard)
        m.submodules.alarm = ResetInserter(restart)(alarm)

        stored, updated = self._columns(m, history.column, step, meter.row_ended)
        seen: Any = Signal(OBSERVATION)
        m.d.comb += [
            seen.pulse.eq(history.pulse),
            seen.lit.eq(guess.lit),
            seen.forced.eq(guess.forced),
            seen.flipped.eq(guess.flipped),
            seen.young.eq(updated.youth != 0),
            seen.differed.eq(stored.differed),
            updated.trust.eq(search.new_trust),
            updated.margin.eq(proof.new_margin),
            updated.youth.eq(Mux(seen.flipped, YOUNG_ROWS, stored.youth - (stored.youth != 0))),
            updated.differed.eq(seen.pulse != seen.lit),
            meter.step.eq(step),
            meter.seen.eq(seen),
        ]
        for part in (search, proof, guard, alarm):
            m.d.comb += [part.step.eq(step), part.seen.eq(seen), part.link.eq(meter.link)]
        m.d.comb += [
            search.row_ended.eq(meter.row_ended),
            search.frozen.eq(self.frozen),
            search.trust.eq(stored.trust),
            proof.row_ending.eq(meter.row_ending),
            proof.margin.eq(stored.margin),
            history.store.eq(self.take),
            history.hit.eq(self.pulse),
            history.step.eq(step),
            history.corrected.eq(search.corrected),
            history.proved.eq(self.proved),
            history.row_ended.eq(meter.row_ended),
            history.light.eq(meter.link.light),
            guess.step.eq(step),
            guess.corrected.eq(search.corrected),
            guess.forwards.eq(history.forwards),
            guess.turning.eq(history.turning),
            self.window.eq(guess.word),
            self.proved.eq(proof.proved & guard.sound),
            self.dark.eq(meter.link.dark),
            self.rings.eq(alarm.rings),
            self.missed.eq(seen.lit & ~seen.pulse),
            self.unexpected.eq(seen.pulse & ~seen.lit),
        ]
        with m.If(self.take):
            m.d.sync += self.disturbed.eq(0)
        with m.Elif(self.forget | interrupted | step & ~history.at_newest):
            m.d.sync += self.disturbed.eq(1)
        return m

    def _pace_steps(self, m: Module, waiting: Signal) -> Signal:
        """The strobe of a step, which is left out unless a slot is `waiting`."""
        pace = self._pace
        wait = Signal(range(pace.clocks))  # clocks until the next step is due
        steps_left = Signal(range(pace.steps + 1))  # in this slot
        is_due = (wait == 0) & (steps_left != 0)
        with m.If(self.take):
            # This register and `step` each take one of the clocks.
            m.d.sync += [wait.eq(SEEN_CLOCKS + _SUM_CLOCKS - 2), steps_left.eq(pace.steps)]
        with m.Elif(is_due):
            m.d.sync += [wait.eq(pace.clocks - 1), steps_left.eq(steps_left - 1)]
        with m.Elif(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        step: Signal = delayed(m, is_due & waiting)  # the parts store their sums
        return step

    def _columns(
        self, m: Module, column: Signal, step: Signal, row_ended: Signal
    ) -> tuple[Any, Any]:
        """What is known of this slot's column, and what `step` writes in its place."""
        fields = Fields(
            trust=(trust_shape(self._n), "the search's evidence for the column"),
            margin=(MARGIN, "the proof's margin over the rival that differs there"),
            youth=(range(YOUNG_ROWS + 1), "rows until the column is old"),
            differed=(1, "its last slot and the guess differed"),
        )
        # For each column: whether it differed, its youth, its margin and its trust.
        columns = memory.Memory(shape=fields, depth=self._n, init=[], attrs={"no_rw_check": 1})
        m.submodules.columns = columns
        reader, writer = columns.read_port(), columns.write_port()
        written = Signal()  # a memory cannot be cleared, so its first row is not believed
        with m.If(self.forget):
            m.d.sync += written.eq(0)
        with m.Elif(row_ended):
            m.d.sync += written.eq(1)
        stored = Signal(fields, reset_less=True)
        updated = Signal(fields)
        m.d.sync += stored.eq(Mux(written, reader.data, 0))
        m.d.comb += [reader.addr.eq(column), writer.addr.eq(column)]
        m.d.comb += [writer.data.eq(updated), writer.en.eq(step)]
        return stored, updated
