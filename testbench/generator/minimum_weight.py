"""The minimum weight holds, from any state.

A generator sends a zero only if the n - 1 slots before it hold enough pulses. So the window that
a zero ends keeps the minimum weight, and no pulse after it makes the window dimmer.
"""

from functools import partial

from amaranth import Cat, Const, Mux

from ...hdl.generator import Generator
from ...hdl.successor.core import Successor
from ...hdl.successor.systolic_scan import COUNT_SLOTS
from ...model import Code
from ..formal.harness import Harness
from ..formal.proof import Check, Proof
from . import rule
from .agreement import steps


def minimum_weight(core: Generator) -> Proof:
    """The proof for a generator with the parameters of `core`, less its load ports."""
    code, slots = core.code, _unweighed(core.arch)
    claim = (
        f"every {code.n} slots in a row have {code.min_weight} pulses or more, after reset and, "
        f"but for the first {'slot' if slots == 1 else f'{slots} slots'}, from any state"
    )
    clocks = slots * core.clocks_per_slot + 1
    checks = [
        Check(partial(_starts, core), slots + 1, 2),
        Check(partial(steps, code, core.start), 2, 2),
        Check(partial(_weighs, code, core.arch), clocks, clocks),
        Check(partial(_brightens, code), 1, 1),
    ]
    return Proof(claim, checks, "any state")


def _unweighed(arch: str) -> int:
    """The slots that go out after an disturb before the pulses have been counted afresh."""
    return 1 + COUNT_SLOTS * (arch == "fast")


def _starts(like: Generator) -> Harness:
    """A reset stands for the window before the start, and the first slots keep its weight."""
    h, code = Harness(like.code), like.code
    core = Generator(code, arch=like.arch, start=like.start)
    window = h.add("generator", core)["successor.window"]
    h.assume("starts_in_reset", h.rst == h.first_clock)
    h.m.d.comb += core.o.ready.eq(1)
    bright = rule.weight(rule.pulses(code, window)) >= code.min_weight
    h.require("starts_bright", core.o.valid & bright, when=h.past("was_reset", h.rst))
    h.require("pulse_when_dim", core.o.payload, when=core.o.valid & rule.is_dim(code, window))
    h.cover("a_symbol", core.o.valid)
    return h


def _weighs(code: Code, arch: str) -> Harness:
    """Any symbols, taken from any state, join the window; if that is dim, a pulse is valid."""
    h, core = Harness(code), Successor(code, arch=arch)
    h.add("successor", core)
    h.drive("taken_symbol", core.bit)
    h.assume("takes_at_once", ~h.rst & (core.ready | ~h.first_clock))
    takes = h.first_clock if arch == "small" else Const(1)
    h.m.d.comb += core.take.eq(takes)
    window = h.register("window", code.window_bits)
    h.update(window, Mux(takes, Cat(core.bit, core.window), window))
    clocks = _unweighed(arch) * core.clocks_per_slot
    due = h.counter("age", clocks, count=Const(1), clear=Const(0)) == clocks
    dim = h.wire(rule.is_dim(code, window))
    h.require("on_time", core.ready == (due | takes), when=~h.first_clock)
    h.require("window_moves_on", core.window == window, when=due)
    h.require("pulse_when_dim", core.offer, when=due & dim)
    h.cover("too_dim", due & dim)
    return h


def _brightens(code: Code) -> Harness:
    """The step of the argument above, for any window and any symbol that the rule allows."""
    h = Harness(code)
    before, pulse = h.free("pulses", code.n), h.free("pulse")
    h.assume("pulse_when_dim", pulse | (rule.weight(before[:-1]) >= code.min_weight))
    after = h.wire(rule.weight(Cat(pulse, before[:-1])))
    h.require("brightens", after >= Mux(pulse, rule.weight(before), code.min_weight))
    h.cover("at_the_floor", after == code.min_weight)
    return h
