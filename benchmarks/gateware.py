"""Size and speed of the cores beside their peers, and the speed of `verify --whole-cycle`."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import Any

from rllbeacon.hdl import Beacon, Decoder, Generator, Receiver, Transmitter, WideGenerator
from rllbeacon.hdl.control.on_bus import OnBus
from rllbeacon.model import Code, Timing, generate_key
from rllbeacon.model.instrument import Design

from .baselines import Lfsr, SteppingDecoder, check_stepping_decoder
from .fpga import measure
from .markdown import Row, tables_command

CODE = Code(32, 2)
CLOCK, SLOT_RATE = Fraction(12_000_000), Fraction(100_000)
TIMING = Timing(clock=CLOCK, slot_rate=SLOT_RATE)
BOTH_ARCHITECTURES: dict[str, Callable[..., Any]] = {
    "generator, small": lambda code, **more: Generator(code, arch="small", **more),
    "generator, fast": lambda code, **more: Generator(code, arch="fast", **more),
    "decoder, small": lambda code: Decoder(code, arch="small"),
    "decoder, fast": lambda code: Decoder(code, arch="fast"),
}


def _clocks(core: Any) -> str:
    if isinstance(core, Decoder):
        return f"{core.latency:,} per window"
    if isinstance(core, SteppingDecoder):
        return f"{CODE.length + 1:,} per window"
    return f"{core.clocks_per_slot} per slot" if isinstance(core, Generator) else ""


def cores(device: str) -> Iterator[Row]:
    check_stepping_decoder()
    yield "Core", "Logic cells", "Block RAMs", "MHz", "Clocks"
    for name, core in {
        **{name: make(CODE) for name, make in BOTH_ARCHITECTURES.items()},
        "transmitter": Transmitter(CODE, TIMING),
        "beacon": Beacon(CODE, TIMING),
        "beacon, AXI4-Lite": OnBus(Design(code=CODE, timing=TIMING), "axi-lite"),
        "receiver": Receiver(CODE, clock=CLOCK, slot_rate=SLOT_RATE),
        "32-bit LFSR": Lfsr(),
        "stepping decoder": SteppingDecoder(CODE),
    }.items():
        cost = measure(core, device)
        clocks = "1 per slot" if isinstance(core, Lfsr) else _clocks(core)
        yield name, f"{cost.cells:,}", cost.block_rams, f"{cost.mhz:.0f}", clocks


def wide() -> Iterator[Row]:
    yield "Slots a clock", "Logic cells", "MHz", "Mslot/s", "LFSR: logic cells", "Mslot/s"
    for width in 4, 8:
        ours, lfsr = (measure(core, "ecp5-8") for core in (WideGenerator(CODE, width), Lfsr(width)))
        figures = width, ours.cells, ours.mhz, width * ours.mhz, lfsr.cells, width * lfsr.mhz
        yield tuple(f"{figure:,.0f}" for figure in figures)


def _packed(core: Any) -> str:
    cost = measure(core, seeds=())
    clocks = core.latency if isinstance(core, Decoder) else core.clocks_per_slot
    return f"{cost.cells:,} / {cost.block_rams} / {clocks:,}"


def growth() -> Iterator[Row]:
    sizes = (16, 32, 64, 128)
    yield "Cells / block RAMs / clocks", *(f"n = {n}" for n in sizes)
    for name, make in BOTH_ARCHITECTURES.items():
        yield name, *(_packed(make(Code(n, 2))) for n in sizes)


def options() -> Iterator[Row]:
    codes = (CODE, Code(32, 2, "lex"), generate_key(CODE, 4, seed=1).code)
    yield "Cells / block RAMs / clocks", "merge", "lex", "a key of 4 words", "`--load`"
    for name, make in BOTH_ARCHITECTURES.items():
        loadable = _packed(make(CODE, loadable=True)) if "generator" in name else ""
        yield name, *(_packed(make(code)) for code in codes), loadable


def floors() -> Iterator[Row]:
    yield "Small core", "Rule", "Logic cells", "Block RAMs", "MHz", "Clocks"
    for options, code in (("W = 20", Code(min_weight=20)), ("n = 14, Q = 4", Code(14, q=4))):
        for make, rule in product((Generator, Decoder), ("merge", "lex")):
            core = make(replace(code, rule=rule))
            cells, block_rams, mhz = measure(core)
            name = f"{make.__name__.lower()}, {options}"
            yield name, rule, cells, block_rams, f"{mhz:.0f}", _clocks(core)


def _verify(arguments: str) -> tuple[float, float]:
    """CPU and wall seconds."""
    before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    command = [sys.executable, "-m", "rllbeacon", "verify", "generator", *arguments.split()]
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return sum(after[:2]) - sum(before[:2]), time.monotonic() - began


def whole_cycle() -> Iterator[Row]:
    yield "Generator", "CPU seconds", "Wall seconds"
    for arch in ("small", "fast"):
        yield arch, *(f"{seconds:.0f}" for seconds in _verify(f"--arch {arch} --whole-cycle"))


TABLES: dict[str, Callable[[], Iterator[Row]]] = {
    "hx8k": lambda: cores("hx8k"),
    "ecp5": lambda: cores("ecp5"),
    "wide": wide,
    "growth": growth,
    "options": options,
    "floors": floors,
    "whole-cycle": whole_cycle,
}


if __name__ == "__main__":
    tables_command(TABLES, __doc__)()
