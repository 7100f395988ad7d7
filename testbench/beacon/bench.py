"""The beacon against its reference model, edge for edge.

Settings: design, timing, shortest, loadable, run, slots, and those of `bus/driver.py` with a bus.
"""

from math import ceil, floor
from typing import Any

from ...hdl.control import registers
from ...hdl.control.registers import Register
from ...model import window_at
from ...model.instrument import Design, Instrument
from ..bus.driver import Bus, bus_of
from ..simulators import harness
from ..simulators.harness import MismatchError, check, covered, now
from ..simulators.runner import Job
from ..transmitter.driver import Changes, PulseDriver
from ..words import hard_position


class Driver(PulseDriver):
    def __init__(self, dut: Any, job: Job) -> None:
        self.design: Design = job.settings["design"]
        phase = {"phase": 0} if self.design.timing.serial > 1 else {}
        super().__init__(dut, job, {"slot": 0, "marker": 0, "position": self.design.start, **phase})
        self.pins = {"trigger": False, "interlock": False}

    def restart(self) -> None:
        self.reference = Instrument(self.design, self.job.settings["shortest"])
        self.beacon, self.slots = self.reference.beacon, self.reference.beacon.slots

    def expected(self) -> dict[str, Changes]:
        changes: dict[str, Changes] = {"slot": {}, "marker": {}, "position": {}, "phase": {}}
        for slot, position in zip(self.slots, self.beacon.positions, strict=True):
            changes["slot"] |= {slot.clock: 1, slot.clock + 1: 0}
            changes["marker"] |= {slot.clock: int(position == 0), slot.clock + 1: 0}
            changes["position"][slot.clock] = position
            changes["phase"][slot.clock] = slot.start % self.timing.serial
        return super().expected() | changes

    def forget(self, count: int) -> None:
        super().forget(count)
        del self.beacon.positions[:count]

    def catch_up(self, time: int) -> None:
        """Run the reference model over every edge before this time."""
        self.beacon.run(self.edge_at(time) - self.beacon.transmitter.clock, **self.pins)

    async def run(self, clocks: int, **pins: bool) -> None:
        self.catch_up(now())
        self.pins |= pins
        for name, level in self.pins.items():
            getattr(self.dut, name).value = int(level)
        self.beacon.run(clocks, **self.pins)
        await self.wait(clocks)

    async def run_slots(self, count: int) -> None:
        """Trigger it if it waits, and let slots pass."""
        clocks = ceil(self.beacon.transmitter.period / self.timing.serial)
        while self.beacon.armed:
            await self.run(clocks + 1, trigger=False)
            await self.run(4, trigger=True)
        for done in range(0, count, 256):
            await self.run(min(count - done, 256) * clocks)

    async def disturb(self) -> None:
        """A pin's pulse, of any length and at any moment."""
        pin = self.rng.choice(list(self.pins))
        await self.run(self.any_moment(), **{pin: False})
        await self.run(self.rng.choice([1, 2, self.any_moment()]), **{pin: True})
        await self.run(self.any_moment(), **{pin: False})

    async def reset(self, clocks: int) -> None:
        await self.run(1, trigger=False)  # the reference model starts from a low trigger
        await super().reset(clocks)

    async def load(self, position: int) -> None:
        window = window_at(self.code, position)
        self.dut.load.value, self.dut.load_window.value = 1, window
        self.dut.load_position.value = position
        await self.run(1)
        self.dut.load.value = 0
        self.beacon.load(window, position, on_trigger=self.design.trigger)
        self.mark_origin(f"loading position {position}")

    async def write(self, bus: Bus, register: Register, **fields: int) -> None:
        taken = await bus.try_write(register, **fields)
        self.catch_up(bus.acted_at + 1)
        if taken != self.reference.write(register.name, **fields):
            did = "took a bad" if taken else "refused a good"
            raise MismatchError(f"mismatch: it {did} write to {register.name}: {fields}")
        if taken and register is registers.START:
            self.mark_origin(f"setting position {fields['position']}")
        await self.run(1)

    async def read(self, bus: Bus, register: Register) -> None:
        found = await bus.fields(register)
        self.catch_up(bus.acted_at)
        if found != (wanted := self.reference.read(register.name)):
            raise MismatchError(f"mismatch: {register.name} reads {found}, not {wanted}")
        await self.run(1)

    def any_write(self, turn: int) -> tuple[Register, dict[str, int]]:
        """Each register in turn. About a third of the values are just out of their limits."""
        rng, code, shortest = self.rng, self.code, self.job.settings["shortest"]
        period = rng.choice([shortest - 1, shortest, shortest + rng.randrange(2 * shortest)])
        widest = floor(period * self.design.duty_ceiling)
        width = rng.choice([0, 1, widest, widest, widest + 1, rng.randint(0, widest)])
        position, is_over = hard_position(code, rng), rng.random() < 0.2
        start = {"window": window_at(code, position), "on_trigger": rng.getrandbits(1)}
        position = min(code.length, 2**code.position_bits - 1) if is_over else position
        return [
            (registers.TIMING, {"period": period, "width": width, "dither": rng.getrandbits(1)}),
            (registers.START, start | {"position": position}),
            (registers.DELAY, {"delay": rng.choice([0, 1, rng.randrange(2 * shortest)])}),
            (registers.CONTROL, {"enable": int(rng.random() < 0.7)}),
        ][turn % 4]


@check
async def follows_the_model(dut: Any, job: Job) -> None:
    """A run from reset; the trigger, the interlock and resets; then loads, or the registers."""
    code, slots, run = job.code, job.settings["slots"], job.settings["run"]
    loading = {"load": 1, "load_window": code.window_bits, "load_position": code.position_bits}
    loading = loading if job.settings["loadable"] else {}
    flags = dict.fromkeys(["trigger", "interlock", "slot", "marker"], 1)
    harness.require_ports(dut, position=code.position_bits, **flags, **loading)
    driver, bus = Driver(dut, job), bus_of(dut, job)

    await driver.power_up(trigger=0, interlock=0, **dict.fromkeys(loading, 0))
    await driver.run_slots(run)
    covered(f"every edge of {run} slots from power-up, {harness.extent(code, run)}")

    rounds = min(max(slots // 32, 2), 40)
    for _ in range(rounds):
        for _ in range(4):
            await driver.disturb()
        await driver.run(1, interlock=driver.rng.random() < 0.3)
        await driver.reset(driver.rng.choice([1, driver.any_moment()]))
        await driver.run(driver.any_moment())
    await driver.run(1, interlock=False)
    covered(f"{4 * rounds} pulses of the trigger or the interlock, and {rounds} resets")

    if loading:
        for _ in range(loads := max(slots // (3 * code.n), 2)):
            await driver.run(driver.any_moment())
            await driver.load(hard_position(code, driver.rng))
            await driver.run_slots(3 * code.n)
        covered(f"{loads} loaded positions, {3 * code.n} slots after each")
    if bus:
        await _steer(driver, bus)


async def _steer(driver: Driver, bus: Bus) -> None:
    await bus.check_basics()
    await driver.run(1)
    built, (lit, whole) = (
        driver.reference.read("timing"),
        driver.design.duty_ceiling.as_integer_ratio(),
    )
    scale = ceil(driver.job.settings["shortest"] / whole)
    full = {"period": whole * scale, "width": lit * scale, "dither": 1}
    await driver.write(bus, registers.TIMING, **full)
    await driver.write(bus, registers.TIMING, **full | {"width": lit * scale + 1})
    change = driver.write(bus, registers.TIMING, **built | {"dither": 0})
    found = await bus.get_around(registers.TIMING, change)
    if found != bus.layout(registers.TIMING).const(full).as_bits():
        raise MismatchError("mismatch: a read of timing is torn by a write")
    await driver.run(1)
    for turn in range(writes := bus.transfers // 2):
        register, fields = driver.any_write(turn)
        await driver.write(bus, register, **fields)
        await driver.read(bus, register if "read" in register.access else registers.TRANSMITTER)
        await driver.disturb()
        await driver.run_slots(2 * driver.code.n if register is registers.START else 4)
    await driver.reset(1)
    await driver.run_slots(4)
    covered(f"{writes} writes, good and bad, each read back and followed; then a reset")
