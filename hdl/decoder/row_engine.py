"""The fast counting engine: a row of accumulators, which finds one P[m] a clock."""

from amaranth import Const, Module, Mux, Shape, Signal, Value, signed

from ...model import Code
from ...model.counts import cycle_length
from ..signals import delayed
from .engine import Engine
from .parts import add, shape_between


class RowEngine(Engine):
    """Counts the valid words whose largest rotation is below a word U, while the next word arrives.
    The count is P[n] of a recurrence in which each P[m] is a sum of earlier ones, with taps of 1, 0
    or -1 that U gives. It is built like a transposed FIR filter, and finds one P[m] a clock.

    Dividing the recurrence by 1 - x^(limit + 1) leaves the taps c[k] = U[k-1], less 1 where
    limit + 1 divides k. Each tap then either adds or subtracts, never both, and

        P[m] = m c[m] + sum(c[k] P[m-k], k = 1 .. m-1)

    falls short of the plain recurrence only by limit + 1, where that divides m. Accumulator k
    holds the taps from k up, so each P is broadcast once and none is stored.

    A word has only n - 1 clocks, so the broadcasts start at P[2]. As P[1] is 1, that leaves
    m c[m] + c[m-1]. Its constant part is the first value of accumulator m - 1.
    """

    clocks_per_step = 1

    def __init__(self, code: Code, *, width: int) -> None:
        super().__init__(code, width=width)
        self.trailing_clocks = code.n

    def word_clocks(self, lead: int) -> int:
        return self._code.n - 1

    def elaborate(self, platform: object) -> Module:
        m = Module()
        n = self._code.n
        taps = Signal(n, reset_less=True)  # the word being counted, with U[0] lowest
        clear = Signal(reset_less=True)  # a new count starts
        with m.If(self.i.last):
            m.d.sync += taps.eq(self.history[::-1])
        m.d.sync += clear.eq(self.i.last)

        # While the next word shifts into the history, this one shifts out, in time for row m.
        row = Signal(range(n + 2), reset_less=True)  # m, for the seed that is being made
        seed = Signal(range(n + 1), reset_less=True)  # m U[m-1], a term of P[m]
        earlier = delayed(m, self.history[-1])  # U[m-2], which is the term on P[1]
        m.d.sync += [row.eq(Mux(self.i.last, 3, row + 1)), seed.eq(Mux(self.history[-2], row, 0))]

        running = Signal()  # the rows of a word are being added up
        ending = running & (row == n + 1)
        m.d.sync += [running.eq(self.i.last | running & ~ending), self.done.eq(ending)]
        m.d.comb += [self.ready.eq(1), self.busy.eq(running | self.done)]

        p = Signal(len(self.count), reset_less=True)  # the latest P[m]
        partial: Value = Const(0, signed(1))
        for k in range(n - 1, 1, -1):
            shape, name = self._shape(k), f"partial_{k}"
            # r - p is ~(~r + p), so an accumulator is kept inverted if the next tap subtracts.
            # Then every adder takes both operands straight from flip-flops.
            stored = Signal(shape, name=name, reset_less=True)  # the terms from that tap up
            subtracts, inverted = self._subtracts(k), self._subtracts(k - 1)
            result = Mux(taps[k - 1] ^ subtracts, partial + p[: len(stored)], partial)
            if k == n - 1:  # its one tap is on P[1]
                result, subtracts = partial, False
            first = ~self._constant(k + 1) if inverted else self._constant(k + 1)
            m.d.sync += stored.eq(Mux(clear, first, ~result if subtracts != inverted else result))
            partial = stored

        wide = Signal(len(p))  # the last accumulator, with its sign extended
        # Two carry chains take fewer cells than one sum of three terms.
        others = Signal(len(p))  # all the terms of the next P[m], but for P[m-1]
        m.d.comb += [wide.eq(partial), others.eq(add(wide, seed, earlier))]
        second = 1 + self._constant(2)  # P[2], if U[1] is 0
        m.d.sync += p.eq(Mux(clear, Mux(self.history[-1], second + 2, second), others + p))
        m.d.comb += self.count.eq(p)
        return m

    def _subtracts(self, k: int) -> bool:
        return k % (self._limit + 1) == 0

    def _constant(self, m: int) -> int:
        """What m c[m] + c[m-1] has apart from U. The last one also makes up the shortfall."""
        shortfall = (self._limit + 1) * (m == self._code.n)
        return (shortfall - m) * self._subtracts(m) - self._subtracts(m - 1)

    def _shape(self, k: int) -> Shape:
        """Accumulator k only ever adds up P[2] to P[n-k], and P[m] counts valid words of m bits."""
        n, least, most = self._code.n, -1, 0
        words = [cycle_length(m, self._code.s) + 1 for m in range(2, n - k + 1)]
        for newest in range(1, n - k + 1):
            low = high = self._constant(k + newest)
            for m in range(2, newest + 1):
                above, below = words[m - 2], (self._limit + 1) * self._subtracts(m)
                if self._subtracts(k + newest - m):
                    above, below = below, above
                low, high = low - below, high + above
            least, most = min(least, low), max(most, high)
        return signed(min(shape_between(least, most).width, len(self.count)))
