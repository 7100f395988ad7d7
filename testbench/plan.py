"""A test plan: what there is to know about checking one core."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from importlib import import_module
from random import Random
from typing import Any, ClassVar, Literal

from ..hdl.export.verilog import to_verilog
from .equivalence.miter import Verilog
from .simulators.runner import Job

_EXPORT = "rllbeacon_fresh_export"

Advance = Callable[[int], object]  # is told of progress
Step = dict[str, int]  # inputs that are held for `clocks` clocks; one that is left out is 0

# How a design may differ from a fresh export and still be right: in nothing; by offering its
# output earlier; in how long it takes to answer; in anything but what its ports promise.
Leeway = Literal["none", "earlier", "latency", "promise"]


class Plan(ABC):
    """A core's cocotb bench, its compiled long run, and the inputs that exercise it."""

    unit = "slots"  # what its runs are measured in
    enough: int  # the shortest run that can earn a PASS with no proof
    pace: float  # about how many units the long run gets through in a second
    bench_count: int  # the bench's usual length
    whole: int | None = None  # a count that leaves no state of the pattern out
    leeway: Leeway = "none"
    # For a core that sends the pattern: the position after a reset, and about how long a slot is.
    start = clocks_per_slot = 0
    # Outputs that count too far for a simulation to fill them, and whether each then saturates.
    counters: ClassVar[dict[str, bool]] = {}
    dark: int | None = None  # for a core that drives a laser: the level that keeps it off

    def __init__(self, core: Any) -> None:
        self.core, self.code = core, core.datasheet().code
        self.ports = core.datasheet().ports
        self.running: Step = {}  # the inputs while it works undisturbed

    @cached_property
    def export(self) -> Verilog:
        """A fresh export, under a name that no user's module has."""
        return Verilog(to_verilog(self.core, name=_EXPORT), _EXPORT)

    @abstractmethod
    def job(self, count: int | None) -> Job:
        """The bench, at this length or its usual one."""

    @abstractmethod
    def long_run(self, verilog: Verilog, count: int, rng: Random, advance: Advance) -> list[str]:
        """Say what was covered, or raise CheckError at the first mismatch."""

    def opening(self) -> list[Step]:
        """What starts it after a reset."""
        return [self.running]

    def disturbance(self, rng: Random) -> list[Step]:
        """Some change of its inputs, and a wait in which that can take effect."""
        return [{"rst": 1}, {"clocks": rng.randint(1, 1000), **self.running}]

    def parts(self) -> dict[str, "Plan"]:
        """Cores, by name, that share this one's logic and reach its rare states sooner."""
        return {}

    def hold_to(self, latency: int | None) -> None:  # noqa: B027
        """Take the latency that a file's header states, or None if it states none."""

    def remarks(self) -> list[str]:
        """What the long runs have measured that a user should be warned of."""
        return []

    def for_unproved(self) -> "Plan":
        """The plan whose long run judges a design that is not proved equal to this core."""
        return self


def plan_of(name: str, core: Any) -> Plan:
    """The plan for a core of this kind."""
    return import_module(f"{__package__}.{name}.plan").PLAN(core)
