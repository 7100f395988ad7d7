"""What engineers use instead: an LFSR, and a decoder that steps until it meets the window."""

from amaranth import Cat, Module, ResetInserter, Signal
from amaranth.sim import Simulator, SimulatorContext

from rllbeacon.hdl import Generator
from rllbeacon.hdl.export.datasheet import Datasheet
from rllbeacon.hdl.ports import Component, Fields, Input, Output
from rllbeacon.model import Code, window_at


class Lfsr(Component):
    """x^32 + x^22 + x^2 + x + 1, behind the generator's ports, with `width` steps a clock."""

    def __init__(self, width: int = 1) -> None:
        self.width = width
        self.o = Output.stream(
            Fields(bits=(width, "the next bits")), valid="always high", ready="takes the bits"
        )
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        state = Signal(32, init=1)
        bits = list(state)
        for _ in range(self.width):
            bits = [bits[31] ^ bits[21] ^ bits[1] ^ bits[0], *bits[:-1]]
        with m.If(self.o.ready):
            m.d.sync += state.eq(Cat(bits))
        m.d.comb += [self.o.payload.eq(state[::-1]), self.o.valid.eq(1)]
        return m

    def datasheet(self) -> Datasheet:
        return Datasheet("LFSR", Code(), {}, self.exported_ports())


class SteppingDecoder(Component):
    """After `start`, runs a fast generator and a counter until the last n bits are `window`."""

    def __init__(self, code: Code) -> None:
        self._code = code
        self.window = Input(code.n, "with start: the window to find")
        self.start = Input(1, "high for a clock: begins the search")
        self.position = Output(code.position_bits, "with done: the window's position")
        self.done = Output(1, "the window has been met")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._code
        generator = Generator(code, arch="fast", start=code.n)
        m.submodules.generator = ResetInserter(self.start)(generator)
        wanted, recent, met = Signal(code.n), Signal(code.n), Signal()
        m.d.comb += generator.o.ready.eq(1)
        m.d.sync += [recent.eq(Cat(generator.o.payload, recent)), met.eq(recent == wanted)]
        with m.If(self.start):
            m.d.sync += [wanted.eq(self.window), recent.eq(window_at(code, 0)), met.eq(0)]
            m.d.sync += [self.position.eq(-1), self.done.eq(0)]
        with m.Elif(met):
            m.d.sync += self.done.eq(1)
        with m.Elif(~self.done):
            m.d.sync += self.position.eq(self.position + 1)
        return m

    def datasheet(self) -> Datasheet:
        return Datasheet("stepping decoder", self._code, {}, self.exported_ports())


def check_stepping_decoder() -> None:
    """A baseline must work to be one."""
    code = Code(6, 2)
    core = SteppingDecoder(code)

    async def bench(ctx: SimulatorContext) -> None:
        for position in range(code.length):
            ctx.set(core.window, window_at(code, position))
            ctx.set(core.start, 1)
            await ctx.tick()
            ctx.set(core.start, 0)
            await ctx.tick().repeat(code.length + 3)
            assert (ctx.get(core.done), ctx.get(core.position)) == (1, position)

    simulator = Simulator(core)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
