"""`rllbeacon check`: whether a trace of a laser's signal equals the model."""

import json
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ....model import CheckError, Code
from ....model.settings import settings_of
from ...check.settings import CheckSettings
from ..capture_options import capture_options
from ..options import OUTPUT_FILE, binary_code_options, given, setting_options
from ..progress import note_slow_key, progress
from ..table import table

if TYPE_CHECKING:
    from ...captures import Capture

# The polarity is an option of the capture, and a trace cannot show a delay that never changes.
_SETTINGS = [
    name for name in settings_of(CheckSettings) if name not in ("active_low", "pulse_delay")
]


@click.command("check")
@binary_code_options
@setting_options(CheckSettings, *_SETTINGS)
@click.option("--channel", type=int, metavar="N", help="The laser's channel, if there are several.")
@capture_options
@click.option("--plot", type=OUTPUT_FILE, help="Draw the first fault: .png, .svg or .pdf.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    capture: "Capture",
    code: Code,
    channel: int | None,
    plot: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Compare a trace of the laser's signal with the model.

    FILE is anything that `rllbeacon tags` reads: a simulator's VCD, or the capture of an on-chip
    analyser, a logic analyser, a scope or a time tagger. It needs 2n slots or more, from any
    position. The exit status is 0 if every slot is right, 1 for a fault, and 2 if the trace
    cannot be judged.

    \b
    Examples:
      rllbeacon check dump.vcd --signal tb.laser --slot-rate 1MHz --pulse-width 100ns
      rllbeacon check digital.csv --channel 0 --pulse-width 250ns --plot fault.png
      rllbeacon check iladata.csv --sample-rate 100MHz --slot-rate 10MHz --json
    """
    from ...check.plot import draw_report
    from ...check.report import check_capture
    from ...files.pictures import plot_file

    wanted = CheckSettings(**given(settings))
    note_slow_key(code)
    with ExitStack() as stack:
        draw = stack.enter_context(plot_file(plot, draw_report)) if plot else None
        with progress("checking", capture.size, "B") as advance:
            report = check_capture(capture, code, wanted, channel, advance)
        if draw:
            draw(report)
    click.echo(json.dumps(report.as_json(), indent=2) if as_json else table(report.rows()))
    if report.outcome.faults.first:
        raise CheckError(report.verdict())
    if not as_json:
        click.echo(report.verdict())
