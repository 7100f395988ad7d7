"""Notices quickly that the beacon is no longer the one that was being followed."""

from amaranth import Module, Mux, Signal, signed

from ...model.receiver import alarm as model
from ..ports import Component, Input, Output
from ..signals import delayed
from .evidence import OBSERVATION, link_fields


class Alarm(Component):
    """A cumulative sum of the slots that do not fit. It stops at 0, and rings when it overflows.

    Parameters:
        n: the slots in a row.

    The other inputs must be steady from three clocks before `step`.
    """

    def __init__(self, n: int) -> None:
        self.step = Input(1, "high for a clock: counts the slot")
        self.seen = Input(OBSERVATION, "the slot, beside the guess")
        self.link = Input(link_fields(n), "the meter's measurements")
        self.rings = Output(1, "the last step made the sum overflow")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        seen = self.seen
        level = Signal(model.ALARM_BITS)  # the sum
        was_clean = Signal(reset_less=True)  # the link was clean before the sum began to rise
        with m.If(level == 0):
            m.d.sync += was_clean.eq(self.link.clean)

        change = Signal(signed(model.ALARM_BITS + 1), reset_less=True)  # what this slot adds
        with m.If(~seen.lit):
            if_clean = Mux(seen.flipped, model.STILL_LIT, model.UNEXPECTED)
            unexpected = Mux(was_clean, if_clean, model.UNEXPECTED_IN_NOISE)
            m.d.sync += change.eq(Mux(seen.pulse, unexpected, 0))
        with m.Elif(seen.differed & ~seen.flipped):
            m.d.sync += change.eq(Mux(seen.pulse, model.RECOVERED, self.link.eighths))
        with m.Elif(seen.differed & was_clean):
            m.d.sync += change.eq(model.LIT_EARLY)
        with m.Else():
            m.d.sync += change.eq(Mux(seen.pulse, model.EXPECTED, 0))

        total = delayed(m, level + change, reset_less=True)  # the sum with this slot
        negative = total[-1]
        with m.If(self.step):
            m.d.sync += level.eq(Mux(negative, 0, total))
            m.d.sync += self.rings.eq(total[model.ALARM_BITS] & ~negative)
        return m
