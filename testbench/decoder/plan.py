"""The decoder's test plan."""

from collections.abc import Iterator
from random import Random

from ...hdl.decoder import Decoder
from ...model import InputError
from ..plan import Plan, Run
from ..simulators.simulation import Step
from ..words import hard_word
from .bench import DecoderBench

# About what Icarus gets through in five seconds, in clocks times bits of the window.
_BENCH_WORK = {"small": 5_000_000, "fast": 500_000}
_LONG_WORK = {"small": 250_000_000, "fast": 50_000_000}  # and Verilator in one
_UNSTATED_LATENCY = 8  # times a fresh export's: how long to wait for a file that states none
_MOST_LATENCY = 10_000_000  # clocks, beyond which the usual bench takes over half an hour


def check_latency(clocks: int) -> None:
    """Raise InputError if a window takes too long for a bench of the usual length."""
    if clocks > _MOST_LATENCY:
        raise InputError(
            f"a window takes up to {clocks} clocks to decode, which is slow to simulate; "
            "use the rule lex or a shorter window, or give a count",
            settings=["rule", "count"],
        )


class DecoderPlan(Plan):
    unit = "words"
    enough = 2**13
    leeway = "latency"

    def __init__(self, core: Decoder) -> None:
        super().__init__(core)
        self._latency, self._is_stated, self._slowest = core.latency, True, 0
        work = core.latency * core.code.n
        self.whole = 1 << core.code.window_bits
        self.pace = min(_LONG_WORK[core.arch] / work, 2000)
        self.usual_count = min(max(_BENCH_WORK[core.arch] // work, 8), 4096)
        if self.whole <= 2 * self.usual_count:
            self.usual_count = self.whole

    def bench(self, run: Run) -> Iterator[str]:
        bench = DecoderBench(self.core, run, self._latency)
        yield from bench.decode(run.count or self.usual_count)
        self._slowest = max(self._slowest, bench.slowest)

    def refuse_if_slow(self) -> None:
        check_latency(self.core.latency)

    def parts(self) -> dict[str, Plan]:
        return {"the same": self}

    def hold_to(self, latency: int | None) -> None:
        self._is_stated = latency is not None
        self._latency = _UNSTATED_LATENCY * self.core.latency + 100 if latency is None else latency
        check_latency(self._latency // _UNSTATED_LATENCY)

    def remarks(self) -> list[str]:
        if self._slowest <= self.core.latency:
            return []
        stated = "as its header allows" if self._is_stated else "and no header states a latency"
        return [
            f"it takes up to {self._slowest} clocks, {stated}; a fresh export takes "
            f"{self.core.latency}"
        ]

    def disturbance(self, rng: Random) -> list[Step]:
        """A word, with the handshakes at any level for any time, or now and then a reset."""
        pins = {"i_window": hard_word(self.code, rng), "rst": rng.random() < 0.05}
        clocks = rng.choice([1, 2, rng.randint(1, self.core.latency)])
        return [
            {"i_valid": 1, **pins},
            {"clocks": clocks, "i_valid": rng.getrandbits(1), "o_ready": rng.getrandbits(1)},
        ]


PLAN = DecoderPlan
