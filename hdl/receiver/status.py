"""The receiver's status, which changes all at once when a slot is decided."""

from amaranth import Module, signed

from ...model.receiver.core import COUNT_BITS
from ...model.receiver.grid import RATE_OFFSET_BITS
from ..ports import Component, Fields, Input, Output


class Status(Component):
    """Holds the receiver's outputs, and counts the missed and unexpected pulses of locked slots.

    Parameters:
        position_bits: the width of a position.
        rate_offset_ppm: the unit of the rate offset.
    """

    def __init__(self, position_bits: int, rate_offset_ppm: float) -> None:
        rate = f"signed, in units of {rate_offset_ppm:.6g} ppm; above 0 if slots come fast"
        news = Fields(
            position=(position_bits, "of the slot"),
            locked=(1, "it can be trusted"),
            coasting=(1, "it is counted on in holdover"),
            rate_offset=(signed(RATE_OFFSET_BITS), "how much too fast the slots come"),
            missed=(1, "the slot lacked its pulse"),
            unexpected=(1, "it was dark, but had one"),
        )
        self.start = Input(1, "high for a clock: the news is valid")
        self.news = Input(news, "of one slot")
        self.slot = Output(1, "high for a clock: a slot is decided")
        self.position = Output(position_bits, "of that slot")
        self.locked = Output(1, "position can be trusted")
        self.coasting = Output(1, "holdover: counting through a fade, not confirmed")
        self.rate_offset = Output(signed(RATE_OFFSET_BITS), rate)
        self.missed = Output(COUNT_BITS, "locked slots that lacked their pulse; wraps")
        self.unexpected = Output(COUNT_BITS, "locked dark slots with a pulse; wraps")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        news = self.news
        m.d.sync += self.slot.eq(self.start)
        with m.If(self.start):
            m.d.sync += [
                self.position.eq(news.position),
                self.locked.eq(news.locked),
                self.coasting.eq(news.coasting),
                self.rate_offset.eq(news.rate_offset),
            ]
            with m.If(news.locked & news.missed):
                m.d.sync += self.missed.eq(self.missed + 1)
            with m.If(news.locked & news.unexpected):
                m.d.sync += self.unexpected.eq(self.unexpected + 1)
        return m
