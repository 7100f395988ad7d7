"""What the successor's scans have in common."""

from amaranth import Module, Mux, Signal, Value

from ...model import Code
from ..ports import Component, Input, Output


class Scan(Component):
    """Holds a window, shifts a symbol into it at each `take`, and finds what the rule puts next.

    Parameters:
        code: the sequence.
        window: the window after each reset.
    """

    def __init__(self, code: Code, window: int) -> None:
        self._code = code
        self._start = window
        self.take = Input(1, "with ready: shifts a symbol into the window")
        self.bit = Input(code.symbol_bits, "the symbol to shift in")
        self.ready = Output(1, "no scan is under way", init=1)
        self.window = Output(code.window_bits, "with ready: the last n symbols", init=window)
        self.decided = Output(1, "high for a clock: the scan has its result")
        self.verdict = Output(code.symbol_bits, "with decided: the symbol that the rule puts next")
        if code.min_weight:
            self.dim = Output(1, "with decided: the minimum weight needs a pulse next")
        if code.q > 2:
            self.least = Input(1, "the least symbol allowed: 1 if the slot must not be dark")
        super().__init__()

    def _weigh(self, m: Module, pulse: Value) -> None:
        """With a minimum weight, drives `dim` from the clocks of this scan that have `pulse`."""
        if min_weight := self._code.min_weight:
            bits = (self._code.n - 1).bit_length()
            # The pulses are counted afresh in each scan: a running count would keep a flipped bit.
            pulses = Signal(bits + 1, reset_less=True)  # its top bit rises at the minimum weight
            m.d.sync += pulses.eq(Mux(self.ready, (1 << bits) - min_weight, pulses + pulse))
            m.d.comb += self.dim.eq(~pulses[-1])


def divides_n(period_end: Value, n: int) -> Value:
    """Whether a period of `period_end` + 1 divides n."""
    return period_end.matches(*(end for end in range(n) if n % (end + 1) == 0))
