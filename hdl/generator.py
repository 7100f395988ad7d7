"""The generator: a successor that is fed its own output."""

from amaranth import Module, Mux, ResetSignal, Signal, Value

from ..model import Code, window_at
from ..model.sequences.successor import previous_window
from .export.datasheet import Datasheet, unit
from .ports import Component, Fields, Input, Output
from .successor.core import Successor


class Generator(Component):
    """Streams the beacon's sequence, one slot's symbol in each transfer.

    Parameters:
        code: the sequence.
        arch: "small" has a symbol ready every n + 1 clocks (2n + 1 with the rule "lex"), and
            "fast" has one in every clock. `clocks_per_slot` gives the figure.
        start: the position of the first symbol after each reset.
        loadable: adds `load` and `load_window`, which jump to any window. A load drops the symbol
            that is waiting on `o`, unless that is taken in the same clock.

    There is no counter and no table: each symbol follows from the n before it. So the generator
    self-synchronises. Whatever its flip-flops hold, after `heal_slots` symbols the last n are a
    window of the cycle, and it follows the cycle from there, though not from its old position.
    """

    def __init__(
        self, code: Code, *, arch: str = "small", start: int = 0, loadable: bool = False
    ) -> None:
        code.check_position(start)
        self.code, self.arch, self.start, self.loadable = code, arch, start, loadable
        # The output is the newest symbol, so the window begins as the n symbols before `start`.
        window = window_at(code, start)
        for _ in range(code.n):
            window = previous_window(code, window)
        self.before_start = window
        self._successor = Successor(code, arch=arch, window=window)
        self.clocks_per_slot = self._successor.clocks_per_slot
        # A flipped bit can start a load, which takes n slots to send.
        self.heal_slots = max(self._successor.settle_slots, code.n if loadable else 0) + code.n

        name = unit(code)
        self.o = Output.stream(
            Fields(**{name: (code.symbol_bits, f"the next {name} of the sequence")}),
            valid=f"a {name} is waiting to be taken; low while rst is high",
            ready=f"takes the {name}, if o_valid is high",
        )
        if loadable:
            self.load = Input(1, "high for a clock: go on from load_window")
            self.load_window = Input(
                code.window_bits, f"the next n {name}s out, most significant first"
            )
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.successor = successor = self._successor
        symbol = self._loaded_or_next(m) if self.loadable else successor.offer
        m.d.comb += [
            self.o.payload.eq(symbol),
            self.o.valid.eq(successor.ready & ~ResetSignal(allow_reset_less=True)),
            successor.take.eq(self.o.ready),
            successor.bit.eq(symbol),
        ]
        return m

    def _loaded_or_next(self, m: Module) -> Value:
        """The loaded window's symbols while they last, and then the successor's."""
        n, bits = self.code.n, self.code.symbol_bits
        # A loaded window is sent like any other n symbols, and so becomes the successor's window.
        loading = Signal()  # the output comes from a loaded window
        pending = Signal(n * bits, reset_less=True)  # the rest of that window, next symbol on top
        sent = Signal(range(n), reset_less=True)  # how many of its symbols have been taken
        with m.If(self.load):
            m.d.sync += [loading.eq(1), pending.eq(self.load_window), sent.eq(0)]
        with m.Elif(self._successor.ready & self.o.ready):
            m.d.sync += [pending.eq(pending << bits), sent.eq(sent + 1)]
            # Testing for >= also ends a load whose count a flipped bit has made too large.
            with m.If(sent >= n - 1):
                m.d.sync += loading.eq(0)
        return Mux(loading, pending[-bits:], self._successor.offer)

    def datasheet(self) -> Datasheet:
        """The header and ports of the Verilog export."""
        parameters = {
            "architecture": f"{self.arch}, {self.clocks_per_slot} clocks a {unit(self.code)}",
            "start": f"position {self.start}",
            "after an upset": after_an_upset(self.heal_slots),
        }
        return Datasheet("sequence generator", self.code, parameters, self.exported_ports())


def after_an_upset(heal_slots: int) -> str:
    """What an export's header promises about a flipped bit."""
    return f"a valid pattern again within {heal_slots} slots, but from another position"
