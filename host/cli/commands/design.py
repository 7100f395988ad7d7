"""`rllbeacon design`."""

import json
from fractions import Fraction
from typing import Any

import click

from ....model import Code, counts
from ....model.design import MOST_SEARCHED, design, fewest_pulses, longest_gap
from ....model.units import format_rate, format_time
from ...recipe import code_words
from ..options import RATE, TIME, setting_options
from ..progress import note
from ..table import table


@click.command()
@click.option("--slot-rate", type=RATE, required=True, help="Slots a second, such as 100kHz.")
@click.option("--duration", type=TIME, required=True, help="Length of the pass, such as 10min.")
@click.option(
    "--max-gap",
    type=TIME,
    required=True,
    help="Longest time from one pulse to the next, such as 30us: s + 1 slots must fit in it.",
)
@setting_options(Code, "q", "min_weight")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    slot_rate: Fraction,
    duration: Fraction,
    max_gap: Fraction,
    q: int,
    min_weight: int,
    as_json: bool,
) -> None:
    """Find the shortest window that covers a pass.

    It is shown beside the other run limits, and beside HDBC: a de Bruijn sequence with 1 sent
    as 11 and 0 as 10. A second table shows what a minimum weight or a larger alphabet gives.

    \b
    Example:
      rllbeacon design --slot-rate 100kHz --duration 10min --max-gap 30us
    """
    result = design(slot_rate, duration, max_gap, q=q, min_weight=min_weight)

    def figures(window: int, length: int, gap: Fraction) -> dict[str, Any]:
        return {
            "window": window,
            "length": length,
            "repeat_time_s": float(length / slot_rate),
            "longest_gap_s": float(gap),
        }

    def entry(code: Code) -> dict[str, Any]:
        gap = longest_gap(code, slot_rate)
        options = {"q": code.q, "min_weight": code.min_weight}
        pulses = counts.pulse_count(code.n, code.s, **options)
        light = {"fewest_pulses": fewest_pulses(code), "mean_pulses": code.n * pulses / code.length}
        return {"n": code.n, "s": code.s, **options, **figures(code.n, code.length, gap), **light}

    hdbc = figures(result.hdbc.window_slots, result.hdbc.length, 2 / slot_rate)
    warnings = []
    if result.code.length > MOST_SEARCHED and result.code.q == 2:
        warnings.append(
            f"this cycle is over 2^{MOST_SEARCHED.bit_length() - 1} slots, too long for sync to "
            "search at more than about 98 % loss; there, give sync --expect and --tolerance"
        )
        note(f"warning: {warnings[0]}")
    if as_json:
        report = {"version": 1, "slots": result.slots, **entry(result.code), "hdbc": hdbc}
        report["candidates"] = [*map(entry, result.candidates)]
        report["alternatives"] = [*map(entry, result.alternatives)]
        report["warnings"] = warnings
        click.echo(json.dumps(report, indent=2))
        return
    rows = [["code", "window", "repeats after", "longest gap", ""], _row("HDBC", hdbc, "")]
    for code in result.candidates:
        verdict = "chosen" if code == result.code else ""
        if code.s > result.code.s:
            verdict = "gap too long"
        rows.append(_row(_options(code), entry(code), verdict))
    click.echo(
        f"{format_time(duration)} at {format_rate(slot_rate)} is {result.slots} slots. "
        f"Use {_options(result.code)}.\n\n{table(rows)}"
    )
    if result.alternatives:
        rows = [
            ["min weight or alphabet", "window", "repeats after", "fewest pulses", "mean pulses"]
        ]
        for code in (result.code, *result.alternatives):
            each = entry(code)
            light = str(each["fewest_pulses"]), f"{each['mean_pulses']:.1f}"
            rows.append([*_row(_options(code), each, "")[:3], *light])
        click.echo(f"\n{table(rows)}")


def _options(code: Code) -> str:
    return " ".join(code_words(code))


def _row(name: str, figures: dict[str, Any], verdict: str) -> list[str]:
    times = format_time(figures["repeat_time_s"], 4), format_time(figures["longest_gap_s"], 4)
    return [name, f"{figures['window']} slots", *times, verdict]
