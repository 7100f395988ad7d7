"""All that the build and the programmers need to know of a chip family."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from amaranth import Module, Signal, Value

from ...model.receiver.history import HISTORY_SLOTS
from ..evidence import Evidence
from ..pll import Setting, Wires

Attributes = dict[str, Any]


class Speeds(NamedTuple):
    """The fastest clocks, in MHz, at which the designs are known to meet timing."""

    beacon: int
    receiver: int
    ddr: int  # a beacon whose pulses last half a clock


class Family(ABC):
    """A chip family. An instance stands for the chip on one platform.

    No other code asks which family it has: it reads these fields and calls these methods.
    """

    title: str  # in messages
    name: str  # the folder of Yosys's models of its cells

    # Synthesis, and place and route.
    synthesis: str  # options of Yosys's synth command
    # Yosys runs this first. By default it removes an attribute that would override -nobram.
    before_synthesis = "setattr -unset ram_style"
    nextpnr = ""  # the distribution, which is also its command; with none, Vivado builds
    packer = ""  # the command that makes the bitstream
    packages: tuple[str, ...] = ()  # further distributions that shape the bitstream
    extra = ""  # the extra of rllbeacon that installs them
    cell = ""  # nextpnr's name for a logic cell
    block_ram = ""  # and for a block RAM
    history_slots = HISTORY_SLOTS  # that a receiver stores
    bitstream_suffix: str
    netlist: str  # the file that the netlist check reads
    netlist_stage = "synthesised"

    # Clocks.
    speeds: Speeds
    max_oscillator_mhz = 100
    inner_oscillator_mhz: int | None = None  # the chip's own, which can watch a reference
    derives_clocks = False  # whether its tool follows a clock's constraint through the PLL
    pll_resets_on = 1  # the level at the primitive's reset input

    # Pins.
    standard_attribute: str
    standards: tuple[str, ...]  # single-ended I/O standards; the first is the default
    pull_up: ClassVar[Attributes]
    output_register: ClassVar[Attributes] = {}  # for the last flip-flop before a pin
    ddr_latency: int | None = None  # clocks from two samples to the pin; None with no DDR pads
    ddr_floats = True  # whether a DDR pad must be switched off, as it cannot be reset to dark

    # Programming, with openFPGALoader.
    sram_options: tuple[str, ...] = ()
    flash_options: tuple[str, ...] = ("-f", "--verify")
    evidence: Evidence
    flash_needs_bridge = False  # a bitstream of the programmer's own, between JTAG and the flash
    has_iceprog = False

    def __init__(self, platform: Any) -> None:
        self.platform = platform

    @staticmethod
    @abstractmethod
    def serves(platform: Any) -> bool:
        """Whether an Amaranth platform has a chip of this family."""

    def nextpnr_arguments(self, given: list[str], mhz: list[float], folder: Path) -> list[str]:
        """Amaranth's arguments, put right. `mhz` has each clock's rate, the design's first."""
        return given

    @abstractmethod
    def pll_settings(self, source: Fraction) -> Iterator[Setting]:
        """The settings that keep the PLL within its data sheet, at a source of this rate."""

    @abstractmethod
    def add_pll(self, m: Module, source: Any, setting: Setting, wires: Wires) -> None:
        """Add the PLL's primitive. `source` is a port or a signal."""

    def pll_hides(self, pin: str) -> bool:
        """Whether the logic cannot read this package pin while the PLL is in use."""
        return False

    def add_inner_oscillator(self, m: Module, clock: Signal) -> float:
        """Drive `clock` from the chip's own oscillator. Returns the most that its rate can be."""
        raise NotImplementedError

    def ddr_attributes(self, dark: int) -> Attributes:
        """Of a DDR pad whose dark level is this: fast edges, and a weak pull to that level."""
        raise NotImplementedError

    def add_ddr_pad(self, m: Module, port: Any, samples: Value, dark: int, driven: Value) -> None:
        """Send bit 0 of `samples` and then bit 1 in each clock. It floats unless `driven`."""
        raise NotImplementedError


# Yosys has no simulation models of these families' block RAMs and multipliers, so a netlist that
# used them could not be checked.
ONLY_CELLS_WITH_MODELS = "-nobram -nodsp"
LVCMOS = ("LVCMOS33", "LVCMOS25", "LVCMOS18", "LVCMOS15", "LVCMOS12")
