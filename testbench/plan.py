"""A test plan: what there is to know about checking one core."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from random import Random
from typing import Any, ClassVar, Literal

from ..hdl.export.verilog import to_verilog
from ..model import Code
from .simulators.simulation import Simulation, Step
from .simulators.wrapper import Verilog

_EXPORT = "rllbeacon_fresh_export"

# How a design may differ from a fresh export and still be right: in nothing; by offering its
# output earlier; in how long it takes to answer; in anything but what its ports promise.
Leeway = Literal["none", "earlier", "latency", "promise"]


def ignore(_: object) -> None:
    """The callback of a caller who does not care."""


@dataclass
class Run:
    """What a bench is given.

    design: the simulation, before its first clock.
    count: the slots or words to run, or None for the bench's usual length.
    progress: is told of them as they pass.
    powers_up: whether the design is defined before its first reset.
    is_long: whether there is time for many resets and loads, whatever the count.
    """

    design: Simulation
    count: int | None
    rng: Random
    progress: Callable[[int], object] = ignore
    powers_up: bool = True
    is_long: bool = False
    done: int = 0

    def advance(self, count: int) -> None:
        """Note that so many more have been checked. A verdict quotes their sum, `done`."""
        self.done += count
        self.progress(count)


class Plan(ABC):
    """A core's bench, and the inputs that exercise it."""

    unit = "slots"  # what its runs are measured in
    enough: int  # the shortest run that can earn a PASS with no proof
    pace: float  # about how many units the bench gets through in a second, under Verilator
    usual_count: int  # which takes Icarus a few seconds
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
    def bench(self, run: Run) -> Iterator[str]:
        """Compare the design with the model. Yields what was covered, or raises CheckError."""

    def bench_within_leeway(self, run: Run) -> Iterator[str]:
        """The bench for a design that is not proved equal to this core."""
        return self.bench(run)

    def refuse_if_slow(self) -> None:  # noqa: B027
        """Raise InputError if the bench would take too long at its usual length."""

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
        """What the benches have measured that a user should be warned of."""
        return []


def plan_of(name: str, core: Any) -> Plan:
    """The plan for a core of this kind."""
    return import_module(f"{__package__}.{name}.plan").PLAN(core)


def extent(code: Code, slots: int) -> str:
    """How much of the cycle a run of slots is."""
    return "the whole cycle and its wrap" if slots > code.length else f"in a cycle of {code.length}"
