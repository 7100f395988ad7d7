"""`rllbeacon flash`."""

from pathlib import Path
from typing import Any

import click

from ....model import CheckError, InputError
from ..board_options import board_options, parse_board_options
from ..build_summary import how_to_finish, print_summary
from ..progress import note, relaying, working

_NOT_KNOWN_STATUS = 3


@click.command("flash")
@board_options
@click.option("--persistent", is_flag=True, help="Write the flash, even if SRAM can be loaded.")
@click.option("--usb", metavar="BUS:DEVICE", help="Which of several attached boards to program.")
@click.option(
    "--port",
    metavar="P",
    help="The serial port on which to ask the board what it runs.  "
    "[default: on Linux, that of the programmed USB device]",
)
@click.option("--dry-run", is_flag=True, help="Build, and print the programmer's command.")
def command(
    board: str,
    verify: bool,
    output: Path | None,
    persistent: bool,
    usb: str | None,
    port: str | None,
    dry_run: bool,
    **settings: Any,
) -> None:
    """Build if need be, program the board, and ask it whether the design is running.

    If the board gives no answer, the programmer's account decides. Exits 0 if the design is
    confirmed as running or as written, 1 if it failed, and 3 if that is not known.

    \b
    Examples:
      rllbeacon flash --board icebreaker --slot-rate 100kHz --pulse-width 250ns
      rllbeacon flash --board tang-nano-9k --design loopback
      rllbeacon flash --board ulx3s-85f --persistent
    """
    from ....boards.build_plan import make_plan
    from ....boards.programmers import make_job
    from ...files.builds import build_board
    from ...flash import Outcome, flash

    options, pins, io_standards = parse_board_options(**settings)
    choices: dict[str, Any] = {"persistent": persistent, "address": usb, "dry_run": dry_run}
    # A missing programmer is refused before the build. The boards are looked for again after it.
    make_job(make_plan(board, options, pins, io_standards), Path(), **choices)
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
    if not built.bitstream:
        raise InputError(f"there is no bitstream to flash without Vivado; {how_to_finish(built)}")
    job = make_job(built.plan, built.bitstream, **choices)
    if dry_run:
        click.echo(f"would run: {job}")
        return

    with relaying() as show:
        result = flash(job, built.report["build_id"], port, show)
    if result.silence:
        note(f"note: the board itself gave no answer (see --port): {result.silence}")
    line = f"{result.outcome.value}: {result.reason}"
    if result.outcome is Outcome.FAILED:
        raise CheckError(line)
    if result.outcome is Outcome.NOT_KNOWN:
        note(f"rllbeacon: {line}")
        raise click.exceptions.Exit(_NOT_KNOWN_STATUS)
    if job.sram:
        click.echo("loaded into SRAM, until the power goes; --persistent writes the flash")
    elif result.starts_from_flash:
        click.echo("written to the flash; the design starts at every power-up")
    else:
        click.echo("sent to the flash; power the board up again to see that the design starts")
    click.echo(line)
