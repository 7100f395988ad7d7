"""The slot clock: a second-order digital PLL behind a gate."""

from amaranth import Cat, Const, Module, Shape, Signal, signed

from ...model.receiver.clock_recovery import ERROR_BITS
from ...model.receiver.grid import RATE_OFFSET_BITS, SlotGrid
from ..ports import Component, Input, Output
from .capture import CAPTURE_CLOCKS
from .loop_filter import LoopFilter
from .phase_acquisition import PhaseAcquisition


class ClockRecovery(Component):
    """Lays slots over the pulses, and says which slots have one.

    Parameters:
        grid: a slot, in clocks.

    Only a narrow counter runs at every clock. The wide sums are done once a slot, and set the
    value that it restarts from, half-way between two pulses.
    """

    def __init__(self, grid: SlotGrid) -> None:
        self._grid = grid
        self.edge = Input(1, "high for a clock: a pulse has begun")
        self.hold = Input(1, "with closed: freezes the rate")
        self.begin = Output(1, "high in the clock before a pulse is due")
        self.closed = Output(1, "high in the clock after the gate")
        self.hit = Output(1, "from closed until half-way to the next gate: a pulse fell in it")
        self.moving = Output(1, "with closed: the gate is on its way to a new phase")
        self.rate_offset = Output(signed(RATE_OFFSET_BITS), "how much too fast the slots come")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        grid, half = self._grid, self._grid.clocks // 2
        # The first pulse is due a whole slot after reset, which gives the other cores time.
        first = -(grid.clocks + CAPTURE_CLOCKS + 1)
        late = Signal(Shape.cast(range(first, half + 1)), init=first)  # clocks since it was due
        m.submodules.acquisition = acquisition = PhaseAcquisition(grid, late.shape())
        m.submodules.loop = loop = LoopFilter(grid, acquisition.move.shape())

        in_gate = Signal()  # a pulse now counts for its slot
        closing = Signal()  # the gate's last clock
        restart = Signal()  # half-way between two pulses
        m.d.sync += [
            self.begin.eq(late == -2),
            in_gate.eq((late == -grid.gate - 1) | in_gate & ~closing),
            closing.eq(late == grid.gate - 1),
            self.closed.eq(closing),
            restart.eq(late == half - 1),
            late.eq(late + 1),
        ]
        answered = Signal(2)  # `closed`, delayed: the filter's answer lasts for the second clock
        origin = Signal.like(late, reset_less=True)  # what `late` restarts from
        m.d.sync += answered.eq(Cat(self.closed, answered))
        with m.If(answered[1]):
            m.d.sync += origin.eq(half + 1 - loop.length)

        middle = Cat(Const(1 << (ERROR_BITS - 1), ERROR_BITS), late).as_signed()
        with m.If(restart):
            m.d.sync += [late.eq(origin), self.hit.eq(0), loop.error.eq(0)]
        with m.Elif(self.edge & in_gate & ~self.hit):
            m.d.sync += [self.hit.eq(1), loop.error.eq(middle - loop.fraction[-ERROR_BITS:])]

        m.d.comb += [
            acquisition.stray.eq(self.edge & ~in_gate),
            acquisition.phase.eq(late),
            acquisition.closing.eq(closing),
            acquisition.closed.eq(self.closed),
            acquisition.hit.eq(self.hit),
            acquisition.settled.eq(loop.settled),
            loop.start.eq(self.closed),
            loop.hit.eq(self.hit),
            loop.hold.eq(self.hold),
            loop.moving.eq(acquisition.moving),
            loop.move.eq(acquisition.move),
            self.moving.eq(acquisition.moving),
            self.rate_offset.eq(loop.rate_offset),
        ]
        return m
