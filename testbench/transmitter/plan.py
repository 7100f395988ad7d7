"""The transmitter's test plan."""

from collections.abc import Iterator
from random import Random
from typing import Any

from ...hdl.transmitter import Transmitter
from ...model import InputError
from ..generator.plan import BENCH_CLOCKS, PatternPlan
from ..plan import Run
from ..simulators.simulation import MOST_CLOCKS, Step
from ..words import hard_word
from .bench import Disturbances, TransmitterBench

_MODEL_PACE = 400_000  # slots a second


class TransmitterPlan(PatternPlan):
    """`transmitter` is the one inside the core, if the core is more than that."""

    def __init__(self, core: Any, transmitter: Transmitter | None = None) -> None:
        self.timing = timing = core.timing
        super().__init__(core, (transmitter or core).generator, timing.period // timing.serial)
        self.running, self.dark = {"enable": 1}, int(timing.active_low)
        self.pace = 1 / (1 / self.pace + 1 / _MODEL_PACE)

    def bench(self, run: Run) -> Iterator[str]:
        bench = TransmitterBench(self.code, self.timing, self.start, run)
        steady, other = self.lengths(run.count)
        yield bench.run_steadily(steady, self.opening(), self.running)
        yield bench.disturb(other, self.disturbances())

    def refuse_if_slow(self) -> None:
        if self.clocks_per_slot > BENCH_CLOCKS:
            raise InputError(
                f"a slot of {self.clocks_per_slot} clocks is slow to simulate; raise the slot "
                "rate, or give a count",
                settings=["slot_rate", "count"],
            )

    def disturbance(self, rng: Random) -> list[Step]:
        steps = rng.choice(list(self.disturbances().values()))(rng)
        slots = rng.choice([0, 0, 4 * self.code.n] * 4 + [1000])
        return [*steps, self.wait(rng.randint(0, slots), rng)]

    def disturbances(self) -> Disturbances:
        """Those that the model can follow."""
        loads = {"loaded windows": self._load} if self.generator.loadable else {}
        return {"pauses": self._pause, "resets": self._reset, **loads}

    def _pause(self, rng: Random) -> list[Step]:
        return [{"clocks": self.random_clocks(rng)}, self.wait(0, rng)]

    def _reset(self, rng: Random) -> list[Step]:
        clocks = rng.choice([1, self.random_clocks(rng)])
        return [{"clocks": clocks, "rst": 1, "enable": rng.getrandbits(1)}, self.wait(0, rng)]

    def _load(self, rng: Random) -> list[Step]:
        load = {"load": 1, "load_window": hard_word(self.code, rng), "enable": rng.getrandbits(1)}
        return [load, self.wait(3 * self.code.n, rng)]

    def wait(self, slots: int, rng: Random) -> Step:
        """So many slots of steady work, and a moment more."""
        clocks = slots * self.clocks_per_slot + self.random_clocks(rng)
        return {"clocks": min(clocks, MOST_CLOCKS), **self.running}

    def random_clocks(self, rng: Random) -> int:
        """A number of clocks that often ends at an end of a pulse."""
        timing = self.timing
        ends = [0, timing.serial, timing.delay, timing.delay + timing.width]
        inside = rng.choice([*ends, rng.randrange(timing.period)])
        return max((rng.randrange(4) * timing.period + inside) // timing.serial, 1)


PLAN = TransmitterPlan
