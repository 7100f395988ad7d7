"""A serial port: 8 data bits, no parity, one stop bit."""

from fractions import Fraction

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib.cdc import FFSynchronizer

from ...model import InputError
from ...model.units import format_rate
from ..ports import Component, Fields, Input, Output

BAUD = 115_200
_TOLERANCE = 0.02  # of the rate; each end may take half of what a byte allows
_FEWEST_CLOCKS = 6  # in a bit, so that its middle is found well enough
_STOP_BIT = 9  # its place in a character, where the start bit is 0


def clocks_per_bit(clock: Fraction, baud: int | Fraction = BAUD) -> int:
    """Raises InputError if the clock is too slow to make the rate."""
    clocks = round(clock / baud)
    if clocks < _FEWEST_CLOCKS or abs(clocks * baud / clock - 1) > _TOLERANCE:
        raise InputError(
            f"a clock of {format_rate(clock)} cannot make {baud} baud; use one of 3 MHz or more"
        )
    return clocks


def line_levels(data: bytes) -> list[int]:
    """The line's level in each bit's time."""
    return [bit for byte in data for bit in (0, *(byte >> place & 1 for place in range(8)), 1)]


class UartReceiver(Component):
    """Reads bytes from a serial line, by sampling the middle of each bit.

    clocks_per_bit: the length of a bit.
    """

    def __init__(self, clocks_per_bit: int) -> None:
        self._clocks_per_bit = clocks_per_bit
        self.line = Input(1, "asynchronous; high when idle", init=1)
        self.byte = Output(8, "the bits so far, shifted in from the top")
        self.arrived = Output(1, "high for a clock: byte is whole")
        self.broken = Output(1, "high for a clock: a byte's stop bit was low")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level = Signal(init=1)  # the line, synchronised
        m.submodules.synchroniser = FFSynchronizer(self.line, level, init=1)
        timer = Signal(range(self._clocks_per_bit))  # clocks since the last tick
        busy = Signal()  # a character is coming in
        tick = Signal()  # this is the middle of a bit
        index = Signal(range(_STOP_BIT + 1))  # that bit: 0 is the start bit, and 9 the stop bit
        m.d.sync += [self.arrived.eq(0), self.broken.eq(0)]
        m.d.sync += [timer.eq(Mux(tick, 0, timer + 1)), tick.eq(timer == self._clocks_per_bit - 2)]
        with m.If(~busy):  # the first tick is to come in the middle of the start bit
            m.d.sync += [timer.eq(self._clocks_per_bit // 2), tick.eq(0), index.eq(0)]
            m.d.sync += busy.eq(~level)
        with m.Elif(tick):
            m.d.sync += index.eq(index + 1)
            with m.If(index == 0):
                m.d.sync += busy.eq(~level)  # or else it was only a spike
            with m.Elif(index == _STOP_BIT):
                m.d.sync += [self.arrived.eq(level), self.broken.eq(~level), busy.eq(0)]
            with m.Else():
                m.d.sync += self.byte.eq(Cat(self.byte[1:], level))
        return m


class UartTransmitter(Component):
    """Sends each byte of a stream on a serial line.

    clocks_per_bit: the length of a bit.
    """

    def __init__(self, clocks_per_bit: int) -> None:
        self._clocks_per_bit = clocks_per_bit
        self.i = Input.stream(
            Fields(byte=(8, "the byte to send")), valid="there is one", ready="it is taken"
        )
        self.line = Output(1, "high when idle", init=1)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timer = Signal(range(self._clocks_per_bit))  # clocks since the last tick
        tick = Signal()  # a bit's time is over
        m.d.sync += [timer.eq(Mux(tick, 0, timer + 1)), tick.eq(timer == self._clocks_per_bit - 2)]

        pending = Signal(9)  # the data, under a stop bit whose leaving empties the register
        m.d.comb += self.i.ready.eq(tick & (pending == 0))
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [self.line.eq(0), pending.eq(Cat(self.i.payload, Const(1)))]
        with m.Elif(tick & (pending != 0)):
            m.d.sync += [self.line.eq(pending[0]), pending.eq(pending >> 1)]
        return m
