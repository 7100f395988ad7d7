"""Compiles a module and its player for a simulator, and starts them."""

import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO
from unittest.mock import patch

from ...hdl.export.tools import supervised
from ...model import InputError
from . import installed
from .simulation import Simulation
from .wrapper import WAVEFORM, WRAPPER, Layout, Verilog

Command = list[str | Path]

_LOG = "log.txt"
_CLOSING_SECONDS = 10  # for a simulator to finish its waveform, after a bench has failed


class CompileError(InputError):
    """The simulator cannot read the Verilog."""


@contextmanager
def simulate(
    verilog: Verilog,
    layout: Layout,
    simulator: str = "verilator",
    *,
    waveform: BinaryIO | None = None,
    unknown_clocks: int = 0,
    seed: int | None = None,
) -> Iterator[Simulation]:
    """Run the module until the block ends. `waveform` then gets a VCD, pass or fail.

    An output that is X fails, except in the first `unknown_clocks`. Only Icarus has X. With
    a `seed`, Verilator gives random values to flip-flops that have none at power-up, and not 0.
    """
    installed.choose(simulator)
    with installed.build_folder() as folder:
        text = layout.wrap(verilog, dumps=waveform is not None)
        variables = installed.environment(folder)
        if simulator == "icarus":
            settings = {"output_at_byte": layout.output_at_byte(), "unknown_clocks": unknown_clocks}
            (folder / "player.json").write_text(json.dumps(settings))
            command, variables = _build_for_cocotb(text, folder, variables)
        else:
            options = ["--trace", "--timescale-override", "1ns/1ns"] if waveform else []
            player = Path(__file__).with_name("player.cpp")
            command = [build_native(text, player, top=WRAPPER, folder=folder, options=options)]
            if seed is not None:  # Verilator takes only positive seeds of 31 bits
                command += ["+verilator+rand+reset+2", f"+verilator+seed+{seed % (2**31 - 1) + 1}"]
        try:
            with _started(command, folder, variables) as process:
                yield Simulation(process, layout, folder / _LOG)
        finally:
            if waveform and (folder / WAVEFORM).exists():
                with (folder / WAVEFORM).open("rb") as dump:
                    shutil.copyfileobj(dump, waveform)


def build_native(
    verilog: str, harness: Path, *, top: str, folder: Path, options: Sequence[str] = ()
) -> Path:
    """Make one program of the Verilog and a C++ file, which includes "Vtop.h"."""
    installed.choose("verilator")
    (folder / "design.v").write_text(verilog, encoding="utf-8")
    shutil.copy(harness, folder / "harness.cpp")
    verilate = "verilator --cc --exe -O3 -Wno-fatal --no-timing --prefix Vtop -Mdir . -o harness"
    commands: list[Command] = [
        [*verilate.split(), *options, "--top-module", top, "design.v", "harness.cpp"],
        ["make", "-j2", "-f", "Vtop.mk", "OPT_FAST=-O2", "OPT_GLOBAL=-O0"],
    ]
    _compile("verilator", commands, folder, installed.environment(folder))
    return folder / "harness"


def _build_for_cocotb(
    verilog: str, folder: Path, variables: Mapping[str, str]
) -> tuple[Command, dict[str, str]]:
    """Compile for Icarus, and return the command and the variables that start player.py."""
    from cocotb_tools.runner import Icarus

    class Recorder(Icarus):
        """cocotb knows the commands, but would wait for each to end. We must talk to the last."""

        def _execute_cmds(self, cmds: Sequence[Any], cwd: Any, stdout: Any = None) -> None:
            commands.extend(cmds)

    commands: list[Command] = []
    (folder / "design.v").write_text(verilog, encoding="utf-8")
    common: dict[str, Any] = {"hdl_toplevel": WRAPPER, "build_dir": folder}
    with patch.dict(os.environ, variables, clear=True):  # cocotb's runner reads os.environ
        runner = Recorder()
        runner.log.disabled = True
        runner.build(sources=[folder / "design.v"], timescale=("1ns", "1ps"), **common)
        runner.test(test_module=f"{__package__}.player", **common)
    *building, (program, *arguments) = commands
    _compile("icarus", building, folder, variables)
    # With -n, a `$stop` ends the run. It would otherwise wait for commands on our pipe.
    return [program, "-n", *arguments, "-vcd"], runner.env


def _compile(
    simulator: str, commands: Sequence[Command], folder: Path, variables: Mapping[str, str]
) -> None:
    for command in commands:
        with (
            (folder / _LOG).open("wb") as log,
            supervised(command, cwd=folder, env=variables, stdout=log, stderr=log) as tool,
        ):
            has_failed = tool.wait()
        if has_failed:
            error = _first_error(folder).replace("design.v:", "line ")
            raise CompileError(f"{simulator} cannot compile the Verilog: {error}")


@contextmanager
def _started(
    command: Command, folder: Path, variables: Mapping[str, str]
) -> Iterator[subprocess.Popen]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        (folder / _LOG).open("wb") as log,
        supervised(command, cwd=folder, env=variables, stderr=log, **pipes) as process,
    ):
        assert process.stdout
        while (line := process.stdout.readline()) != b"ready\n":
            if not line:
                raise InputError(f"the simulator did not start: {_first_error(folder)}")
            log.write(line)  # cocotb's greeting, or its complaint
            log.flush()
        try:
            yield process
        finally:
            # The end of its input lets it run the design's `final` blocks, and close the waveform.
            with suppress(BrokenPipeError, subprocess.TimeoutExpired):
                process.communicate(timeout=_CLOSING_SECONDS)


def _first_error(folder: Path) -> str:
    """The line of a tool's log that best says what went wrong."""
    text = (folder / _LOG).read_text(errors="replace").replace(f"{folder}{os.sep}", "")
    lines = text.strip().splitlines() or ["no output"]
    errors = [line for line in lines if re.search(r"(?i)\berror\b|Error:", line)]
    return (errors[0] if errors else lines[-1]).strip()
