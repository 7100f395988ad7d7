"""The successor's scan for an alphabet: the window rotates past a scanner, a symbol a clock."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...model.words import ones
from ..signals import delayed
from .scan import Scan, divides_n

# Holds the new symbol's place in the ring. To the rule "lex" it must be neither dark nor the top.
_GAP = 1


class SymbolScan(Scan):
    """After each new symbol, rotates the window once past a scanner, and finds the joins: the
    symbols below the top one that would make the next window a largest rotation (for the rule lex,
    a least one). The next symbol repeats the oldest, except that the top symbol gives way to the
    first join, each join to the next, and the last join to the top symbol.

    One scan is enough for all the symbols, because the joins form a range. Under "merge", a symbol
    above the one a period before it fails the word, and one below it restarts the period. Under
    "lex" the two change places.
    """

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._code
        n, bits, lex = code.n, code.symbol_bits, code.rule == "lex"

        oldest = Signal(bits, init=self._start >> (n - 1) * bits)  # the window's oldest symbol
        # The rest of the window, and then a gap for the symbol that is being sought.
        ring = Signal(n * bits, init=(self._start << bits | _GAP) & ones(n * bits))
        m.d.comb += self.window.eq(Cat(ring[bits:], oldest))
        with m.If(~self.ready):
            m.d.sync += ring.eq(ring.rotate_left(bits))
        with m.Elif(self.take):
            m.d.sync += Cat(ring, oldest).eq(Cat(Const(_GAP, bits), self.bit, ring[bits:]))

        clocks = 2 * n if lex else n  # "lex" starts anywhere in the first lap, and so takes two
        turns = Signal(range(clocks), reset_less=True)  # clocks of this scan
        m.d.sync += turns.eq(Mux(self.ready, 0, turns + 1))
        m.d.comb += self.decided.eq(~self.ready & (turns == clocks - 1))
        m.d.sync += self.ready.eq(self.decided | self.ready & ~self.take)
        self._weigh(m, ring[-bits:].any() & (turns < n - 1))

        lowest = Signal(bits + 1)  # the first join
        beyond = Signal(bits + 1)  # one more than the last join
        joins = self._lex_joins(m, ring, turns) if lex else self._merge_joins(m, ring, turns)
        m.d.comb += [lowest.eq(joins[0]), beyond.eq(joins[1])]

        kept = Signal(bits)  # the oldest symbol, put in range if the window is not on the cycle
        raised = Mux(oldest == 0, self.least, oldest)
        m.d.comb += [kept.eq(Mux(oldest >= code.top, code.top, raised)), self.verdict.eq(kept)]
        with m.If((kept == code.top) & (lowest < beyond)):
            m.d.comb += self.verdict.eq(lowest)
        with m.Elif((lowest <= kept) & (kept < beyond)):
            m.d.comb += self.verdict.eq(Mux(kept + 1 == beyond, code.top, kept + 1))
        return m

    def _merge_joins(self, m: Module, ring: Signal, turns: Signal) -> tuple[Value, Value]:
        """The first join, and the end of their range. The gap is on top as the scan decides."""
        top, symbol = self._code.top, ring[-self._code.symbol_bits :]
        first = delayed(m, self.ready, reset_less=True)  # the word's first symbol is being read
        alive = Signal(reset_less=True)  # no symbol so far has failed the word
        restart = Signal()  # the period becomes the length so far
        expected, divides = self._period(m, ring, turns, restart)
        m.d.comb += restart.eq(first | (symbol < expected))
        m.d.sync += alive.eq(first | alive & (symbol <= expected))
        # Every symbol below the expected one is a join, and so is that one if the period divides n.
        return self.least, Mux(alive, Mux(expected >= top, top, expected + divides), 0)

    def _lex_joins(self, m: Module, ring: Signal, turns: Signal) -> tuple[Value, Value]:
        """The same for "lex": the scan starts after the leading top symbols, and ends with them.

        In the gap it reads the symbol that it expects. That one is a join if the word then
        passes, and every greater one is a join anyway.
        """
        code = self._code
        n, s, bits, symbol = code.n, code.s, code.symbol_bits, ring[-code.symbol_bits :]
        index = Signal(range(n + 1), reset_less=True)  # symbols read so far; it stops at n
        first = Signal()  # the first symbol below the top one is being read
        restart = Signal()  # the period becomes the length so far
        in_gap = Signal()  # the gap is being read
        expected, divides = self._period(m, ring, index, restart)
        compared = (index != 0) & (index != n) & ~in_gap
        m.d.comb += [
            in_gap.eq(turns == n - 1),
            first.eq((index == 0) & (symbol != code.top)),
            restart.eq(first | compared & (symbol > expected)),
        ]
        m.d.sync += index.eq(Mux(self.ready, 0, index + (first | (index != 0) & (index != n))))

        alive = Signal(reset_less=True)  # no symbol so far has failed the word
        possible = Signal(reset_less=True)  # none had before the gap, so there can be joins
        in_place = Signal(bits, reset_less=True)  # the symbol that was expected in the gap
        # A least rotation starts with its longest run of zeros.
        keeps_run_limit = ring[-(s + 1) * bits :].any() if s < n else Const(1)
        m.d.sync += alive.eq(Mux(first, keeps_run_limit, alive & ~(compared & (symbol < expected))))
        with m.If(in_gap):
            m.d.sync += [in_place.eq(Mux(first, 0, expected)), possible.eq(first | alive)]
        least_join = in_place + ~(alive & divides)
        return Mux(least_join == 0, self.least, least_join), Mux(possible, code.top, 0)

    def _period(self, m: Module, ring: Signal, index: Value, restart: Value) -> tuple[Value, Value]:
        """The symbol a period before the ring's top one, and whether the period divides n."""
        n, bits = self._code.n, self._code.symbol_bits
        period_end = Signal(range(n), reset_less=True)  # the period, less one
        divides = Signal(reset_less=True)  # the period divides n
        expected = Signal(bits)  # the symbol a period before the one being read
        with m.If(restart):
            m.d.sync += [period_end.eq(index), divides.eq(divides_n(index, n))]
        taps: list[Value] = [ring.word_select(end % n, bits) for end in range(1 << len(period_end))]
        m.d.comb += expected.eq(_select(taps, period_end))
        return expected, divides


def _select(choices: list[Value], index: Value) -> Value:
    """`choices[index]` as a tree of two-way multiplexers."""
    for place in range(len(index)):
        pairs = zip(choices[::2], choices[1::2], strict=True)
        choices = [Mux(index[place], odd, even) for even, odd in pairs]
    return choices[0]
