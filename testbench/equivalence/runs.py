"""The simulations that a verdict draws on: a core's cocotb bench, and its compiled long run."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from random import Random
from typing import BinaryIO

from ...model import CheckError, InputError
from ..plan import Advance, Plan
from ..simulators import installed
from ..simulators.runner import check_installed, run_bench
from .miter import Verilog

MAX_COUNT = 2**36
_BACKING_SECONDS = 1  # how long each part of a fresh export is simulated
_MOST_BENCH = 20  # times its usual length; more is left to the long run


class UndecidedError(CheckError):
    """Nothing went wrong, but too little is known for a PASS."""


def _no_progress(label: str, total: int, unit: str) -> AbstractContextManager[Advance]:
    return nullcontext(int)


@dataclass(kw_only=True)
class Runs:
    """The settings of one check, and where it reports. Its methods raise CheckError to fail.

    The defaults of the callbacks take their argument and show nothing.
    """

    plan: Plan
    say: Callable[[str], object] = str
    warn: Callable[[str], object] = str
    step: Callable[[str], AbstractContextManager[object]] = nullcontext
    progress: Callable[[str, int, str], AbstractContextManager[Advance]] = _no_progress
    simulator: str | None = None
    waveform: BinaryIO | None = None
    seed: int = 1
    count: int | None = None
    whole_cycle: bool = False

    def __post_init__(self) -> None:
        plan = self.plan
        check_installed(self.simulator)
        plan.job(self.count)  # which refuses what is too slow
        if self.whole_cycle and (plan.whole or 0) > MAX_COUNT:
            raise InputError(
                f"the cycle of {plan.code} has {plan.code.length} slots, over the 2^36 that can "
                "be run whole; give a count",
                settings=["whole_cycle", "count"],
            )
        if self.whole_cycle:
            installed.choose("verilator")
        self.can_compile = installed.is_installed("verilator")
        self.asked = max(self.count or 0, (plan.whole or 0) if self.whole_cycle else 0)

    def bench(
        self, verilog: Verilog, *, powers_up: bool = True, plan: Plan | None = None, part: str = ""
    ) -> int:
        """Returns how many units it ran."""
        plan, count = plan or self.plan, self.count
        if count and count > _MOST_BENCH * plan.bench_count and not self.waveform:
            count = None if self.can_compile else count
        if self.waveform and self.waveform.seekable():  # it shows the last run, or a failing one
            self.waveform.seek(0)
            self.waveform.truncate()
        with self.step(f"simulating {part}".strip()):
            result = run_bench(
                replace(plan.job(count), seed=self.seed, powers_up=powers_up),
                verilog.text,
                top=verilog.top,
                simulator=self.simulator,
                waveform=self.waveform,
            )
        self.tell(f"under cocotb and {result.simulator}", result.covered, part)
        result.check()
        return count or plan.bench_count

    def long_run(
        self, verilog: Verilog, count: int, *, plan: Plan | None = None, part: str = ""
    ) -> int:
        plan = plan or self.plan
        with self.progress("long run", count, plan.unit[:-1]) as advance:
            covered = plan.long_run(verilog, count, Random(self.seed), advance)
        self.tell("compiled with verilator", covered, part)
        return count

    def complete(self, verilog: Verilog, done: int) -> int:
        """After the bench of a fresh export, or of a design that is proved equal to one.

        It runs the rest of what was asked for. A short run says little of the rule, so it then
        runs the parts that hold the rule.
        """
        plan = self.plan
        if self.asked > done:
            done = self.long_run(verilog, self.asked)
        if done < min(plan.enough, plan.whole or plan.enough):
            for label, part in plan.parts().items():
                if self.can_compile and not self.count:
                    count = max(round(_BACKING_SECONDS * part.pace), part.bench_count)
                    count = min(count, part.whole or count)
                    self.long_run(part.export, count, plan=part, part=label)
                elif part is not plan:
                    self.bench(part.export, plan=part, part=label)
        return done

    def amount(self, done: int) -> str:
        """How much of all that there is a count comes to."""
        plan = self.plan
        if plan.whole is None or done < plan.whole:
            return f"{done} {plan.unit}"
        return f"{done} {plan.unit}, {'the whole cycle' if plan.unit == 'slots' else 'every word'}"

    def tell(self, how: str, covered: list[str], part: str = "") -> None:
        if covered:
            self.say(f"  {part}, {how}:" if part else f"  {how}:")
        for line in covered:
            self.say(f"    {line}")
