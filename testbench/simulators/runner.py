"""Runs a cocotb bench on a Verilog module, and reads the result."""

import json
import os
import pickle
import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO
from unittest.mock import patch

from ...model import CheckError, Code, InputError
from ...model.extras import require
from . import installed

JOB_VARIABLE = "RLLBEACON_JOB"


class CompileError(InputError):
    """The simulator cannot read the Verilog."""


@dataclass(frozen=True)
class Job:
    """What a bench is to check. `settings` are the bench's own, and must pickle."""

    bench: str  # the name of a module of cocotb tests
    code: Code
    settings: dict[str, Any] = field(default_factory=dict)
    seed: int = 1
    powers_up: bool = True  # whether the design is defined before its first reset


@dataclass(frozen=True)
class BenchResult:
    """What a run covered, and its first failure if there was one."""

    simulator: str
    tests: int
    covered: list[str]
    failure: str | None

    def check(self) -> None:
        """Raise CheckError unless the run passed."""
        if self.failure:
            raise CheckError(self.failure)


def check_installed(simulator: str | None = None) -> str:
    """The simulator that a bench would run on. Raises InputError if it, or cocotb, is missing."""
    require("cocotb", extra="verify", purpose="simulation")
    return installed.choose(simulator)


def run_bench(
    job: Job,
    verilog: str,
    *,
    top: str,
    simulator: str | None = None,
    waveform: BinaryIO | None = None,
    defines: Sequence[str] = (),
) -> BenchResult:
    """Simulate the module `top` of the Verilog text. `waveform` gets a VCD, pass or fail."""
    simulator = check_installed(simulator)
    with installed.build_folder() as folder:
        (folder / "design.v").write_text(verilog, encoding="utf-8")
        (folder / "job.pickle").write_bytes(pickle.dumps(job))
        variables = installed.environment(folder)
        variables[JOB_VARIABLE] = str(folder)
        if simulator == "icarus" and waveform:
            variables["SIM_CMD_SUFFIX"] = "-vcd"
        with patch.dict(os.environ, variables, clear=True):  # cocotb's runner reads os.environ
            _simulate(job, folder, top, simulator, defines, waves=waveform is not None)
        if waveform:
            for dump in (folder / "dump.vcd", folder / f"{top}.fst"):
                if dump.exists():
                    with dump.open("rb") as stream:
                        shutil.copyfileobj(stream, waveform)
        return _result(folder, simulator)


def _simulate(
    job: Job,
    folder: Path,
    top: str,
    simulator: str,
    defines: Sequence[str],
    *,
    waves: bool,
) -> None:
    from .cocotb_runners import make_runner

    runner = make_runner(simulator, folder)
    common: dict[str, Any] = {"hdl_toplevel": top, "build_dir": folder, "waves": waves}
    log = folder / "log.txt"
    try:
        runner.build(
            sources=[folder / "design.v"],
            defines=dict.fromkeys(defines, 1),
            build_args=["-Wno-fatal", "--no-timing"] if simulator == "verilator" else [],
            timescale=("1ns", "1ps"),
            log_file=log,
            **common,
        )
    except RuntimeError:
        error = first_error(log).replace("design.v:", "line ")
        raise CompileError(f"{simulator} cannot compile the Verilog: {error}") from None
    try:
        results = str(folder / "results.xml")
        runner.test(test_module=job.bench, results_xml=results, log_file=log, **common)
    except RuntimeError:
        (folder / "results.xml").unlink(missing_ok=True)  # a crash voids whatever passed


def first_error(log: Path) -> str:
    """The line of a tool's log that best says what went wrong."""
    text = log.read_text(errors="replace").replace(f"{log.parent}{os.sep}", "")
    lines = text.strip().splitlines() or ["no output"]
    errors = [line for line in lines if re.search(r"(?i)\berror\b|Error:", line)]
    return (errors[0] if errors else lines[-1]).strip()


def _result(folder: Path, simulator: str) -> BenchResult:
    from cocotb_tools.check_results import get_results

    journal = folder / "journal.jsonl"
    lines = journal.read_text().splitlines() if journal.exists() else []
    entries = [json.loads(line) for line in lines]
    covered, failures, passes = (
        [text for kind, text in entries if kind == wanted]
        for wanted in ("covered", "failed", "passed")
    )
    try:
        tests, failed = get_results(folder / "results.xml")
    except RuntimeError:
        tests = failed = 0
    if not tests:
        failures.append(f"no test ran to its end: {first_error(folder / 'log.txt')}")
    elif failed or len(passes) != tests:
        failures.append(
            f"only {len(passes)} of {tests} tests passed: " + first_error(folder / "log.txt")
        )
    return BenchResult(simulator, tests, covered, failures[0] if failures else None)
