"""The boards. A row adds what amaranth-boards does not know: our pins, and the programmer."""

from dataclasses import dataclass, field

from ..model.instrument import DESIGNS

SIGNALS = ("laser", "slot_clock", "marker", "trigger", "interlock", "detector", "reference")
SERIAL_SIGNALS = ("rx", "tx")  # header pins only on a board with no USB serial port
FT2232H, FT232H, FT231X = "0403:6010", "0403:6014", "0403:6015"


@dataclass(frozen=True, kw_only=True)
class Board:
    name: str
    platform: str  # module:Class, or file.py:Class
    chip: str = ""
    cells: int = 0  # logic cells on the chip
    designs: tuple[str, ...] = DESIGNS  # those that fit, with the default code
    # The fastest clocks that meet timing, in MHz, if they are not the family's usual ones:
    # for a beacon, for a receiver, and for pulses of half a clock.
    speeds: tuple[int, int, int] | None = None
    note: str = ""

    pins: dict[str, str] = field(default_factory=dict)  # package pins, by signal
    header: str = ""  # where on the board those pins are
    header_pins: tuple[str, ...] = ()  # free 3.3 V pins, if the platform lists no connectors
    oscillator: str | None = None  # the clock resource, if not the platform's default
    led_attrs: dict[str, str] = field(default_factory=dict)  # corrections to the platform's
    rgb_driver: bool = False  # its LED hangs on the current sinks of an UltraPlus
    # Pins that must be high, or another chip on the board disturbs the design.
    driven_high: dict[str, dict[str, str]] = field(default_factory=dict)  # with their attributes
    pulled_up: tuple[str, ...] = ()

    loader: str = ""  # openFPGALoader's name for the board, and any further options
    usb_id: str = FT2232H  # of the chip that programs it
    serial_interface: int | None = 1  # which of that chip's USB interfaces reaches our rx and tx
    sram: bool = False  # whether a bitstream can be loaded without writing the flash


def _pins(text: str) -> dict[str, str]:
    return dict(zip(SIGNALS + SERIAL_SIGNALS, text.split(), strict=False))


def _ulx3s(size: int, cells: int) -> Board:
    return Board(
        name=f"ulx3s-{size}f",
        platform=f"amaranth_boards.ulx3s:ULX3S_{size}F_Platform",
        chip=f"ECP5 LFE5U-{size}F",
        cells=cells,
        pins=_pins("B11 A10 A9 B9 A7 C8 G3"),
        header="J1: GP0 to GP5, and GP12",
        # While its GPIO0 is low, the ESP32's stock firmware is reported to load a design of its
        # own, and an ECP5 pulls unused pins down. GPIO0 is L2 up to board version 3.1.4, and F1
        # from 3.1.6. F1 is only pulled: on the older boards it is the ESP32's enable, which the
        # jumper J3 can short to ground.
        driven_high={"L2": {"DRIVE": "4"}},
        pulled_up=("F1",),
        loader="ulx3s",
        usb_id=FT231X,
        serial_interface=0,
        sram=True,
    )


def _artix(name: str, size: int, luts: int) -> Board:
    """An Arty or a Cmod. The reference is on a clock-capable pin, and JA has none."""
    arty = name == "arty"
    note = "Its bitstream needs Vivado. JA has 200 ohms in series, which rounds short pulses."
    if size == 15:
        note += " openFPGALoader knows its chip from version 1.0."
    return Board(
        name=f"{name}-a7-{size}t",
        platform=f"amaranth_boards.{name}_a7:{name.title()}A7_{size}Platform",
        chip=f"Artix-7 XC7A{size}T",
        cells=luts,
        pins=_pins("G13 B11 A11 D12 D13 B18 D15" if arty else "G17 G19 N18 L18 H17 H19 W7"),
        header=f"Pmod JA: 1, 2, 3, 4, 7 and 8; {'JB: 3' if arty else 'DIP pin 46'}",
        loader=f"arty_a7_{size}t" if arty else f"cmoda7_{size}t",
        sram=True,
        note=note,
    )


_ROWS = (
    Board(
        name="icebreaker",
        platform="amaranth_boards.icebreaker:ICEBreakerPlatform",
        chip="iCE40 UP5K",
        cells=5280,
        pins=_pins("4 2 47 45 3 48 44"),
        header="PMOD 1A: 1, 2, 3, 4, 7, 8 and 10",
        loader="ice40_generic",
    ),
    Board(
        name="icestick",
        platform="amaranth_boards.icestick:ICEStickPlatform",
        chip="iCE40 HX1K",
        cells=1280,
        pins=_pins("78 79 80 81 87 88 91"),
        header="PMOD J2: 1, 2, 3, 4, 7, 8 and 10",
        designs=("beacon",),
        loader="ice40_generic",
    ),
    Board(
        name="hx8k-evn",
        platform="amaranth_boards.ice40_hx8k_b_evn:ICE40HX8KBEVNPlatform",
        chip="iCE40 HX8K",
        cells=7680,
        pins=_pins("N16 M15 M16 L16 K15 K16 G16"),
        header="J2: 9 to 14, and 27",
        speeds=(100, 50, 100),
        loader="ice40_generic",
        sram=True,
        note="Its jumpers choose between SRAM and flash programming; see the board's manual.",
    ),
    Board(
        name="upduino-v3",
        platform="amaranth_boards.upduino_v3:UpduinoV3Platform",
        chip="iCE40 UP5K",
        cells=5280,
        pins=_pins("23 25 26 27 32 31 37 34 43"),
        header="the pins marked with these numbers",
        oscillator="clk12",
        rgb_driver=True,
        loader="ice40_generic -c ft232",
        usb_id=FT232H,
        serial_interface=None,
        note="Bridge the solder jumper OSC, which takes the 12 MHz oscillator to pin 20. "
        "For ctl, wire a 3.3 V USB serial adapter to rx and tx.",
    ),
    _ulx3s(25, 24288),
    _ulx3s(85, 83640),
    Board(
        name="tang-nano-9k",
        platform="amaranth_boards.tang_nano_9k:TangNano9kPlatform",
        chip="Gowin GW1NR-9",
        cells=8640,
        pins=_pins("25 26 27 28 29 30 56"),  # from GCLK pin 35, nextpnr finds no global route
        header="the pins marked with these numbers",
        header_pins=tuple(
            map(str, (*range(25, 43), 48, 49, 51, *range(53, 58), 63, *range(68, 78)))
        ),
        led_attrs={"IO_TYPE": "LVCMOS18"},  # their bank has 1.8 V, though the platform says 3.3 V
        loader="tangnano9k",
        sram=True,
    ),
    _artix("arty", 35, 20800),
    _artix("arty", 100, 63400),
    _artix("cmod", 15, 10400),
    _artix("cmod", 35, 20800),
)
BOARDS = {board.name: board for board in _ROWS}
