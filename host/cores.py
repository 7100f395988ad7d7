"""The cores that can be exported, verified and proved: each one's settings, and how it is made.

Amaranth is imported only when a core is made, so that `--help` and bad input stay quick.
"""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar

from ..model import Code, InputError
from ..model.instrument import (
    ARCH_HELP,
    ARCHITECTURES,
    BUSES,
    COPIES,
    BeaconSettings,
    Design,
    StartSettings,
)
from ..model.settings import Settings, check_names, setting
from ..model.timing import PulseSettings, Timing
from ..model.units import RATE

# A receiver whose decoder takes longer than this many windows is noticeably slow to lock.
_SLOW_DECODE_WINDOWS = 20


@dataclass(frozen=True, kw_only=True)
class Core(Settings):
    """One core, with all its settings."""

    name: ClassVar[str]
    summary: ClassVar[str]
    example: ClassVar[str]  # options that are worth showing in the help
    count_help: ClassVar[str] = "Slots to check from reset, and again from loaded windows."
    has_streams: ClassVar[bool] = True  # whether it has ports that AXI4-Stream can name
    binary_only: ClassVar[bool] = False  # whether it refuses a code with an alphabet

    code: Code = field(default_factory=Code)
    arch: str = setting("small", ARCHITECTURES, ARCH_HELP)

    def make(self) -> Any:
        """The Amaranth component."""
        raise NotImplementedError

    def achieved(self) -> dict[str, str]:
        """What rounding to whole clocks made of the settings, as labelled lines."""
        return {}

    def warnings(self, component: Any) -> list[str]:
        """What would surprise the user who asked for these settings. `component` is from `make`."""
        return []


@dataclass(frozen=True, kw_only=True)
class _Clocked(Settings):
    clock: Fraction = setting(Fraction(12_000_000), RATE, "The rate of clk.")


@dataclass(frozen=True, kw_only=True)
class _Loadable(StartSettings):
    load: bool = setting(False, bool, "Add ports that load a window.")


@dataclass(frozen=True, kw_only=True)
class GeneratorCore(_Loadable, Core):
    name = "generator"
    summary = "The sequence as a stream of bits."
    example = "-n 24 -s 1 --arch fast"

    width: int | None = setting(
        None, int, "Give W slots in each clock, on o_bits. Implies the fast circuit.", letter="W"
    )

    def make(self) -> Any:
        from ..hdl import Generator, WideGenerator

        if self.width is None:
            return Generator(self.code, arch=self.arch, start=self.start, loadable=self.load)
        if self.load or self.arch != "fast":
            other, name = ("loading", "load") if self.load else ("the small circuit", "arch")
            raise InputError(
                f"the wide generator does not support {other}; leave out one of the two",
                settings=["width", name],
            )
        return WideGenerator(self.code, self.width, start=self.start)


@dataclass(frozen=True, kw_only=True)
class TransmitterCore(_Loadable, PulseSettings, _Clocked, Core):
    name = "transmitter"
    summary = "The sequence as laser pulses."
    example = "--clock 48MHz --slot-rate 100kHz --pulse-width 250ns"
    has_streams = False

    serial: int = setting(1, int, "Samples of pulse in a clock, for a serialiser.", letter="W")

    @property
    def timing(self) -> Timing:
        return Timing(clock=self.clock, serial=self.serial, **self.keywords(PulseSettings))

    def make(self) -> Any:
        timing = self.timing
        from ..hdl import Transmitter

        return Transmitter(self.code, timing, arch=self.arch, start=self.start, loadable=self.load)

    def achieved(self) -> dict[str, str]:
        return self.timing.summary()

    def warnings(self, component: Any) -> list[str]:
        warning = self.timing.warning()
        return [warning] if warning else []


@dataclass(frozen=True, kw_only=True)
class BeaconCore(BeaconSettings, TransmitterCore):
    name = "beacon"
    summary = "A transmitter with a position, a trigger, an interlock and registers."
    example = "--clock 48MHz --pulse-width 250ns --trigger --bus axi-lite"
    count_help = "Slots to check from reset."

    bus: str = setting(
        "none", (*BUSES, "ports"), "Add its registers: on this bus, or as plain ports."
    )
    redundancy: int = setting(1, int, "3 builds three copies, and a vote before each output.")

    def make(self) -> Any:
        self._check_options()
        # `interlock` asks for a board's pin. An export has the port in any case.
        settings = self.keywords(BeaconSettings)
        settings["interlock"] = False
        shared: dict[str, Any] = {"arch": self.arch, "start": self.start}
        design = Design(
            code=self.code, timing=self.timing, redundancy=self.redundancy, **shared, **settings
        )
        from ..hdl import Beacon
        from ..hdl.control.on_bus import OnBus
        from ..hdl.redundancy import Redundant

        def one_copy() -> Beacon | OnBus:
            if self.bus != "none":
                return OnBus(design, self.bus)
            return Beacon(
                self.code,
                design.timing,
                loadable=self.load,
                trigger=self.trigger,
                redundant=self.redundancy > 1,
                **shared,
            )

        return one_copy() if self.redundancy == 1 else Redundant(one_copy)

    def _check_options(self) -> None:
        if self.load and self.bus != "none":
            raise InputError(
                "a bus sets the position through its register `start`, so it has no load ports",
                settings=["bus", "load"],
            )
        if self.pps and self.bus == "none":
            raise InputError(
                "a beacon follows a PPS through its registers; give it a bus, or plain ports",
                settings=["pps", "bus"],
            )
        if self.redundancy not in COPIES:
            raise InputError(
                f"the redundancy is {self.redundancy}; give 3 copies for a vote, or 1 for none",
                settings=["redundancy"],
            )


@dataclass(frozen=True, kw_only=True)
class DecoderCore(Core):
    name = "decoder"
    summary = "A window's position in the sequence."
    example = "-n 24 -s 1 --arch fast"
    count_help = "Words to decode; as many as there are means every word."

    def make(self) -> Any:
        from ..hdl import Decoder

        return Decoder(self.code, arch=self.arch)


@dataclass(frozen=True, kw_only=True)
class ReceiverCore(_Clocked, Core):
    name = "receiver"
    summary = "A detector's pulses as a position that can be trusted."
    example = "--clock 48MHz --slot-rate 1MHz --active-low"
    count_help = "Slots to receive; by default enough to lock twice."
    binary_only = True

    slot_rate: Fraction = setting(PulseSettings.slot_rate, RATE, "The transmitter's slot rate.")
    active_low: bool = setting(False, bool, "The beacon detector's pulses are low.")
    event_active_low: bool = setting(False, bool, "The photon detector's pulses are low.")
    stamp_depth: int = setting(256, int, "Event stamps that can wait to be read.", letter="D")
    bus: str = setting("none", BUSES, "Add its registers, on this bus.")

    def make(self) -> Any:
        from ..hdl import Receiver
        from ..hdl.control.on_bus import OnBus

        keywords = self.keywords(ReceiverCore)
        bus = keywords.pop("bus")
        receiver = Receiver(self.code, **keywords)
        return receiver if bus == "none" else OnBus(receiver, bus)

    def warnings(self, component: Any) -> list[str]:
        receiver = component if self.bus == "none" else component.registers.receiver
        slots = receiver.twin.decode_slots
        if slots <= _SLOW_DECODE_WINDOWS * self.code.n:
            return []
        remedy = "the rule lex" if self.code.min_weight else "the fast circuit"
        return [f"decoding takes {slots} slots, which delays each lock; {remedy} is quicker"]


CORES: dict[str, type[Core]] = {
    core.name: core
    for core in (GeneratorCore, TransmitterCore, BeaconCore, DecoderCore, ReceiverCore)
}


def configure(name: str, code: Code, settings: dict[str, Any]) -> Core:
    """The core of this name, with the settings that a user gave and the defaults for the rest."""
    if name not in CORES:
        raise InputError(f"there is no core {name!r}; use one of {', '.join(CORES)}")
    check_names(CORES[name], settings, f"the {name}")
    if settings.get("width") is not None:
        settings = {"arch": "fast"} | settings
    return CORES[name](code=code, **settings)
