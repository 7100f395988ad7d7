"""The Xilinx (AMD) 7-series."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import Any, ClassVar

from amaranth import ClockSignal, Const, Instance, Module, ResetSignal, Signal, Value
from amaranth.vendor import XilinxPlatform

from ..evidence import READ_BACK, Evidence, Sign
from ..pads import drive, input_of
from ..pll import MHZ, Setting, Wires
from .family import LVCMOS, ONLY_CELLS_WITH_MODELS, Attributes, Family, Speeds

_DONE = Sign(
    r"isc_ena \d init \d done 1",
    "the FPGA raised DONE",
    if_missing="versions before 0.13 never tell",
)


class Series7(Family):
    title = "Xilinx 7-series"
    name = "xilinx"

    synthesis = f"-flatten {ONLY_CELLS_WITH_MODELS}"
    bitstream_suffix = ".bit"
    netlist = "top.json"

    speeds = Speeds(125, 50, 125)
    max_oscillator_mhz = 400
    inner_oscillator_mhz = 65  # CFGMCLK, the clock of its configuration logic
    derives_clocks = True

    standard_attribute = "IOSTANDARD"
    standards = (*LVCMOS, "LVTTL")
    pull_up: ClassVar[Attributes] = {"PULLUP": "TRUE"}
    # In the pad, where no route can skew it.
    output_register: ClassVar[Attributes] = {"IOB": "TRUE"}
    ddr_latency = 1
    ddr_floats = False

    # To write the flash, openFPGALoader first loads a bridge of its own, which raises DONE too.
    # It does not wait to see the design start afterwards.
    evidence = Evidence(sram=[_DONE], flash=[READ_BACK])
    flash_needs_bridge = True

    @staticmethod
    def serves(platform: Any) -> bool:
        return isinstance(platform, XilinxPlatform) and platform.family == "series7"

    def pll_settings(self, source: Fraction) -> Iterator[Setting]:
        """Of an MMCM of the slowest grade: 10 MHz or more at the detector, 600 to 1200 at the VCO.

        For the least jitter, AMD advises the smallest divider, and then the fastest VCO.
        """
        best: dict[Fraction, Setting] = {}
        rounded = 1000 * MHZ / _period_ns(source)  # Vivado checks the limits against this
        for divider, feedback in product(range(1, 9), range(64, 1, -1)):
            if all(
                rate / divider >= 10 * MHZ and 600 * MHZ <= rate * feedback / divider <= 1200 * MHZ
                for rate in (source, rounded)
            ):
                vco = source * feedback / divider
                for output in range(3, vco // (10 * MHZ) + 1):
                    best.setdefault(vco / output, Setting(vco / output, divider, feedback, output))
        return iter(best.values())

    def add_pll(self, m: Module, source: Any, setting: Setting, wires: Wires) -> None:
        compared = setting.rate * setting.output_divider / setting.feedback_divider
        feedback, unbuffered = Signal(name="pll_feedback"), Signal(name="pll_clock")
        m.submodules.pll = Instance(
            "MMCME2_BASE",
            p_CLKIN1_PERIOD=float(_period_ns(compared * setting.reference_divider)),
            p_DIVCLK_DIVIDE=setting.reference_divider,
            p_CLKFBOUT_MULT_F=float(setting.feedback_divider),
            p_CLKOUT0_DIVIDE_F=float(setting.output_divider),
            i_PWRDWN=0,
            i_RST=wires.reset,
            i_CLKIN1=input_of(m, source),
            i_CLKFBIN=feedback,
            o_CLKFBOUT=feedback,
            o_CLKOUT0=unbuffered,
            o_LOCKED=wires.lock,
        )
        m.submodules.pll_buffer = Instance("BUFG", i_I=unbuffered, o_O=wires.clock)

    def add_inner_oscillator(self, m: Module, clock: Signal) -> float:
        idle = {"CLK": 0, "GSR": 0, "GTS": 0, "PACK": 0, "USRCCLKO": 0}
        idle |= {"KEYCLEARB": 1, "USRCCLKTS": 1, "USRDONEO": 1, "USRDONETS": 1}
        inputs = (("i", name, Const(level, 1)) for name, level in idle.items())
        m.submodules.inner = Instance("STARTUPE2", *inputs, o_CFGMCLK=clock)
        return 1.5 * self.inner_oscillator_mhz * MHZ  # its tolerance is 50 %

    def ddr_attributes(self, dark: int) -> Attributes:
        return {"SLEW": "FAST"}  # it never floats, so it needs no pull

    def add_ddr_pad(self, m: Module, port: Any, samples: Value, dark: int, driven: Value) -> None:
        pad = Signal()
        m.submodules += Instance(
            "ODDR",
            p_DDR_CLK_EDGE="SAME_EDGE",
            p_SRTYPE="ASYNC",
            p_INIT=Const(dark, 1),
            i_C=ClockSignal(),
            i_CE=1,
            i_R=Const(0) if dark else ResetSignal(),
            i_S=ResetSignal() if dark else Const(0),
            i_D1=samples[0],
            i_D2=samples[1],
            o_Q=pad,
        )
        drive(m, port, pad, driven)


def _period_ns(rate: Fraction) -> Fraction:
    """The MMCM takes its source's period to the nearest picosecond."""
    return round(1000 * MHZ / rate, 3)
