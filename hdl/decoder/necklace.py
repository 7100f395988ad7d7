"""Reads a window from the start of its largest rotation, round and round."""

from amaranth import Cat, Module, Signal, Value

from ...model import Code
from ..ports import Component, Input, Output
from .parts import dark_count, dark_symbol, is_symbol, run_is_full


class NecklaceReader(Component):
    """Reads out the window's necklace, which is its largest rotation, a symbol a clock and lap
    after lap. Every place in the window starts as a candidate, and all move along together. Those
    that read less than another does drop out, so no rotation is stored and none is compared.

    Parameters:
        code: the sequence. For the rule "lex" it reads the window's complement, whose largest
            rotation is the window's least.

    In the first clock after reset, `bit` stands for the top symbol and is no part of the window.
    """

    def __init__(self, code: Code) -> None:
        self._code = code
        top = 0 if code.rule == "lex" else code.top
        self.window = Input(code.window_bits, "the window to decode, which must hold still")
        self.bit = Output(code.symbol_bits, "the necklace's symbol that is being read", init=top)
        self.index = Output(range(code.n), "that symbol's place in the necklace")
        self.last = Output(1, "that symbol ends a lap")
        self.again = Output(1, "the first lap is over")
        self.marker = Output(1, "from the second lap on: the window starts at this symbol")
        self.invalid = Output(1, "by the second lap's end: the window is not in the sequence")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, n = self._code, self._code.n

        candidates = Signal(n, init=-1)  # the slots that a largest rotation may read next
        read = self._read_bit if code.q == 2 else self._read_symbol
        largest, survivors = read(m, candidates)
        m.d.sync += [candidates.eq(survivors.rotate_right(1)), self.bit.eq(largest)]

        started = Signal()  # low in the first clock, while the first symbol is being found
        with m.If(self.last):
            m.d.sync += [self.index.eq(0), self.again.eq(1)]
        with m.Else():
            m.d.sync += self.index.eq(self.index + started)
        m.d.sync += [started.eq(1), self.last.eq(started & (self.index == n - 2))]
        m.d.sync += self.marker.eq((self.again | self.last) & candidates[-1])

        if code.s < n:
            dark = self.bit == dark_symbol(code)
            # The window breaks the run limit.
            with m.If(run_is_full(m, dark, code.s, "dark_slots") & dark):
                m.d.sync += self.invalid.eq(1)
        if not code.is_plain:
            self._check_weight_and_alphabet(m)
        return m

    def _read_bit(self, m: Module, candidates: Value) -> tuple[Value, Value]:
        """The largest bit that a candidate reads, and the candidates that read it."""
        return _largest(candidates, ~self.window if self._code.rule == "lex" else self.window)

    def _read_symbol(self, m: Module, candidates: Value) -> tuple[Value, Value]:
        """The same for an alphabet: one bit of all the symbols at a time, from the highest."""
        code = self._code
        bits, lex = code.symbol_bits, code.rule == "lex"
        found: list[Value] = []
        for place in reversed(range(bits)):
            plane = self.window[place::bits]
            bit, candidates = _largest(candidates, ~plane if lex else plane)
            found.insert(0, bit)
            if place:
                left = Signal(code.n, name=f"survivors_{place}")  # the candidates after that bit
                m.d.comb += left.eq(candidates)
                candidates = left
        excess = (1 << bits) - code.q  # by which inverted bits exceed a symbol's complement
        return Cat(found) - excess if lex and excess else Cat(found), candidates

    def _check_weight_and_alphabet(self, m: Module) -> None:
        code = self._code
        if code.min_weight:
            darks = Signal(dark_count(code))  # the dark slots of the first lap
            m.d.sync += darks.eq(darks + (~self.again & is_symbol(self.bit, dark_symbol(code))))
            # The window is below the minimum weight.
            with m.If(darks > code.n - code.min_weight):
                m.d.sync += self.invalid.eq(1)
        if code.q < 1 << code.symbol_bits:
            # The window holds a value that is no symbol.
            with m.If(self.bit > code.top):
                m.d.sync += self.invalid.eq(1)


def _largest(candidates: Value, bits: Value) -> tuple[Value, Value]:
    any_one = (candidates & bits).any()
    # If some candidate reads a 1, those that read a 0 drop out.
    survivors = candidates & (bits | (~any_one).replicate(len(bits)))
    return any_one, survivors
