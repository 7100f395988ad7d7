"""What `build` and `flash` print about a build."""

from typing import TYPE_CHECKING

import click

from ...model.units import format_rate
from .progress import note, note_timing

if TYPE_CHECKING:
    from ..files.builds import Build


def print_summary(built: "Build") -> None:
    plan, design = built.plan, built.plan.design
    if built.reused:
        note("the design is unchanged, so it was not built again")
    if design.sends:
        note_timing(design.timing)
    for warning in built.warnings:
        note(f"warning: {warning}")
    source = "the reference" if "reference" in plan.pins else "the oscillator"
    source += f", {format_rate(plan.source_rate)}"
    rows = {
        "design": f"{design.kind}, {design.code}, on {plan.board.name}",
        "clock source": f"{source}, through the PLL" if plan.pll else source,
        "pins": ", ".join(f"{signal} {pin}" for signal, pin in plan.pins.items()),
    }
    for label, text in (rows | _results(built)).items():
        click.echo(f"{label:<15} {text}".replace("\n", f"\n{'':16}"))
    if design.timing.serial > 1 and plan.family.ddr_floats:
        note("note: if the clock stops, the laser's pin floats; a resistor must hold it dark")
    if plan.board.note:
        note(f"note: {plan.board.note}")


def how_to_finish(built: "Build") -> str:
    """What a user with no Vivado on this machine does next."""
    from ...boards.vivado import ARGUMENTS, PROJECT

    return (
        f"run `vivado {' '.join(ARGUMENTS)}` in {built.folder / PROJECT}, or in a copy that you "
        "bring back, and repeat this command"
    )


def _results(built: "Build") -> dict[str, str]:
    report = built.report
    if built.bitstream:
        speeds = "needs {constraint_mhz:g} MHz, reaches {achieved_mhz:g} MHz"
        rows = {
            "logic cells": " of ".join(
                str(count) for key in ("used", "available") if (count := report["cells"][key])
            ),
            "timing": "; ".join(speeds.format(**clock) for clock in report["clocks"]) or "met",
        }
    else:
        rows = {"logic cells": f"{report['cells']['used']}, by Yosys", "timing": "not checked"}
    if verified := report.get("verified"):
        rows["verified"] = "\n".join([f"the {verified['netlist']} netlist:", *verified["covered"]])
    if built.bitstream:
        return rows | {"bitstream": str(built.bitstream)}
    return rows | {"bitstream": "none: Vivado is not on PATH", "next": how_to_finish(built)}
