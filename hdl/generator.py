"""The generator: the successor, fed its own offer."""

from amaranth import Module, Mux, ResetSignal, Signal, Value

from ..model import Code, window_at
from ..model.sequences.successor import previous_window
from .export.datasheet import Datasheet, Port, unit
from .ports import Component, Fields, Input, Output
from .successor.core import Successor


class Generator(Component):
    """The symbols of `code` on the stream `o`, from position `start` after each reset.

    One is on offer every `clocks_per_slot` clocks. With `loadable`, a clock with `load` high
    makes `load_window` the next n out, oldest first, and the rule goes on from there. The symbol
    on offer is dropped, unless it is taken in that same clock.

    Whatever its flip-flops hold, after `heal_slots` symbols the last n are a window of the cycle,
    and it follows the cycle from there.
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
        self.heal_slots = max(self._successor.settle_slots, code.n * loadable) + code.n

        name = unit(code)
        self.o = Output.stream(
            Fields(**{name: (code.symbol_bits, f"the next {name} of the sequence")}),
            valid=f"o_{name} is ready to be taken; low while rst is high",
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
        bit = self._loaded_bit(m) if self.loadable else successor.offer
        m.d.comb += [
            self.o.payload.eq(bit),
            self.o.valid.eq(successor.ready & ~ResetSignal(allow_reset_less=True)),
            successor.take.eq(self.o.ready),
            successor.bit.eq(bit),
        ]
        return m

    def _loaded_bit(self, m: Module) -> Value:
        """The loaded window's symbols while they last, and then the successor's offer."""
        n, bits = self.code.n, self.code.symbol_bits
        loading = Signal()  # the output comes from a loaded window
        pending = Signal(n * bits, reset_less=True)  # the rest of that window, next symbol on top
        sent = Signal(range(n), reset_less=True)  # how many of its symbols have been taken
        with m.If(self.load):
            m.d.sync += [loading.eq(1), pending.eq(self.load_window), sent.eq(0)]
        with m.Elif(self._successor.ready & self.o.ready):
            m.d.sync += [pending.eq(pending << bits), sent.eq(sent + 1)]
            with m.If(sent >= n - 1):  # only an upset gives more
                m.d.sync += loading.eq(0)
        return Mux(loading, pending[-bits:], self._successor.offer)

    def datasheet(self) -> Datasheet:
        """The header and ports of the Verilog export."""
        name = unit(self.code)
        parameters = {
            "architecture": f"{self.arch}, {self.clocks_per_slot} clocks a {name}",
            "start": f"position {self.start}",
            "healing": f"on the cycle within {self.heal_slots} slots, from any state",
        }
        return Datasheet("sequence generator", self.code, parameters, self.exported_ports())


def load_ports(code: Code, load: Signal, window: Signal) -> list[Port]:
    """The two ports of a loadable core."""
    return [
        Port("load", "input", load, "high for a clock: go on from load_window"),
        Port(
            "load_window", "input", window, f"the next n {unit(code)}s out, most significant first"
        ),
    ]
