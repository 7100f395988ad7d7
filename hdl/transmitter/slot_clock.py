"""When each slot may begin: to a clock, or to a sample."""

from fractions import Fraction

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed

from ...model.timing import FRACTION_BITS, Timing
from ..arithmetic import load_or_count
from ..ports import Component, Input, Output
from ..signals import constant


class SlotClock(Component):
    """Times the slots: raises `due` so that the next `begin` comes `period` samples after the last.

    timing: gives the samples in a clock, and the fractional part of the mean slot.
    period_bits: the width of `period`.
    adjustable: whether `period` can change. A constant allows a smaller counter.
    trim: take the fractional part from the input `fraction`, in place of the constant.

    A mean slot that is no whole number of samples is made by dithering: an accumulator adds up the
    fraction, and each time that it reaches a whole sample, one slot is a sample longer. No slot is
    ever shorter than `period`, so dithering cannot raise the laser's duty. A slot must last two
    clocks or more.
    """

    def __init__(self, timing: Timing, period_bits: int, *, adjustable: bool, trim: bool) -> None:
        self._fraction: Fraction = timing.divider % 1
        self._serial, self._adjustable, self._trim = timing.serial, adjustable, trim
        self.dithers = bool(self._fraction) or trim
        self.begin = Input(1, "a slot begins on this edge")
        self.period = Input(period_bits, "samples in that slot")
        self.dither = Input(1, "lets some slots be a sample longer")
        if trim:
            self.fraction = Input(
                FRACTION_BITS,
                f"the share of slots that are a sample longer, in steps of 2^-{FRACTION_BITS}",
                init=timing.fraction,
            )
        self.due = Output(1, "the slot under way is over, and the next may begin", init=1)
        self.phase = Output(
            range(timing.serial), "the sample at which it would begin; 0 once it has had to wait"
        )
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        extra_sample: Value = Const(0)
        if self.dithers:
            is_owed = self._accumulate_trim(m) if self._trim else self._accumulate_constant(m)
            extra_sample = is_owed & self.dither
        if self._serial == 1:
            self._count_clocks(m, extra_sample)
        else:
            self._count_samples(m, extra_sample)
        return m

    def _count_clocks(self, m: Module, extra_sample: Value) -> None:
        left = Signal.like(self.period, reset_less=True)  # clocks until the slot's period is over
        longer: Value = Const(0)
        if self.dithers:
            longer = Signal(name="longer", reset_less=True)  # this slot has an extra clock
            with m.If(self.begin):
                m.d.sync += longer.eq(extra_sample)
        # `due` comes straight from a flip-flop, so it leaves the adder more time than `begin` does.
        reloads = self.due if self._adjustable else self.begin
        m.d.sync += left.eq(load_or_count(reloads, self.period, left, -1, shared=self._adjustable))
        # `due` is a register, so it is set a clock early: at a count of 2, or 1 in a longer slot.
        ending = left == Mux(longer, 1, 2)
        # Gates, and not an `if`, keep this off the flip-flop's enable, which is slower.
        m.d.sync += self.due.eq(~self.begin & (self.due | ending))

    def _count_samples(self, m: Module, extra_sample: Value) -> None:
        # Samples from the start of the previous clock to the end of the slot.
        left = Signal(len(self.period) + 1, reset_less=True)
        with m.If(self.begin):
            m.d.sync += [left.eq(self.period + self.phase + extra_sample), self.due.eq(0)]
        with m.Elif(self.due):
            m.d.sync += self.phase.eq(0)
        with m.Else():
            m.d.sync += left.eq(left - self._serial)
            with m.If(left < 3 * self._serial):  # the slot ends within the next clock
                m.d.sync += [self.due.eq(1), self.phase.eq(left - 2 * self._serial)]

    def _accumulate_constant(self, m: Module) -> Value:
        """Whether a sample is owed. Bresenham's method keeps any rational fraction exact."""
        step, whole = self._fraction.as_integer_ratio()
        # The part of a sample that is owed once the next slot begins, less a whole sample.
        owed = Signal(signed(whole.bit_length() + 1), init=step - whole)
        gained = constant(step)  # what each slot adds to it
        gained_less_paid = constant(step - whole)  # what a longer slot adds
        with m.If(self.begin):
            m.d.sync += owed.eq(owed + Mux(owed[-1], gained, gained_less_paid))
        return ~owed[-1]

    def _accumulate_trim(self, m: Module) -> Value:
        """Whether a sample is owed. It is paid a slot late, so that no path passes through both
        this adder and the slot's counter."""
        owed = Signal(FRACTION_BITS)  # the part of a sample by which the slots so far are short
        carry = Signal()  # that reached a whole sample, which the next slot makes up
        with m.If(self.begin):
            m.d.sync += Cat(owed, carry).eq(owed + self.fraction)
        return carry
