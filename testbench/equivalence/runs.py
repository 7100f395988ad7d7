"""Runs a core's bench for a verdict: briefly on the chosen simulator, or long under Verilator."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from random import Random
from typing import BinaryIO

from ...model import CheckError, InputError
from ..plan import Plan, Run, ignore
from ..simulators import installed
from ..simulators.launch import simulate
from ..simulators.wrapper import Layout, Verilog

MAX_COUNT = 2**36
_BACKING_SECONDS = 1  # how long each part of a fresh export is simulated
_MOST_SHORT_RUN = 20  # times the usual count; more is left to a long run
_HOW = {"icarus": "under cocotb and icarus", "verilator": "compiled with verilator"}


class UndecidedError(CheckError):
    """Nothing went wrong, but too little is known for a PASS."""


@dataclass(kw_only=True)
class Runs:
    """The settings of one check, and where it reports. Its methods raise CheckError to fail.

    `say` and `warn` take a line. `step` takes the name of some work, and `progress` its name, its
    size and its unit; both give a context in which that work is done.
    """

    plan: Plan
    say: Callable[[str], object] = ignore
    warn: Callable[[str], object] = ignore
    step: Callable[[str], AbstractContextManager[object]] = nullcontext
    progress: Callable[..., AbstractContextManager[Callable[[int], object]]] = lambda *_: (
        nullcontext(ignore)
    )
    simulator: str | None = None
    waveform: BinaryIO | None = None
    seed: int = 1
    count: int | None = None
    whole_cycle: bool = False

    def __post_init__(self) -> None:
        plan, self.simulator = self.plan, installed.choose(self.simulator)
        if self.count is None:
            plan.refuse_if_slow()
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

    def short_run(
        self, verilog: Verilog, *, powers_up: bool = True, plan: Plan | None = None, part: str = ""
    ) -> int:
        """It writes the waveform. Like `long_run`, it returns how many slots or words it ran."""
        plan, count, waveform = plan or self.plan, self.count, self.waveform
        if self.can_compile and not waveform and (count or 0) > _MOST_SHORT_RUN * plan.usual_count:
            count = None
        if waveform and waveform.seekable():  # it shows the last run, or a failing one
            waveform.seek(0)
            waveform.truncate()
        simulator, layout = str(self.simulator), Layout.of_core(plan.ports)
        unknown = 0 if powers_up else 1
        with (
            self._telling(_HOW[simulator], part) as covered,
            self.step(f"simulating {part}".strip()),
            simulate(
                verilog,
                layout,
                simulator,
                waveform=waveform,
                unknown_clocks=unknown,
                seed=self.seed,
            ) as design,
        ):
            run = Run(design, count, Random(self.seed), powers_up=powers_up)
            covered += plan.bench(run)
        return run.done

    def long_run(
        self,
        verilog: Verilog,
        count: int,
        *,
        plan: Plan | None = None,
        part: str = "",
        is_proved: bool = True,
    ) -> int:
        """A design that is not proved equal is allowed its plan's leeway."""
        plan = plan or self.plan
        with (
            self._telling(_HOW["verilator"], part) as covered,
            self.progress("long run", count, plan.unit[:-1]) as advance,
            simulate(verilog, Layout.of_core(plan.ports), seed=self.seed) as design,
        ):
            run = Run(design, count, Random(self.seed), advance, powers_up=False, is_long=True)
            covered += plan.bench(run) if is_proved else plan.bench_within_leeway(run)
        return run.done

    def complete(self, verilog: Verilog, done: int) -> int:
        """After the short run of a fresh export, or of a design that is proved equal to one.

        It runs the rest of what was asked for. A short run says little of the rule, so it then
        runs the parts that hold the rule.
        """
        plan = self.plan
        if self.asked > done:
            done = self.long_run(verilog, self.asked)
        if done < min(plan.enough, plan.whole or plan.enough):
            for label, part in plan.parts().items():
                if self.can_compile and not self.count:
                    count = max(round(_BACKING_SECONDS * part.pace), part.usual_count)
                    count = min(count, part.whole or count)
                    self.long_run(part.export, count, plan=part, part=label)
                elif part is not plan:
                    self.short_run(part.export, plan=part, part=label)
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

    @contextmanager
    def _telling(self, how: str, part: str) -> Iterator[list[str]]:
        """A list for what is covered, which is told even if the run then fails."""
        covered: list[str] = []
        try:
            yield covered
        finally:
            self.tell(how, covered, part)
