"""`rllbeacon ctl`."""

import json
import sys
import time
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ....model import CheckError, InputError
from ....model.time_of_day import LEAP_SECONDS
from ....model.units import format_rate, format_time
from ..options import INPUT_FILE, OUTPUT_FILE, RATE, TIME
from ..progress import note

if TYPE_CHECKING:
    from ...controller import Controller
    from ...controller.reports import Alignment

_MOST_SECONDS = 30  # to settle on a PPS; about five are usual
_DOUBTFUL_OFFSET = 0.25  # seconds between the host's clock and the PPS

_json_option = click.option("--json", "as_json", is_flag=True, help="One JSON object a line.")


def _ppm(text: str) -> Fraction:
    try:
        return Fraction(str(float(text.lower().removesuffix("ppm"))))
    except ValueError:
        raise ValueError(f"{text!r} is no trim; write one such as -20.5ppm") from None


@click.group("ctl")
@click.option("--port", metavar="P", envvar="RLLBEACON_PORT", help="Such as /dev/ttyUSB1 or COM4.")
@click.option("--key", type=INPUT_FILE, help="The key of a keyed beacon, to set its position.")
def command(port: str | None, key: Path | None) -> None:
    """Control a running board over its USB serial port.

    With no board, `rllbeacon emulate` gives a port to try this on.

    \b
    Examples:
      rllbeacon ctl --port /dev/ttyUSB1 status --watch
      rllbeacon ctl --port /dev/ttyUSB1 set --slot-rate 200kHz --pulse-width 250ns
      rllbeacon ctl --port /dev/ttyUSB1 arm --position 0
      rllbeacon ctl --port /dev/ttyUSB1 align --follow
    """


def _connect() -> "Controller":
    from ...controller import Controller
    from ...keyfile import load_key

    context = click.get_current_context()
    options = context.parent.params if context.parent else {}
    if not options["port"]:
        raise InputError("no port is named; write `ctl --port P` before the action")
    code = load_key(options["key"]) if options["key"] else None
    return context.with_resource(Controller(options["port"], code=code))


def _lines(fields: dict[str, Any]) -> list[str]:
    formats = {"hz": format_rate, "s": format_time, "ppm": "{:.2f} ppm".format}
    lines = []
    for name, value in fields.items():
        label, _, unit = name.rpartition("_")
        if label and unit in formats:
            name, value = label, "none" if value is None else formats[unit](value)
        elif name == "max_duty" and value:
            value = f"{value * 100:g} %"
        elif value is None or isinstance(value, bool):
            value = {None: "none", True: "yes", False: "no"}[value]
        lines.append(f"{name.replace('_', ' '):<14} {value}")
    return lines


@command.command()
@_json_option
def identity(as_json: bool) -> None:
    """Show what the board was built with."""
    fields = asdict(_connect().identity)
    click.echo(json.dumps(fields) if as_json else "\n".join(_lines(fields)))


@command.command()
@click.option("--watch", is_flag=True, help="Keep it up to date, until Ctrl-C.")
@_json_option
def status(watch: bool, as_json: bool) -> None:
    """Show the beacon's settings and position, and the receiver's lock."""
    board, drawn = _connect(), 0
    readers: dict[str, Any] = {"beacon": board.beacon_status, "receiver": board.receiver_status}
    halves = [half for half in readers if board.identity.design in (half, "loopback")]
    if board.identity.pps:
        readers["edge"] = board.edge
        halves.append("edge")
    while True:
        report = {half: asdict(readers[half]()) for half in halves}
        lines = [f"{half:<9} {line}" for half in halves for line in _lines(report[half])]
        if drawn and sys.stdout.isatty() and not as_json:
            click.echo(f"\x1b[{drawn}F\x1b[J", nl=False)  # back to the top of the last view
        click.echo(json.dumps(report) if as_json else "\n".join(lines))
        if not watch:
            return
        drawn = len(lines)
        time.sleep(0.25)


@command.command()
def enable() -> None:
    """Let the laser fire."""
    _connect().enable()


@command.command()
def disable() -> None:
    """Keep the laser dark. The pattern keeps time."""
    _connect().disable()


@command.command("set")
@click.option("--slot-rate", type=RATE)
@click.option("--pulse-width", type=TIME)
@click.option("--pulse-delay", type=TIME, help="From a slot's start to its pulse.")
@click.option(
    "--trim",
    "trim_ppm",
    type=_ppm,
    metavar="PPM",
    help="With --pps: run this much above the built slot rate, or above --slot-rate.",
)
@click.option("--position", type=int, metavar="P", help="Go on from here, with the next slot.")
@click.option(
    "--at-edge", is_flag=True, help="With --pps: set the position at the trigger's next edge."
)
def set_(position: int | None, at_edge: bool, **timing_options: Fraction | None) -> None:
    """Change the rate, the pulse or the position, until the power goes."""
    retimed = any(value is not None for value in timing_options.values())
    if not retimed and position is None:
        raise InputError(
            "nothing to set; give --slot-rate, --pulse-width, --pulse-delay, --trim or --position"
        )
    if at_edge and position is None:
        raise InputError("--at-edge says when to set a position; give --position too")
    board = _connect()
    if position is not None:
        board.code.check_position(position)  # refuse a bad one before anything changes
    if at_edge:
        board.edge()  # and likewise a board that cannot follow a PPS
    if retimed:
        timing = board.set_timing(**timing_options)
        for label, text in timing.summary().items():
            if label.startswith(("slot", "pulse")):
                click.echo(f"{label:<14} {text}")
        if warning := timing.warning():
            note(f"warning: {warning}")
        if timing_options["slot_rate"] and board.identity.design == "loopback":
            note("the board's receiver locks only at the slot rate that it was built for")
    if position is not None:
        board.set_position(position, at_edge=at_edge)


@command.command()
def clear() -> None:
    """Clear the flags `tripped` and `fault`. Each stays while its cause does."""
    _connect().clear_flags()


@command.command()
@_json_option
def registers(as_json: bool) -> None:
    """Show the raw fields of every register."""
    found = _connect().read_registers()
    lines = (f"{r:<12} {f:<13} {value}" for r in found for f, value in found[r].items())
    click.echo(json.dumps(found) if as_json else "\n".join(lines))


@command.command()
@click.option(
    "--gps-second",
    type=click.IntRange(0),
    metavar="S",
    help="What the next edge marks.  [default: by this computer's clock]",
)
@click.option(
    "--leap-seconds",
    type=click.IntRange(0, 1000),
    default=LEAP_SECONDS,
    show_default=True,
    metavar="L",
    help="How far GPS time is ahead of that clock's UTC.",
)
@click.option("--slot-rate", type=RATE, help="[default: the rate that it was built for]")
@click.option("--follow", is_flag=True, help="Keep it aligned, until Ctrl-C.")
@_json_option
def align(follow: bool, as_json: bool, **settings: Any) -> None:
    """Make the position tell GPS time, by a PPS on the trigger. The build needs --pps."""
    in_a_row = 0
    for seconds, report in enumerate(_connect().align(**settings), start=1):
        if seconds == 1:
            _say_where_the_time_is_from(report)
        click.echo(json.dumps(asdict(report)) if as_json else _alignment_line(report))
        in_a_row = in_a_row + 1 if report.aligned else 0
        if not follow and in_a_row == 2:
            note("aligned; it now drifts with the board's clock, unless --follow keeps steering it")
            return
        if not follow and seconds == _MOST_SECONDS:
            raise CheckError(f"not aligned after {seconds} s; the PPS may have too much jitter")


def _say_where_the_time_is_from(report: "Alignment") -> None:
    if (offset := report.host_offset_s) is None:
        return
    note(f"the seconds are named by this computer's clock, which is {offset:+.3f} s from the PPS")
    if abs(offset) > _DOUBTFUL_OFFSET:
        note("warning: so they may be wrong; set that clock, or give --gps-second")


def _alignment_line(report: "Alignment") -> str:
    state = "aligned" if report.aligned else "settling"
    if report.early_s is None:
        where = "setting the position"
    elif report.early_s:
        where = f"{format_time(abs(report.early_s))} {'early' if report.early_s > 0 else 'late'}"
    else:
        where = "on the edge"
    return (
        f"GPS second {report.gps_second}: {state}, {where}; "
        f"the clock is off by {report.clock_error_ppm:+.2f} ppm"
    )


@command.command()
@click.option("--position", type=int, default=0, show_default=True, metavar="P")
def arm(position: int) -> None:
    """Pause, and start from a position at the trigger's next rising edge."""
    board = _connect()
    board.set_position(position, on_trigger=True)
    if not board.beacon_status().enabled:
        note("warning: the beacon is disabled, and stays dark until `ctl enable`")


@command.command()
@click.option("-o", "--output", type=OUTPUT_FILE, required=True, help="A .csv or .npy file.")
@click.option("--count", type=click.IntRange(1), metavar="C", help="Stop after so many stamps.")
@click.option("--duration", type=TIME, help="Stop after this time.  [default: at Ctrl-C]")
def record(output: Path, count: int | None, duration: Fraction | None) -> None:
    """Write the receiver's event stamps as a capture, in the transmitter's time."""
    from ...captures.writers import capture_file
    from ...controller import recording

    board = _connect()
    with capture_file(output) as write:
        made = recording.record(board, write, count, duration)
        if not made.stamps:
            raise made.failure or CheckError(
                f"no event came while the receiver was locked, and {made.unlocked} while it was not"
            )
    note(f"wrote {made.stamps} stamps to {output}; time 0 is position {made.origin}")
    if made.unlocked:
        note(f"left out {made.unlocked} that came while the receiver was not locked")
    if made.lost:
        note(f"warning: {made.lost} events came faster than the port could take them, and are lost")
    if made.failure:
        raise made.failure
