"""The exported receiver: its runs beside those of the model, plain and compiled, and its size."""

from collections.abc import Iterable
from random import Random
from typing import NamedTuple

import numpy as np

from rllbeacon.hdl import Receiver
from rllbeacon.hdl.export.verilog import to_verilog
from rllbeacon.model import CheckError
from rllbeacon.model.channel import Fade
from rllbeacon.model.fast import locate_many
from rllbeacon.model.receiver import Slot, capture
from rllbeacon.testbench.plan import Run
from rllbeacon.testbench.receiver.bench import compare_run
from rllbeacon.testbench.receiver.reception import Reception
from rllbeacon.testbench.simulators.launch import simulate
from rllbeacon.testbench.simulators.wrapper import Layout, Verilog

from ..fpga import Cost, measure
from .cases import MOST_SLOTS
from .compiled import MAX_N, trace
from .trials import Case, Trial

_FADE_SLOTS = 500


class Replays(NamedTuple):
    """What was compared."""

    runs: int
    slots: int
    locked_slots: int


def lock_fade_and_jump(case: Case, rng: Random) -> Reception:
    """A lock, a fade, the same beacon again, and then another at a new phase."""
    trial, other = Trial(case, rng), Trial(case, rng)
    outcome = trial.acquire(MOST_SLOTS)
    wait = int(min(outcome.wait(outcome.locked), MOST_SLOTS))
    fade = Fade(wait + 200, _FADE_SLOTS)
    first = trial.segment(trial.windows(sum(fade) + wait), fade)
    return Reception([first, other.segment(other.windows(2 * wait))], case.clock, trial.seed)


def replay(core: Receiver, receptions: Iterable[Reception]) -> Replays:
    """Run each reception from reset, under Verilator. Raises CheckError at any difference."""
    verilog = Verilog(to_verilog(core, name="top"), "top")
    runs = slots = locked_slots = 0
    with simulate(verilog, Layout.of_core(core.datasheet().ports)) as design:
        run = Run(design, None, Random(1))
        for reception in receptions:
            plain, _ = compare_run(run, core, reception)
            if core.code.n <= MAX_N:
                _check_compiled(core, reception, plain)
            runs, slots = runs + 1, slots + len(plain)
            locked_slots += sum(slot.locked for slot in plain)
    return Replays(runs, slots, locked_slots)


def _check_compiled(core: Receiver, reception: Reception, plain: list[Slot]) -> None:
    run, code = trace(core.twin, capture(reception.pulses), reception.clocks), core.code
    oldest = locate_many(code, run.window[run.locked].tolist())
    positions = [(position + code.n - 1) % code.length for position in oldest]
    if positions != [slot.position for slot in plain if slot.locked] or not all(
        np.array_equal(getattr(run, name), [getattr(slot, name) for slot in plain])
        for name in ("due", "locked", "coasting", "rate_offset")
    ):
        raise CheckError("the compiled model differs from the plain one")


def cost(core: Receiver, seeds: tuple[int, ...]) -> Cost:
    """On an iCE40 UP5K. It has too few pins, so the outputs are folded into one by XOR."""
    ports = core.datasheet().ports
    inputs = ["clk", "rst", *(port.name for port in ports if port.direction == "input")]
    outputs = {port.name: len(port.value) for port in ports if port.direction == "output"}
    wires = "".join(f"wire [{width - 1}:0] {name};\n" for name, width in outputs.items())
    connections = ", ".join(f".{name}({name})" for name in [*inputs, *outputs])
    wrapper = (
        f"module top(input {', '.join(inputs)}, output folded);\n{wires}"
        f"receiver core({connections});\nassign folded = ^{{{', '.join(outputs)}}};\nendmodule\n"
    )
    return measure(to_verilog(core, name="receiver") + wrapper, "up5k", seeds)
