"""Checking a decoder."""

from itertools import cycle, islice
from random import Random

import numpy as np

from ...hdl.decoder import Decoder
from ...model import CheckError, InputError
from ...model.fast import locate_many
from ..equivalence.miter import Verilog
from ..plan import Advance, Plan, Step
from ..simulators.replay import Rows, compiled, value_of, widths
from ..simulators.runner import Job
from ..words import any_word, chosen_words, hard_word

# About what Icarus gets through in five seconds, in clocks times bits of the window.
_BENCH_WORK = {"small": 5_000_000, "fast": 500_000}
_LONG_WORK = {"small": 250_000_000, "fast": 50_000_000}  # and Verilator in one
_BATCH_WORDS = 256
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
        self.bench_count = min(max(_BENCH_WORK[core.arch] // work, 8), 4096)
        if self.whole <= 2 * self.bench_count:
            self.bench_count = self.whole

    def job(self, count: int | None) -> Job:
        if count is None:
            check_latency(self.core.latency)
        settings = {"latency": self._latency, "windows": count or self.bench_count}
        return Job("rllbeacon.testbench.decoder.bench", self.code, settings)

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

    def long_run(self, verilog: Verilog, count: int, rng: Random, advance: Advance) -> list[str]:
        every = range(whole := 1 << self.code.window_bits)
        words = islice(cycle(every) if count >= whole else chosen_words(self.code, rng), count)
        outputs = {"o_valid": 1} | widths(self.ports, "output")
        with compiled(verilog, widths(self.ports, "input"), outputs) as design:
            design.play([{"rst": 1}])
            while batch := list(islice(words, _BATCH_WORDS)):
                steps = [step for word in batch for step in self._steps(word, rng)]
                self._check(design.play(steps), batch)
                advance(len(batch))
        return [
            f"{count} words, with gaps, stalls and resets at random",
            f"the slowest took {self._slowest} clocks",
        ]

    def _steps(self, word: int, rng: Random) -> list[Step]:
        """One word in and its result out, perhaps after a start that a reset cuts short."""
        latency, noise = self._latency, any_word(self.code, rng)
        false_start = [
            {"i_valid": 1, "i_window": noise},
            {"clocks": rng.choice([1, 2, rng.randint(1, latency), latency])},
            {"rst": 1},
        ]
        return [
            *(false_start if rng.random() < 0.1 else []),
            {"clocks": rng.choice([0, 0, 1, 5]), "i_window": noise},
            {"i_valid": 1, "i_window": word},
            {"clocks": latency, "waits": 1, "i_window": noise},
            {"clocks": rng.choice([0, 0, 1, 5])},
            {"o_ready": 1},
        ]

    def _check(self, trace: Rows, words: list[int]) -> None:
        code = self.code
        offered, taken, reset = (trace[name] == 1 for name in ("i_valid", "o_ready", "rst"))
        ready, valid = trace["i_ready"] == 1, trace["o_valid"] == 1
        turn = np.cumsum(taken) - taken  # the word that each stretch belongs to
        change = offered.astype(int) - (taken | reset)
        busy = np.cumsum(change) - change == 1
        result = trace[["o_position", "o_invalid"]]
        broken = (ready != ~(busy | reset)) | valid & (reset | ~busy) | taken & ~valid
        broken[1:] |= (
            (valid & ~taken)[:-1] & ~reset[1:] & (~valid[1:] | (result[1:] != result[:-1]))
        )
        if broken.any():
            text = code.text(words[turn[broken.argmax()]])
            raise CheckError(f"mismatch on window {text}: it is late, or breaks the handshake")
        waited = np.cumsum(trace["clocks"] * (busy & ~valid))  # clocks of work so far
        ends = np.flatnonzero(taken | reset)
        self._slowest = max(self._slowest, int(np.diff(waited[ends], prepend=0).max()) + 1)
        positions = iter(locate_many(code, filter(code.is_window, words)))
        for word, (position, invalid) in zip(words, result[taken], strict=True):
            wanted = (next(positions), False) if code.is_window(word) else (0, True)
            if (found := (value_of(position), bool(invalid))) != wanted:
                raise CheckError(
                    f"mismatch on window {code.text(word)}: the design gives "
                    f"(position, invalid) = {found}, and the model {wanted}"
                )


PLAN = DecoderPlan
