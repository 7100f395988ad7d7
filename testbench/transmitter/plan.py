"""Checking a transmitter."""

from math import ceil
from random import Random
from typing import Any

from ...hdl.transmitter import Transmitter
from ...model import InputError
from ..equivalence.miter import Verilog
from ..equivalence.side_by_side import side_by_side
from ..generator import plan as generator
from ..plan import Advance, Plan, Step
from ..simulators.runner import Job
from ..words import hard_word

_BATCH_CLOCKS = 2**23
_DISTURBED_CLOCKS, _MOST_DISTURBANCES = 2**23, 2000


class TransmitterPlan(Plan):
    """`transmitter` is the one inside the core, if the core is more than that."""

    enough = generator.ENOUGH_SLOTS

    def __init__(self, core: Any, transmitter: Transmitter | None = None) -> None:
        super().__init__(core)
        self.running = {"enable": 1}
        self._timing, self._source = core.timing, (transmitter or core).generator
        self._clocks = self._timing.period // self._timing.serial
        self.start, self.clocks_per_slot = self._source.start, self._clocks
        self.dark = int(self._timing.active_low)
        self.whole = generator.whole_cycle(self.code)
        self.pace = generator.slots_per_second(self._source, self._clocks) / 2
        self.bench_count = generator.bench_slots(self.code, self._clocks)

    def job(self, count: int | None) -> Job:
        if count is None and self._clocks > generator.BENCH_CLOCKS:
            raise InputError(
                f"a slot of {self._clocks} clocks is slow to simulate; raise the slot rate, "
                "or give a count",
                settings=["slot_rate", "count"],
            )
        source = self._source
        settings = {"timing": self._timing, "start": source.start, "loadable": source.loadable}
        settings |= generator.bench_lengths(self, self._clocks, count)
        return Job("rllbeacon.testbench.transmitter.bench", self.code, settings)

    def parts(self) -> dict[str, Plan]:
        return generator.loadable_part(self._source)

    def long_run(self, verilog: Verilog, count: int, rng: Random, advance: Advance) -> list[str]:
        per_slot = self._timing.divider / self._timing.serial
        with side_by_side(verilog, self, float(per_slot)) as both:
            both.play(self.opening())
            total = ceil(count * per_slot)
            for done in range(0, total, _BATCH_CLOCKS):
                clocks = min(total - done, _BATCH_CLOCKS)
                both.play([{"clocks": clocks, **self.running}])
                advance(round(clocks / per_slot))
            disturbances = spent = 0
            while spent < _DISTURBED_CLOCKS and disturbances < _MOST_DISTURBANCES:
                steps = self.disturbance(rng)
                both.play(steps)
                disturbances, spent = (
                    disturbances + 1,
                    spent + sum(step.get("clocks", 1) for step in steps),
                )
        return [
            f"{count} slots from reset, beside a fresh export",
            f"{disturbances} changes of its inputs at random, resets among them",
        ]

    def disturbance(self, rng: Random) -> list[Step]:
        return [*self.disturb(rng), {"clocks": self._wait(rng), **self.running}]

    def disturb(self, rng: Random) -> list[Step]:
        """A pause, a reset or a load."""
        kind = rng.choice(["pause", "rst", "load"])
        clocks = self.short_wait(rng) if kind == "pause" else 1
        enable = kind != "pause" and rng.getrandbits(1)
        word = hard_word(self.code, rng)
        return [{"clocks": clocks, kind: 1, "enable": enable, "load_window": word}]

    def short_wait(self, rng: Random) -> int:
        """Clocks, up to three slots' worth."""
        return min(self._wait(rng), 3 * self._clocks)

    def _wait(self, rng: Random) -> int:
        slots = rng.choice([0, 2, 4 * self.code.n] * 4 + [1000])
        return rng.randint(1, min(slots * self._clocks or 3, _DISTURBED_CLOCKS // 16))


PLAN = TransmitterPlan
