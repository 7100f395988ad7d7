"""The exported receiver: its runs beside those of both twins, and its size."""

import subprocess
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from rllbeacon.hdl import Receiver
from rllbeacon.hdl.export.verilog import to_verilog
from rllbeacon.model import CheckError
from rllbeacon.model.channel import Fade
from rllbeacon.model.fast import locate_many
from rllbeacon.model.receiver import capture
from rllbeacon.testbench.receiver.scenarios import Scene
from rllbeacon.testbench.simulators.native import build_native

from ..fpga import Cost, measure
from .cases import MOST_SLOTS
from .compiled import trace
from .trials import Case, Trial

_FADE_SLOTS = 500


class Replays(NamedTuple):
    """What was compared."""

    runs: int
    slots: int
    locked_slots: int


def replay(core: Receiver, cases: list[Case], trials: int, chance: Random) -> Replays:
    """Lock, fade and lock again, `trials` times a case. Raises CheckError at any difference."""
    slots = locked_slots = 0
    with TemporaryDirectory(prefix="rllbeacon-") as folder:
        harness = Path(__file__).with_name("replay.cpp")
        verilog = to_verilog(core, name="top")
        program = build_native(verilog, harness, top="top", folder=Path(folder))
        for case in cases * trials:
            locked = _compare(program, Trial(case, chance))
            slots, locked_slots = slots + len(locked), locked_slots + sum(locked)
    return Replays(len(cases) * trials, slots, locked_slots)


def _compare(program: Path, trial: Trial) -> list[bool]:
    """Run the Verilog, the plain twin and the compiled twin. Returns `locked` for each slot."""
    twin, outcome = trial.twin, trial.acquire(3_000, MOST_SLOTS)
    fade = Fade(int(min(outcome.wait(outcome.locked), MOST_SLOTS)) + 200, _FADE_SLOTS)
    stretch = trial.stretch(trial.windows(sum(fade) + 1_500), fade)
    scene = Scene([stretch], trial.case.clock, trial.seed)
    edges = capture(scene.pulses)

    plain = list(twin.run(edges, scene.clocks))
    expected = [[twin.report_clock(slot), *map(int, slot[1:])] for slot in plain]
    stimulus = " ".join(map(str, [expected[-1][0] + 1, *scene.pulses]))
    printed = subprocess.check_output([program], input=stimulus, text=True)
    if [list(map(int, line.split())) for line in printed.splitlines()] != expected:
        raise CheckError(f"the Verilog differs from the model in {trial.case}")

    compiled, code = trace(twin, edges, scene.clocks), twin.code
    oldest = locate_many(code, compiled.window[compiled.locked].tolist())
    positions = [(position + code.n - 1) % code.length for position in oldest]
    if positions != [slot.position for slot in plain if slot.locked] or not all(
        np.array_equal(getattr(compiled, name), [getattr(slot, name) for slot in plain])
        for name in ("due", "locked", "coasting", "rate_offset")
    ):
        raise CheckError(f"the compiled twin differs from the plain one in {trial.case}")
    return [slot.locked for slot in plain]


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
