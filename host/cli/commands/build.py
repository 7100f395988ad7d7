"""`rllbeacon build`."""

from pathlib import Path
from typing import Any

import click

from ..board_options import board_options, parse_board_options
from ..build_summary import print_summary
from ..progress import working


@click.command("build")
@board_options
def command(board: str, verify: bool, output: Path | None, **settings: Any) -> None:
    """Build a bitstream and its report.json for a board.

    For a board that needs Vivado it writes a project, and runs Vivado if that is installed.
    Exits 1 if the design does not fit, misses timing or fails --verify.

    \b
    Examples:
      rllbeacon build --board icebreaker -o build/icebreaker
      rllbeacon build --board ulx3s-25f --slot-rate 1MHz --pulse-width 10ns --verify
      rllbeacon build --board icestick --reference 10MHz --trigger --pin 112
    """
    from ...files.builds import build_board

    options, pins, io_standards = parse_board_options(**settings)
    built = build_board(
        board,
        options,
        pins=pins,
        io_standards=io_standards,
        output=output,
        verify=verify,
        step=working,
    )
    print_summary(built)
