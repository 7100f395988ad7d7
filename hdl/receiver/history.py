"""The stored slots, and the sweeps back and forth over them."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import memory

from ...model.receiver.history import DARK_ROW, REWIND_LIGHT, SPARE_SLOTS
from ..ports import Component, Input, Output
from ..signals import delayed
from .evidence import most_light, reaches

_PLACE_BITS = 2  # a word holds four slots, which fills the memories that FPGAs make of their LUTs


class History(Component):
    """Keeps the slots in a ring, and says which one the tracker weighs next.

    Parameters:
        n: the slots in a window.
        replays: whether a slot has the time for more than one step.
        size: the slots in the ring; a power of two.

    `pulse` is valid three clocks after `store`, and all else within five of that or of `step`.
    """

    def __init__(self, n: int, *, replays: bool, size: int) -> None:
        self._n, self._replays, self._size = n, replays, size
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
        head = Signal(range(self._size))  # where the next slot is stored
        index = Signal(range(self._size))  # where the slot to weigh is
        self._keep_slots(m, head, index)

        age = delayed(m, (head - index)[: len(head)], reset_less=True)  # of the slot to weigh
        m.d.sync += [self.waiting.eq(age != 0), self.at_newest.eq(age == 1)]
        if self._replays:
            self._turn(m, head, index, age)

        # After a turn, the next slot is a row away and so in the same column.
        distance = Mux(self.forwards, Mux(self.turning, -n, 1), Mux(self.turning, n, -1))
        stride = delayed(m, distance, reset_less=True)  # from that slot to the next
        stepped = delayed(m, self.step)  # a step was made
        went_on = delayed(m, self.step & ~self.turning)  # a step was made that was no turn
        with m.If(stepped):
            m.d.sync += index.eq(index + stride)
        with m.If(went_on & self.forwards):
            m.d.sync += self.column.eq(Mux(self.column == n - 1, 0, self.column + 1))
        with m.Elif(went_on):
            m.d.sync += self.column.eq(Mux(self.column == 0, n - 1, self.column - 1))
        return m

    def _keep_slots(self, m: Module, head: Signal, index: Signal) -> None:
        """Writes at `head` and moves it on, and reads `pulse` at `index`."""
        width, depth = 1 << _PLACE_BITS, self._size >> _PLACE_BITS
        # A bit for each slot.
        pulses = memory.Memory(shape=width, depth=depth, init=[], attrs={"no_rw_check": 1})
        m.submodules.pulses = pulses
        reader, writer = pulses.read_port(), pulses.write_port()
        newest = Signal(width)  # the word at `head`, which is written again for each of its slots
        with_slot = Cat(
            Mux(head[:_PLACE_BITS] == place, self.hit, newest[place]) for place in range(width)
        )
        m.d.comb += [
            writer.addr.eq(head[_PLACE_BITS:]),
            writer.data.eq(with_slot),
            writer.en.eq(self.store),
            reader.addr.eq(index[_PLACE_BITS:]),
        ]
        m.d.sync += self.pulse.eq(reader.data.bit_select(index[:_PLACE_BITS], 1))
        with m.If(self.store):
            m.d.sync += [newest.eq(with_slot), head.eq(head + 1)]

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
        far_enough = (index == 0) & ~wrapped | reaches(age, self._size - SPARE_SLOTS)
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
