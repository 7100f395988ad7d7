"""`rllbeacon sync`."""

import json
from collections.abc import Iterable
from dataclasses import asdict, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ....model import CheckError, Code, InputError
from ....model.units import format_rate, format_time
from ..capture_options import capture_options
from ..options import OUTPUT_FILE, RATE, SIGNED_TIME, binary_code_options
from ..progress import note, progress
from ..slots import parse_slots
from ..table import table

if TYPE_CHECKING:
    from ...captures import Capture
    from ...sync import Status, Stretch
    from ...sync.job import Outcome

_COMPILING = "First use of sync: compiling its inner loops, which takes some seconds, once."
_CHANNEL = "The beacon's number or name; 1,2,3,4 if detectors share it.  [default: found]"
_DELAY = "How late this channel's tags come.  [default: 0, or measured if it shares the beacon]"


@click.command()
@capture_options
@binary_code_options
@click.option("--slot-rate", type=RATE, help="The transmitter's.  [default: estimated]")
@click.option("--fractional", is_flag=True, help="The transmitter was built with this option.")
@click.option("--clock", type=RATE, help="With --fractional: its clock, times any --serial.")
@click.option("--channel", metavar="C", multiple=True, help=_CHANNEL)
@click.option("--expect", type=int, metavar="P", help="The position at the beacon's first tag,")
@click.option("--tolerance", metavar="T", help="to within so many slots, or a time.")
@click.option("-o", "--output", type=OUTPUT_FILE, help="Each beacon pulse's position (.csv, .npy).")
@click.option("--map", "mapped", type=OUTPUT_FILE, help="The other tags in transmitter time.")
@click.option("--map-all", is_flag=True, help="Also map the beacon channel's other tags.")
@click.option("--delay", type=(str, SIGNED_TIME), multiple=True, metavar="C TIME", help=_DELAY)
@click.option("--qubit-rate", type=RATE, help="Add each tag's qubit to the map.")
@click.option("--uncertainty", is_flag=True, help="Add the clock's, for each tag, to the map.")
@click.option("--plot", type=OUTPUT_FILE, help="Rate, residuals and loss (.png, .svg, .pdf).")
@click.option("--live", is_flag=True, help="Print a status for each second of tags, as they come.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    *,
    capture: "Capture",
    code: Code,
    slot_rate: Fraction | None,
    fractional: bool,
    clock: Fraction | None,
    channel: tuple[str, ...],
    expect: int | None,
    tolerance: str | None,
    output: Path | None,
    mapped: Path | None,
    map_all: bool,
    delay: tuple[tuple[str, Fraction], ...],
    qubit_rate: Fraction | None,
    uncertainty: bool,
    plot: Path | None,
    live: bool,
    as_json: bool,
) -> None:
    """Find transmitter time in a recorded pass.

    Recovers the slot clock, finds the position and follows it through FILE. If nothing locks, it
    says how far it got and exits 1.

    \b
    Examples:
      rllbeacon sync pass.csv --slot-rate 100kHz -o positions.csv --plot pass.png
      rllbeacon sync pass.ptu --slot-rate 100kHz --channel 1,2,3,4 --map photons.npy
      tagger | rllbeacon sync - --slot-rate 100kHz --live
    """
    code.check_binary("sync")
    if fractional != (clock is not None):
        raise InputError("--fractional and --clock go together; give both or neither")
    if live and (output or mapped or plot):
        raise InputError("--live writes no files; record the pass too, and run sync on it later")
    from ....model.fast.compiled import on_first_compile
    from ...sync.job import follow_capture, sync_capture
    from ...sync.mapping import MapOptions
    from ...sync.request import checked_request

    names = [name.strip() for names in channel for name in names.split(",")]
    if not all(names):
        raise InputError("a channel's name is empty; give a list such as --channel 1,2,3,4")
    slots = None if tolerance is None else parse_slots(tolerance, slot_rate, "tolerance")
    request = replace(checked_request(code, slot_rate, expect, slots, clock), progress=progress)
    delays = tuple((name, round(seconds * 10**12)) for name, seconds in delay)
    mapping = MapOptions(delays, qubit_rate, uncertainty, map_all)
    report: dict[str, Any] = {"version": 1, "n": code.n, "s": code.s, "rule": code.rule}
    report["min_weight"] = code.min_weight
    with on_first_compile(lambda: note(_COMPILING)):
        if live:
            _show_live(follow_capture(capture, request, names, mapping), as_json)
            return
        try:
            outcome = sync_capture(
                capture,
                request,
                channels=names,
                pulses=output,
                mapped=mapped,
                mapping=mapping,
                plot=plot,
            )
        except CheckError as error:
            if as_json:
                report |= {"locked": False, "reason": str(error), "stretches": []}
                click.echo(json.dumps(report | {"warnings": capture.warnings}, indent=2))
            raise
    if as_json:
        report |= _as_data(outcome) | {"warnings": capture.warnings}
    click.echo(json.dumps(report, indent=2) if as_json else _describe(outcome, code))


def _as_data(outcome: "Outcome") -> dict[str, Any]:
    stretches = outcome.timeline.stretches
    delays = {channel: outcome.timeline.delays.get(channel) for channel in outcome.channels}
    return {
        "locked": True,
        "channel": outcome.channels[0],
        "channels": outcome.channels,
        "delays_ps": {channel: delay and delay.ps for channel, delay in delays.items()},
        "delay_uncertainties_ps": {
            c: delay and delay.uncertainty_ps for c, delay in delays.items()
        },
        "tags": outcome.tags,
        "placed": sum(stretch.placed for stretch in stretches),
        "mapped": outcome.mapped,
        "unmapped": outcome.unmapped,
        "stretches": list(map(asdict, stretches)),
    }


def _describe(outcome: "Outcome", code: Code) -> str:
    from ...sync.channels import name_of

    stretches = outcome.timeline.stretches
    placed = f"placed {sum(stretch.placed for stretch in stretches)} of {outcome.tags} tags"
    lines = [f"locked on {name_of(outcome.channels)} as {code}: {placed}"]
    for channel in outcome.channels[1:]:
        found = "unknown"
        if delay := outcome.timeline.delays.get(channel):
            doubt = f"to within {delay.uncertainty_ps:.0f} ps" if delay.uncertainty_ps else "given"
            found = f"{delay.ps:+d} ps ({doubt})"
        lines.append(f"delay of channel {channel} after channel {outcome.channels[0]}: {found}")
    if outcome.mapped is not None:
        lines.append(f"mapped {outcome.mapped} other tags; {outcome.unmapped} lie outside the lock")
    for number, stretch in enumerate(stretches, 1):
        lines += ["", _describe_stretch(stretch, f"{number} of {len(stretches)}")]
    return "\n".join(lines)


def _picoseconds(value: float) -> str:
    return format_time(value * 1e-12, 3)


def _loss(loss: float) -> str:
    """With enough digits to show what is left."""
    return f"{loss:.{1 + (loss > 0.99) + (loss > 0.999)}%}"


def _describe_stretch(stretch: "Stretch", number: str) -> str:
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
            "loss": _loss(stretch.loss),
            "leak": f"{stretch.leak:.1%} of a pulse's light in each dark slot",
            "false pulses": f"{stretch.false_pulses:.2%} of slots, "
            f"{stretch.background_hz:.0f} a second",
            "confidence": f"{stretch.confidence_bits:.0f} bits over all other positions",
        }.items()
    )


def _show_live(statuses: Iterable["Status"], as_json: bool) -> None:
    """Print each status. Raises CheckError at the end if the link was never up."""
    reason: str | None = "no tags"
    warned: tuple[str, ...] = ()
    for status in statuses:
        state = "locked" if status.locked else "searching"
        if as_json:
            click.echo(json.dumps({"version": 1, "state": state, **asdict(status)}))
        else:
            click.echo(f"{status.time_ps * 1e-12:10.3f} s  {state:<9}  {_figures(status)}")
            # A lasting fault is told once, although its figures change from second to second.
            for warning in () if warned else status.warnings:
                note(f"warning: {warning}")
            warned = status.warnings
        reason = reason and status.reason
    if reason:
        raise CheckError(f"no lock: {reason}; run sync without --live on a recording to learn why")


def _figures(status: "Status") -> str:
    stray = f"stray {status.stray_hz:.0f}/s"
    if status.loss is None:
        return f"{stray}  ({status.reason})"
    offset = status.rate_offset_ppm
    rate = "estimated" if offset is None else f"{offset:+.2f} ppm"
    return f"position {status.position}  loss {_loss(status.loss)}  rate {rate}  {stray}"
