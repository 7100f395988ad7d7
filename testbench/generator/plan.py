"""The generator's test plan, and what the plans of all cores that send the pattern share."""

from collections.abc import Iterator
from random import Random

from ...hdl.generator import Generator
from ...hdl.wide_generator import WideGenerator
from ...model import Code
from ..plan import Plan, Run
from ..simulators.simulation import Step
from ..words import hard_word
from .bench import GeneratorBench

BENCH_CLOCKS = 160_000  # about what Icarus gets through in two seconds
ENOUGH_SLOTS = 2**21


def whole_cycle(code: Code) -> int:
    """Slots that show every window, and the wrap."""
    return code.length + 2 * code.n


class PatternPlan(Plan):
    """For a core that sends the symbols of `generator`, one in every `clocks_per_slot`."""

    enough = ENOUGH_SLOTS

    def __init__(
        self, core: object, generator: Generator | WideGenerator, clocks_per_slot: int
    ) -> None:
        super().__init__(core)
        self.generator, self.clocks_per_slot = generator, clocks_per_slot
        self.start, self.whole = generator.start, whole_cycle(self.code)
        # Verilator runs about 30 million clocks a second. The fast generator grows as n squared.
        size = 1 if generator.arch == "small" else max(self.code.n**2 / 200, 1)
        self.pace = 30e6 / size / clocks_per_slot
        self._usual_slots = max(BENCH_CLOCKS // max(clocks_per_slot, self.code.n), 8)
        self.usual_count = self.whole if self.whole <= 10 * self._usual_slots else self._usual_slots

    def lengths(self, count: int | None) -> tuple[int, int]:
        """The slots to run from reset, and about as many as the other scenarios may take."""
        return count or self.usual_count, count or min(self._usual_slots, 8000)

    def parts(self) -> dict[str, Plan]:
        """The same generator with `load`, which can be put at any window."""
        loadable = Generator(self.code, arch=self.generator.arch, start=self.start, loadable=True)
        return {"its generator with --load": GeneratorPlan(loadable)}


class GeneratorPlan(PatternPlan):
    leeway = "earlier"

    def __init__(self, core: Generator | WideGenerator) -> None:
        super().__init__(core, core, core.clocks_per_slot)
        self.running = {"o_ready": 1}

    def bench(self, run: Run) -> Iterator[str]:
        bench, (steady, other) = GeneratorBench(self.core, run), self.lengths(run.count)
        yield bench.run_steadily(steady, batch=round(self.pace) + 2)
        yield bench.reset_often(other)
        if self.core.loadable:
            yield bench.load_often(other)

    def parts(self) -> dict[str, Plan]:
        if isinstance(self.core, WideGenerator) or self.core.loadable:
            return {"the same": self}
        return super().parts()

    def disturbance(self, rng: Random) -> list[Step]:
        """A stall, a reset or a load."""
        kind, slot = rng.choice(["stall", "stall", "rst", "load"]), self.clocks_per_slot
        clocks = rng.randint(1, 2 * slot) if kind == "stall" else 1
        is_ready = kind != "stall" and rng.getrandbits(1)
        word, slots = hard_word(self.code, rng), rng.choice([1, 2, 3 * self.code.n])
        return [
            {"clocks": clocks, kind: 1, "o_ready": is_ready, "load_window": word},
            {"clocks": rng.randint(1, slots * slot), "o_ready": 1},
        ]


PLAN = GeneratorPlan
