"""Straightens a word, a symbol a step. The reference model is `positions.counting.straighten`."""

from amaranth import Cat, Module, Mux, Signal, Value

from ...model import Code
from ..ports import Component, Input, Output
from ..signals import delayed
from .parts import beat, dark_count, dark_symbol, is_symbol, ram, table


class Straightener(Component):
    """Passes on each word, a step later, as U: the greatest word up to it in which no suffix
    exceeds the prefix of the same length. The engine can count only such words. It keeps a period,
    and compares each symbol with the one a period before it (Duval's method). A smaller symbol
    restarts the period as the length so far. From the first greater one on, U repeats the period.

    Parameters:
        code: the sequence.
        in_ram: whether the symbol a period back comes from a RAM, or through a multiplexer. With a
            RAM, which an alphabet needs, `step` must not be high in two clocks running.
    """

    def __init__(self, code: Code, *, in_ram: bool) -> None:
        self._code, self._in_ram = code, in_ram
        self.step = Input(1, "moves everything on by a symbol")
        self.i = Input(beat(code), "the words as the front end makes them")
        if code.rule == "lex":
            self.inclusive = Input(1, "count a word's own rotations, even if it was not changed")
        self.o = Output(beat(code), "the straightened words")
        self.history = Output(code.window_bits, "the last n symbols sent, newest lowest")
        self.darks = Output(dark_count(code), "the word's dark slots before its newest symbol")
        self.own_rotations = Output(
            range(code.n + 1), "with a word's last symbol: the rotations of U to count; or else 0"
        )
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, n, i, o = self._code, self._code.n, self.i, self.o
        expected = Signal(code.symbol_bits, init=code.top)  # the symbol a period before this one
        repeating = Signal()  # a symbol was too great, so the rest of U repeats the period
        period_end = Signal(range(n))  # the period, less one
        earlier = Signal((n - 1) * code.symbol_bits, reset_less=True)  # history, but for the newest
        m.d.comb += self.history.eq(Cat(o.bit, earlier))

        first = ~o.valid | o.last  # the incoming symbol is the first that is sent of its word
        compare = self._compare_bit if code.q == 2 else self._compare_symbol
        symbol, restart, exceeds, following = compare(m, first, expected, repeating, period_end)
        with m.If(self.step):
            m.d.sync += [o.eq(i), o.bit.eq(symbol), earlier.eq(self.history)]
            m.d.sync += expected.eq(following)
            m.d.sync += repeating.eq(~first & (repeating | exceeds))
            with m.If(restart):
                m.d.sync += period_end.eq(i.index)
            if code.is_plain:
                # With the 1 that was not sent, the word starts 11. Its period is still 1.
                with m.If(first & symbol):
                    m.d.sync += period_end.eq(0)

        # U is itself a largest rotation if its period divides n, and has that many rotations.
        rotations = table([period * (n % period == 0) for period in range(1, n + 1)], period_end)
        # Those rotations are below the word that came in, if that was changed.
        counted = o.last & (repeating | self.inclusive if code.rule == "lex" else repeating)
        if code.min_weight:
            counted &= self._has_weight(m, first)
        m.d.comb += self.own_rotations.eq(Mux(counted, rotations, 0))
        return m

    def _compare_bit(
        self, m: Module, first: Value, expected: Value, repeating: Value, period_end: Value
    ) -> tuple[Value, Value, Value, Value]:
        """U's symbol; whether the period restarts, or the input is too great; what to expect."""
        bit = expected & (self.i.bit | repeating & ~first)  # the next bit of U
        restart = first | expected & ~bit  # the period becomes the length so far
        # A period of 1 is all ones, so the next expected bit never depends on this one.
        if self._in_ram:
            following = (period_end == 0) | self._fetch(m, bit, restart)
        else:
            following = Cat(1, self.history[:-1]).bit_select(period_end, 1)
        return bit, restart, self.i.bit & ~expected, restart | self.i.last | following

    def _compare_symbol(
        self, m: Module, first: Value, expected: Value, repeating: Value, period_end: Value
    ) -> tuple[Value, Value, Value, Value]:
        """The same for an alphabet, in which a word can start with any symbol."""
        restart = Signal()  # the period becomes the length so far
        symbol = Signal(len(expected))  # the next symbol of U
        head = Signal(len(expected), init=self._code.top)  # the first symbol of U
        m.d.comb += restart.eq(first | ~repeating & (self.i.bit < expected))
        m.d.comb += symbol.eq(Mux(restart, self.i.bit, expected))
        with m.If(self.step & first):
            m.d.sync += head.eq(symbol)
        following = Mux(restart | (period_end == 0), head, self._fetch(m, symbol, restart))
        return symbol, restart, self.i.bit > expected, Mux(first, symbol, following)

    def _fetch(self, m: Module, symbol: Value, restart: Value) -> Value:
        """The symbol of U that will be expected next, unless the period restarts."""
        write, read = ram(m, "word", len(symbol), len(self.i.index))  # U so far
        m.d.comb += [write.addr.eq(self.i.index), write.data.eq(symbol), write.en.eq(self.step)]
        with m.If(self.step):
            m.d.sync += read.addr.eq(Mux(restart, 1, read.addr + 1))
        return read.data

    def _has_weight(self, m: Module, first: Value) -> Value:
        """Drives `darks`, and returns whether U has the minimum weight."""
        code = self._code
        darks = self.darks + is_symbol(self.o.bit, dark_symbol(code))
        with m.If(self.step):
            m.d.sync += self.darks.eq(Mux(first, 0, darks))
        # U has the minimum weight. This is a clock late, which is in time for the next step.
        has_weight = delayed(m, darks <= code.n - code.min_weight)
        return has_weight
