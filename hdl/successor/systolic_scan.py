"""The fast successor's scan: n scans run at once, each a bit further than the next."""

from amaranth import Cat, Const, Module, Signal, Value

from ...model.words import ones
from .scan import Scan
from .stages import expected_bits, next_stage

# With a minimum weight, the window's pulses are counted in a pipeline: by groups, and then in all.
GROUP = 6  # bits in a group
COUNT_SLOTS = 2  # the depth of that pipeline


class SystolicScan(Scan):
    """Finds the next bit in the clock that takes a bit. The next bit repeats the window's oldest,
    and is inverted if a 0 would make the window its own largest rotation. That test is pipelined:
    stage k has scanned the newest k bits as the start of a word, and holds the bits that it expects
    to follow. The last stage has only the newest bit left to read.

    `stages` has the logic of one stage. Its size is up to n bits, so the whole grows as n squared.
    """

    def elaborate(self, platform: object) -> Module:
        m = Module()
        n, lex = self._code.n, self._code.rule == "lex"
        window = Cat(self.bit, self.window[:-1])  # as it will be after this slot
        scanned = Signal(n)  # the next window; the rule lex scans its complement
        m.d.comb += scanned.eq(~window if lex else window)
        at_reset = self._start ^ (ones(n) if lex else 0)

        stages = [next_stage(None, scanned[:1], n)]
        for length in range(1, n - 1):
            name, init = f"expected_{length}", expected_bits(at_reset, length, n)
            expected = Signal(n - length, name=name, init=init)  # by that stage, next bit lowest
            with m.If(self.take):
                m.d.sync += expected.eq(stages[-1])
            stages.append(next_stage(expected, scanned[: length + 1], n))

        with m.If(self.take):
            m.d.sync += self.window.eq(window)
        inverts = self._lex_inverts(window, stages) if lex else stages[-1]
        m.d.comb += [self.ready.eq(1), self.decided.eq(self.take)]
        m.d.comb += self.verdict.eq(window[-1] ^ inverts)
        if self._code.min_weight:
            m.d.comb += self.dim.eq(self._pulses(m, window) < self._code.min_weight)
        return m

    def _pulses(self, m: Module, window: Value) -> Value:
        """The pulses of `window` less its oldest bit. All but the newest were counted earlier."""
        n = self._code.n
        older = self.window[: max(n - 2 - COUNT_SLOTS, 0)]
        groups: list[Value] = []
        for low in range(0, len(older), GROUP):
            bits = older[low : low + GROUP]
            at_reset = (self._start >> low + 1 & ones(len(bits))).bit_count()
            shape = range(len(bits) + 1)
            group = Signal(shape, name=f"pulses_{low}", init=at_reset)  # in a part of the window
            with m.If(self.take):
                m.d.sync += group.eq(_total([*bits]))
            groups.append(group)
        at_reset = (self._start >> COUNT_SLOTS & ones(len(older))).bit_count()
        pulses = Signal(
            range(n), init=at_reset
        )  # in all the parts, which leave out the newest bits
        with m.If(self.take):
            m.d.sync += pulses.eq(_total(groups))
        return pulses + _total([*window[:-1][: COUNT_SLOTS + 1]])

    def _lex_inverts(self, window: Value, stages: list[Value]) -> Value:
        """The rule "lex" moves the word's leading ones to its end, after the new 0.

        So it asks the stage whose word starts after those ones whether a 0 and then ones pass.
        """
        s = self._code.s
        passes = [window[:-1].all()]
        for length, expected in enumerate(stages[:-1], start=1):
            after_ones = window[length:-1].all()
            too_dark = window[max(length - s - 1, 0) : length] == 0 if length >= s else Const(0)
            passes.append(after_ones & ~too_dark & expected[0] & expected[1:].any())
        return Cat(passes).any()


def _total(terms: list[Value]) -> Value:
    """The sum, as a balanced tree."""
    if len(terms) < 2:
        return terms[0] if terms else Const(0)
    return _total(terms[: len(terms) // 2]) + _total(terms[len(terms) // 2 :])
