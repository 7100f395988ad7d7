"""Counts slots on from one decoded window."""

from amaranth import Module, Mux, ResetInserter, Signal

from ...model import Code
from ..decoder import Decoder
from ..ports import Component, Input, Output
from ..signals import constant, delayed


class PositionCounter(Component):
    """Decodes one window of the guess, and counts on from it, round the cycle.

    Parameters:
        code: the sequence.
        clocks: the fewest in a slot.
        arch: the decoder's.

    The decoder's answer is always taken `decode_slots` slots after its window, however soon it
    comes, so the slots to add to it are a constant.
    """

    def __init__(self, code: Code, *, clocks: int, arch: str = "small") -> None:
        self._code = code
        self._decoder = Decoder(code, arch=arch)
        self.decode_slots = -(-self._decoder.latency // clocks) + 1
        self.begin = Input(1, "high for a clock: a slot begins")
        self.sample = Input(1, "high for a clock, later in each slot")
        self.window = Input(code.n, "with sample: the guess of the n slots before")
        self.disturbed = Input(1, "with sample: it does not follow from the last one")
        self.position = Output(code.position_bits, "of this slot")
        self.known = Output(1, "the position follows the guess")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, delay = self._code, self._code.n + self.decode_slots
        age = Signal(range(delay + 2))  # slots since the guess was disturbed
        in_cycle = delayed(m, age == code.n)  # by now the rule has made it a window of the cycle
        loading = delayed(m, age == delay)  # the decoder's answer is due
        loaded = delayed(m, age > delay)  # it has been taken

        # The answer is never taken off the stream: it waits there until this resets the decoder.
        abandon = delayed(m, self.sample & self.disturbed)
        m.submodules.decoder = ResetInserter(abandon)(self._decoder)
        question, answer = self._decoder.i, self._decoder.o
        m.d.comb += [question.payload.eq(self.window), question.valid.eq(self.sample & in_cycle)]

        cycle_length = constant(code.length)  # slots
        # What the next position is counted from.
        base = delayed(m, Mux(loading, answer.payload.position, self.position), reset_less=True)
        # The next position, unless that is past the end of the cycle.
        total = delayed(m, base + Mux(loading, delay % code.length, 1), reset_less=True)
        # The next position, if `total` is past the end of the cycle.
        wrapped = delayed(m, total - cycle_length, reset_less=True)
        with m.If(self.begin):
            m.d.sync += self.position.eq(Mux(wrapped < 0, total, wrapped))
            with m.If(loading):
                m.d.sync += self.known.eq(answer.valid & ~answer.payload.invalid)

        with m.If(self.sample & self.disturbed):
            m.d.sync += [age.eq(0), self.known.eq(0)]
        with m.Elif(self.sample & ~loaded):
            m.d.sync += age.eq(age + 1)
        return m
