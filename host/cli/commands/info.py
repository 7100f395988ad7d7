"""`rllbeacon info`."""

import json
from fractions import Fraction
from math import log2
from typing import Any

import click

from ....model import Code, InputError, counts
from ....model.design import fewest_pulses, longest_gap, most_pulses
from ....model.units import format_rate, format_time
from ..options import RATE, code_options
from ..slots import parse_slots
from ..table import table

_SPANS = ("100", "1000", "1000000")
_SPAN = "Give the most light in so many slots, or in this time.  [default: 100, 1000 and 1000000]"


@click.command()
@code_options
@click.option("--slot-rate", type=RATE, help="Also give times at this rate, such as 100kHz.")
@click.option("--span", multiple=True, metavar="T", help=_SPAN)
@click.option("--weights", is_flag=True, help="Also give the counts by number of pulses.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    code: Code, slot_rate: Fraction | None, span: tuple[str, ...], weights: bool, as_json: bool
) -> None:
    """Show a code's length, counts and rate.

    \b
    Examples:
      rllbeacon info -n 32 -s 2 --slot-rate 100kHz
      rllbeacon info -n 30 --min-weight 18 --slot-rate 1MHz --span 250ms
      rllbeacon info -n 12 -s 1 --weights --json
    """
    spans = [parse_slots(text, slot_rate, "span") for text in span or _SPANS]
    if not all(spans):
        raise InputError("a span holds no slot; give 1 or more")
    report = _report(code)
    report["most_pulses"] = [{"slots": each, "pulses": most_pulses(code, each)} for each in spans]
    if slot_rate:
        report["slot_rate_hz"] = float(slot_rate)
        report["repeat_time_s"] = float(code.length / slot_rate)
        report["window_time_s"] = float(code.n / slot_rate)
        report["longest_gap_s"] = float(longest_gap(code, slot_rate))
    if weights:
        report["weights"] = _weights(code)
    click.echo(json.dumps(report, indent=2) if as_json else _describe(code, report))


def _report(code: Code) -> dict[str, Any]:
    n, s, q = code.n, code.s, code.q
    options = {"q": q, "min_weight": code.min_weight}
    growth = counts.growth(s, q=q) if s < n else q
    return {
        "version": 1,
        "n": n,
        "s": s,
        **options,
        "rule": code.rule,
        "key_words": len(code.key),
        "length": code.length,
        "acyclic_length": counts.acyclic_length(n, s) if code.is_plain else None,
        "pulses": counts.pulse_count(n, s, **options),
        "fewest_pulses": fewest_pulses(code),
        "position_bits": code.position_bits,
        "words": counts.word_count(n, s, **options),
        "necklaces": counts.necklace_count(n, s, **options),
        "rate": counts.rate(n, s, **options),
        "asymptotic_rate": None if code.min_weight else log2(growth),
        "redundancy": counts.redundancy(n, s, **options),
    }


def _weights(code: Code) -> list[dict[str, int]]:
    n, s, q = code.n, code.s, code.q
    return [
        {
            "weight": weight,
            "words": words,
            "windows": counts.windows_of_weight(n, s, weight, q=q),
            "necklaces": counts.necklaces_of_weight(n, s, weight, q=q),
        }
        for weight in range(code.min_weight, n + 1)
        if (words := counts.words_of_weight(n, s, weight, q=q))
    ]


def _light(slots: int, pulses: int) -> str:
    share = -(-1000 * pulses // slots) / 1000  # a bound is rounded up
    return f"at most {pulses} pulses in any {slots} slots ({share:.1%})"


def _describe(code: Code, report: dict[str, Any]) -> str:
    limit = "" if code.min_weight else f" ({report['asymptotic_rate']:.4f} as n grows)"
    rows = [
        ("code", f"{code}, {len(code.key)} key words" if code.key else str(code)),
        ("length", f"{code.length} slots"),
        ("acyclic length", f"{report['acyclic_length']} slots")
        if code.is_plain
        else ("dimmest window", f"{report['fewest_pulses']} pulses"),
        ("pulses", f"{report['pulses']} ({report['pulses'] / code.length:.1%} of the slots)"),
        *(("most light", _light(**each)) for each in report["most_pulses"]),
        ("position bits", code.position_bits),
        ("words", report["words"]),
        ("necklaces", report["necklaces"]),
        ("rate", f"{report['rate']:.4f}{limit}"),
        ("redundancy", f"{report['redundancy']:.4f} slots"),
    ]
    if "slot_rate_hz" in report:
        rows += [
            ("slot rate", format_rate(report["slot_rate_hz"])),
            ("repeats after", format_time(report["repeat_time_s"])),
            ("window lasts", format_time(report["window_time_s"])),
            ("longest gap", f"{format_time(report['longest_gap_s'])} from pulse to pulse"),
        ]
    if "weights" not in report:
        return table(rows)
    by_weight = [list(report["weights"][0]), *(row.values() for row in report["weights"])]
    return f"{table(rows)}\n\n{table(by_weight)}"
