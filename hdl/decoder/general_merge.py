"""The front ends for a merge sequence with a minimum weight or an alphabet. Read `merge` first.

They differ from the paper's binary case in three ways. No table can stand in for the long leads, so
every lead up to n - 1 is counted. Words are sent whole, in n clocks, which is also one lap of the
reader. Each word's lead is one symbol longer than the last, so its tail must come one clock later,
and the reader pauses for one clock in each word. And a word starts with the same symbols as the
last one's lead, which are marked `known`, so that the engine need not count them again.
"""

from amaranth import EnableInserter, Module, Mux, Signal, Value

from ...model import Code
from .merge import Tail, empty_tail_count
from .necklace import NecklaceReader
from .parts import Front


class GeneralMergeFront(Front):
    """The base of the two front ends below. It sends a word for each lead, a symbol in each clock.

    The position is `constant`, plus the ticks and the words' counts.

    Parameters:
        code: the sequence.
        shortest_lead: the lead of the first word.
    """

    def __init__(self, code: Code, shortest_lead: int) -> None:
        super().__init__(code)
        self.counted_leads = range(shortest_lead, code.n)
        self.constant = -empty_tail_count(code, self.counted_leads)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, n, shortest = self._code, self._code.n, self.counted_leads[0]
        advance = Signal()  # the reader moves on
        reader = NecklaceReader(code)
        m.submodules.reader = EnableInserter(advance)(reader)
        m.d.comb += [reader.window.eq(self.window), self.invalid.eq(reader.invalid)]
        tail = Tail(m, code, reader)

        index = Signal(range(n))  # the place in the word of the symbol being made
        # the lead's length, less 1
        lead_end = Signal(range(shortest - 1, n - 1), init=shortest - 1)
        first = Signal(init=shortest > 0)  # the first symbol of a lead is being made
        last = Signal()  # index is n - 1
        in_tail = Signal(init=shortest == 0)  # index is beyond the lead
        sent = Signal()  # all the words have gone by
        m.d.comb += advance.eq(tail.skips | ~first | sent)
        with m.If(~tail.skips & ~sent):
            m.d.sync += [index.eq(Mux(last, 0, index + 1)), first.eq(last), last.eq(index == n - 2)]
            m.d.sync += in_tail.eq(~last & (in_tail | (index == lead_end)))
            with m.If(last):
                m.d.sync += [lead_end.eq(lead_end + 1), sent.eq(lead_end == n - 2)]

        m.d.sync += [self.o.bit.eq(self._symbol(m, reader, tail, in_tail)), self.o.index.eq(index)]
        m.d.sync += [self.o.valid.eq(~tail.skips & ~sent), self.o.last.eq(last)]
        m.d.sync += self.o.known.eq(index < lead_end)
        # A word with a lead waits with `first` high while the reader skips; one without does not.
        ticked = tail.measure(self.tick, moves=~first | sent if shortest else advance & ~tail.skips)
        m.d.sync += self.finished.eq(sent & ticked)
        return m

    def _symbol(self, m: Module, reader: NecklaceReader, tail: Tail, in_tail: Value) -> Value:
        """The symbol being made."""
        raise NotImplementedError


class MinWeightMergeFront(GeneralMergeFront):
    """Turns a window into the words to count, for a binary code with a minimum weight. Each is a
    lead of 1 to n - 1 ones and then the tail: the window's largest rotation from its first zero on.
    It also gives a tick for each bit from that zero to where the window starts.
    """

    def __init__(self, code: Code) -> None:
        super().__init__(code, shortest_lead=1)

    def _symbol(self, m: Module, reader: NecklaceReader, tail: Tail, in_tail: Value) -> Value:
        filling = tail.is_over(in_tail, starts_at_once=False)
        bit = Signal()  # the bit being made: of the lead, of the tail, or a 1 for the run limit
        m.d.comb += bit.eq(~in_tail | reader.bit & ~filling | tail.needs_pulse(bit))
        return bit


class AlphabetMergeFront(GeneralMergeFront):
    """Turns a window into the words to count, for an alphabet. Each is a lead of 0 to n - 1 top
    symbols and then the tail: the window's largest rotation from its first lesser symbol on. It
    also gives a tick for each symbol from there to where the window starts.

    A tail can start with a pulse here, so the word with no lead has a count too. With no run
    limit, that count includes the window of zeros.
    """

    def __init__(self, code: Code) -> None:
        super().__init__(code, shortest_lead=0)

    def _symbol(self, m: Module, reader: NecklaceReader, tail: Tail, in_tail: Value) -> Value:
        filling = tail.is_over(in_tail & ~tail.skips, starts_at_once=True)
        # the symbol being made: of the lead, of the tail, or of the filling after the tail
        symbol = Signal(self._code.symbol_bits)
        of_tail = Mux(filling, tail.needs_pulse(symbol), reader.bit)
        m.d.comb += symbol.eq(Mux(in_tail, of_tail, self._code.top))
        return symbol
