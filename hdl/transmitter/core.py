"""The transmitter, joined from its parts."""

from amaranth import Cat, Module, Mux, Signal, Value

from ...model import Code, InputError
from ...model.timing import Timing
from ...model.transmitter import latency_of
from ...model.units import format_rate
from ..export.datasheet import Datasheet, Port
from ..generator import Generator
from ..ports import Component, Input, Output
from .shaper import PulseShaper, SampleShaper
from .slot_clock import SlotClock


class Transmitter(Component):
    """Sends a sequence as laser pulses: a slot clock paces the generator, and a shaper turns each
    of its symbols into a pulse or a dark slot.

    code: the sequence.
    timing: the clock, the slot, and the pulse's width and delay.
    arch: the generator's circuit, "small" or "fast".
    start: the position of the first slot after each reset.
    loadable: add the generator's `load` and `load_window`, which act from the next slot on.
    counter_bits: make `period`, `width` and `delay` this wide, for registers to drive. The end of
        a slot then cuts short a pulse that is too late or too long for it. With 0 they are only
        wide enough for the values of `timing`, which they hold while nothing drives them.
    trim: add the input `fraction`, which sets the mean slot to a small part of a sample.

    A slot begins on the first clock edge that finds `enable` and `idle` high, and shows `latency`
    edges later. The settings are read on that edge alone, so no slot mixes old and new ones.
    """

    def __init__(
        self,
        code: Code,
        timing: Timing,
        *,
        arch: str = "small",
        start: int = 0,
        loadable: bool = False,
        counter_bits: int = 0,
        trim: bool = False,
    ) -> None:
        self.timing, serial = timing, timing.serial
        self.generator = Generator(code, arch=arch, start=start, loadable=loadable)
        self.latency = latency_of(timing.serial)
        self.shortest_period = max(self.generator.clocks_per_slot, 2) * serial
        self._check_rate()
        self._adjustable, self._trim = counter_bits > 0, trim

        def setting(value: int, meaning: str) -> Value:
            return Input(max(value.bit_length(), counter_bits), meaning, init=value, export=False)

        period_bits = max(timing.period.bit_length(), counter_bits)
        self.slot_clock = SlotClock(timing, period_bits, adjustable=self._adjustable, trim=trim)

        self.enable = Input(1, "synchronous; low finishes the slot, then pauses")
        self.pulse = Output(
            code.top * serial, pulse_meaning(code, timing, "straight from a flip-flop")
        )
        if loadable:
            self.load = self.generator.same_port("load")
            self.load_window = self.generator.same_port("load_window")
        self.inhibit = Input(1, "darkens the laser at once; the pattern keeps time", export=False)
        self.mute = Input(1, "darkens it from the next slot on", export=False)
        self.mark = Input(1, "the slot that begins is to show on marked", export=False)
        self.period = setting(timing.period, "samples in a slot")
        self.width = setting(timing.width, "samples in a pulse")
        self.delay = setting(timing.delay, "samples from a slot's start to its pulse")
        self.dither = Input(1, "adds the fractional part to the mean slot", init=1, export=False)
        if trim:
            self.fraction = self.slot_clock.same_port("fraction", export=False)
        self.idle = Output(1, "the last slot is over, and the next symbol is ready", export=False)
        self.begin = Output(1, "a slot begins on this edge", export=False)
        self.phase = Output(range(serial), "the sample at which it begins", export=False)
        self.gate = Output(serial, "high from each slot's start to its pulse's end", export=False)
        self.marked = Output(serial, "gate, in the slots that begin with mark", export=False)
        super().__init__()

    def _check_rate(self) -> None:
        timing = self.timing
        if timing.period >= self.shortest_period:
            return
        clocks = self.shortest_period // timing.serial
        has_fast_circuit = self.generator.code.q == 2
        raise InputError(
            f"the small generator takes {clocks} clocks a slot, so a "
            f"{format_rate(timing.clock)} clock reaches a slot rate of "
            f"{format_rate(timing.clock / clocks, 6)}, not {format_rate(timing.slot_rate)}; use "
            + ("the fast circuit, or a faster clock" if has_fast_circuit else "a faster clock"),
            settings=["arch", "clock"] if has_fast_circuit else ["clock"],
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timing, lines = self.timing, self.generator.code.top
        m.submodules.generator = generator = self.generator
        m.submodules.slot_clock = slot_clock = self.slot_clock
        m.submodules.shaper = shaper = (PulseShaper if timing.serial == 1 else SampleShaper)(
            timing,
            lines=lines,
            width_bits=len(self.width),
            delay_bits=len(self.delay),
            adjustable=self._adjustable,
        )
        # A constant pulse always ends within its slot, so only an adjustable one needs `due`.
        slot_is_over = slot_clock.due if self._adjustable else self.begin
        m.d.comb += [
            generator.o.ready.eq(self.enable & slot_clock.due),
            self.idle.eq(slot_clock.due & generator.o.valid),
            self.begin.eq(self.enable & self.idle),
            self.phase.eq(slot_clock.phase),
            slot_clock.begin.eq(self.begin),
            slot_clock.period.eq(self.period),
            slot_clock.dither.eq(self.dither),
            shaper.begin.eq(self.begin),
            shaper.over.eq(slot_is_over),
            shaper.phase.eq(self.phase),
            shaper.fire.eq(Mux(self.mute, 0, _lines(generator.o.payload, lines))),
            shaper.mark.eq(self.mark),
            shaper.delay.eq(self.delay),
            shaper.width.eq(self.width),
            shaper.inhibit.eq(self.inhibit),
            self.gate.eq(shaper.gate),
            self.marked.eq(shaper.marked),
            self.pulse.eq(shaper.pulse),
        ]
        if self._trim:
            m.d.comb += slot_clock.fraction.eq(self.fraction)
        if generator.loadable:
            m.d.comb += [generator.load.eq(self.load), generator.load_window.eq(self.load_window)]
        return m

    def pulse_port(self, pulse: Signal) -> Port:
        """The port of this core's `pulse`, for a datasheet that exports a copy of it."""
        (own,) = (port for port in self.exported_ports() if port.name == "pulse")
        return own._replace(value=pulse)

    def datasheet(self) -> Datasheet:
        """The header and ports of the Verilog export."""
        inner = self.generator.datasheet()
        parameters = inner.parameters | self.timing.summary()
        return Datasheet("beacon transmitter", inner.code, parameters, self.exported_ports())


def pulse_meaning(code: Code, timing: Timing, source: str) -> str:
    """What the port `pulse` carries."""
    phrases = [f"{'low' if timing.active_low else 'high'} for laser on; {source}"]
    if timing.serial > 1:
        phrases.append(f"{timing.serial} samples a clock, the first in the lowest bit")
    if code.q > 2:
        phrases.append("symbol k fires line k - 1")
    return "; ".join(phrases)


def _lines(symbol: Value, lines: int) -> Value:
    """The line of each symbol. A value above the top symbol is no dark slot: it fires the last."""
    return Cat(*(symbol == k for k in range(1, lines)), symbol >= lines) if lines > 1 else symbol
