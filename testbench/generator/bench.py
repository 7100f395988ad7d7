"""The generator against its reference model. Its settings come from `GeneratorPlan.job`."""

from random import Random
from typing import Any

import cocotb
from cocotb.triggers import RisingEdge, Timer

from ...model import Generator, WideGenerator, locate
from ..simulators import harness
from ..simulators.harness import CLOCK_NS, MismatchError, check, covered, now, read
from ..simulators.runner import Job
from ..words import any_word, hard_word


class Driver:
    """Takes symbols from the design and from the reference model, and compares them."""

    def __init__(self, dut: Any, job: Job) -> None:
        self.port, self.width = job.settings["port"], job.settings["width"]
        payload = {self.port: self.width * job.code.symbol_bits}
        harness.require_ports(dut, **payload, o_valid=1, o_ready=1)
        self.loadable = job.settings["loadable"]
        if self.loadable:
            harness.require_ports(dut, load=1, load_window=job.code.window_bits)
        self.dut, self.code, self.rng = dut, job.code, Random(job.seed)
        self.pace_ns = job.settings["clocks_per_slot"] * CLOCK_NS
        self.edge, self.valid = RisingEdge(dut.clk), RisingEdge(dut.o_valid)
        start = job.settings["start"]
        wide = WideGenerator(job.code, self.width, start) if self.width > 1 else None
        self.reference = wide.narrow if wide else Generator(job.code, start)
        self.transfers = wide or self.reference
        self.first_window = self.window = self.reference.window
        self.slot = self.stalls = self.last_event = 0
        self.origin = "reset"

    async def start(self) -> None:
        loading = {"load": 0, "load_window": 0} if self.loadable else {}
        await harness.start(self.dut, o_ready=0, **loading)
        self.last_event = now()
        cocotb.start_soon(self._watchdog())

    async def take(self, count: int, stall_chance: float = 0) -> None:
        """Take `count` slots, in whole transfers. A stalled one must stay valid, unchanged."""
        ready, valid, bit = self.dut.o_ready, self.dut.o_valid, getattr(self.dut, self.port)
        ready.value = 1
        for _ in range(0, count, self.width):
            self.window, wanted = self.reference.window, next(self.transfers)
            stall = self.rng.choice([1, 2, 5]) if self.rng.random() < stall_chance else 0
            if stall:
                self.stalls += 1
                ready.value = 0
            await self.edge
            while not read(valid):
                await self.valid
                await self.edge
            if now() - self.last_event > self.pace_ns:
                raise self._mismatch("the bit came late; is the architecture right?")
            for left in reversed(range(stall + 1)):
                if not read(valid):
                    raise self._mismatch("o_valid fell before the bit was taken")
                if (got := read(bit)) != wanted:
                    raise self._wrong(got, wanted)
                self.last_event = now()
                if left:
                    ready.value = int(left == 1)
                    await self.edge
            self.slot += self.width

    async def interrupt(self, window: int | None) -> None:
        """At a random point of the next slot, load the window, or else reset."""
        self.dut.o_ready.value = 0
        for _ in range(self.rng.choice([0, self.rng.randrange(self.pace_ns // CLOCK_NS)])):
            await self.edge
        strobe = self.dut.rst if window is None else self.dut.load
        strobe.value = 1
        self.dut.o_ready.value = self.rng.getrandbits(1)  # the strobe wins over a transfer
        if window is not None:
            self.dut.load_window.value = window
        await self.edge
        strobe.value = 0
        if self.loadable:
            self.dut.load_window.value = any_word(self.code, self.rng)
        self.reference.load(self.first_window if window is None else window)
        self.origin = "reset" if window is None else f"loading {self.code.text(window)}"
        self.slot, self.last_event = 0, now()

    async def _watchdog(self) -> None:
        while now() - self.last_event <= 3 * self.pace_ns:
            await Timer(64 * self.pace_ns, "ns")
        harness.fail(str(self._mismatch("o_valid never rose")))

    def _wrong(self, got: int, wanted: int) -> MismatchError:
        if self.width == 1:
            return self._mismatch(f"{self.port} is {got}, and the model has {wanted}")
        lane = next(lane for lane in range(self.width) if (got ^ wanted) >> lane & 1)
        bit = got >> lane & 1
        return self._mismatch(f"{self.port}[{lane}] is {bit}, and the model has {1 - bit}", lane)

    def _mismatch(self, what: str, lane: int = 0) -> MismatchError:
        code, place = self.code, ""
        if code.is_window(self.window):
            place = f" (position {(locate(code, self.window) + lane) % code.length})"
        return MismatchError(
            f"mismatch: first wrong slot is {self.slot + lane} after {self.origin}{place}, "
            f"at {now()} ns: {what}"
        )


@check
async def follows_the_model(dut: Any, job: Job) -> None:
    """A run from reset, then stalls crossed with resets and loads."""
    driver = Driver(dut, job)
    code, slots, rng = job.code, job.settings["slots"], driver.rng
    await driver.start()
    run = job.settings["run"]
    await driver.take(run)
    covered(f"{run} slots from reset at full speed, {harness.extent(code, run)}")

    resets = 8
    for _ in range(resets):
        await driver.interrupt(None)
        await driver.take(rng.randint(1, 3 * code.n), stall_chance=0.3)
    covered(f"{resets} resets, with {driver.stalls} stalls")

    if driver.loadable:
        every_word = 3 * code.n << code.window_bits <= slots
        loads = 1 << code.window_bits if every_word else max(slots // (3 * code.n), 16)
        for index in range(loads):
            if rng.random() < 0.2:  # a load that cuts another short
                await driver.interrupt(any_word(code, rng))
                await driver.take(rng.randrange(code.n))
            await driver.interrupt(index if every_word else hard_word(code, rng))
            await driver.take(3 * code.n, stall_chance=rng.choice([0, 0.2]))
        which = "every word" if every_word else "random, periodic, invalid and at the wrap"
        covered(f"{loads} loaded windows ({which}), {3 * code.n} slots after each")
