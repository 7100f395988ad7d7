"""Works a simulated board's pins and clocks, and compares its pulses with the model's."""

from fractions import Fraction
from math import ceil
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, Timer

from ...model.timing import Timing
from ...model.transmitter import Transmitter
from ..bus.serial_driver import SerialDriver
from ..probe import Probe
from ..simulators.harness import CLOCK_NS, MismatchError, now, read
from ..simulators.runner import Job

# To the pads, counting the edge that samples the input. They and two samples a clock add to it.
TRIGGER_EDGES, INTERLOCK_EDGES = 4, 3
REFERENCE_PERIODS, WATCHDOG_EDGES = 16, 9  # their sum passes before a lost reference is noticed


async def clocks(count: int) -> None:
    await Timer(count * CLOCK_NS, "ns")


class Board:
    """Logs when each output turns on and off. Inputs change half a clock before an edge."""

    def __init__(self, dut: Any, job: Job) -> None:
        self.dut, self.code, self.settings = dut, job.code, job.settings
        self.timing: Timing = job.settings["timing"]
        self.slot_clocks = ceil(self.timing.divider / self.timing.serial)
        self.edges: dict[str, list[int]] = {
            name: [] for name in ("laser", "slot_clock", "marker") if hasattr(dut, name)
        }
        self.probes: dict[str, Probe] = {}
        self.serial = SerialDriver(dut, job) if self.has("rx", "tx") else None
        self.zero = self.position = 0  # when the present run of slots began, and where

    def has(self, *pins: str) -> bool:
        return all(hasattr(self.dut, pin) for pin in pins)

    async def power_up(self) -> None:
        idle = {"trigger": 0, "interlock": 0, "pll_lock": 0, "rx": 1}
        idle |= dict.fromkeys(["detector", "event_pulse"], int(self.timing.active_low))
        for pin, level in idle.items():
            if self.has(pin):
                getattr(self.dut, pin).value = level
        self.clock = Clock(self.dut.clk, CLOCK_NS, "ns", impl="gpi")
        self.clock.start(start_high=False)
        if self.has("oscillator"):
            self._start(self.dut.oscillator, self.settings["oscillator"])
        if self.has("reference"):
            self.reference = self._start(self.dut.reference, self.settings["source_rate"])
        await Timer(1, "ns")
        self.expect_dark("at power-up")
        for name in self.edges:
            cocotb.start_soon(self._log(name))
            self.probes[name] = Probe(
                getattr(self.dut, name),
                1000 * CLOCK_NS / self.timing.serial,  # a pad shows one sample at a time
                active_low=self.timing.active_low and name == "laser",
            )
        await FallingEdge(self.dut.clk)
        if self.has("pll_lock"):
            await clocks(3 * self.settings["hold_clocks"])
            self.expect_dark("before the PLL has locked", ever=True)
            self.dut.pll_lock.value = 1
        await clocks(2 * self.settings["hold_clocks"] + 64)

    def _start(self, pin: Any, rate: Fraction) -> Clock:
        clock = Clock(pin, 2 * round(500 * CLOCK_NS * self.timing.clock / rate), "ps", impl="gpi")
        clock.start(start_high=False)
        return clock

    def expect_dark(self, when: str, *, ever: bool = False) -> None:
        lit = self.has("laser") and read(self.dut.laser) != self.timing.active_low
        if lit or (ever and self.edges.get("laser")):
            raise MismatchError(f"the laser is on {when}")

    async def stays_dark(self, when: str) -> None:
        self.edges["laser"].clear()
        await clocks((self.code.s + 2) * self.slot_clocks)
        self.expect_dark(when, ever=True)

    async def interrupt_clock(self) -> None:
        """Stop the clock, which must put the laser off, and bring it back."""
        self.clock.stop()
        if self.has("pll_lock"):
            self.dut.pll_lock.value = 0
        await clocks(1 if self.has("pll_lock") else 100)
        self.expect_dark("after its clock has failed")
        await Timer(CLOCK_NS - now() % CLOCK_NS, "ns")
        self.clock.start(start_high=False)
        if self.has("pll_lock"):
            self.dut.pll_lock.value = 1
        await clocks(2 * self.settings["hold_clocks"] + 64)

    async def lose_reference(self) -> None:
        """Stop a PLL's reference, while its clock runs on and its lock stays high."""
        resets = self.settings["pll_resets_on"]
        if read(self.dut.pll_reset) == resets:
            raise MismatchError("the PLL is in reset while its reference runs")
        self.reference.stop()
        await clocks(ceil(REFERENCE_PERIODS * self.timing.clock / self.settings["source_rate"]))
        await clocks(ceil(WATCHDOG_EDGES * self.timing.clock / self.settings["oscillator"]))
        await self.stays_dark("after its reference has stopped, with the PLL's lock high")
        if read(self.dut.pll_reset) != resets:
            raise MismatchError("the PLL is not reset after its reference has stopped")
        self.reference.start(start_high=False)
        await clocks(2 * self.settings["hold_clocks"] + 64)
        if read(self.dut.pll_reset) == resets:
            raise MismatchError("the PLL stays in reset when its reference is back")

    async def trigger(self, position: int) -> None:
        self.expect_dark("before the trigger", ever=True)
        for probe in self.probes.values():
            probe.skip(1000 * now())
        self.dut.trigger.value = 1
        edges = TRIGGER_EDGES + self.settings["pad_clocks"]
        self.zero, self.position = now() + edges * CLOCK_NS - CLOCK_NS // 2, position
        await clocks(4)
        self.dut.trigger.value = 0

    async def compare(self, slots: int, *, aligned: bool) -> None:
        """Check each edge since power-up or the trigger. The dither's phase is taken as found."""
        await clocks(slots * self.slot_clocks)
        timing, sample = self.timing, CLOCK_NS // self.timing.serial
        begun = Transmitter(self.code, timing, self.position).run(slots * self.slot_clocks)[:slots]
        if not aligned and self.edges["laser"]:
            self.zero = self.edges["laser"][0] - next(s.on for s in begun if s.bit) * sample
        marks = [
            slot._replace(on=slot.start, bit=(self.position + index) % self.code.length == 0)
            for index, slot in enumerate(begun)
        ]
        ticks = [slot._replace(on=slot.start, bit=1) for slot in begun]
        slack = int(bool(timing.jitter))
        until = self.zero + (begun[-1].start - slack) * sample
        for name, probe in self.probes.items():
            due = {"laser": begun, "slot_clock": ticks, "marker": marks}[name][:-1]
            if fault := probe.compare(due, 1000 * self.zero, 1000 * until, slack):
                raise MismatchError(f"mismatch: {name} is wrong in slot {fault.slot}: {fault.text}")

    async def send_to_detector(self) -> None:
        self.zero, self.position = now(), self.code.length // 3
        reference = Transmitter(self.code, self.timing, self.position)
        while True:
            for slot in reference.run(100 * self.timing.period):
                for level, clock in ((slot.bit, slot.clock), (0, slot.clock + 2)):
                    if wait := self.zero + clock * CLOCK_NS - now():
                        await Timer(wait, "ns")
                    self.dut.detector.value = level ^ self.timing.active_low

    async def _log(self, name: str) -> None:
        while True:
            await getattr(self.dut, name).value_change
            log = self.edges[name]
            if log[-1:] == [now()]:  # a DDR pad's model glitches for no time
                log.pop()
            else:
                log.append(now())
