"""What there is to know about checking one core."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from importlib import import_module
from random import Random
from typing import Any

from ..hdl.export.verilog import to_verilog
from .equivalence.miter import Verilog
from .simulators.runner import Job

_EXPORT = "rllbeacon_fresh_export"

Advance = Callable[[int], object]


class Plan(ABC):
    """A core's cocotb bench and its compiled long run, both measured in `unit`s.

    `enough` is the shortest run that earns a PASS with no proof. `pace` is about how many units
    the long run gets through in a second, and `bench_count` is the bench's usual length.
    """

    unit = "slots"
    enough: int
    pace: float
    bench_count: int
    whole: int | None = None  # a count that leaves no state of the pattern out

    def __init__(self, core: Any) -> None:
        self.core, self.code = core, core.datasheet().code
        self.ports = core.datasheet().ports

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

    def roam(self, verilog: Verilog, rng: Random) -> list[str] | None:
        """Visit the parts of the cycle that the long run does not, and say what was covered.

        None means that there is no way to them, so that only the whole cycle is enough.
        """
        return []

    def parts(self) -> dict[str, "Plan"]:
        """Cores, by name, that share this one's logic and reach its rare states sooner."""
        return {}


def plan_of(name: str, core: Any) -> Plan:
    """The plan for a core of this kind."""
    return import_module(f"{__package__}.{name}.plan").PLAN(core)
