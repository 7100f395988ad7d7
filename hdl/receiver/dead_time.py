"""Notices a detector that is dead for over a slot after each pulse."""

from amaranth import Module, Mux, Signal

from ...model.receiver.dead_time import DIM_PAIR_CREDIT, MOST_CREDIT, PAIR_CREDIT, SOUND_CREDIT
from ..ports import Component, Input, Output
from ..signals import delayed
from .evidence import OBSERVATION, clamped, link_fields, reaches


class DeadTimeGuard(Component):
    """Looks at each slot that follows a pulse, and earns credit if it has a pulse too.

    Parameters:
        n: the slots in a row.

    The other inputs must be steady from two clocks before `step`.
    """

    def __init__(self, n: int) -> None:
        self.step = Input(1, "high for a clock: counts the slot")
        self.seen = Input(OBSERVATION, "the slot, beside the guess")
        self.link = Input(link_fields(n), "the meter's measurements")
        self.sound = Output(1, "the detector sees pulses in neighbouring slots")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        seen, link = self.seen, self.link
        pair_credit = Signal(range(MOST_CREDIT + 1))  # earned by pairs of pulses
        after_pulse = Signal()  # the slot before had a pulse
        earned = Mux(link.dim, DIM_PAIR_CREDIT, PAIR_CREDIT)
        # What this slot adds to the credit.
        change = delayed(
            m, Mux(seen.pulse, earned, -Mux(seen.lit, link.eighths, 0)), reset_less=True
        )
        total = delayed(m, pair_credit + change, reset_less=True)  # the credit, before its limits
        with m.If(self.step):
            m.d.sync += after_pulse.eq(seen.pulse)
            with m.If(after_pulse):
                m.d.sync += pair_credit.eq(clamped(total, MOST_CREDIT))
        m.d.comb += self.sound.eq(reaches(pair_credit, SOUND_CREDIT))
        return m
