"""Builds the default beacon for every platform of amaranth-boards, under build/platforms.

The laser gets the first connector pin that the design leaves free, or else an LED's or any other
pin. A platform with no crystal gets a 10 MHz reference on the next. Give words to run only the
platforms whose names hold one of them, or --plan to stop before any tool runs.
"""

import pkgutil
import sys
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from typing import Any

import amaranth_boards
from amaranth.build import DiffPairs, Pins, Platform

from rllbeacon.boards.build_plan import make_plan
from rllbeacon.boards.nextpnr import Nextpnr
from rllbeacon.boards.options import Options
from rllbeacon.boards.platforms import find_board, make_platform, oscillator
from rllbeacon.boards.vivado import Vivado
from rllbeacon.host.files.builds import build_board
from rllbeacon.model import CheckError, InputError


def platform_names() -> Iterator[str]:
    for module in pkgutil.iter_modules(amaranth_boards.__path__, "amaranth_boards."):
        for name, found in vars(import_module(module.name)).items():
            is_platform = isinstance(found, type) and issubclass(found, Platform)
            if is_platform and found.__module__ == module.name and not name.startswith("_"):
                yield f"{module.name}:{name}"


def _pins_of(part: Any) -> list[str]:
    if isinstance(part, Pins):
        return part.names
    if isinstance(part, DiffPairs):
        return part.p.names + part.n.names
    return [pin for each in part.ios for pin in _pins_of(each)]


def _free_pins(platform: Any, clock: str | None) -> list[str]:
    resources = sorted(platform.resources.values(), key=lambda each: "led" not in each.name)
    pins = [
        pin
        for connector in platform.connectors.values()
        for _, pin in connector
        if connector.name != "xadc"
    ]
    pins += [pin for resource in resources for pin in _pins_of(resource)]
    used = (each for each in resources if each.name in (clock, "uart", "program"))
    taken = {pin for resource in used for pin in _pins_of(resource)}
    return [pin for pin in dict.fromkeys(pins) if pin not in taken and ":" not in pin]


def try_platform(name: str, run_tools: bool = True) -> tuple[str, str]:
    """The kind of result, and its details. Any error but a refusal is a fault, and is raised."""
    try:
        platform = make_platform(board := find_board(name))
        crystal = oscillator(board, platform)
        signals = ["laser"] if crystal else ["laser", "reference"]
        pins = dict(zip(signals, _free_pins(platform, crystal and crystal[0]), strict=False))
        options = Options(reference=None if crystal else Fraction(10**7))
        plan = make_plan(name, options, pins)
        if not plan.family.nextpnr:
            Vivado(plan)
            return "elaborated for Vivado", str(pins)
        if not run_tools:
            Nextpnr(plan)
            return "elaborated", str(pins)
        built = build_board(name, options, pins=pins, output=Path("build/platforms", board.name))
        return "built", f"{pins}, {built.report['cells']['used']} cells"
    except InputError as error:
        return "refused", str(error)
    except CheckError as error:
        return "failed", str(error)


def main(arguments: list[str]) -> None:
    words = [word for word in arguments if word != "--plan"]
    counts: Counter[str] = Counter()
    for name in platform_names():
        if not words or any(word in name for word in words):
            kind, details = try_platform(name, run_tools="--plan" not in arguments)
            counts[kind] += 1
            print(f"{name.partition('.')[2]}: {kind}: {details}", flush=True)
    print(", ".join(f"{count} {kind}" for kind, count in counts.items()))


if __name__ == "__main__":
    main(sys.argv[1:])
