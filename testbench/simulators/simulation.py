"""A simulation under way, as a bench sees it: steps of inputs go in, and a trace comes out."""

import re
import subprocess
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...model import CheckError
from .wrapper import Layout

CLOCK_NS = 100  # in both players, whatever the real clock is
MOST_CLOCKS = 2**32 - 1  # in one step

Step = dict[str, int]  # the levels of some inputs, and the `clocks` for which they are held
Trace = NDArray[Any]  # a row has a field for each port, its first `clock` and its `clocks`
Times = NDArray[np.int64]


class SimulationError(CheckError):
    """A fault that the simulator itself finds: an X, a change between edges, or a `$finish`."""


class Simulation:
    """Clock k ends with the k-th rising edge of `clk`. A trace has the ports just before the edges.

    now: how many clocks have been played.
    idle: the level of an input in a step that does not name it. By default that is 0.
    listeners: are handed each trace, for a bench that also needs what a bus master has played.
    """

    def __init__(self, process: subprocess.Popen, layout: Layout, log: Path) -> None:
        self._process, self._log = process, log
        self._step = np.dtype([("clocks", "<u4"), *layout.input_fields])
        self._row = np.dtype([("clock", "<i8"), *self._step.descr, *layout.output_fields])
        self._toggles: dict[str, Times] = {}
        self.now = 0
        self.idle: Step = {}
        self.listeners: list[Callable[[Trace], object]] = []

    def schedule(self, port: str, toggles: ArrayLike) -> None:
        """Let a one-bit input change after each of these delays, whatever else is played.

        It starts from its idle level, and whatever was scheduled for it before is dropped.
        """
        self._toggles[port] = self.now + np.asarray(toggles, np.int64)

    @contextmanager
    def recording(self) -> Iterator[list[Trace]]:
        """A list that gathers the traces of all that is played within the block."""
        traces: list[Trace] = []
        self.listeners.append(traces.append)
        yield traces
        self.listeners.pop()

    def unschedule(self) -> None:
        self._toggles.clear()

    def run(self, clocks: int, **levels: int) -> Trace:
        """Play one step."""
        return self.play([{"clocks": clocks, **levels}])

    def play(self, steps: Sequence[Step]) -> Trace:
        """A step lasts one clock by default. Inputs that the design lacks are ignored.

        A new row of the trace begins with each step, and whenever a port changes.
        """
        packed = self._with_toggles(self._pack(steps))
        sink, source = self._process.stdin, self._process.stdout
        assert sink and source
        with suppress(BrokenPipeError):
            sink.write(len(packed).to_bytes(8, "little") + packed.tobytes())
            sink.flush()
        if not (count := source.read(8)):
            told = re.search(r"rllbeacon fault: (.*)", self._log.read_text(errors="replace"))
            cause = told[1] if told else "the design stopped the simulation, or did not settle"
            raise SimulationError(f"mismatch: {cause}")
        size = int.from_bytes(count, "little") * self._row.itemsize
        trace = np.frombuffer(source.read(size), self._row)
        self.now += int(packed["clocks"].sum())
        for listener in self.listeners:
            listener(trace)
        return trace

    def _pack(self, steps: Sequence[Step]) -> Trace:
        sizes = {name: self._step[name].itemsize for name in self._step.names or ()}
        usual = self.idle | {"clocks": 1}
        parts = (
            int(step.get(name, usual.get(name, 0))).to_bytes(size, "little")
            for step in steps
            if step.get("clocks") != 0
            for name, size in sizes.items()
        )
        return np.frombuffer(b"".join(parts), self._step)

    def _with_toggles(self, steps: Trace) -> Trace:
        """Cut the steps wherever a scheduled input changes."""
        if not self._toggles or not len(steps):
            return steps
        ends = self.now + np.cumsum(steps["clocks"], dtype=np.int64)
        span = [self.now, ends[-1]]
        due = [times[slice(*np.searchsorted(times, span))] for times in self._toggles.values()]
        cuts = np.unique(np.concatenate([span, ends, *due]))
        steps = steps[np.searchsorted(ends, cuts[:-1], "right")]
        steps["clocks"] = np.diff(cuts)
        for port, times in self._toggles.items():
            steps[port] ^= np.searchsorted(times, cuts[:-1], "right") % 2 == 1
        return steps


def values_of(column: NDArray[Any]) -> NDArray[Any]:
    """A port's values as numbers. NumPy holds those of over 64 bits as bytes."""
    if column.dtype.kind != "V":
        return column
    return np.array([int.from_bytes(value, "little") for value in column.tolist()], object)


def changes_of(trace: Trace, port: str, level_before: int) -> Times:
    """The clocks in which a one-bit port first shows a new level."""
    return trace["clock"][np.diff(trace[port], prepend=level_before) != 0]


def time_of(clock: int) -> str:
    """Where to look in the waveform: the edge after which the ports show this clock."""
    return f"{max(clock * CLOCK_NS - CLOCK_NS // 2, 0)} ns"
