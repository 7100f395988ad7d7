"""Corrects the guess, one column at a time."""

from amaranth import Module, Mux, Shape, Signal

from ...model.receiver.search import (
    FLIPPED_TRUST,
    IMPATIENCE,
    MOST_PATIENCE,
    PULSE_WEIGHT,
    STEADY_TRUST,
)
from ..ports import Component, Input, Output
from ..signals import delayed
from .evidence import OBSERVATION, clamped, link_fields, most_light


def trust_shape(n: int) -> Shape:
    """Holds what a column can keep, with the weight of one more slot either way."""
    most = STEADY_TRUST + MOST_PATIENCE + PULSE_WEIGHT + 2 * most_light(n)
    return Shape.cast(range(-most, most + 1))


class Search(Component):
    """Adds a slot to its column's trust, and corrects the column when that is used up.

    Parameters:
        n: the slots in a row.

    The outputs follow the inputs by three clocks.
    """

    def __init__(self, n: int) -> None:
        self.step = Input(1, "high for a clock: counts the slot")
        self.seen = Input(OBSERVATION, "the slot, beside the guess")
        self.link = Input(link_fields(n), "the meter's measurements")
        self.row_ended = Input(1, "high for a clock: the light is that of the row just weighed")
        self.frozen = Input(1, "the search rests")
        self.trust = Input(trust_shape(n), "the column's, in 64ths of a bit")
        self.new_trust = Output(trust_shape(n), "the same after this slot")
        self.corrected = Output(1, "the guess is wrong here")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        seen, link, width = self.seen, self.link, len(self.trust)
        patience = Signal(range(MOST_PATIENCE + 1))  # the light since the last correction

        # What a pulse is worth.
        pulse_weight = delayed(m, PULSE_WEIGHT + link.surprise, reset_less=True)
        size = Mux(seen.pulse, pulse_weight, link.light)
        # The slot's evidence for the guess.
        weight = delayed(m, Mux(seen.pulse == seen.lit, size, -size), reset_less=True)
        # The most trust that the column keeps from earlier rows.
        most = delayed(
            m, patience + Mux(seen.flipped, FLIPPED_TRUST, STEADY_TRUST), reset_less=True
        )

        kept = Signal.like(self.trust, reset_less=True)  # what it does keep
        m.d.sync += kept.eq(Mux(self.trust < most, self.trust, most))
        # The weight, and how far below zero the trust may fall.
        lenient = delayed(m, (weight + patience[1:])[:width].as_signed(), reset_less=True)

        total = delayed(m, (kept + weight)[:width], reset_less=True)  # the trust with this slot
        used_up = delayed(m, (kept + lenient)[-1], reset_less=True)  # it has fallen too far
        m.d.comb += self.corrected.eq(used_up & ~seen.forced & ~self.frozen)
        weighed = Mux(used_up, Mux(seen.forced, 0, ~total), total)
        m.d.comb += self.new_trust.eq(Mux(self.frozen, self.trust, weighed))

        # One adder serves a row's light, and an unexpected pulse in a young column.
        changed = delayed(
            m, patience + Mux(self.row_ended, link.light, -IMPATIENCE), reset_less=True
        )
        has_light = delayed(m, self.row_ended)  # that sum is of a row's light
        is_impatient = seen.pulse & ~seen.lit & seen.young & ~self.frozen
        with m.If(self.step & self.corrected):
            m.d.sync += patience.eq(0)
        with m.Elif(self.step & is_impatient | has_light):
            m.d.sync += patience.eq(clamped(changed, MOST_PATIENCE))
        return m
