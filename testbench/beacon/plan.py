"""Checking a beacon, with or without a bus."""

from dataclasses import replace
from random import Random

from ...hdl.beacon import Beacon
from ...hdl.control.on_bus import OnBus
from ...model import window_at
from ...model.instrument import Design
from ..bus import stimulus as bus
from ..bus.stimulus import Step
from ..equivalence.miter import Verilog
from ..simulators.runner import Job
from ..transmitter.plan import TransmitterPlan
from ..words import hard_position


class BeaconPlan(TransmitterPlan):
    def __init__(self, core: Beacon | OnBus) -> None:
        self._on_bus = core if isinstance(core, OnBus) else None
        beacon = core.registers.beacon if isinstance(core, OnBus) else core
        assert beacon
        self._beacon = beacon
        super().__init__(core, beacon.transmitter)
        self.running = {"rx": 1}
        self.pace /= 2 if self._on_bus else 1.2

    def job(self, count: int | None) -> Job:
        job, beacon = super().job(count), self._beacon
        settings = job.settings | {"shortest": beacon.transmitter.shortest_period}
        if self._on_bus:
            settings |= bus.settings(self._on_bus, count)
            settings |= {"design": self._on_bus.registers.design, "loadable": False}
        else:
            start = beacon.generator.start
            settings["design"] = Design(
                code=self.code, timing=beacon.timing, start=start, trigger=beacon.waits
            )
        return replace(job, bench="rllbeacon.testbench.beacon.bench", settings=settings)

    def roam(self, verilog: Verilog, rng: Random) -> list[str] | None:
        """Its position's high bits are still in any short run, so they cannot be found."""
        return [] if self._beacon.generator.loadable else None

    def opening(self) -> list[Step]:
        return [{"clocks": 4, "rx": 1}, {"clocks": 4, "rx": 1, "trigger": 1}]

    def disturb(self, rng: Random) -> list[Step]:
        """A reset, a load, a pulse on a pin, or a transfer."""
        kinds = ["rst", "load", "trigger", "interlock", *["bus"] * 6 * bool(self._on_bus)]
        kind = rng.choice(kinds)
        if self._on_bus and kind == "bus":
            return bus.any_transfer(self._on_bus, rng) + self.opening()
        position = hard_position(self.code, rng)
        loaded = {"load_window": window_at(self.code, position), "load_position": position}
        is_start = kind in ("rst", "load")
        clocks = 1 if is_start else rng.choice([1, 2, self.short_wait(rng)])
        return [{"clocks": clocks, kind: 1, "rx": 1, **loaded}, *self.opening() * is_start]


PLAN = BeaconPlan
