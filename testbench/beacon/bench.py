"""The beacon against its reference model, edge for edge.

Settings: build, timing, loadable, run, slots, and those of `bus/driver.py` with a bus.
"""

from math import ceil
from typing import Any

from ...hdl.control import registers
from ...hdl.control.reference import RegisterModel
from ...hdl.control.registers import Build, Register
from ...model import window_at
from ..bus.base import Bus
from ..bus.driver import bus_of
from ..bus.ports_driver import PortsDriver
from ..bus.stimulus import any_fields
from ..simulators import harness
from ..simulators.harness import CLOCK_NS, MismatchError, check, covered, now
from ..simulators.runner import Job
from ..transmitter.driver import Changes, PulseDriver
from ..words import hard_position


class Driver(PulseDriver):
    def __init__(self, dut: Any, job: Job) -> None:
        self.build: Build = job.settings["build"]
        self.design = self.build.design
        at_reset = {"slot": 0, "marker": 0, "position": self.design.start}
        if self.design.timing.serial > 1:
            at_reset["phase"] = 0
        if self.design.redundancy > 1:
            at_reset["fault"] = 0
        super().__init__(dut, job, at_reset)
        self.pins = {"trigger": False, "interlock": False}

    def restart(self) -> None:
        self.reference = RegisterModel(self.build)
        self.beacon, self.slots = self.reference.beacon, self.reference.beacon.slots

    def expected(self) -> dict[str, Changes]:
        changes: dict[str, Changes] = {"slot": {}, "marker": {}, "position": {}, "phase": {}}
        for slot, position in zip(self.slots, self.beacon.positions, strict=True):
            changes["slot"] |= {slot.clock: 1, slot.clock + 1: 0}
            changes["marker"] |= {slot.clock: int(position == 0), slot.clock + 1: 0}
            changes["position"][slot.clock] = position
            changes["phase"][slot.clock] = slot.start % self.timing.serial
        return super().expected() | changes | {"fault": {}}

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
        if taken != self.reference.write(register, **fields):
            did = "took a bad" if taken else "refused a good"
            raise MismatchError(f"mismatch: it {did} write to {register.name}: {fields}")
        if taken and register is registers.START:
            self.mark_origin(f"setting position {fields['position']}")
        await self.run(1)

    async def read(self, bus: Bus, register: Register) -> None:
        found = await bus.fields(register)
        self.catch_up(bus.acted_at)
        if found != (wanted := self.reference.read(register)):
            raise MismatchError(f"mismatch: {register.name} reads {found}, not {wanted}")
        await self.run(1)

    async def trigger_early(self, when: str) -> None:
        """Raise the trigger at once, although the slot under way at a load is not over."""
        try:
            await self.run(4, trigger=True)
            is_late = self.beacon.late
            await self.run_slots(2)
        except MismatchError as error:
            raise MismatchError(
                f"{error}. The trigger rose just after {when}, while a slot was still under way. "
                "Earlier releases lost such an edge: if this is from one, export it again"
            ) from None
        if is_late:
            covered(f"a trigger that comes before the slot under way at {when} is over")


@check
async def follows_the_model(dut: Any, job: Job) -> None:
    """A run from reset; the trigger, the interlock and resets; then loads, or the registers."""
    code, slots, run = job.code, job.settings["slots"], job.settings["run"]
    design, bus_name = job.settings["build"].design, job.settings.get("bus")
    inputs = {"trigger": 1, "interlock": 1}
    if is_loadable := job.settings["loadable"]:
        inputs |= {"load": 1, "load_window": code.window_bits, "load_position": code.position_bits}
    if design.redundancy > 1:
        harness.require_ports(dut, fault=1)
        inputs |= {} if bus_name else {"clear_fault": 1}
    harness.require_ports(dut, position=code.position_bits, slot=1, marker=1, **inputs)
    driver = Driver(dut, job)
    bus = PortsDriver(dut, job) if bus_name == "ports" else bus_of(dut, job)

    await driver.power_up(**dict.fromkeys(inputs, 0))
    await driver.run_slots(run)
    covered(f"every edge of {run} slots from power-up, {harness.extent(code, run)}")
    await driver.run(1, trigger=False)
    if bus:
        await _arm_within_a_slot(driver, bus)
    elif is_loadable and design.trigger:
        while not driver.beacon.transmitter.idle:
            await driver.run(1)
        await driver.load(hard_position(code, driver.rng))
        await driver.trigger_early("a load")

    rounds = min(max(slots // 32, 2), 40)
    for _ in range(rounds):
        for _ in range(4):
            await driver.disturb()
        await driver.run(1, interlock=driver.rng.random() < 0.3)
        await driver.reset(driver.rng.choice([1, driver.any_moment()]))
        await driver.run(driver.any_moment())
    await driver.run(1, interlock=False)
    covered(f"{4 * rounds} pulses of the trigger or the interlock, and {rounds} resets")

    if is_loadable:
        for _ in range(loads := max(slots // (3 * code.n), 2)):
            await driver.run(driver.any_moment())
            await driver.load(hard_position(code, driver.rng))
            await driver.run_slots(3 * code.n)
        covered(f"{loads} loaded positions, {3 * code.n} slots after each")
    if bus:
        await _check_the_ceiling(driver, bus)
        await _write_at_random(driver, bus)


async def _set_timing(driver: Driver, bus: Bus, period: int, width: int) -> None:
    register = registers.TIMING if registers.TIMING in bus.settings["rows"] else registers.TRIM
    fields = driver.reference.read(register) | {"period": period, "width": width}
    await driver.write(bus, register, **fields)


async def _arm_within_a_slot(driver: Driver, bus: Bus) -> None:
    """A transfer may take many slots, so one slot is first made long enough to hold it."""
    timing, began = driver.timing, now()
    position = hard_position(driver.code, driver.rng)
    start = {"window": window_at(driver.code, position), "position": position}
    await driver.write(bus, registers.START, **start, on_trigger=0)
    clocks = 2 * (now() - began) // CLOCK_NS + 400  # the margin is for a bus that stalls
    longest = 2**driver.build.counter_bits - 1
    await _set_timing(driver, bus, min(timing.period + clocks * timing.serial, longest), 1)
    await driver.run(timing.period // timing.serial + 2)
    await driver.write(bus, registers.START, **start, on_trigger=1)
    await driver.trigger_early("a write to start")
    await driver.read(bus, registers.FLAGS)
    await driver.reset(1)


async def _check_the_ceiling(driver: Driver, bus: Bus) -> None:
    await bus.check_basics()
    await driver.run(1)
    lit, whole = driver.design.duty_ceiling.as_integer_ratio()
    scale, timing = ceil(driver.build.shortest_period / whole), driver.timing
    await _set_timing(driver, bus, whole * scale, lit * scale)
    await _set_timing(driver, bus, whole * scale, lit * scale + 1)
    before = bus.layout(registers.TIMING).const(driver.reference.read(registers.TIMING)).as_bits()
    if isinstance(bus, PortsDriver):
        await _set_timing(driver, bus, timing.period, timing.width)
        return
    built = {"period": timing.period, "width": timing.width, "dither": 0}
    change = driver.write(bus, registers.TIMING, **built)
    if await bus.get_around(registers.TIMING, change) != before:
        raise MismatchError("mismatch: a read of timing is torn by a write")
    await driver.run(1)


async def _write_at_random(driver: Driver, bus: Bus) -> None:
    """Each register in turn, and after each write one of those that only show something."""
    rows, has_readback = bus.settings["rows"], not isinstance(bus, PortsDriver)
    writable = [each for each in rows if each.is_writable]
    shown = [each for each in rows if each.fields[0].shows]
    for turn in range(writes := max(bus.transfers // 2, len(writable))):
        register = writable[turn % len(writable)]
        fields = any_fields(driver.build, register, driver.rng, short=True)
        await driver.write(bus, register, **fields)
        if has_readback and "read" in register.access:
            await driver.read(bus, register)
        await driver.disturb()
        for each in shown if bus.settings["bus"] != "uart" else [shown[turn % len(shown)]]:
            await driver.read(bus, each)
        await driver.run_slots(2 * driver.code.n if "window" in fields else 4)
    await driver.reset(1)
    await driver.run_slots(4)
    covered(f"{writes} writes, good and bad, each read back and followed; then a reset")
