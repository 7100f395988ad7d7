"""The receiver's three states: searching, locked, and holdover."""

from amaranth import Module

from ..ports import Component, Input, Output


class Lock(Component):
    """Moves between the states once a slot, and tells the tracker what to do with that slot.

    It reads its inputs with `start`, and its outputs are new a clock later.
    """

    def __init__(self) -> None:
        self.start = Input(1, "high for a clock: a slot's gate has closed")
        self.disturbed = Input(1, "the slot before had a correction or a replay")
        self.proved = Input(1, "the guess is certain")
        self.dark = Input(1, "hardly any pulses arrive")
        self.rings = Input(1, "the guess has stopped fitting")
        self.moving = Input(1, "the gate is on its way to a new phase")
        self.locked = Output(1, "the guess can be trusted")
        self.holdover = Output(1, "it was trusted, and now runs on unconfirmed")
        self.frozen = Output(1, "the slot came in a fade, in holdover")
        self.take = Output(1, "high for a clock: the tracker takes the slot")
        self.recheck = Output(1, "with take: its proof starts again")
        self.forget = Output(1, "in place of take: it drops all that it has seen")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        had_position = self.locked | self.holdover
        in_doubt = self.dark | self.rings | self.moving
        forgets = had_position & self.disturbed | ~had_position & self.moving
        m.d.sync += [
            self.take.eq(self.start & ~forgets),
            self.forget.eq(self.start & forgets),
            self.recheck.eq(self.start & had_position & in_doubt),
        ]
        with m.If(self.start):
            m.d.sync += self.frozen.eq(self.holdover & self.dark)
            with m.If(self.disturbed):
                m.d.sync += [self.locked.eq(0), self.holdover.eq(0)]
            with m.Elif(in_doubt):
                m.d.sync += [self.locked.eq(0), self.holdover.eq(had_position)]
            with m.Elif(self.proved):
                m.d.sync += [self.locked.eq(1), self.holdover.eq(0)]
        return m
