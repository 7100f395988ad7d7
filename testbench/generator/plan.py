"""Checking a generator."""

from random import Random

import numpy as np
from numpy.typing import NDArray

from ... import model
from ...hdl.generator import Generator
from ...hdl.wide_generator import WideGenerator
from ...model import CheckError, Code
from ...model.fast import sequence_bits
from ..equivalence.miter import Verilog
from ..plan import Advance, Plan, Step
from ..simulators.replay import Replay, Rows, compiled, widths
from ..simulators.runner import Job
from ..words import hard_word

BENCH_CLOCKS = 160_000  # about what cocotb gets through in two seconds
ENOUGH_SLOTS = 2**21
_BATCH_SLOTS = 2**20
_RESETS, _SLOTS_PER_RESET, _LOADS = 200, 2000, 1000


def whole_cycle(code: Code) -> int:
    """Slots that show every window, and the wrap."""
    return code.length + 2 * code.n


def bench_slots(code: Code, clocks_per_slot: int) -> int:
    """A bench's usual run from reset, which is the whole cycle if that is short."""
    slots = max(BENCH_CLOCKS // max(clocks_per_slot, code.n), 8)
    return whole_cycle(code) if whole_cycle(code) <= 10 * slots else slots


def bench_lengths(plan: Plan, clocks_per_slot: int, count: int | None) -> dict[str, int]:
    """A bench's `run` from reset, and the `slots` of its other scenarios."""
    usual = min(max(BENCH_CLOCKS // max(clocks_per_slot, plan.code.n), 8), 8000)
    return {
        "run": count or plan.bench_count,
        "slots": count or usual,
    }


def slots_per_second(generator: Generator | WideGenerator, clocks_per_slot: int) -> float:
    """About what Verilator makes of a generator. The fast one's size goes as n squared."""
    work = 1 if generator.arch == "small" else max(generator.code.n**2 / 200, 1)
    return 30e6 / work / clocks_per_slot


def loadable_part(generator: Generator | WideGenerator) -> dict[str, Plan]:
    """The same generator with `load`, which can be put at any window."""
    loadable = Generator(generator.code, arch=generator.arch, start=generator.start, loadable=True)
    return {"its generator with --load": GeneratorPlan(loadable)}


class GeneratorPlan(Plan):
    enough = ENOUGH_SLOTS
    leeway = "earlier"

    def __init__(self, core: Generator | WideGenerator) -> None:
        super().__init__(core)
        self._width = core.width if isinstance(core, WideGenerator) else 1
        self.running = {"o_ready": 1}
        self.start, self.clocks_per_slot = core.start, core.clocks_per_slot
        self.whole = whole_cycle(core.code)
        self.pace = slots_per_second(core, core.clocks_per_slot)
        self.bench_count = bench_slots(core.code, core.clocks_per_slot)

    def job(self, count: int | None) -> Job:
        core = self.core
        settings = {name: getattr(core, name) for name in ("start", "clocks_per_slot", "loadable")}
        settings |= {"port": self.ports[0].name, "width": self._width}
        settings |= bench_lengths(self, core.clocks_per_slot, count)
        return Job("rllbeacon.testbench.generator.bench", self.code, settings)

    def parts(self) -> dict[str, Plan]:
        if isinstance(self.core, WideGenerator):
            return {"the same": self}
        return {"the same": self} if self.core.loadable else loadable_part(self.core)

    def disturbance(self, rng: Random) -> list[Step]:
        """A stall, a reset or a load."""
        kind, pace = rng.choice(["stall", "stall", "rst", "load"]), self.clocks_per_slot
        clocks = rng.randint(1, 2 * pace) if kind == "stall" else 1
        is_ready = kind != "stall" and rng.getrandbits(1)
        word, slots = hard_word(self.code, rng), rng.choice([1, 2, 3 * self.code.n])
        return [
            {"clocks": clocks, kind: 1, "o_ready": is_ready, "load_window": word},
            {"clocks": rng.randint(1, slots * pace), "o_ready": 1},
        ]

    def long_run(self, verilog: Verilog, count: int, rng: Random, advance: Advance) -> list[str]:
        code, start, pace = self.code, self.core.start, self.core.clocks_per_slot
        with compiled(verilog, widths(self.ports, "input"), widths(self.ports, "output")) as design:
            design.play([{"rst": 1}])
            done = 0
            while done < count:
                slots = min(count - done, _BATCH_SLOTS, round(self.pace) + 2)
                clocks = -(-slots // self._width) * pace
                bits = self._taken(design.play([{"clocks": clocks, "o_ready": 1}]), "reset")
                if len(bits) < slots:
                    raise CheckError(f"mismatch: the bits after slot {done} came late, or never")
                wanted = sequence_bits(code, (start + done) % code.length, len(bits))
                _compare(bits, wanted, "reset", done)
                advance(len(bits))
                done += len(bits)
            self._interrupt(design, rng)
        loads = f", {_LOADS} loaded windows" if self.core.loadable else ""
        return [f"{count} slots from reset", f"{_RESETS} resets{loads}, and stalls at random"]

    def _interrupt(self, design: Replay, rng: Random) -> None:
        """Resets and loads, each at any clock of a run that stalls."""
        code, pace = self.code, self.core.clocks_per_slot
        opening = sequence_bits(code, self.core.start, (_SLOTS_PER_RESET + 20) * pace * self._width)
        kinds = ["rst"] * _RESETS + ["load"] * _LOADS * self.core.loadable
        for kind in rng.sample(kinds, len(kinds)):
            word = hard_word(code, rng)
            design.play([{kind: 1, "load_window": word, "o_ready": rng.getrandbits(1)}])
            slots = _SLOTS_PER_RESET if kind == "rst" else 3 * code.n
            steps = []
            for _ in range(4):
                steps.append({"clocks": rng.choice([0, 1, 2, rng.randrange(3 * pace)])})
                steps.append({"clocks": rng.randint(1, slots * pace // 4 + 1), "o_ready": 1})
            origin = "reset" if kind == "rst" else f"loading {code.text(word)}"
            bits = self._taken(design.play(steps), origin)
            if kind == "load":
                reference = model.Generator(code)
                reference.load(word)
            wanted = opening if kind == "rst" else np.fromiter(reference, np.uint8, len(bits))
            _compare(bits, wanted[: len(bits)], origin)

    def _taken(self, trace: Rows, origin: str) -> NDArray[np.uint8]:
        """The bits that were taken, if the handshake was kept."""
        clocks, bit, valid = trace["clocks"], trace[self.ports[0].name], trace["o_valid"] == 1
        taken = valid & (trace["o_ready"] == 1)
        if (clocks[~valid] >= self.core.clocks_per_slot).any():
            raise CheckError(
                f"mismatch: a bit came late after {origin}; is the architecture right?"
            )
        if ((valid & ~taken)[:-1] & (~valid[1:] | (bit[1:] != bit[:-1]))).any():
            raise CheckError(f"mismatch: a bit was withdrawn before it was taken, after {origin}")
        words = np.repeat(bit[taken], clocks[taken])
        if self._width == 1:
            return words
        octets = words.view(np.uint8).reshape(len(words), words.itemsize)
        return np.unpackbits(octets, axis=1, count=self._width, bitorder="little").ravel()


def _compare(bits: NDArray, wanted: NDArray, origin: str, before: int = 0) -> None:
    if (wrong := bits != wanted).any():
        raise CheckError(f"mismatch: first wrong slot is {before + wrong.argmax()} after {origin}")


PLAN = GeneratorPlan
