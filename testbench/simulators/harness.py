"""What the cocotb benches share. It runs inside the simulator."""

import json
import os
import pickle
from collections.abc import Awaitable, Callable
from functools import wraps
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles

from ...model import Code
from .runner import JOB_VARIABLE, Job

CLOCK_NS = 10


class MismatchError(AssertionError):
    """The design and the model differ. The message is the line that the user sees."""


def check(test: Callable[[Any, Job], Awaitable[None]]) -> Any:
    """Make `async def test(dut, job)` a cocotb test whose failure is reported to the user."""

    @wraps(test)
    async def reported(dut: Any) -> None:
        try:
            await test(dut, _job())
        except Exception as error:
            fail(str(error) if isinstance(error, MismatchError) else f"{error!r}")
        _record("passed", test.__name__)

    return cocotb.test(reported)


def fail(message: str) -> None:
    """Fail the test, from any task."""
    _record("failed", message)
    raise MismatchError(message)


def covered(text: str) -> None:
    """Tell the user what was checked."""
    _record("covered", text)


def extent(code: Code, slots: int) -> str:
    """How much of the cycle a run of slots is."""
    return "the whole cycle and its wrap" if slots > code.length else f"in a cycle of {code.length}"


def require_ports(dut: Any, **widths: int) -> None:
    """Fail unless the design has these ports, at these widths, and `clk` and `rst`."""
    for name, width in {"clk": 1, "rst": 1, **widths}.items():
        if not hasattr(dut, name):
            raise MismatchError(
                f"the module has no port {name}, so it is another core or has other options"
            )
        if (found := len(getattr(dut, name))) != width:
            raise MismatchError(f"{name} has {found} bits, not {width}; is it the right code?")


def read(signal: Any) -> int:
    """A signal's value. X and Z fail the test."""
    try:
        return int(signal.value)
    except ValueError:
        raise MismatchError(f"{signal._name} is {signal.value} at {now()} ns") from None


def now() -> int:
    """Simulated nanoseconds."""
    return round(get_sim_time("ns"))


async def start(dut: Any, **inputs: int) -> None:
    """Set the inputs, start the clock, and reset for one edge. Returns at that edge."""
    for name, value in {"rst": 1, **inputs}.items():
        getattr(dut, name).value = value
    Clock(dut.clk, CLOCK_NS, "ns", impl="gpi").start(start_high=False)
    await ClockCycles(dut.clk, 1)
    dut.rst.value = 0


def _folder() -> Path:
    return Path(os.environ[JOB_VARIABLE])


def _job() -> Job:
    return pickle.loads((_folder() / "job.pickle").read_bytes())


def _record(kind: str, text: str) -> None:
    with (_folder() / "journal.jsonl").open("a") as journal:
        print(json.dumps([kind, text]), file=journal)
