"""Checks one view of a design on its gates, with no simulator: it is proved, refuted or open."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from functools import cached_property
from random import Random

from ...model import CheckError
from ..plan import Plan
from . import safety, structure
from .abc import PATIENT, QUICK, REACHABILITY, RETIMED, deep_induction
from .circuit import listed
from .coverage import Coverage
from .edits import touched_by_edits
from .pair import Pair, Reference
from .proof import is_equal, speculate
from .reading import Reading, read_view
from .search import (
    DifferenceError,
    OtherTimingError,
    Stimulus,
    constant_delay,
    difference,
    lanes_for,
    random_stimulus,
    search,
)
from .source import Source
from .steering import steer
from .upsets import check_upsets

_SHORT_SEARCH = 4000  # clocks in each lane; most faults show here, sooner than a proof could fail
_LONG_SEARCH_WORK = 5 * 10**8  # gates times clocks: about a second
_MOST_INDUCTION = 40  # clocks
_BRIEF = PATIENT._replace(seconds=15)


class FreshExport:
    """Its gates, and random inputs to run it on. It serves for any number of designs."""

    def __init__(self, plan: Plan, seed: int) -> None:
        self.plan, self.seed = plan, seed

    @cached_property
    def reference(self) -> Reference:
        export = self.plan.export
        return Reference(
            read_view(Source(export.text).views()[0], export.top).netlist, self.plan.ports
        )

    @cached_property
    def short(self) -> Stimulus:
        return random_stimulus(
            self.plan, self.reference.inputs, _SHORT_SEARCH, 100, Random(self.seed)
        )

    @cached_property
    def long(self) -> Stimulus:
        clocks = _LONG_SEARCH_WORK // (2 * len(self.reference.circuit.aig.gates))
        return random_stimulus(self.plan, self.reference.inputs, clocks, 600, Random(self.seed + 1))


class GateCheck:
    """Its methods raise CheckError at a fault. `covered` says what they have done."""

    def __init__(self, reading: Reading, export: FreshExport, ties: Mapping[str, int]) -> None:
        self.reading, self._export, self._plan = reading, export, export.plan
        self.pair = Pair(reading.netlist, export.reference, ties, self._plan.leeway)
        self.is_proved = self.is_steered = self.has_other_timing = False
        self.covered: list[str] = []
        self._rng = Random(export.seed)

    @cached_property
    def coverage(self) -> Coverage:
        return Coverage(self.pair)

    def run(self, step: Callable[[str], AbstractContextManager[object]]) -> None:
        """The cheap steps come first."""
        pair, plan = self.pair, self._plan
        if plan.dark is not None:
            structure.check_laser(pair, plan.dark)
        can_search = pair.is_exact and plan.leeway != "promise"
        try:
            with step("trying a proof"):
                if can_search:
                    search(pair, lanes_for(pair), self._export.short, self._rng)
                self.is_proved = is_equal(pair, QUICK)
            if can_search and (pair.unset or not self.is_proved):
                with step("searching for a difference"):
                    self._search()
            if not self.is_proved:
                with step("trying harder proofs"):
                    self.is_proved = self._harder_proofs(can_search)
            if "fault" in pair.wanted.outputs and pair.is_exact:
                with step("flipping its bits"):
                    self.covered.append(check_upsets(pair, plan, self._rng))
        except OtherTimingError:
            self.has_other_timing = True
            self._steer()
        except DifferenceError as error:
            raise self._explained(error) from None

    def _search(self) -> None:
        self._lanes = lanes_for(self.pair, self.coverage.signals())
        for stimulus in (self._export.short, self._export.long):
            search(self.pair, self._lanes, stimulus, self._rng)
        self.coverage.meet(self._lanes.reached())
        clocks = self._export.long.lengths.sum()
        self.covered.append(f"64 runs of {clocks} clocks with random inputs, beside a fresh export")
        if not self.is_proved:
            self._steer()

    def _steer(self) -> None:
        coverage = self.coverage
        if found := steer(
            self.pair, self._plan, coverage.signals(), coverage.conditions, self._rng
        ):
            self.is_steered = True
            self.covered += found[0]
            coverage.meet(found[1])

    def _harder_proofs(self, has_searched: bool) -> bool:
        pair = self.pair
        if is_equal(pair, _BRIEF):
            return True
        if not has_searched:
            return False
        outcome = speculate(
            pair, self._lanes, pair.unequal, pair.proving, pair.differs, self._export.short
        )
        if not isinstance(outcome, bool):
            when = f"{outcome} clocks after power-up, with inputs that the prover found"
            raise difference(pair, self._lanes, when)
        scan = deep_induction(min(self._plan.code.n + 2, _MOST_INDUCTION))
        methods = [scan, RETIMED] if self._plan.clocks_per_slot else [RETIMED]
        return outcome or any(is_equal(pair, method) for method in methods)

    def _explained(self, error: DifferenceError) -> CheckError:
        """The plainest account of a difference."""
        clocks = 4 * self._plan.code.n * self._plan.clocks_per_slot
        if 0 < clocks < 10**6 and (delay := constant_delay(self.pair, self._plan, clocks)):
            return CheckError(f"mismatch: {delay}; in a steady run, that is the only difference")
        if free := structure.live_inputs(self.pair):
            return DifferenceError(
                f"{error}; the core has no input {', '.join(free)}, which may do anything unless "
                "it is tied"
            )
        return error

    def gaps(self, warn: Callable[[str], object]) -> list[str]:
        """Why the simulations so far fall short of a proof. Call it once they have all run."""
        pair, found = self.pair, []
        if free := structure.live_inputs(pair):
            found.append(f"the extra input {', '.join(free)} acts on its outputs, and is not tied")
        if "fault" in pair.wanted.outputs and not pair.is_exact:
            found.append("its votes cannot be tried with a latch or another clock in it")
        if self._plan.dark is not None:
            if safety.prove_laser_safe(
                pair, self._plan, self._export.long, self._export.short, self._rng
            ):
                self.covered.append(f"proved for all time: the laser is {safety.CLAIM}")
            else:
                found.append("the laser's safety could not be proved")
        for name, saturates in self._plan.counters.items():
            self.coverage.prove_counter(pair.given.outputs[name], saturates=saturates)
        self.coverage.prove_impossible(QUICK)
        # The export's own sums have top bits that no input sets, though no prover here can show it.
        has_sums = self._plan.leeway in ("latency", "promise")
        unedited = self.coverage.keep_only(touched_by_edits(pair)) if has_sums else []
        spare = self.coverage.forgive_spare_range() if self._plan.leeway == "promise" else []
        for method in (_BRIEF, REACHABILITY):
            self.coverage.prove_impossible(method)
        gaps = self.coverage.gaps()
        if unedited:
            nets = listed(set(unedited))
            self.covered.append(f"not exercised, but gate for gate a fresh export's: {nets}")
        if spare:
            warn(f"no link exercised {listed(set(spare), most=8)}; none of these is a counter")
        elif not gaps:
            self.covered.append(
                f"{'otherwise, ' if unedited else ''}every flip-flop rose and fell, and every rare "
                "condition came true, or is proved never to"
            )
        return found + gaps
