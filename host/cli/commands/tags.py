"""`rllbeacon tags`: what a capture holds."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from ....model.units import format_rate
from ..capture_options import capture_options
from ..progress import progress

if TYPE_CHECKING:
    from ...captures import Capture


@click.command("tags")
@capture_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(capture: "Capture", as_json: bool) -> None:
    """Show the channels of a recorded capture.

    FILE comes from a time tagger, a logic analyser, an oscilloscope or a simulator, or is a NumPy
    array or a list of times. In a file of levels, each leading edge is a tag. FILE may be
    compressed, or - for standard input. Several files make one pass: one after another, or one
    for each channel.

    \b
    Examples:
      rllbeacon tags pass.ptu
      rllbeacon tags times.txt --unit ns
      rllbeacon tags scope.csv --threshold auto --json
    """
    from ...captures.summary import summarise

    with progress("reading", capture.size, "B") as advance:
        channels = summarise(capture, advance)
    if as_json:
        report = {
            "version": 1,
            "format": capture.format,
            "channels": [asdict(channel) for channel in channels],
            "warnings": capture.warnings,
        }
        click.echo(json.dumps(report, indent=2))
        return
    click.echo(f"{capture.format}, {sum(channel.count for channel in channels)} tags")
    rows = [("channel", "count", "first_ps", "last_ps", "mean rate", "name")]
    for entry in channels:
        span_ps = (entry.last_ps or 0) - (entry.first_ps or 0)
        rate = format_rate((entry.count - 1) * 1e12 / span_ps, 4) if span_ps else None
        cells = (entry.channel, entry.count, entry.first_ps, entry.last_ps, rate)
        name = "".join(filter(str.isprintable, entry.name or ""))
        rows.append((*("-" if cell is None else str(cell) for cell in cells), name))  # type: ignore[arg-type]
    widths = [max(len(row[column]) for row in rows) for column in range(5)]
    for *numbers, name in rows:
        line = "  ".join(map(str.rjust, numbers, widths))
        click.echo(f"{line}  {name}".rstrip() if capture.names else line)
