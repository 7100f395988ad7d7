"""Finds a pulse train outside the gate, and leads the gate to it."""

from amaranth import Module, Mux, Shape, Signal, signed

from ...model.receiver.grid import SlotGrid
from ...model.receiver.phase_acquisition import (
    VOTES_AGAINST,
    VOTES_FOR,
    VOTES_FOR_GATE,
    VOTES_TO_MOVE,
)
from ..ports import Component, Input, Output


class PhaseAcquisition(Component):
    """Votes on the phase of each slot's first pulse outside the gate, and moves the gate there.

    Parameters:
        grid: a slot, in clocks.
        phase: the shape of a phase.
    """

    def __init__(self, grid: SlotGrid, phase: Shape) -> None:
        self._grid = grid
        self.stray = Input(1, "high for a clock: a pulse outside the gate")
        self.phase = Input(phase, "with stray: clocks since the nearer due time")
        self.closing = Input(1, "the gate's last clock, at least three after any stray")
        self.closed = Input(1, "the clock after that")
        self.hit = Input(1, "with closed: a pulse fell in the gate")
        self.settled = Input(1, "the gate has caught pulses since it last moved")
        self.moving = Output(1, "the gate is on its way to a new phase")
        self.move = Output(signed(grid.slew.bit_length() + 1), "then: clocks to add to this slot")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        gate, slew = self._grid.gate, self._grid.slew
        pending = Signal()  # this slot has had a stray pulse
        seen = Signal.like(self.phase)  # the phase of the first
        candidate = Signal.like(self.phase)  # the phase that is voted on
        with m.If(~pending):
            m.d.sync += [pending.eq(self.stray), seen.eq(self.phase)]

        apart = Signal(signed(len(seen) + 1))  # the two phases' difference
        near = Signal()  # they agree, to within a gate
        arrived = Signal()  # the gate has reached the candidate
        m.d.sync += [apart.eq(seen - candidate), near.eq((apart >= -gate) & (apart <= gate))]
        m.d.sync += arrived.eq((candidate > -slew) & (candidate < slew))
        m.d.sync += self.move.eq(Mux(arrived, 0, Mux(candidate[-1], -slew, slew)))

        votes = Signal(range(VOTES_TO_MOVE))  # for the candidate
        with m.If(self.closing):
            m.d.sync += pending.eq(0)
        with m.If(self.moving):
            with m.If(self.closed):
                m.d.sync += [candidate.eq(candidate - self.move), self.moving.eq(~arrived)]
        with m.Elif(self.closing & pending):
            with m.If(votes == 0):
                m.d.sync += [candidate.eq(seen), votes.eq(VOTES_FOR)]
            with m.Elif(~near):
                m.d.sync += votes.eq(votes - VOTES_AGAINST)
            with m.Elif(self.settled & (votes < VOTES_TO_MOVE - VOTES_FOR)):
                m.d.sync += votes.eq(votes + VOTES_FOR)
            with m.Else():
                m.d.sync += [votes.eq(0), self.moving.eq(1)]
        with m.Elif(self.closed & self.hit):
            m.d.sync += votes.eq(Mux(votes < VOTES_FOR_GATE, 0, votes - VOTES_FOR_GATE))
        return m
