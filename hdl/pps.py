"""What a beacon needs to follow a pulse per second (PPS). The control loop itself is software."""

from amaranth import Module, Mux, Signal, Value

from ..model import Code
from ..model.pps import EDGE_COUNT_BITS, INTERVAL_BITS, NO_EDGE
from .ports import Component, Input, Output
from .signals import delayed


class Timekeeper(Component):
    """Stamps each rising edge of the trigger, and holds a position that is to be set at the next.

    code: the beacon's sequence.
    serial: the samples in a clock.
    counter_bits: the width of the longest slot's count of samples.

    A stamp refers to the clock edge that first sampled the trigger high. The synchroniser reports
    that two edges later, so the slots are followed just as late, and software has no latency to
    subtract: the stamp (P, 0) says that `slot` rose for position P on that very edge.
    """

    def __init__(self, code: Code, serial: int, counter_bits: int) -> None:
        self._serial = serial
        self.rises = Input(1, "the synchronised trigger has risen")
        self.slot = Input(1, "the beacon's output: a slot begins in this clock")
        self.slot_phase = Input(range(serial), "the sample at which it begins")
        self.slot_position = Input(code.position_bits, "its position")
        self.paused = Input(1, "the beacon is waiting for its trigger")

        self.position = Output(code.position_bits, "the slot in which the last edge came")
        self.sample = Output(counter_bits, "samples from that slot's start to the edge")
        self.running = Output(1, "slots were being sent; if not, position and sample are 0")
        self.jumped = Output(1, "a scheduled position was set just after that edge")
        self.count = Output(EDGE_COUNT_BITS, "edges so far; wraps")
        self.interval = Output(INTERVAL_BITS, "clocks between the last two edges", init=NO_EDGE)
        self.elapsed = Output(INTERVAL_BITS, "clocks since the last edge; saturates", init=NO_EDGE)

        self.schedule = Input(1, "takes the next three inputs")
        self.new_window = Input(code.window_bits, "the window to go on from at the next edge")
        self.new_position = Input(code.position_bits, "its position")
        self.new_enable = Input(1, "low only cancels what is scheduled")
        self.cancel = Input(1, "cancels it too, since the position is being set in another way")
        self.scheduled = Output(1, "a position is waiting for the next edge")
        self.load = Output(1, "the beacon is to go on from load_window now")
        self.load_window = Output(code.window_bits, "the scheduled window")
        self.load_position = Output(code.position_bits, "the scheduled position")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._stamp(m)
        self._time_edges(m)
        self._hold_schedule(m)
        return m

    def _stamp(self, m: Module) -> None:
        enters, first_age = self._slot_entry(m)
        # The position of the slot that was under way as the previous clock began.
        seen_position = Signal.like(self.position, reset_less=True)
        age = Signal.like(self.sample, reset_less=True)  # samples from its start to that moment
        in_slot = Signal()  # there is such a slot, and the beacon has not paused since it began
        with m.If(enters):
            m.d.sync += [seen_position.eq(self.slot_position), age.eq(first_age)]
        with m.Else():
            m.d.sync += age.eq(age + self._serial)
        m.d.sync += in_slot.eq(~self.paused & (in_slot | enters))
        with m.If(self.rises):
            m.d.sync += [
                self.position.eq(Mux(in_slot, seen_position, 0)),
                self.sample.eq(Mux(in_slot, age, 0)),
                self.running.eq(in_slot),
                self.count.eq(self.count + 1),
            ]

    def _slot_entry(self, m: Module) -> tuple[Value, Value | int]:
        """Whether a clock's first sample is in a new slot, and how far into it."""
        if self._serial == 1:
            return self.slot, 0
        # A slot that began in the middle of the last clock holds the first sample of this one.
        began_midway = delayed(m, self.slot & (self.slot_phase != 0))
        enters = self.slot & (self.slot_phase == 0) | began_midway
        return enters, Mux(began_midway, self._serial - self.slot_phase, 0)

    def _time_edges(self, m: Module) -> None:
        with m.If(self.rises):
            m.d.sync += [self.interval.eq(self.elapsed), self.elapsed.eq(1)]
        with m.Elif(~self.elapsed[-1]):  # the top bit stops the count, and means "no edge"
            m.d.sync += self.elapsed.eq(self.elapsed + 1)

    def _hold_schedule(self, m: Module) -> None:
        window = Signal.like(self.load_window, reset_less=True)  # waits for the next edge
        held_position = Signal.like(self.load_position, reset_less=True)  # that window's position
        m.d.comb += [self.load_window.eq(window), self.load_position.eq(held_position)]
        with m.If(self.schedule):
            m.d.sync += [window.eq(self.new_window), held_position.eq(self.new_position)]
            m.d.sync += self.scheduled.eq(self.new_enable)
        with m.Elif(self.rises | self.cancel):
            m.d.sync += self.scheduled.eq(0)
        # A write in the very clock of an edge replaces what that edge would have set.
        jumps = self.rises & self.scheduled & ~self.schedule & ~self.cancel
        m.d.sync += self.load.eq(jumps)
        with m.If(self.rises):
            m.d.sync += self.jumped.eq(jumps)
