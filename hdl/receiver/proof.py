"""Decides when the guess is certain: when no other position could have given these pulses."""

from amaranth import Module, Mux, Signal, Value

from ...model.receiver.evidence import BIT
from ...model.receiver.proof import (
    DARK_SPARE,
    DARKENED_SLACK,
    FADE_DOUBT,
    LIT_SPARE,
    MOST_DARK_CONTRAST,
    PROOF_BITS,
)
from ..ports import Component, Input, Output
from ..signals import delayed
from .evidence import OBSERVATION, clamped, link_fields, reaches

_NEEDED = PROOF_BITS * BIT
MARGIN = range(_NEEDED + LIT_SPARE + 1)


class Proof(Component):
    """Keeps the guess's margin of evidence over each of its closest rivals.

    Parameters:
        n: the slots in a row.

    `new_margin` follows `seen` by three clocks, and `link` by five.
    """

    def __init__(self, n: int) -> None:
        self._n = n
        self.step = Input(1, "high for a clock: counts the slot")
        self.seen = Input(OBSERVATION, "the slot, beside the guess")
        self.link = Input(link_fields(n), "the meter's measurements")
        self.row_ending = Input(1, "two clocks after a row's last step")
        self.margin = Input(MARGIN, "over the rival that differs in this column, in 64ths of a bit")
        self.new_margin = Output(MARGIN, "the same after this slot")
        self.proved = Output(1, "every column had enough margin in the last row")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        n, seen = self._n, self.seen
        moving = Signal(MARGIN)  # the margin over a rival whose wrong column moves at each flip
        late = Signal(MARGIN)  # the margin over a beacon that is a row late
        fresh = Signal(init=1)  # this is the first row, so the columns hold stale margins
        count = Signal(range(n + 1))  # steps in that row; then, steps in succession with enough
        gain, evidence = self._evidence(m)

        own = Mux(fresh, 0, self.margin)
        least = Signal(MARGIN, reset_less=True)  # of the column's margin and `moving`
        m.d.sync += least.eq(Mux(fresh | (self.margin < moving), own, moving))
        slack = delayed(m, own + DARKENED_SLACK, reset_less=True)  # its margin, if it is darkened
        least_darkened = Signal(MARGIN, reset_less=True)  # of that and `moving`
        m.d.sync += least_darkened.eq(Mux(slack < moving, slack, moving))
        # The margin that the column starts from: `least` if it stays dark or has just been lit,
        # its own if it stays lit, and `least_darkened` if it has just been darkened.
        before = Signal(MARGIN, reset_less=True)
        with m.If(seen.lit == seen.flipped):
            m.d.sync += before.eq(least)
        with m.Else():
            m.d.sync += before.eq(Mux(seen.lit, own, least_darkened))
        total = delayed(m, before + evidence, reset_less=True)  # with this slot's evidence added
        m.d.sync += self.new_margin.eq(clamped(total, MARGIN[-1]))

        late_total = delayed(m, late + evidence, reset_less=True)  # `late`, with the same
        moving_total = delayed(m, moving + gain, reset_less=True)  # `moving`, with this row's gain
        with m.If(self.step & seen.flipped & seen.lit):
            in_a_fade = clamped(late_total, _NEEDED - FADE_DOUBT)
            m.d.sync += late.eq(Mux(self.link.dark, in_a_fade, clamped(late_total, MARGIN[-1])))
        with m.If(self.step & seen.flipped):
            m.d.sync += moving.eq(before)
        with m.Elif(self.row_ending & ~fresh):
            m.d.sync += moving.eq(clamped(moving_total, _NEEDED + DARK_SPARE))

        enough = reaches(self.new_margin, _NEEDED)
        enough &= reaches(moving_total, _NEEDED) & reaches(late, _NEEDED)
        m.d.comb += self.proved.eq(count == n)
        with m.If(self.step):
            with m.If(Mux(fresh, count == n - 1, ~enough)):
                m.d.sync += [count.eq(0), fresh.eq(0)]
            with m.Elif(~self.proved):
                m.d.sync += count.eq(count + 1)
        return m

    def _evidence(self, m: Module) -> tuple[Value, Value]:
        """What an empty dark slot proves; and what this slot does, a clock after `seen`."""
        seen, link = self.seen, self.link
        shift = Mux(reaches(link.contrast, MOST_DARK_CONTRAST), MOST_DARK_CONTRAST, link.contrast)
        # The part of the light that allows for false pulses.
        allowance = delayed(m, (link.light >> shift)[:-1], reset_less=True)
        # What an empty dark slot proves.
        gain = delayed(m, (link.light - allowance)[: len(link.light)], reset_less=True)
        # What a pulse in a dark slot disproves.
        penalty = delayed(m, shift * BIT + link.surprise, reset_less=True)
        size = Mux(seen.pulse, Mux(seen.lit, link.contrast * BIT, penalty), gain)
        # The slot's evidence for the guess.
        evidence = delayed(m, Mux(seen.pulse == seen.lit, size, -size), reset_less=True)
        return gain, evidence
