"""What `build`, `flash` and `emulate` share."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...boards.options import Options
from ...model import InputError
from ...model.settings import settings_of
from ...model.units import format_rate
from .options import binary_code_options, setting_options, stack
from .progress import note, note_timing, working

if TYPE_CHECKING:
    from ...boards.build_plan import Plan
    from ..files.builds import Build

# An emulated board has no pins and no PLL.
_NEEDS_A_BOARD = ("interlock", "jumper", "reference", "clock")

design_options = stack(
    binary_code_options,
    setting_options(
        Options, *(name for name in settings_of(Options) if name not in _NEEDS_A_BOARD)
    ),
)
board_options = stack(
    click.option(
        "--board",
        required=True,
        metavar="B",
        help="A name from `rllbeacon boards`, or your own platform as file.py:Class.",
    ),
    binary_code_options,
    setting_options(Options),
    click.option(
        "--pin",
        "pins",
        multiple=True,
        metavar="[SIGNAL=]PIN",
        help="Move the laser, or another signal, to a header pin.",
    ),
    click.option(
        "--io-standard",
        "io_standards",
        multiple=True,
        metavar="[SIGNAL=]STANDARD",
        help="The I/O standard of one signal's pin, or of all, such as LVCMOS18.  [default: 3.3 V]",
    ),
    click.option("--verify", is_flag=True, help="Check the netlist against the model."),
    click.option(
        "-o",
        "--output",
        type=click.Path(file_okay=False, path_type=Path),
        metavar="DIR",
        help="[default: build/BOARD]",
    ),
)


def parse_board_options(
    pins: tuple[str, ...], io_standards: tuple[str, ...], **settings: Any
) -> tuple[Options, dict[str, str], dict[str, str]]:
    """The settings of a build, and the pins and I/O standards by signal."""
    usual = "detector" if settings["kind"] == "receiver" else "laser"
    chosen = _by_signal(pins, usual, "--pin")
    options = Options(**settings, events="event_pulse" in chosen)
    return options, chosen, _by_signal(io_standards, "all", "--io-standard")


def _by_signal(texts: tuple[str, ...], usual: str, option: str) -> dict[str, str]:
    """Read values of the form [SIGNAL=]VALUE. One with no signal is for `usual`."""
    values: dict[str, str] = {}
    for text in texts:
        signal, _, value = text.rpartition("=")
        signal = signal or usual
        if signal in values:
            raise InputError(f"{option} is given twice for {signal}; give it once")
        values[signal] = value
    return values


def plan_from(board: str, pins: tuple[str, ...], options: dict[str, Any]) -> "Plan":
    """Check the options against the board."""
    from ...boards.build_plan import make_plan

    return make_plan(board, *parse_board_options(pins, **options)[:2])


def output_folder(plan: "Plan", output: Path | None) -> Path:
    return output or Path("build", plan.board.name)


def build_and_tell(plan: "Plan", folder: Path, verify: bool) -> "Build":
    """Build if need be, and print the result."""
    from ..files.builds import build

    built = build(plan, folder, working, verify=verify)
    design = plan.design
    if built.reused:
        note("the design is unchanged, so it was not built again")
    if design.sends:
        note_timing(design.timing)
    for signal in design.signals:
        if signal in plan.board.pins and signal not in plan.pins:
            note(
                f"warning: the {signal}'s pin is taken, so it is left out; give --pin {signal}=PIN"
            )
    source = "the reference" if "reference" in plan.pins else "the oscillator"
    rows = {
        "design": f"{design.kind}, {design.code}, on {plan.board.name}",
        "clock source": f"{source}, {format_rate(plan.source_rate)}"
        + ", through the PLL" * bool(plan.pll),
        "pins": ", ".join(f"{signal} {pin}" for signal, pin in plan.pins.items()),
    }
    for label, text in (rows | _results(built, folder)).items():
        click.echo(f"{label:<15} {text}".replace("\n", f"\n{'':16}"))
    if design.timing.serial > 1 and plan.family.name != "xilinx":
        note("note: if the clock stops, the laser's pin floats; a resistor must hold it dark")
    if plan.board.note:
        note(f"note: {plan.board.note}")
    return built


def how_to_finish(folder: Path) -> str:
    """What a user with no Vivado on this machine does next."""
    from ...boards.vivado import ARGUMENTS, PROJECT

    return (
        f"run `vivado {' '.join(ARGUMENTS)}` in {folder / PROJECT}, or in a copy that you "
        "bring back, and repeat this command"
    )


def _results(built: "Build", folder: Path) -> dict[str, str]:
    report = built.report
    if built.bitstream:
        speeds = "needs {constraint_mhz:g} MHz, reaches {achieved_mhz:g} MHz"
        rows = {
            "logic cells": " of ".join(
                str(count) for key in ("used", "available") if (count := report["cells"][key])
            ),
            "timing": "; ".join(speeds.format(**clock) for clock in report["clocks"]) or "met",
        }
    else:
        rows = {"logic cells": f"{report['cells']['used']}, by Yosys", "timing": "not checked"}
    if verified := report.get("verified"):
        rows["verified"] = "\n".join([f"the {verified['netlist']} netlist:", *verified["covered"]])
    if built.bitstream:
        return rows | {"bitstream": str(built.bitstream)}
    return rows | {"bitstream": "none: Vivado is not on PATH", "next": how_to_finish(folder)}
