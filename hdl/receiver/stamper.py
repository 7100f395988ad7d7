"""Event stamping: from a clock of the receiver to the transmitter's time."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import fifo

from ...model import InputError
from ...model.receiver.core import COUNT_BITS
from ...model.receiver.grid import SlotGrid
from ..ports import Component, Fields, Input, Output
from .capture import CAPTURE_CLOCKS

MAX_DEPTH = 2**16


class Stamper(Component):
    """Queues a stamp for each event: its slot's position, and the clocks since that slot began.

    Parameters:
        grid: a slot, in clocks.
        position_bits: the width of a position.
        depth: the stamps that can wait.
        count_bits: the width of `overflows`.
    """

    def __init__(
        self, grid: SlotGrid, position_bits: int, *, depth: int, count_bits: int = COUNT_BITS
    ) -> None:
        if type(depth) is not int or not 2 <= depth <= MAX_DEPTH:
            raise InputError(
                f"the queue depth is {depth!r}; give 2 to {MAX_DEPTH} stamps",
                settings=["stamp_depth"],
            )
        self._depth = depth
        self._layout = Fields(
            position=(position_bits, "the slot in which an event came"),
            clocks=(range(grid.longest), "clocks after that slot's pulse was due"),
            locked=(1, "the stamp can be trusted"),
        )
        self.edge = Input(1, "high for a clock: an event")
        self.begin = Input(1, "high for a clock: a slot begins")
        self.position = Input(position_bits, "of the slot; it changes with begin")
        self.locked = Input(1, "with begin: the position can be trusted")
        self.o = Output.stream(
            self._layout, valid="a stamp is waiting", ready="takes it, if it is valid"
        )
        self.overflows = Output(count_bits, "events lost to a full queue; saturates")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        stamp: Any = Signal(self._layout)
        # Clocks since the slot began. It starts below 0 by the delay of the event's input.
        clocks = Signal(len(stamp.clocks), init=-(CAPTURE_CLOCKS + 1) % 2 ** len(stamp.clocks))
        locked = Signal()  # as it was when the slot began
        m.d.sync += clocks.eq(Mux(self.begin, 0, clocks + 1))
        with m.If(self.begin):
            m.d.sync += locked.eq(self.locked)
        m.d.comb += [stamp.position.eq(self.position), stamp.clocks.eq(clocks)]
        m.d.comb += stamp.locked.eq(locked)

        m.submodules.queue = queue = fifo.SyncFIFOBuffered(
            width=self._layout.size, depth=self._depth
        )
        m.d.comb += [queue.w_data.eq(stamp), queue.w_en.eq(self.edge)]
        # Block RAM has no defined output before its first read.
        m.d.comb += self.o.payload.eq(Mux(queue.r_rdy, queue.r_data, 0))
        m.d.comb += self.o.valid.eq(queue.r_rdy)
        m.d.comb += queue.r_en.eq(self.o.ready)

        lost = Signal()  # an event found the queue full
        stuck = Signal()  # the count is full. Events are two clocks apart, so this keeps up
        m.d.sync += [lost.eq(self.edge & ~queue.w_rdy), stuck.eq(self.overflows.all())]
        with m.If(lost & ~stuck):
            m.d.sync += self.overflows.eq(self.overflows + 1)
        return m
