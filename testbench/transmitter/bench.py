"""The transmitter against its reference model, edge for edge.

Settings: timing, start, loadable, run, slots.
"""

from math import ceil
from typing import Any

from ...model.transmitter import Transmitter
from ..simulators import harness
from ..simulators.harness import check, covered
from ..simulators.runner import Job
from ..words import hard_word
from .driver import PulseDriver


class Driver(PulseDriver):
    def restart(self) -> None:
        self.reference = Transmitter(self.code, self.timing, self.job.settings["start"])
        self.slots = []

    async def run(self, clocks: int, *, enable: bool = True) -> None:
        self.dut.enable.value = int(enable)
        self.slots += self.reference.run(clocks, enable=enable)
        await self.wait(clocks)

    async def load(self, window: int) -> None:
        self.dut.load.value = 1
        self.dut.load_window.value = window
        await self.run(1)
        self.dut.load.value = 0
        self.reference.generator.load(window)
        self.mark_origin(f"loading {self.code.text(window)}")


@check
async def follows_the_model(dut: Any, job: Job) -> None:
    """A run from reset, then pauses, resets and loads at any point of a slot."""
    code, slots, run = job.code, job.settings["slots"], job.settings["run"]
    loading = {"load": 1, "load_window": code.window_bits} if job.settings["loadable"] else {}
    harness.require_ports(dut, enable=1, **loading)
    driver = Driver(dut, job, {})
    moment, slot = driver.any_moment, driver.timing.divider / driver.timing.serial

    await driver.power_up(enable=0, **dict.fromkeys(loading, 0))
    await driver.run(ceil(2 * slot), enable=False)
    for done in range(0, run, 256):
        await driver.run(ceil(min(run - done, 256) * slot))
    covered(f"every edge of {run} slots from power-up, {harness.extent(code, run)}")

    rounds = min(max(slots // 32, 2), 40)
    for _ in range(rounds):
        for _ in range(3):
            await driver.run(moment())
            await driver.run(moment(), enable=False)
        await driver.run(moment())
        await driver.reset(driver.rng.choice([1, moment()]))
    covered(f"{3 * rounds} pauses and {rounds} resets, inside and between pulses")

    if loading:
        loads = max(slots // (3 * code.n), 2)
        for _ in range(loads):
            await driver.run(moment())
            await driver.load(hard_word(code, driver.rng))
            await driver.run(ceil(3 * code.n * slot))
        covered(f"{loads} loaded windows, {3 * code.n} slots after each")
