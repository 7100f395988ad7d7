"""The top level: an instrument, a clock and the board's pins."""

from contextlib import suppress
from typing import Any

from amaranth import Const, Elaboratable, Instance, Module, Signal
from amaranth.build import Attrs, Clock, DiffPairs, Pins, Resource, ResourceError

from ..hdl.control.instrument import Instrument
from .build_plan import Plan
from .clocking import add_clocks
from .ddr import drive_ddr
from .pads import drive, input_of
from .platforms import has_resource

OUTPUTS = ("laser", "slot_clock", "marker", "tx")
_OPTICAL = ("laser", "detector", "event_pulse")  # the signals that `active_low` inverts


class Top(Elaboratable):
    """Joins a plan's instrument to the board's clock, pins, serial port and LEDs.

    Once it is elaborated, `ports` has the netlist's port for each signal.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.instrument = Instrument(plan.design, history_slots=plan.family.history_slots)
        self.ports: dict[str, str] = {}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, active_low = self._plan, self._plan.design.timing.active_low
        m.submodules.instrument = instrument = self.instrument
        ports = {signal: self._request(platform, signal, pin) for signal, pin in plan.pins.items()}
        if has_resource(platform, "uart"):
            uart = platform.request("uart", 0, dir="-")
            ports |= {"rx": uart.rx, "tx": uart.tx}
        self.ports = {signal: port.io.name for signal, port in ports.items()}
        if plan.oscillator:
            paired = isinstance(platform.lookup(plan.oscillator).ios[0], DiffPairs)
            self.ports["oscillator"] = f"{plan.oscillator}_0__{'p' if paired else 'io'}"
        add_clocks(m, platform, plan, ports.pop("reference", None))

        for signal, port in ports.items():
            inner = getattr(instrument, signal)
            inverted = active_low and signal in _OPTICAL
            if len(inner) > 1:
                samples = ~inner if inverted else inner
                drive_ddr(m, plan.family, port, samples, int(inverted), guard=signal == "laser")
            elif signal in OUTPUTS:
                # A last flip-flop for each output keeps them aligned, and free of glitches.
                level = Signal(name=f"{signal}_level", init=inverted or signal == "tx")
                level.attrs.update(plan.family.output_register)
                m.d.pins += level.eq(inner ^ inverted)
                drive(m, port, level)
            else:
                m.d.comb += inner.eq(input_of(m, port) ^ inverted)
        self._hold_idle_pins(m, platform)
        self._add_leds(m, platform, [instrument.heartbeat, instrument.locked])
        return m

    def _request(self, platform: Any, signal: str, pin: str) -> Any:
        """Inputs are pulled up, which every family can do: a loose wire opens the interlock."""
        plan, family, timing = self._plan, self._plan.family, self._plan.design.timing
        attrs = {family.standard_attribute: plan.io_standards[signal]}
        if signal not in OUTPUTS:
            attrs |= family.pull_up
        elif timing.serial > 1 and signal != "tx":
            attrs |= family.ddr_attributes(dark=int(timing.active_low and signal == "laser"))
        parts = [Pins(pin, dir="o" if signal in OUTPUTS else "i"), Attrs(**attrs)]
        if signal == "reference":
            parts.append(Clock(float(plan.source_rate)))
        return _claim(platform, Resource(f"rll_{signal}", 0, *parts))

    def _hold_idle_pins(self, m: Module, platform: Any) -> None:
        """Keep high the pins that could replace or restart the design if they were left unused."""
        board, family = self._plan.board, self._plan.family
        usual = {family.standard_attribute: family.standards[0]}
        for number, (pin, attrs) in enumerate(board.driven_high.items()):
            resource = Resource("rll_high", number, Pins(pin, dir="o"), Attrs(**usual, **attrs))
            drive(m, _claim(platform, resource), Const(1))
        pulled = dict.fromkeys(board.pulled_up, usual)
        if has_resource(platform, "program"):  # wired to the chip's own reload input
            program = platform.lookup("program")
            if isinstance(pins := program.ios[0], Pins) and pins.invert:
                pulled[pins.names[0]] = dict(program.attrs)
        for number, (pin, attrs) in enumerate(pulled.items()):
            parts = Pins(pin, dir="i"), Attrs(**attrs | family.pull_up)
            input_of(m, _claim(platform, Resource("rll_pulled", number, *parts)))

    def _add_leds(self, m: Module, platform: Any, levels: list[Signal]) -> None:
        for number, level in enumerate(levels):
            if has_resource(platform, "led", number):
                led = platform.lookup("led", number)
                attrs = Attrs(**{**led.attrs, **self._plan.board.led_attrs})
                with suppress(ResourceError):  # the serial port or a signal has the LED's pin
                    drive(m, _claim(platform, Resource("rll_led", number, *led.ios, attrs)), level)
        if self._plan.board.rgb_driver:
            # This LED has no resistors, so it needs the chip's current sinks, here at 2 mA.
            rgb = platform.request("rgb_led", dir="-")
            m.submodules.rgb = Instance(
                "SB_RGBA_DRV",
                *(("p", f"RGB{channel}_CURRENT", "0b000001") for channel in range(3)),
                p_CURRENT_MODE="0b1",
                i_CURREN=1,
                i_RGBLEDEN=1,
                i_RGB0PWM=levels[1],
                i_RGB1PWM=0,
                i_RGB2PWM=levels[0],
                o_RGB0=rgb.g.io,
                o_RGB1=rgb.b.io,
                o_RGB2=rgb.r.io,
            )


def _claim(platform: Any, resource: Resource) -> Any:
    """The port of a resource of our own. Raises ResourceError if its pin is taken."""
    platform.add_resources([resource])
    return platform.request(resource.name, resource.number, dir="-")
