"""The small counting engine: one adder, which takes one term of the recurrence a clock."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ..ports import Fields
from .engine import Engine
from .parts import add, ram

_TERM = Fields(
    live=(1, "the term is not zero"),
    minus=(1, "it is subtracted"),
    seed=(1, "it is m d[m], which starts a row"),
    last=(1, "it is the word's last"),
)
_PIPELINE_CLOCKS = 5  # from a word's last term to its count


class SerialEngine(Engine):
    """Counts the valid words whose largest rotation is below a word U, with one adder. The count is
    P[n], where P[m] = m d[m] + d[1] P[m-1] + ... + d[m-1] P[1], and the taps are d[m] = U[m-1] -
    U[m-s-2]. Each bit of U starts a row: the terms of one P[m], which take a clock each.

    One RAM holds P, and another lists the k whose d[k] is not zero, so that a row spends no clock
    on the others. d[1] is always 1, and the accumulator still holds P[m-1]: so it is never cleared
    within a word, and k = 1 is not listed.

    A row is a clock for m d[m], then the list from its end. It takes two clocks at least, which
    gives P[m-2] the time to reach the RAM.
    """

    clocks_per_step = 2
    trailing_clocks = 4

    def word_clocks(self, lead: int) -> int:
        # Within the leading ones, d[k] is 1 - 1. In a merge word a zero ends them, and the run
        # limit soon gives one more d[k] of 0, at this k or before.
        limit = self._limit
        unlisted = {*range(limit + 2, lead + 1)}
        if self._code.rule != "lex":
            unlisted.add(lead + 1 + (limit if lead > limit else 0))
        clocks, listed = self.clocks_per_step + _PIPELINE_CLOCKS, 0  # the first row has no list
        for k in range(2, self._code.n):
            listed += k not in unlisted
            clocks += 1 + max(listed, 1)
        return clocks

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write, read = ram(m, "counts", len(self.count), len(self.i.index))  # P[m], at address m
        found = self._find_terms(m, read.addr)

        reading: Any = Signal(_TERM)  # Stage 3: the term's P has been read.
        m.d.sync += reading.eq(found)
        # Stage 4: the term is added. Its `minus` is now the carry that completes the operand.
        adding: Any = Signal(_TERM)
        m.d.sync += [
            adding.eq(reading),
            adding.minus.eq(reading.live & (reading.minus ^ reading.seed)),
        ]
        m.d.sync += self.done.eq(adding.last)

        length = Signal.like(self.i.index, reset_less=True)  # m - 1; a seed's carry makes it m
        between_words = self.done | ~self.busy
        m.d.sync += length.eq(Mux(between_words, 0, length + found.seed))
        operand = Signal(len(self.count), reset_less=True)  # the term; inverted to subtract it
        magnitude = Mux(reading.seed, length, read.data)
        m.d.sync += operand.eq(Mux(reading.live, Mux(reading.minus, ~magnitude, magnitude), 0))

        p = Signal(len(self.count), reset_less=True)  # the accumulator: P[m] as a row ends
        m.d.sync += p.eq(Mux(between_words, 1, add(p, operand, adding.minus)))
        m.d.comb += [write.addr.eq(length), write.data.eq(p), write.en.eq(adding.seed)]
        m.d.comb += self.count.eq(p)
        return m

    def _find_terms(self, m: Module, address: Signal) -> Any:
        """Takes a bit, lists its tap, and gives the terms of its row, each with its P's address."""
        i, bits = self.i, len(self.i.index)
        # The taps that are not zero, from address 1 on: a sign, and then k - 1.
        write, read = ram(m, "taps", bits + 1, bits)
        dropped = self._dropped_bit(m)
        tapped = i.bit ^ dropped  # d[m] is not zero

        row = Signal(bits)  # m - 1, inverted, so that m - k takes only an adder
        listed = Signal(bits)  # the length of the list of taps
        entry = Signal(bits)  # the entry of the list being read; 0 is no term
        final_row = Signal()  # this row is the word's last
        draining = Signal()  # the word's last terms are on their way down the pipeline
        m.d.comb += [write.addr.eq(listed + 1), write.data.eq(Cat(i.index, dropped))]
        m.d.comb += [write.en.eq(self.ready), read.addr.eq(entry)]
        with m.If(self.ready):
            m.d.sync += [row.eq(~i.index), entry.eq(listed)]
            m.d.sync += [self.busy.eq(i.valid), final_row.eq(i.valid & i.last)]
            m.d.sync += listed.eq(Mux(i.valid & ~i.last, listed + tapped, 0))
        with m.Else():
            m.d.sync += entry.eq(entry - 1)
        row_ends = ~self.ready & ~draining & (entry[1:] == 0)
        m.d.sync += draining.eq(~self.done & (draining | row_ends & final_row))
        m.d.sync += self.ready.eq(row_ends & ~final_row | self.done)

        listing: Any = Signal(_TERM)  # Stage 1: the term's entry has been read from the list.
        m.d.sync += [
            listing.live.eq(Mux(self.ready, i.valid & tapped, ~draining & (entry != 0))),
            listing.minus.eq(dropped),
            listing.seed.eq(self.ready & i.valid),
            listing.last.eq(row_ends & final_row),
        ]
        found: Any = Signal(_TERM)  # Stage 2: the address of its P has been found.
        m.d.sync += address.eq(~(row + read.data[:-1]))  # m - k
        m.d.sync += [
            found.eq(listing),
            found.minus.eq(Mux(listing.seed, listing.minus, read.data[-1])),
        ]
        return found

    def _dropped_bit(self, m: Module) -> Value:
        """U[m - limit - 2], which d[m] subtracts from the newest bit."""
        back = self._limit + 1
        if back >= self._code.n:
            return Const(0)
        # d[m] subtracts the bit s + 1 places back. A word's first bit, 1, is not in the history.
        at_first = Signal()  # that bit is the word's first
        beyond_first = Signal()  # it is a later bit of the word
        with m.If(self.ready):
            m.d.sync += at_first.eq(self.i.valid & (self.i.index == back - 1))
            m.d.sync += beyond_first.eq(~self.i.last & (beyond_first | at_first))
        dropped = at_first | beyond_first & self.history[back]  # U[m-s-2]
        return dropped
