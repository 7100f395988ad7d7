"""What the transmitter's and the beacon's benches share: every change of an output, compared."""

from abc import ABC, abstractmethod
from itertools import zip_longest
from random import Random
from typing import Any

import cocotb
from cocotb.triggers import FallingEdge, Timer

from ...model.timing import Timing
from ...model.transmitter import Slot
from ...model.words import ones
from ..probe import Probe
from ..simulators import harness
from ..simulators.harness import CLOCK_NS, MismatchError, now, read
from ..simulators.runner import Job

Changes = dict[int, int]  # an output's new values, by clock edge


class PulseDriver(ABC):
    """Inputs change half a clock before an edge. Edge 0 is the first with `rst` low.

    `at_reset` has the value after a reset of each output but `pulse`. `slots` are the reference
    model's slots that are still to be compared.
    """

    slots: list[Slot]

    def __init__(self, dut: Any, job: Job, at_reset: dict[str, int]) -> None:
        self.dut, self.job, self.code, self.rng = dut, job, job.code, Random(job.seed)
        self.timing: Timing = job.settings["timing"]
        bits = job.code.top * self.timing.serial
        harness.require_ports(dut, pulse=bits)
        self._dark = ones(bits) * self.timing.active_low
        self._at_reset = at_reset
        self._values = dict(self._at_reset)
        self._seen: dict[str, dict[int, int | None]] = {name: {} for name in self._at_reset}
        self._zero = self._compared = self._forgotten = 0
        self._origins = [(0, "reset")]  # slots at which the pattern was put somewhere, and how

    @abstractmethod
    def restart(self) -> None:
        """Make a new reference model."""

    def expected(self) -> dict[str, Changes]:
        """What `slots` do to the outputs other than `pulse`."""
        return {}

    def forget(self, count: int) -> None:
        """Drop the earliest slots."""
        del self.slots[:count]
        self._forgotten += count

    def edge_at(self, time: int) -> int:
        """The first edge at or after a time in nanoseconds."""
        return -((self._zero - time) // CLOCK_NS)

    def any_moment(self) -> int:
        """A number of clocks that often ends at an end of a pulse."""
        timing, rng = self.timing, self.rng
        ends = [0, timing.serial, timing.delay, timing.delay + timing.width]
        inside = rng.choice([*ends, rng.randrange(timing.period)])
        return max((rng.randrange(4) * timing.period + inside) // timing.serial, 1)

    def mark_origin(self, words: str) -> None:
        """Count the slots from the next one on as those after this."""
        self._origins.append((self._forgotten + len(self.slots), words))

    async def power_up(self, **inputs: int) -> None:
        """Start the clock, and reset for one edge."""
        await Timer(1, "ns")
        if self.job.powers_up and read(self.dut.pulse) != self._dark:
            raise MismatchError("the laser is on at power-up; is the polarity right?")
        await harness.start(self.dut, **inputs)
        await FallingEdge(self.dut.clk)
        for name, value in {"pulse": self._dark, **self._at_reset}.items():
            if (found := read(getattr(self.dut, name))) != value:
                raise MismatchError(f"mismatch: {name} is {found} after reset, not {value}")
        for name in self._at_reset:
            cocotb.start_soon(self._watch(name))
        self._probe = Probe(
            self.dut.pulse,
            1000 * CLOCK_NS,
            serial=self.timing.serial,
            active_low=self.timing.active_low,
        )
        self._begin()

    async def reset(self, clocks: int) -> None:
        """Hold `rst` high for some edges."""
        self.dut.rst.value = 1
        edge = self.edge_at(now())
        await Timer(clocks * CLOCK_NS, "ns")
        cut = edge * self.timing.serial
        self.slots[:] = [slot._replace(off=min(slot.off, cut)) for slot in self.slots]
        self._compare({name: {edge: value} for name, value in self._at_reset.items()})
        self.dut.rst.value = 0
        self._begin()

    async def wait(self, clocks: int) -> None:
        """Let clocks pass that the reference model has run already, and compare."""
        await Timer(clocks * CLOCK_NS, "ns")
        self._compare(self.expected())
        over = (self._compared - 2) * self.timing.serial
        self.forget(sum(max(slot.start, slot.off) < over for slot in self.slots[:-1]))

    def _begin(self) -> None:
        self._zero, self._compared, self._forgotten = now() + CLOCK_NS // 2, 0, 0
        del self._origins[1:]
        self.restart()

    async def _watch(self, name: str) -> None:
        signal = getattr(self.dut, name)
        while True:
            await signal.value_change
            value = str(signal.value)
            self._seen[name][now()] = int(value, 2) if value.isdigit() else None

    def _compare(self, expected: dict[str, Changes]) -> None:
        edges, faults = range(self._compared, self.edge_at(now())), []
        until = self._zero + edges.stop * CLOCK_NS
        if fault := self._probe.compare(self.slots, 1000 * self._zero, 1000 * until):
            faults.append((round(fault.time_ps / 1000), fault.text))
        for name, seen in self._seen.items():
            due = {self._zero + e * CLOCK_NS: v for e, v in expected[name].items() if e in edges}
            value = self._values[name]
            for found, wanted in zip_longest(_net(seen, value), _net(due, value)):
                if found != wanted:
                    time = min(change[0] for change in (found, wanted) if change)
                    level = "X" if seen.get(time, value) is None else seen.get(time, value)
                    model = due.get(time, value)
                    faults.append((time, f"{name} is {level}, and the model has {model}"))
                    break
                self._values[name] = value = wanted[1]
            seen.clear()
        if faults:
            time, text = min(faults)
            raise MismatchError(
                f"mismatch: first wrong slot is {self._slot_at(time)}, at {time} ns: {text}"
            )
        self._compared = edges.stop

    def _slot_at(self, time: int) -> str:
        begun = sum(self._zero + slot.clock * CLOCK_NS <= time for slot in self.slots)
        index = max(self._forgotten + begun - 1, 0)
        first, words = [origin for origin in self._origins if origin[0] <= index][-1]
        return f"{index - first} after {words}"


def _net(values: dict[int, Any], value: int) -> list[tuple[int, Any]]:
    """The times at which the value does change, and to what."""
    changes = []
    for time, following in values.items():
        if following != value:
            changes.append((time, value := following))
    return changes
