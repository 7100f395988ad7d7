"""From a proof, a bench and a long run to a PASS, or to the reason for none."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from random import Random
from typing import BinaryIO

from ...model import CheckError, InputError
from ..plan import Advance, Plan
from ..simulators import installed
from ..simulators.runner import check_installed, run_bench
from .miter import Verilog
from .proof import THOROUGH, Equivalence, prove_equal

MAX_COUNT = 2**36
# Seconds of long run: to back an export, to search a file, and the most to spend on reaching
# `enough` unasked.
_BACKING, _SEARCH, _PATIENCE = 1, 3, 35
_MOST_BENCH = 20  # times its usual length; more is left to the long run


class UndecidedError(CheckError):
    """Nothing went wrong, but too little is known for a PASS."""


@dataclass(kw_only=True)
class Verification:
    """The settings of one `verify`, and where it reports. Its methods raise CheckError to fail."""

    say: Callable[[str], object]
    warn: Callable[[str], object]
    step: Callable[[str], AbstractContextManager[object]]
    progress: Callable[[str, int, str], AbstractContextManager[Advance]]
    simulator: str | None = None
    waveform: BinaryIO | None = None
    seed: int = 1
    count: int | None = None
    whole_cycle: bool = False
    label: str = "the Verilog"  # what an error calls the text

    def check(self, plan: Plan, given: Verilog | None) -> str:
        """Check a file, or else a fresh export. Returns what the PASS rests on."""
        check_installed(self.simulator)
        plan.job(self.count)  # which refuses what is too slow
        if self.whole_cycle and (plan.whole or 0) > MAX_COUNT:
            raise InputError(
                f"the cycle of {plan.code} has {plan.code.length} slots, over the 2^36 that "
                "--whole-cycle takes; use --count"
            )
        if self.whole_cycle:
            installed.choose("verilator")
        self.say(f"{plan.core.datasheet().title}, {plan.code}")
        if not given:
            return self.simulate(plan, None, Equivalence(proved=False))
        return self.simulate(plan, given, self.prove(plan, given))

    def simulate(self, plan: Plan, given: Verilog | None, proof: Equivalence) -> str:
        """The second half of `check`."""
        wanted = plan.whole if self.whole_cycle else self.count
        subject = given or plan.export
        done = self._bench(plan, subject, proof.powers_up)

        is_foreign = given is not None and not proof.proved
        enough = _capped(plan, plan.enough)
        if is_foreign:
            reach = _capped(plan, max(wanted or 0, _search(plan, enough)))
            if enough <= reach != plan.whole and not self._roams(plan, subject):
                enough = plan.whole or enough
            wanted = max(wanted or 0, _search(plan, enough))
        wanted = _capped(plan, wanted or 0)
        # Only the long run sees a file as synthesis does, so an unproved file always gets one.
        if (is_foreign or wanted > done) and installed.is_installed("verilator"):
            done = self._long_run(plan, subject, max(wanted, done))
        if given and is_foreign and not proof.obstacle:
            with self.step("trying a harder proof"):
                proof = prove_equal(given, plan.export, plan.ports, THOROUGH)
        amount = f"{done} {plan.unit}" + ", the whole cycle" * (done == plan.whole)
        if given and not proof.proved:
            if done < enough:
                raise _undecided(plan, proof, done, enough)
            return f"equal to the model when simulated for {amount}; not proved"
        if done < enough:
            self._back_up(plan)
        if given:
            return "proved equal for all time to a fresh export, which simulates as the model does"
        return f"equal to the model when simulated for {amount}, and in the runs above"

    def prove(self, plan: Plan, given: Verilog) -> Equivalence:
        """The first half of `check`."""
        with self.step("trying a proof"):
            proof = prove_equal(given, plan.export, plan.ports)
        if not proof.powers_up:
            self.warn("it has no power-up values, so its outputs can be anything until a reset")
        return proof

    def _bench(self, plan: Plan, verilog: Verilog, powers_up: bool, part: str = "") -> int:
        """Returns how many units it ran."""
        count = self.count
        if count and count > _MOST_BENCH * plan.bench_count and not self.waveform:
            count = None if installed.is_installed("verilator") else count
        if self.waveform and self.waveform.seekable():  # it shows the last run, or a failing one
            self.waveform.seek(0)
            self.waveform.truncate()
        with self.step(f"simulating {part}".strip()):
            verdict = run_bench(
                replace(plan.job(count), seed=self.seed, powers_up=powers_up),
                verilog.text,
                top=verilog.top,
                simulator=self.simulator,
                waveform=self.waveform,
                label=self.label,
            )
        self._tell(part, f"under cocotb and {verdict.simulator}", verdict.covered)
        verdict.check()
        return _capped(plan, count or plan.bench_count)

    def _long_run(self, plan: Plan, verilog: Verilog, count: int, part: str = "") -> int:
        with self.progress("long run", count, plan.unit[:-1]) as advance:
            covered = plan.long_run(verilog, count, Random(self.seed), advance)
        self._tell(part, "compiled with verilator", covered)
        return count

    def _roams(self, plan: Plan, verilog: Verilog) -> bool:
        with self.step("entering the cycle all over"):
            covered = plan.roam(verilog, Random(self.seed))
        if covered:
            self._tell("", "compiled with verilator", covered)
        return covered is not None

    def _back_up(self, plan: Plan) -> None:
        """A short run of an export says little of its rule, so run the parts that hold the rule."""
        for label, part in plan.parts().items():
            if not self.count and installed.is_installed("verilator"):
                count = _capped(part, max(round(_BACKING * part.pace), part.bench_count))
                self._long_run(part, part.export, count, label)
            elif part is not plan:
                self._bench(part, part.export, True, label)

    def _tell(self, part: str, how: str, covered: list[str]) -> None:
        self.say(f"  {part}{', ' * bool(part)}{how}:")
        for line in covered:
            self.say(f"    {line}")


def _capped(plan: Plan, count: int) -> int:
    return min(count, plan.whole or count)


def _search(plan: Plan, enough: int) -> int:
    """How long to run an unproved file, unasked."""
    return max(round(_SEARCH * plan.pace), enough * (enough <= _PATIENCE * plan.pace))


def _undecided(plan: Plan, proof: Equivalence, done: int, needed: int) -> UndecidedError:
    option = "--whole-cycle" if needed > plan.enough else f"--count {needed}"
    remedy = f"{option} would settle it, in about {needed / plan.pace / 60:.1f} minutes"
    if not installed.is_installed("verilator"):
        remedy = "install Verilator for a longer run"
    elif needed > MAX_COUNT:
        remedy = "its cycle is too long to run whole, so keep an export's flip-flops, for a proof"
    return UndecidedError(
        f"undecided: no mismatch in {done} {plan.unit}, which is too few, and no proof"
        f"{f' ({proof.obstacle})' if proof.obstacle else ''}; {remedy}"
    )
