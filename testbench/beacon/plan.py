"""The beacon's test plan, with or without a bus."""

from collections.abc import Iterator
from functools import partial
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
from ..transmitter.bench import Disturbances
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
            yield from bench.load_within_a_slot(self._any_load(run.rng))
        yield bench.disturb(other, self.disturbances())
        if bus:
            yield from bench.check_the_ceiling(bus)
            transfers = bus.limit_transfers(min(max((run.count or 160) // 2, 24), 2000))
            yield bench.write_at_random(bus, transfers // 2, self._pulse)

    def opening(self) -> list[Step]:
        return [{"clocks": 4, "rx": 1}, {"clocks": 4, "rx": 1, "trigger": 1}]

    def disturbance(self, rng: Random) -> list[Step]:
        """Also what the model cannot follow: any transfer, and any pin high through a reset."""
        if self._on_bus and rng.random() < 0.6:
            wait = self.wait(rng.choice([0, 0, rng.randrange(4 * self.code.n)]), rng)
            steps = [*any_transfer(self._on_bus, rng), *self.opening(), wait]
        else:
            steps = super().disturbance(rng)
        held = {rng.choice(["trigger", "interlock", "clear_fault"]): 1}
        return [held | step for step in steps] if rng.random() < 0.25 else steps

    def disturbances(self) -> Disturbances:
        kinds: Disturbances = {"resets": self._reset}
        kinds |= {f"pulses of {pin}": partial(self._pulse, pin) for pin in ("trigger", "interlock")}
        return kinds | {"loaded positions": self._load} if self._has_load_ports else kinds

    def _pulse(self, pin: str, rng: Random) -> list[Step]:
        """Of any length, and at any moment."""
        clocks = rng.choice([1, 2, self.random_clocks(rng)])
        return [self.wait(0, rng), {"clocks": clocks, pin: 1, "rx": 1}, self.wait(0, rng)]

    def _reset(self, rng: Random) -> list[Step]:
        held = {"rx": 1, "interlock": rng.random() < 0.3}
        steps = [{}, *super()._reset(rng)]
        return [*(held | step for step in steps), *self.opening(), self.wait(0, rng)]

    def _load(self, rng: Random) -> list[Step]:
        """The trigger may be high all the while, which must not count as an edge."""
        held = {"trigger": rng.getrandbits(1)}
        steps = [self.wait(0, rng), self._any_load(rng), self.wait(0, rng)]
        return [*(held | step for step in steps), *self.opening(), self.wait(3 * self.code.n, rng)]

    def _any_load(self, rng: Random) -> Step:
        position = hard_position(self.code, rng)
        return {"load": 1, "load_window": window_at(self.code, position), "load_position": position}


PLAN = BeaconPlan
