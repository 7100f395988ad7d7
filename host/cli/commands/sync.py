"""`rllbeacon sync`."""

import json
from dataclasses import asdict
from fractions import Fraction
from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ....model import CheckError, Code, InputError
from ....model.units import format_rate, format_time, parse_time
from ..capture_options import capture_options
from ..options import OUTPUT_FILE, RATE, SIGNED_TIME, binary_code_options
from ..progress import note, progress
from ..table import table

if TYPE_CHECKING:
    from ...captures import Capture
    from ...sync import Stretch

_COMPILING = "First use of sync: compiling its inner loops, which takes some seconds, once."
_DELAY = "How late this channel's tags come."


@click.command()
@capture_options
@binary_code_options
@click.option("--slot-rate", type=RATE, help="The transmitter's.  [default: estimated]")
@click.option("--channel", metavar="C", help="The beacon's number or name.  [default: found]")
@click.option("--expect", type=int, metavar="P", help="The position at the beacon's first tag,")
@click.option("--tolerance", metavar="T", help="to within so many slots, or a time.")
@click.option("-o", "--output", type=OUTPUT_FILE, help="Each beacon pulse's position (.csv, .npy).")
@click.option("--map", "mapped", type=OUTPUT_FILE, help="The other channels in transmitter time.")
@click.option("--delay", type=(str, SIGNED_TIME), multiple=True, metavar="C TIME", help=_DELAY)
@click.option("--qubit-rate", type=RATE, help="Add each tag's qubit to the map.")
@click.option("--uncertainty", is_flag=True, help="Add the clock's, for each tag, to the map.")
@click.option("--plot", type=OUTPUT_FILE, help="Rate, residuals and loss (.png, .svg, .pdf).")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    capture: "Capture",
    code: Code,
    slot_rate: Fraction | None,
    channel: str | None,
    expect: int | None,
    tolerance: str | None,
    output: Path | None,
    mapped: Path | None,
    delay: tuple[tuple[str, Fraction], ...],
    qubit_rate: Fraction | None,
    uncertainty: bool,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Find transmitter time in a recorded pass.

    Recovers the slot clock, finds the position and follows it through FILE. If nothing locks, it
    says how far it got and exits 1.

    \b
    Examples:
      rllbeacon sync pass.csv --slot-rate 100kHz -o positions.csv --plot pass.png
      rllbeacon sync pass.ptu -n 24 --channel 0 --map photons.npy
    """
    code.check_binary("sync")
    from ....model.fast.compiled import on_first_compile
    from ...sync.job import sync_capture
    from ...sync.mapping import Mapping

    report: dict[str, Any] = {"version": 1, "n": code.n, "s": code.s, "rule": code.rule}
    report["min_weight"] = code.min_weight
    delays = tuple((name, round(seconds * 10**12)) for name, seconds in delay)
    try:
        with on_first_compile(lambda: note(_COMPILING)):
            outcome = sync_capture(
                capture,
                code,
                slot_rate=slot_rate,
                channel=channel,
                pulses=output,
                expected=expect,
                tolerance=None if tolerance is None else _slots(tolerance, slot_rate),
                mapped=mapped,
                mapping=Mapping(delays, qubit_rate, uncertainty),
                plot=plot,
                progress=progress,
            )
    except CheckError as error:
        if as_json:
            report |= {"locked": False, "reason": str(error), "stretches": []}
            click.echo(json.dumps(report | {"warnings": capture.warnings}, indent=2))
        raise
    stretches = outcome.timeline.stretches
    placed = sum(stretch.placed for stretch in stretches)
    if as_json:
        report |= {"locked": True, "channel": outcome.channel, "tags": outcome.tags}
        report |= {"placed": placed, "mapped": outcome.mapped, "unmapped": outcome.unmapped}
        report |= {"stretches": list(map(asdict, stretches)), "warnings": capture.warnings}
        click.echo(json.dumps(report, indent=2))
        return
    click.echo(
        f"locked on channel {outcome.channel} as {code}: placed {placed} of {outcome.tags} tags"
    )
    if mapped:
        click.echo(f"mapped {outcome.mapped} other tags; {outcome.unmapped} lie outside the lock")
    for number, stretch in enumerate(stretches, 1):
        click.echo(f"\n{_describe(stretch, f'{number} of {len(stretches)}')}")


def _slots(text: str, slot_rate: Fraction | None) -> int:
    if text.isdecimal() and len(text) < 50:
        return int(text)
    try:
        seconds = parse_time(text)
    except InputError:
        raise InputError(f"the tolerance is {text!r}; give slots, or a time such as 10ms") from None
    if slot_rate is None:
        raise InputError("a tolerance in time needs --slot-rate; give that, or a count of slots")
    return ceil(seconds * slot_rate)


def _picoseconds(value: float) -> str:
    return format_time(value * 1e-12, 3)


def _describe(stretch: "Stretch", number: str) -> str:
    offset = stretch.rate_offset_ppm
    rate = format_rate(stretch.slot_rate_hz)
    return table(
        {
            "stretch": number,
            "time": f"{stretch.first_ps * 1e-12:.6f} s to {stretch.last_ps * 1e-12:.6f} s",
            "positions": f"{stretch.first_position} to {stretch.last_position}",
            "slot rate": f"{rate} (estimated)" if offset is None else f"{rate} ({offset:+.2f} ppm)",
            "drift": f"{stretch.drift_ppm_per_s:+.2f} ppm/s",
            "jitter": f"{_picoseconds(stretch.jitter_ps)} rms",
            "uncertainty": f"{_picoseconds(stretch.uncertainty_ps)} rms, "
            f"{_picoseconds(stretch.worst_uncertainty_ps)} at worst",
            "loss": f"{stretch.loss:.{1 + (stretch.loss > 0.99) + (stretch.loss > 0.999)}%}",
            "false pulses": f"{stretch.false_pulses:.2%} of slots, "
            f"{stretch.background_hz:.0f} a second",
            "confidence": f"{stretch.confidence_bits:.0f} bits over the best other position",
        }.items()
    )
