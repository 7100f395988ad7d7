"""The successor: told each symbol that was sent, it finds the next one."""

from amaranth import Cat, Const, Module, Signal, Value

from ... import model
from ...model import Code, InputError
from ..ports import Component, Input, Output
from .scan import Scan
from .serial_scan import SerialScan
from .symbol_scan import SymbolScan
from .systolic_scan import SystolicScan

ARCHITECTURES: dict[str, type[Scan]] = {
    "small": SerialScan,
    "fast": SystolicScan,
}
MAX_KEY_WORDS = 256  # each costs two comparators of n bits


def clocks_per_slot(code: Code, arch: str) -> int:
    """The fewest clocks from one symbol to the next."""
    laps = 2 if code.rule == "lex" else 1  # that scan can start anywhere in the first lap
    return 1 if arch == "fast" else laps * code.n + 1


def check_key_size(code: Code) -> None:
    """Raise InputError if the key is too large for gateware."""
    if len(code.key) > MAX_KEY_WORDS:
        raise InputError(
            f"the key has {len(code.key)} words, and gateware takes {MAX_KEY_WORDS}; "
            "make a smaller key"
        )


class Successor(Component):
    """Keeps the last n symbols, the window, and finds the symbol that the sequence puts next.

    Parameters:
        code: the sequence.
        arch: "small" can take a symbol every n + 1 clocks (2n + 1 with the rule "lex"), and "fast"
            in every clock. `clocks_per_slot` gives the figure.
        window: the window after each reset; by default n top symbols.

    A scan applies the rule. This adds the exceptions: the run limit, the minimum weight and the
    key. The symbol that is taken need not be the one that was offered, which is how a generator
    loads a window. Whatever its flip-flops hold, it follows the rule once `settle_slots` symbols
    have been taken.
    """

    def __init__(self, code: Code, *, arch: str = "small", window: int | None = None) -> None:
        if arch not in ARCHITECTURES:
            raise InputError(f"unknown architecture {arch!r}; use small or fast")
        check_key_size(code)
        if arch == "fast":
            code.check_binary("the fast generator")
        self._code = code
        start = model.Successor(code, code.top_window if window is None else window)
        self._scan = (SymbolScan if code.q > 2 else ARCHITECTURES[arch])(code, start.window)
        self.clocks_per_slot = clocks_per_slot(code, arch)
        self.settle_slots = 1 if arch == "small" else code.n

        self.take = Input(1, "with ready: shifts a symbol into the window")
        self.bit = Input(code.symbol_bits, "the symbol to shift in")
        self.ready = Output(1, "the other outputs are valid, and a symbol can be taken")
        self.offer = Output(code.symbol_bits, "the symbol that comes next", init=start.offer)
        self.forced = Output(1, "the next slot must not be dark", init=start.forced)
        self.window = Output(code.window_bits, "the last n symbols, newest lowest")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._code
        m.submodules.scan = scan = self._scan
        m.d.comb += [scan.take.eq(self.take), scan.bit.eq(self.bit)]
        m.d.comb += [self.ready.eq(scan.ready), self.window.eq(scan.window)]

        next_window = Cat(self.bit, scan.window[: -code.symbol_bits])
        forced = self._needs_pulse(m, next_window)
        if code.q == 2:
            offer = forced | scan.verdict ^ self._excepted(m, next_window)
        else:  # the scan itself chooses among the pulses
            offer = scan.verdict
            if not code.has_dark_window:
                m.d.comb += scan.least.eq(forced)
        with m.If(scan.decided):
            m.d.sync += self.offer.eq(offer)
        return m

    def _needs_pulse(self, m: Module, next_window: Value) -> Value:
        """Drives `forced`. Returns its value for the clock in which the scan decides."""
        code, scan = self._code, self._scan
        run_is_full = next_window[: code.s * code.symbol_bits] == 0  # the last s slots are dark
        with m.If(self.ready & self.take):
            m.d.sync += self.forced.eq(run_is_full)
        forced = run_is_full if self.clocks_per_slot == 1 else self.forced
        if code.min_weight:
            forced |= scan.dim
            with m.If(scan.decided):
                m.d.sync += self.forced.eq(forced)
        return forced

    def _excepted(self, m: Module, next_window: Value) -> Value:
        """`is_excepted`, for the clock in which the scan decides."""
        excepted = is_excepted(self._code, next_window)
        if self.clocks_per_slot == 1 or isinstance(excepted, Const):
            return excepted
        held = Signal(reset_less=True)  # this window is an exception: invert the scan's verdict
        with m.If(self.ready):
            m.d.sync += held.eq(excepted)
        return held


def is_excepted(code: Code, window: Value) -> Value:
    """Whether the rule does the opposite of a binary scan, whatever the window's oldest bit is.

    A key moves an inversion from a largest rotation to its own word, so both are exceptions. So is
    the word of zeros, which is valid when there is no run limit, but which no scan passes.
    """
    moved = [pair for pair in code.key_by_necklace.items() if pair[0] != pair[1]]
    words = sorted(word >> 1 for pair in moved for word in pair)
    if code.has_dark_window:
        words.append(0)
    return window[:-1].matches(*words) if words else Const(0)
