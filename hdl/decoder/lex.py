"""The front end for the lexicographic sequence."""

from amaranth import Module, Mux, Signal, Value

from ...model import Code
from ..ports import Output
from .necklace import NecklaceReader
from .parts import Front, is_symbol, run_is_full


class LexFront(Front):
    """Turns a window into one word to count and a number of ticks, which add up to the distance
    from the window to the cycle's end. It takes three laps of the window's complement: the first
    finds its largest rotation, the second finds where the window starts in that, and the third
    sends it. Each symbol from the window's start on is one tick.

    Parameters:
        code: the sequence.

    If all the symbols from that start on are zeros, the window is found by the necklace that
    follows it in the cycle. Those zeros are then sent as top symbols, with `inclusive` high.
    """

    def __init__(self, code: Code) -> None:
        self.inclusive = Output(1, "the word's own rotations are to be counted too")
        super().__init__(code)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._code
        m.submodules.reader = reader = NecklaceReader(code)
        m.d.comb += [reader.window.eq(self.window), self.invalid.eq(reader.invalid)]

        sending = Signal()  # this is the third lap
        measuring = reader.again & ~sending & ~self.finished  # this is the second
        with m.If(reader.last):
            m.d.sync += [sending.eq(measuring), self.finished.eq(self.finished | sending)]

        # A periodic window starts at several places. This is the first that only zeros follow,
        # or else the last.
        start = Signal(range(code.n))  # where the window starts in the necklace
        with m.If(measuring):
            with m.If(reader.marker & ~self.inclusive):
                m.d.sync += start.eq(reader.index)
            m.d.sync += self.inclusive.eq(
                (self.inclusive | reader.marker) & is_symbol(reader.bit, 0)
            )

        in_window = sending & (self.tick | (reader.index == start))
        symbol = self._symbol(m, reader.bit, sending, raised=in_window & self.inclusive)
        # The paper's codes leave out a word's first bit, which is always 1.
        valid = sending & (reader.index != 0) if code.is_plain else sending
        m.d.sync += [self.tick.eq(in_window), self.o.bit.eq(symbol), self.o.valid.eq(valid)]
        m.d.sync += [self.o.index.eq(reader.index), self.o.last.eq(sending & reader.last)]
        m.d.sync += self.o.known.eq(0)  # if it were not assigned, it would keep a flipped bit
        return m

    def _symbol(self, m: Module, read: Value, sending: Value, *, raised: Value) -> Value:
        """The symbol that was read, or if `raised` the greatest that the run limit allows."""
        n, s, top = self._code.n, self._code.s, self._code.top
        # Keeping to the run limit keeps the count within the cycle's length.
        symbol = Signal(self._code.symbol_bits)  # the symbol being sent
        full: Value | int = run_is_full(m, is_symbol(symbol, top), s, "ones") if s < n else 0
        if top == 1:
            m.d.comb += symbol.eq(sending & (read | raised) & (full ^ 1))
        else:
            m.d.comb += symbol.eq(Mux(sending, Mux(raised, Mux(full, top - 1, top), read), 0))
        return symbol
