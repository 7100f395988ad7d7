"""The transmitter's test plan."""

from collections.abc import Iterator
from random import Random
from typing import Any

from ...hdl.transmitter import Transmitter
from ...model import InputError
from ..generator.plan import BENCH_CLOCKS, PatternPlan
from ..plan import Run
from ..simulators.simulation import Step
from ..words import hard_word
from .bench import TransmitterBench

_MODEL_PACE = 400_000  # slots a second
_LONGEST_WAIT = 2**19  # clocks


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
        yield bench.disturb(other, self.on_pins)

    def refuse_if_slow(self) -> None:
        if self.clocks_per_slot > BENCH_CLOCKS:
            raise InputError(
                f"a slot of {self.clocks_per_slot} clocks is slow to simulate; raise the slot "
                "rate, or give a count",
                settings=["slot_rate", "count"],
            )

    def disturbance(self, rng: Random) -> list[Step]:
        slots = rng.choice([0, 0, 4 * self.code.n] * 4 + [1000])
        return [*self.on_pins(rng)[1], self.wait(rng.randint(0, slots), rng)]

    def on_pins(self, rng: Random) -> tuple[str, list[Step]]:
        """A disturbance that the model can follow, and the name under which it is counted."""
        step, after = {"enable": rng.getrandbits(1)}, self.wait(0, rng)
        kind = rng.choice(
            ["pauses"] * 3 + ["resets"] + ["loaded windows"] * self.generator.loadable
        )
        if kind == "pauses":
            step = {"clocks": self.any_moment(rng)}
        elif kind == "resets":
            step |= {"rst": 1, "clocks": rng.choice([1, self.any_moment(rng)])}
        else:
            step |= {"load": 1, "load_window": hard_word(self.code, rng)}
            after = self.wait(3 * self.code.n, rng)
        return kind, [step, after]

    def wait(self, slots: int, rng: Random) -> Step:
        """So many slots of steady work, and a moment more."""
        clocks = min(slots * self.clocks_per_slot, _LONGEST_WAIT) + self.any_moment(rng)
        return {"clocks": clocks, **self.running}

    def any_moment(self, rng: Random) -> int:
        """A number of clocks that often ends at an end of a pulse."""
        timing = self.timing
        ends = [0, timing.serial, timing.delay, timing.delay + timing.width]
        inside = rng.choice([*ends, rng.randrange(timing.period)])
        return max((rng.randrange(4) * timing.period + inside) // timing.serial, 1)


PLAN = TransmitterPlan
