"""The stored slots, and the sweeps back and forth over them."""

from amaranth import Module, Mux, Signal
from amaranth.lib import memory

from ...model.receiver.history import DARK_ROW, HISTORY_SLOTS, MOST_AGE, REWIND_LIGHT
from ..ports import Component, Input, Output
from ..signals import delayed
from .evidence import most_light, reaches


class History(Component):
    """Keeps the slots in a ring, and says which one the tracker weighs next.

    Parameters:
        n: the slots in a window.
        replays: whether a slot has the time for more than one step.

    `pulse` is valid three clocks after `store`, and all else within five of that or of `step`.
    """

    def __init__(self, n: int, *, replays: bool) -> None:
        self._n, self._replays = n, replays
        self.store = Input(1, "high for a clock: adds the newest slot")
        self.hit = Input(1, "with store: that slot had a pulse")
        self.step = Input(1, "high for a clock: moves past the slot just weighed")
        self.corrected = Input(1, "with step: the guess is corrected there")
        self.proved = Input(1, "the guess is certain")
        self.row_ended = Input(1, "high for a clock: light is that of the row just weighed")
        self.light = Input(range(most_light(n) + 1), "what an empty slot is worth")
        self.waiting = Output(1, "there is a slot to weigh")
        self.at_newest = Output(1, "it is the newest one")
        self.pulse = Output(1, "it had a pulse")
        self.column = Output(range(n), "its column")
        self.forwards = Output(1, "the sweep goes forwards in time", init=1)
        self.turning = Output(1, "with step: the sweep turns round")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        n = self._n
        head = Signal(range(HISTORY_SLOTS))  # where the next slot is stored
        index = Signal(range(HISTORY_SLOTS))  # where the slot to weigh is
        # A bit for each slot.
        pulses = memory.Memory(shape=1, depth=HISTORY_SLOTS, init=[], attrs={"no_rw_check": 1})
        m.submodules.pulses = pulses
        reader, writer = pulses.read_port(), pulses.write_port()
        m.d.comb += [writer.addr.eq(head), writer.data.eq(self.hit), writer.en.eq(self.store)]
        m.d.comb += reader.addr.eq(index)
        m.d.sync += self.pulse.eq(reader.data)
        with m.If(self.store):
            m.d.sync += head.eq(head + 1)

        age = delayed(m, (head - index)[: len(head)], reset_less=True)  # of the slot to weigh
        m.d.sync += [self.waiting.eq(age != 0), self.at_newest.eq(age == 1)]
        if self._replays:
            self._turn(m, head, index, age)

        # After a turn, the next slot is a row away and so in the same column.
        distance = Mux(self.forwards, Mux(self.turning, -n, 1), Mux(self.turning, n, -1))
        stride = delayed(m, distance, reset_less=True)  # from that slot to the next
        stepped = delayed(m, self.step)  # a step was made
        went_on = delayed(m, self.step & ~self.turning)  # and it was not a turn
        with m.If(stepped):
            m.d.sync += index.eq(index + stride)
        with m.If(went_on & self.forwards):
            m.d.sync += self.column.eq(Mux(self.column == n - 1, 0, self.column + 1))
        with m.Elif(went_on):
            m.d.sync += self.column.eq(Mux(self.column == 0, n - 1, self.column - 1))
        return m

    def _turn(self, m: Module, head: Signal, index: Signal, age: Signal) -> None:
        """Drives `turning` and `forwards`."""
        worthwhile = Signal()  # over two rows are stored
        wrapped = Signal()  # the ring has been full, so its first place is not the oldest slot
        with m.If(head == 2 * self._n + 1):
            m.d.sync += worthwhile.eq(1)
        with m.If(self.store & head.all()):
            m.d.sync += wrapped.eq(1)

        rewound = Signal(range(2 * REWIND_LIGHT))  # the light that a backward sweep has passed
        with m.If(self.forwards):
            m.d.sync += rewound.eq(0)
        with m.Elif(self.row_ended):
            m.d.sync += rewound.eq(rewound + Mux(self.light == 0, DARK_ROW, self.light))
        far_enough = (index == 0) & ~wrapped | reaches(age, MOST_AGE)
        far_enough |= reaches(rewound, REWIND_LIGHT)

        # All is decided ahead, but for whether this very step corrects the guess.
        unsettled = Signal()  # this sweep has corrected the guess, and it is not yet proved
        still_unsettled = unsettled & ~self.proved
        at_the_end = self.at_newest & worthwhile
        may_turn = delayed(m, at_the_end)  # a correction now would start a rewind
        # The sweep turns in any case.
        must_turn = delayed(m, Mux(self.forwards, at_the_end & still_unsettled, far_enough))
        m.d.comb += self.turning.eq(must_turn | may_turn & self.corrected)
        with m.If(self.step & self.turning):
            m.d.sync += [self.forwards.eq(~self.forwards), unsettled.eq(0)]
        with m.Elif(self.step):
            m.d.sync += unsettled.eq(self.corrected | still_unsettled)
