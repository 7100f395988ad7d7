"""The arithmetic of clock recovery: from a phase error to the length of a slot."""

from functools import reduce
from operator import or_

from amaranth import Cat, Module, Mux, Shape, Signal, Value, signed

from ...model.receiver.clock_recovery import (
    ERROR_BITS,
    FIRST_AGE,
    GEARS,
    PHASE_SHIFT,
    SETTLED_AGE,
    TRIM_SHIFT,
)
from ...model.receiver.grid import FRACTION_BITS, RATE_OFFSET_BITS, SlotGrid
from ..ports import Component, Input, Output
from ..signals import delayed
from .evidence import reaches


class LoopFilter(Component):
    """Turns each slot's phase error into the next slot's length, and a correction to the rate.

    Parameters:
        grid: a slot, in clocks.
        move: the shape of the gate's step towards a new phase.

    It reads its inputs with `start`. `length` is ready two clocks later, and `fraction` three.
    """

    def __init__(self, grid: SlotGrid, move: Shape) -> None:
        self._grid = grid
        error = signed((grid.gate + 1).bit_length() + 1 + ERROR_BITS)
        self.start = Input(1, "high for a clock, once a slot")
        self.hit = Input(1, "a pulse fell in the gate")
        self.error = Input(error, "how late it was, in 16ths of a clock; 0 with no pulse")
        self.hold = Input(1, "freezes the rate")
        self.moving = Input(1, "the gate is on its way to a new phase")
        self.move = Input(move, "then: clocks to add to this slot")
        self.length = Output(range(grid.longest + 1), "whole clocks until the next pulse is due")
        self.fraction = Output(FRACTION_BITS, "and the part of a clock beyond them")
        self.rate_offset = Output(signed(RATE_OFFSET_BITS), "how much too fast the slots come")
        self.settled = Output(1, "the gate has caught pulses since it last moved")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # Counts the pulses since the gate last moved. The loop narrows each time that it doubles.
        age = Signal(range(FIRST_AGE << GEARS), init=FIRST_AGE)
        doublings = age[-GEARS:]
        gears = Signal(GEARS, init=1)  # how often it has, one-hot
        m.d.sync += gears.eq(Cat(doublings[gear:] == 1 for gear in range(GEARS)))
        m.d.sync += self.settled.eq(reaches(age, SETTLED_AGE))

        # The sums follow their inputs in every clock, and are read in the right one.
        trim = Signal(signed(self._grid.trim_bits))  # how much shorter the period is than nominal
        width = FRACTION_BITS + len(self.length)
        nudge = Mux(self.moving, self.move.shift_left(FRACTION_BITS), self._geared(gears, 1))
        phase_step = delayed(m, nudge, reset_less=True)  # the correction to the phase
        # The correction to the period.
        trim_step = delayed(m, self._geared(gears, 2), reset_less=True)
        trimmed = delayed(m, trim - trim_step, reset_less=True)  # the next trim, if it fits
        period = delayed(m, (self._grid.period - trim)[:width], reset_less=True)  # as trimmed
        ahead = delayed(m, (period + self.fraction)[:width], reset_less=True)  # the next due time
        total = delayed(m, (ahead + phase_step)[:width], reset_less=True)  # the same, corrected

        started = Signal(2)  # `start`, one and two clocks ago
        learning = Signal(2)  # the same, if the rate learns from that slot
        learns = self.start & self.hit & ~self.hold & ~self.moving
        m.d.sync += [started.eq(Cat(self.start, started)), learning.eq(Cat(learns, learning))]
        with m.If(started[1]):
            m.d.sync += self.fraction.eq(total)
        beyond = trimmed[len(trim) - 1 :]
        with m.If(learning[1] & (beyond.all() | ~beyond.any())):
            m.d.sync += trim.eq(trimmed)
        with m.If(self.start & self.moving):
            m.d.sync += age.eq(FIRST_AGE)
        with m.Elif(learning[1] & ~age[-1]):
            m.d.sync += age.eq(age + 1)
        m.d.comb += self.length.eq(total[FRACTION_BITS:])
        m.d.comb += self.rate_offset.eq(trim[-RATE_OFFSET_BITS:])
        return m

    def _geared(self, gears: Value, order: int) -> Value:
        """The error, times the gain of the phase (order 1) or of the frequency (order 2)."""
        shift = PHASE_SHIFT if order == 1 else TRIM_SHIFT
        scaled = [Mux(gears[g], self.error.shift_left(shift - order * g), 0) for g in range(GEARS)]
        return reduce(or_, scaled)
