"""The decoder's handshakes, and the sum that becomes the position."""

from amaranth import EnableInserter, Module, Mux, ResetInserter, ResetSignal, Signal, Value

from ...model import Code, InputError
from ..export.datasheet import Datasheet, unit
from ..ports import Component, Fields, Input, Output
from ..signals import constant, delayed
from .engine import Engine
from .general_merge import AlphabetMergeFront, GeneralMergeFront, MinWeightMergeFront
from .key_offsets import KeyOffsets
from .lex import LexFront
from .merge import MergeFront
from .parts import add
from .polynomial_engine import PolynomialEngine
from .row_engine import RowEngine
from .serial_engine import SerialEngine
from .straightener import Straightener

ENGINES: dict[str, type[Engine]] = {"small": SerialEngine, "fast": RowEngine}
_PIPELINE_CLOCKS = 5  # in the registers between the stages, and in the sum
_CORRECTION_CLOCKS = 2  # to add one more term that depends on the finished sum


class Decoder(Component):
    """Finds the position of a window in the cycle, by counting the windows that come before it. A
    front end turns the window into words, a straightener prepares them, and an engine gives a count
    for each. This module adds up the counts and runs the handshakes.

    Parameters:
        code: the sequence.
        arch: "small" counts with one adder and block RAM. "fast" has a row of accumulators, and
            takes no minimum weight or alphabet.

    It works on one window at a time. `o.valid` is high at most `latency` clocks after the clock
    that took the window, and `i.ready` is high again in the clock after the result is taken.
    """

    def __init__(self, code: Code, *, arch: str = "small") -> None:
        if arch not in ENGINES:
            raise InputError(f"unknown architecture {arch!r}; use small or fast")
        if arch == "fast":
            code.check_plain("the fast decoder")
        if code.length == 1:
            raise InputError(
                f"{code} has one window, so nothing to decode; lower the minimum weight",
                settings=["min_weight"],
            )
        self.code, self.arch = code, arch
        self._width = code.position_bits + (code.rule == "lex")  # that sum has a sign
        self._front = _front_for(code, in_rom=arch == "small")
        self._straightener = Straightener(code, in_ram=arch == "small")
        engine = ENGINES[arch] if code.is_plain else PolynomialEngine
        self._engine = engine(code, width=self._width)
        self._offsets = KeyOffsets(code) if code.key else None
        self.latency = self._latency()

        self.i = Input.stream(
            Fields(window=(code.window_bits, f"n slots, the oldest as the top {unit(code)}")),
            valid="a window is waiting to be taken",
            ready="takes the window; low while rst is high",
        )
        self.o = Output.stream(
            Fields(
                position=(code.position_bits, "the position of the window's oldest slot"),
                invalid=(1, "the window is not in the sequence; o_position is 0"),
            ),
            valid="a result is waiting to be taken; low while rst is high",
            ready="takes the result, if o_valid is high",
        )
        super().__init__()

    def _latency(self) -> int:
        """Every front end spends 2n + 1 steps at most outside the words that are counted."""
        front, engine = self._front, self._engine
        clocks = engine.clocks_per_step * (2 * self.code.n + 1) + _PIPELINE_CLOCKS
        if isinstance(front, LexFront):
            return clocks + engine.word_clocks(1) + engine.trailing_clocks + _CORRECTION_CLOCKS
        clocks += sum(map(engine.word_clocks, front.counted_leads))
        return clocks + (self._offsets.clocks + _CORRECTION_CLOCKS if self._offsets else 0)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        front, engine, straightener = self._front, self._engine, self._straightener
        idle = Signal(init=1)  # there is no window to decode, so the stages are held in reset
        offering = Signal()  # the result is complete, and waits to be taken

        # All the stages move at the engine's pace.
        held = ResetInserter(idle)
        m.submodules.front = held(EnableInserter(engine.ready)(front))
        m.submodules.straightener = held(straightener)
        m.submodules.engine = held(engine)
        m.d.comb += [straightener.i.eq(front.o), straightener.step.eq(engine.ready)]
        m.d.comb += [engine.i.eq(straightener.o), engine.history.eq(straightener.history)]
        if self.code.min_weight:
            m.d.comb += engine.darks.eq(straightener.darks)
        if isinstance(front, LexFront):
            m.d.comb += straightener.inclusive.eq(front.inclusive)

        window = Signal(self.code.window_bits, reset_less=True)  # the window being decoded
        m.d.comb += front.window.eq(window)
        with m.If(idle):
            m.d.sync += [window.eq(self.i.payload), idle.eq(~self.i.valid)]

        complete = self._add_up(m, idle, offering)
        with m.If(offering & self.o.ready):
            m.d.sync += [offering.eq(0), idle.eq(1)]
        with m.Elif(complete & ~idle):
            m.d.sync += offering.eq(1)
        running = ~ResetSignal(allow_reset_less=True)
        m.d.comb += [self.i.ready.eq(idle & running), self.o.valid.eq(offering & running)]
        return m

    def _add_up(self, m: Module, idle: Signal, offering: Signal) -> Value:
        """Adds up the position. The value returned is high in the clock of the last addition."""
        front, engine, straightener = self._front, self._engine, self._straightener
        total = Signal(self._width, reset_less=True)  # the sum so far
        addend = Signal(self._width, reset_less=True)  # the term that is added next
        steps = ~idle & engine.ready  # the front end moves on

        terms = [Mux(engine.ready, straightener.own_rotations, 0)]
        if isinstance(front, MergeFront):
            weighing = delayed(m, steps & front.long_leads.weighs)  # a weight is to be added
            terms.append(Mux(weighing, front.long_leads.weight, 0))
        terms.append(Mux(engine.done, engine.count, 0))

        finished = ~idle & front.finished & ~front.o.valid & ~straightener.o.valid & ~engine.busy
        was_finished = delayed(m, finished)  # every stage was already empty a clock ago
        complete = finished & ~was_finished  # the last count is being added
        position: Value = total
        if isinstance(front, LexFront):
            # The sum starts at minus the cycle's length, less 1, and so ends as the position,
            # inverted. A window that straddles the cycle's end needs the length taken off again.
            offset = constant(-self.code.length, "minus_cycle_length")
            origin, position = -1, ~total
            summed = delayed(m, complete)  # the counts have all been added
            terms.append(Mux(summed & ~total[-1], offset, 0))
            complete = delayed(m, summed & ~idle, "correcting")  # the length is being taken off
        else:
            origin = 0
            offset = constant(front.constant)  # puts the window of n top symbols at position 0
        if offsets := self._offsets:
            m.submodules.offsets = ResetInserter(idle)(offsets)
            summed = delayed(m, complete)  # the sum is the position in the cycle with no key
            m.d.comb += [offsets.position.eq(total), offsets.start.eq(summed)]
            terms.append(Mux(offsets.done, offsets.offset, 0))
            complete = delayed(m, offsets.done & ~idle, "correcting")  # the key's offset is added

        tick = delayed(m, steps & front.tick)  # adds one more, as the adder's carry
        term = terms[0]
        for other in terms[1:]:
            term |= other
        # No two terms come in one clock, so OR can merge them.
        m.d.sync += addend.eq(Mux(idle, offset, term))
        with m.If(~offering):
            m.d.sync += total.eq(Mux(idle | front.invalid, origin, add(total, addend, tick)))
            m.d.sync += self.o.payload.invalid.eq(front.invalid)
        m.d.comb += self.o.payload.position.eq(position)
        return complete

    def datasheet(self) -> Datasheet:
        """The header and ports of the Verilog export."""
        parameters = {
            "architecture": self.arch,
            "latency": f"{self.latency} clocks at most, from taking a window to o_valid",
        }
        return Datasheet("window decoder", self.code, parameters, self.exported_ports())


def _front_for(code: Code, *, in_rom: bool) -> LexFront | MergeFront | GeneralMergeFront:
    if code.rule == "lex":
        return LexFront(code)
    if code.is_plain:
        return MergeFront(code, in_rom=in_rom)
    return MinWeightMergeFront(code) if code.q == 2 else AlphabetMergeFront(code)
