"""The counting engine for a minimum weight or an alphabet: one adder, and a RAM of polynomials."""

from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...model import Code
from ..signals import delayed
from .engine import Engine
from .parts import add, ram

_PIPELINE_CLOCKS = 6  # from a row's last term until the RAM has its sum


class _Tap(NamedTuple):
    """One of the terms of d that a pulse u = U[k] gives, if it has f dark slots before it."""

    lag: int  # the power of x, beyond k + 1
    shift: int  # the power of z, beyond f
    factor: Value
    minus: bool = False


class PolynomialEngine(Engine):
    """Counts the valid words whose largest rotation is below a word U, for a minimum weight or an
    alphabet. The count is P[n], where P[m] = m d[m] + d[1] P[m-1] + ... + d[m-1] P[1], and each
    symbol of U gives up to three terms of d, its taps. One adder takes a term a clock.

    With a minimum weight, P[m] is a polynomial in z, whose power is the number of dark slots.
    Column c of the RAM holds the sum of its coefficients up to z^c, so the count is the last column
    of the last row. With no minimum weight there is one column. Each column takes a clock for each
    tap of each symbol so far, zero or not.

    A symbol that is marked `known` must be the last word's, since its row is kept from that word.
    """

    clocks_per_step = 2
    trailing_clocks = 2

    def __init__(self, code: Code, *, width: int) -> None:
        super().__init__(code, width=width)
        self._columns = code.n - code.min_weight + 1 if code.min_weight else 1

    def word_clocks(self, lead: int) -> int:
        n, taps = self._code.n, len(self._taps(Const(0)))
        rows = range(max(lead, 1), n + 1)
        terms = taps * (self._columns * sum(rows[:-1]) + n)
        return terms + (1 + _PIPELINE_CLOCKS) * len(rows) + self.clocks_per_step * (n - len(rows))

    def _taps(self, u: Value) -> list[_Tap]:
        """The terms of d for the symbol u. docs/decoding.md derives them, under "Counting"."""
        code, run = self._code, self._limit + 1
        marked = int(code.min_weight > 0)
        taps = [_Tap(0, 0, u)]
        if marked and code.rule != "lex":  # the block that ends in 0 has one more dark slot
            taps = [_Tap(0, 1, u != 0)]
            if code.q > 2:
                taps.append(_Tap(0, 0, Mux(u == 0, 0, u - 1)))
        if run < code.n:  # this takes off the blocks that would break the run limit
            taps.append(_Tap(run, run * marked, u, minus=True))
        return taps

    def elaborate(self, platform: object) -> Module:
        m = Module()
        i, code, width = self.i, self._code, len(self.count)
        row_bits, column_bits = len(i.index), (self._columns - 1).bit_length()
        # Each symbol of U, and above it the number of dark slots before it.
        symbols_in, symbols_out = ram(m, "symbols", len(i.bit) + len(self.darks), row_bits)
        counts_in, counts_out = ram(
            m, "counts", width, row_bits + column_bits
        )  # P, by m and column
        symbol, darks = symbols_out.data[: len(i.bit)], symbols_out.data[len(i.bit) :]
        taps = self._taps(symbol)

        # Three nested loops issue the terms: over a row's columns, the symbols, and their taps.
        row = Signal(row_bits)  # m - 1
        column = Signal(column_bits)  # the column being issued
        stored_column = Signal(column_bits)  # the column being added up
        k = Signal(row_bits)  # the place in U of the symbol being issued
        tap = Signal(range(len(taps)))  # which of its taps
        issuing = Signal()  # a term is issued in this clock
        final_row = Signal()  # this row is the word's last
        closes = Signal()  # the term is the last of its column
        last_tap = tap == len(taps) - 1
        last_column = column == self._columns - 1
        counted = i.valid & ~i.known
        m.d.comb += [symbols_in.addr.eq(i.index), symbols_in.data.eq(Cat(i.bit, self.darks))]
        m.d.comb += [symbols_in.en.eq(self.ready & counted), symbols_out.addr.eq(k)]
        m.d.comb += closes.eq(issuing & last_tap & (k == row))
        with m.If(self.ready):
            m.d.sync += [row.eq(i.index), k.eq(0), tap.eq(0), stored_column.eq(0)]
            # Of the last row, only the last column is needed.
            m.d.sync += [column.eq(Mux(i.last, self._columns - 1, 0)), final_row.eq(i.last)]
            m.d.sync += [issuing.eq(counted), self.busy.eq(counted)]
        with m.Else():
            m.d.sync += [tap.eq(Mux(last_tap, 0, tap + 1)), k.eq(Mux(closes, 0, k + last_tap))]
            with m.If(closes):
                m.d.sync += [column.eq(column + 1), issuing.eq(~last_column)]

        # Stage 1: the term's symbol has been read.
        found = delayed(m, issuing)  # there is a term
        found_tap = delayed(m, tap)  # its tap
        found_row = delayed(m, (row - k)[:row_bits])  # m - k - 1
        found_column = delayed(m, column)  # its column

        # Stage 2: the place of its P is known.
        source_row = Signal(range(-2 * code.n, code.n))  # that P's row, or below 0 for none
        source_column = Signal(range(-2 * code.n, code.n + 1))  # its column, or below 0 for none
        factor = Signal(len(symbol))  # what it is multiplied by
        minus = Signal()  # the product is subtracted
        for number, each in enumerate(taps):
            with m.If(found_tap == number):
                m.d.sync += source_row.eq(found_row - each.lag)
                m.d.sync += source_column.eq(found_column - darks - each.shift)
                m.d.sync += [factor.eq(Mux(found, each.factor, 0)), minus.eq(each.minus)]
        m.d.comb += counts_out.addr.eq(Cat(source_column[:column_bits], source_row[:row_bits]))
        inside = (source_row >= 0) & (source_column >= 0)

        # Stage 3: that P has been read.
        read_factor = delayed(m, Mux(inside, factor, 0))  # the factor, or 0 if there is no such P
        seed = delayed(m, source_row == 0)  # the term is m d[m], so m stands in for P[0]
        length = delayed(m, row + 1)  # m

        # Stage 4: the operand has been chosen.
        operand = Signal(width, reset_less=True)  # P or m
        m.d.sync += operand.eq(Mux(read_factor == 0, 0, Mux(seed, length, counts_out.data)))
        negates = delayed(m, minus, clocks=2)  # minus, on its way to stage 4
        scaled: Value = operand
        if code.q > 2:
            multiplier = delayed(m, read_factor)  # the factor, at stage 4
            scaled = operand * multiplier

        # Stage 5: it has been multiplied.
        product = Signal(width, reset_less=True)  # the term; inverted to subtract it
        m.d.sync += product.eq(Mux(negates, ~scaled, scaled))
        carry = delayed(m, negates)  # completes a subtraction

        # Stage 6: it has been added.
        total = Signal(width, reset_less=True)  # the sum of the column so far
        closed = delayed(m, closes, clocks=_PIPELINE_CLOCKS)  # a column's end, on its way here
        ended = delayed(m, closes & last_column, clocks=_PIPELINE_CLOCKS)  # a row's end, likewise
        m.d.sync += total.eq(Mux(self.ready, 0, add(Mux(closed, 0, total), product, carry)))
        m.d.comb += counts_in.addr.eq(Cat(stored_column, length[:row_bits]))
        m.d.comb += [counts_in.data.eq(total), counts_in.en.eq(closed & ~final_row)]
        with m.If(closed):
            m.d.sync += stored_column.eq(stored_column + 1)
        m.d.sync += self.ready.eq(~self.ready & (~self.busy | ended))
        m.d.comb += [self.done.eq(ended & final_row), self.count.eq(total)]
        return m
