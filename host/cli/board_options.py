"""The options that `build`, `flash` and `emulate` share."""

from pathlib import Path
from typing import Any

import click

from ...boards.options import Options
from ...model import InputError
from ...model.settings import settings_of
from .options import binary_code_options, setting_options, stack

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
    return Options(**settings), chosen, _by_signal(io_standards, "all", "--io-standard")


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
