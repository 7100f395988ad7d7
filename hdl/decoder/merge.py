"""The front end for the paper's binary merge sequence, which a keyed sequence uses too.

Write the window's largest rotation as some leading ones and then the rest. The *tail* is that rest,
read on round the necklace up to where the window starts, and then filled with zeros. The position
is a constant, plus the length of the tail before its filling, plus a count for each of the words

    1 tail,   11 tail,   111 tail,   ...

each cut to n bits. The ones in front are a word's *lead*. docs/decoding.md proves this.
"""

from amaranth import Module, Mux, Signal, Value

from ...model import Code
from ...model.positions.counting import below
from ...model.words import repeated
from .long_leads import LongLeads, first_long_lead
from .necklace import NecklaceReader
from .parts import Front, is_symbol, run_is_full


class MergeFront(Front):
    """Turns a window into the words to count. Each is a lead of ones and then the tail: the
    window's largest rotation from its first zero on. It also gives a tick for each bit from that
    zero to where the window starts.

    Parameters:
        code: the sequence.
        in_rom: whether `long_leads` keeps its weights in a ROM, or in logic.

    The position is `constant`, plus the ticks, the counts of the words with `counted_leads`, and
    the weights that `long_leads` gives in place of all the longer leads' counts.

    The tail is never stored. A word's first bit is always 1 and is not sent, so a word takes n - 1
    clocks. The next word's lead is one longer, so its tail starts n clocks after this one's: just
    when the reader has come round to it again.
    """

    def __init__(self, code: Code, *, in_rom: bool) -> None:
        super().__init__(code)
        self.counted_leads = range(1, first_long_lead(code.n))
        self.long_leads = LongLeads(code, in_rom=in_rom)
        self.constant = -empty_tail_count(code, self.counted_leads) - self.long_leads.least

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, n = self._code, self._code.n
        m.submodules.reader = reader = NecklaceReader(code)
        m.d.comb += [reader.window.eq(self.window), self.invalid.eq(reader.invalid)]
        tail = Tail(m, code, reader)

        # The words go by with no gap. The final one is not sent: only `long_leads` needs it.
        leads = first_long_lead(n)
        index = Signal(range(n), init=1)  # the place in the word of the bit being made
        lead_end = Signal(range(leads))  # the place of the last 1 of this word's lead
        last = Signal(init=n == 2)  # index is n - 1
        in_tail = Signal(init=1)  # index is beyond the lead
        sent = Signal()  # all the words have gone by
        final = lead_end == leads - 1  # this is the last word
        with m.If(~tail.skips & ~sent):
            m.d.sync += index.eq(Mux(last, 1, index + 1))
            m.d.sync += last.eq(1 if n == 2 else index == n - 2)
            m.d.sync += in_tail.eq(~last & (in_tail | (index == lead_end)))
            with m.If(last):
                m.d.sync += [lead_end.eq(lead_end + 1), sent.eq(final)]

        reading = in_tail & ~tail.skips  # the bit being made belongs to the tail
        filling = tail.is_over(reading, starts_at_once=True)
        bit = Signal()  # the bit being made: of the lead, of the tail, or a 1 for the run limit
        m.d.comb += bit.eq(~reading | reader.bit & ~filling | tail.needs_pulse(bit))
        sends = ~tail.skips & ~sent & ~final
        m.d.sync += [self.o.bit.eq(bit), self.o.index.eq(index)]
        m.d.sync += [self.o.valid.eq(sends), self.o.last.eq(last & sends), self.o.known.eq(0)]

        m.submodules.long_leads = long = self.long_leads
        m.d.comb += [long.bit.eq(bit), long.index.eq(index), long.in_tail.eq(reading)]
        m.d.comb += [long.lead_end.eq(lead_end), long.final.eq(final)]

        ticked = tail.measure(self.tick, moves=~tail.skips)
        m.d.sync += self.finished.eq(sent & ticked)
        return m


class Tail:
    """Adds to a front end the logic that finds the tail in what its reader reads.

    `skips` is high while the reader passes the necklace's leading ones, or top symbols.
    """

    def __init__(self, m: Module, code: Code, reader: NecklaceReader) -> None:
        self._m, self._code, self._reader = m, code, reader
        seeking = Signal(init=1)  # the reader has not yet passed the start of the tail
        empty = Signal()  # the window has nothing but top symbols, and so no tail
        at_top = is_symbol(reader.bit, code.top)
        skips = seeking & at_top & ~reader.again  # the reader is in the necklace's leading run
        with m.If(seeking):
            m.d.sync += [seeking.eq(skips), empty.eq(at_top)]
        self.skips, self._seeking, self._empty, self._at_top = skips, seeking, empty, at_top

    def is_over(self, reading: Value, *, starts_at_once: bool) -> Value:
        """High from where the window starts, in each run of clocks with `reading`.

        `starts_at_once` says that the first run starts as the skipping ends, before `empty` is set.
        """
        m, reader = self._m, self._reader
        wrapped = Signal()  # this word's tail has passed the end of the necklace
        ended = Signal()  # it has also passed the start of the window
        is_over = self._empty | ended | wrapped & reader.marker  # the rest of the word is filling
        if starts_at_once:
            # The same, but also right in the clock in which the seeking ends.
            filling = Mux(self._seeking, self._at_top & ~self.skips, is_over)
            is_over = filling
        m.d.sync += [wrapped.eq(reading & (wrapped | reader.last)), ended.eq(reading & is_over)]
        return is_over

    def needs_pulse(self, symbol: Value) -> Value | int:
        """High after s zeros of `symbol`. A word that is filled must still keep the run limit."""
        n, s = self._code.n, self._code.s
        return run_is_full(self._m, is_symbol(symbol, 0), s, "zeros") if s < n else 0

    def measure(self, tick: Signal, *, moves: Value) -> Value:
        """Gives a tick for each symbol of the tail. The result is high once they are all given."""
        m, reader = self._m, self._reader
        ticked = Signal()  # the reader has reached the start of the window, so no ticks are left
        with m.If(moves & ~ticked):
            m.d.sync += [tick.eq(~reader.marker), ticked.eq(reader.marker)]
            if self._code.has_dark_window and self._code.q == 2:
                # With no run limit, the window of zeros comes before every tail that holds a 1.
                after_zeros = Signal()  # this tail does, so it gets one more tick
                m.d.sync += after_zeros.eq(after_zeros | reader.bit)
                m.d.sync += tick.eq(~reader.marker | after_zeros)
        with m.Else():
            m.d.sync += tick.eq(0)
        return ticked


def empty_tail_count(code: Code, leads: range) -> int:
    """What the engine adds up for the window of top symbols, which must be at position 0."""
    n, bits = code.n, code.symbol_bits
    words = [repeated(code.top, lead, bits) << (n - lead) * bits for lead in leads]
    count = sum(below(word, code) for word in words)
    if not code.min_weight:  # unlike `below`, the engine counts the word of zeros
        count += sum(word > 0 or code.s < n for word in words)
    return count
