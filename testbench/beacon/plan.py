"""Checking a beacon, with or without a bus."""

from dataclasses import replace
from random import Random

from ...hdl.beacon import Beacon
from ...hdl.control.on_bus import OnBus
from ...hdl.control.registers import Build
from ...hdl.redundancy import Redundant, beacon_of
from ...model import window_at
from ...model.instrument import Design
from ..bus import stimulus as bus
from ..plan import Step
from ..simulators.runner import Job
from ..transmitter.plan import TransmitterPlan
from ..words import hard_position


class BeaconPlan(TransmitterPlan):
    def __init__(self, core: Beacon | OnBus | Redundant) -> None:
        copies = core.copies if isinstance(core, Redundant) else [core]
        self._on_bus = copies[0] if isinstance(copies[0], OnBus) else None
        self._beacon, self._copies = (beacon := beacon_of(core)), len(copies)
        super().__init__(core, beacon.transmitter)
        self.running = {"rx": 1}
        self.pace /= (2 if self._on_bus else 1.2) * self._copies

    def job(self, count: int | None) -> Job:
        job, beacon = super().job(count), self._beacon
        settings = dict(job.settings)
        if self._on_bus:
            settings |= bus.settings(self._on_bus, count)
            settings |= {"build": self._on_bus.registers.build, "loadable": False}
        else:
            design = Design(
                code=self.code,
                timing=beacon.timing,
                start=beacon.generator.start,
                trigger=beacon.waits,
                redundancy=self._copies,
            )
            settings["build"] = Build(design, len(beacon.period))
        return replace(job, bench="rllbeacon.testbench.beacon.bench", settings=settings)

    def opening(self) -> list[Step]:
        return [{"clocks": 4, "rx": 1}, {"clocks": 4, "rx": 1, "trigger": 1}]

    def disturb(self, rng: Random) -> list[Step]:
        """A reset, a load, a pulse on a pin, or a transfer."""
        kinds = ["rst", "load", "trigger", "interlock"]
        if self._on_bus:
            kinds += ["bus"] * 6
        elif self._copies > 1:
            kinds.append("clear_fault")
        kind = rng.choice(kinds)
        if self._on_bus and kind == "bus":
            return bus.any_transfer(self._on_bus, rng) + self.opening()
        position = hard_position(self.code, rng)
        loaded = {"load_window": window_at(self.code, position), "load_position": position}
        is_start = kind in ("rst", "load")
        clocks = 1 if is_start else rng.choice([1, 2, self.short_wait(rng)])
        step = {"clocks": clocks, kind: 1, "rx": 1, **loaded}
        return [step, *self.opening()] if is_start else [step]


PLAN = BeaconPlan
