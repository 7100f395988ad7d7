"""The beacon's test plan, with or without a bus."""

from collections.abc import Iterator
from random import Random

from ...hdl.beacon import Beacon
from ...hdl.control.on_bus import OnBus
from ...hdl.control.registers import Build
from ...hdl.redundancy import Redundant, beacon_of
from ...model import window_at
from ...model.instrument import Design
from ..bus.stimulus import any_transfer, master_of
from ..plan import Run
from ..simulators.simulation import Step
from ..transmitter.plan import TransmitterPlan
from ..words import hard_position
from .bench import BeaconBench


class BeaconPlan(TransmitterPlan):
    def __init__(self, core: Beacon | OnBus | Redundant) -> None:
        copies, beacon = core.copies if isinstance(core, Redundant) else [core], beacon_of(core)
        super().__init__(core, beacon.transmitter)
        self.running = {"rx": 1}
        self._on_bus = copies[0] if isinstance(copies[0], OnBus) else None
        self.pace /= (2 if self._on_bus else 1.2) * len(copies)
        self._has_load_ports = self.generator.loadable and not self._on_bus
        if self._on_bus:
            self._build = self._on_bus.registers.build
        else:
            design = Design(
                code=self.code, timing=self.timing, start=self.start, trigger=beacon.waits
            )
            self._build = Build(design, len(beacon.period))

    def bench(self, run: Run) -> Iterator[str]:
        bus = master_of(self._on_bus, run.design, run.rng) if self._on_bus else None
        bench, (steady, other) = BeaconBench(self._build, run), self.lengths(run.count)
        yield bench.run_steadily(steady, self.opening(), self.running)
        if bus:
            yield from bench.arm_within_a_slot(bus)
        elif self._has_load_ports and self._build.design.trigger:
            yield from bench.load_within_a_slot(self._load(run.rng))
        yield bench.disturb(other, self.on_pins)
        if bus:
            yield from bench.check_the_ceiling(bus)
            transfers = bus.affordable(min(max((run.count or 160) // 2, 24), 2000))
            yield bench.write_at_random(bus, transfers // 2, self._pulse)

    def opening(self) -> list[Step]:
        return [{"clocks": 4, "rx": 1}, {"clocks": 4, "rx": 1, "trigger": 1}]

    def disturbance(self, rng: Random) -> list[Step]:
        if not self._on_bus or rng.random() < 0.4:
            return super().disturbance(rng)
        wait = self.wait(rng.choice([0, 0, rng.randrange(4 * self.code.n)]), rng)
        return [*any_transfer(self._on_bus, rng), *self.opening(), wait]

    def on_pins(self, rng: Random) -> tuple[str, list[Step]]:
        kind = rng.choice(["pulses"] * 4 + ["resets"] + ["loaded positions"] * self._has_load_ports)
        if kind == "pulses":
            return "pulses of the trigger or the interlock", self._pulse(rng)
        if kind == "resets":
            held = {"rx": 1, "interlock": rng.random() < 0.3}
            reset = {"clocks": rng.choice([1, self.any_moment(rng)]), "rst": 1}
            steps, slots = [held, held | reset, held | self.wait(0, rng)], 0
        else:
            steps, slots = [self._load(rng)], 3 * self.code.n
        return kind, [*steps, *self.opening(), self.wait(slots, rng)]

    def _pulse(self, rng: Random) -> list[Step]:
        """On a pin, of any length and at any moment. Few beacons have `clear_fault`."""
        pin = rng.choice(["trigger", "interlock"] * 4 + ["clear_fault"])
        clocks = rng.choice([1, 2, self.any_moment(rng)])
        return [self.wait(0, rng), {"clocks": clocks, pin: 1, "rx": 1}, self.wait(0, rng)]

    def _load(self, rng: Random) -> Step:
        position = hard_position(self.code, rng)
        return {"load": 1, "load_window": window_at(self.code, position), "load_position": position}


PLAN = BeaconPlan
