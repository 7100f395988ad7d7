"""What is proved of the generator."""

from functools import partial

from amaranth import Cat, Const, Mux, Value

from ...hdl.export.datasheet import unit
from ...hdl.generator import Generator
from ...hdl.wide_generator import WideGenerator
from ...model import Code
from ..formal.harness import Harness
from ..formal.proof import Check, Proof
from . import rule
from . import wide_properties as wide_generator
from .agreement import agreement
from .minimum_weight import minimum_weight


def proofs(core: Generator | WideGenerator) -> list[Proof]:
    """The proofs for a generator with the parameters of `core`."""
    if isinstance(core, WideGenerator):
        return wide_generator.proofs(core)
    code, pace = core.code, core.clocks_per_slot
    name = unit(code)
    handshake = f"a {name} stays valid until it is taken, and the next comes within {_clocks(pace)}"
    run_limit = f"no run of zeros is longer than {code.s}, after reset and from any state"
    if core.loadable:
        run_limit += ", loaded words apart"
    self_synchronises = (
        f"from any state a {name} is valid within {2 * pace} clocks, and from any word the rule "
        f"reaches the cycle within {code.n} slots"
    )
    wakes = Check(partial(_wakes, core), 2 * pace + 1, 2 * pace + 1, last_only=True)
    returns = Check(partial(_rule_reaches_cycle, code), code.n + 2, code.n + 2, last_only=True)
    return [
        Proof(handshake, [Check(partial(_handshake, core), pace + 2, pace + 4)]),
        Proof(run_limit, [Check(partial(_run_limit, core), pace + 2, pace + 4)]),
        *([minimum_weight(core)] if code.min_weight else []),
        agreement(code, core.start),
        Proof(self_synchronises, [wakes, returns], "any state"),
    ]


def _clocks(count: int) -> str:
    return f"{count} clock{'s' * (count > 1)}"


class _Watched:
    """A fresh generator under test, whose inputs are free."""

    def __init__(self, like: Generator) -> None:
        self.harness = h = Harness(like.code)
        self.core = core = Generator(
            like.code, arch=like.arch, start=like.start, loadable=like.loadable
        )
        self.inside = h.add("generator", core)
        h.drive("o_ready", core.o.ready)
        self.load: Value = Const(0)
        if core.loadable:
            h.drive("load", core.load)
            h.drive("load_window", core.load_window)
            self.load = core.load
        self.valid, self.bit = core.o.valid, core.o.payload
        self.takes = core.o.valid & core.o.ready
        self.resting = self.inside["successor.ready"]  # o_valid, but for the reset
        self.pulses = rule.pulses(core.code, self.inside["successor.window"])

        # The scan takes a known time once it has started from rest. Induction needs that bound.
        self.started = h.register("started")
        h.update(self.started, self.started | h.rst | self.takes)
        pace = core.clocks_per_slot
        waited = h.counter("waited", pace, count=Const(1), clear=h.rst | self.resting)
        h.require("keeps_pace", waited < pace - ~self.resting, when=self.started)


def _handshake(core: Generator) -> Harness:
    w = _Watched(core)
    h = w.harness
    stalled = h.past("stalled", w.valid & ~w.takes & ~w.load) & ~h.rst
    h.require("offer_stays", w.valid & (w.bit == h.past("offered", w.bit)), when=stalled)
    h.require("no_offer_in_reset", ~w.valid, when=h.rst)
    h.require("offer_when_resting", w.valid, when=w.resting & ~h.rst)
    h.cover("stall_then_take", stalled & w.takes & w.started)
    return h


def _run_limit(core: Generator) -> Harness:
    w = _Watched(core)
    h, s = w.harness, core.code.s
    zeros = h.counter("zeros", s, count=w.takes, clear=h.rst | w.takes & w.bit.any())
    by_rule = ~w.inside["loading"] if core.loadable else Const(1)
    h.require("run_limit", w.bit, when=w.valid & by_rule & (zeros >= s))

    in_window = Cat((zeros <= age) | ~w.pulses[age] for age in range(s)).all()
    h.require("zeros_are_in_window", in_window, when=w.resting)
    h.require("zeros_follow_a_take", zeros == 0, when=~w.started)
    forced = w.started & (w.pulses[:s] == 0)
    h.require("forced_offer", w.inside["successor.offer"], when=w.resting & forced)
    h.cover("gives_a_zero", w.valid & (zeros > 0))
    return h


def _wakes(core: Generator) -> Harness:
    w = _Watched(core)
    h, deadline = w.harness, 2 * core.clocks_per_slot
    h.assume("left_alone", ~h.rst & ~w.takes)
    due = h.counter("age", deadline, count=Const(1), clear=Const(0)) == deadline
    h.require("wakes", w.valid, when=due)
    h.cover("deadline", due)
    return h


def _rule_reaches_cycle(code: Code) -> Harness:
    """All that makes a word a window but the minimum weight, which has its own proof."""
    h, n = Harness(code), code.n
    age = h.counter("age", n + 1, count=Const(1), clear=Const(0))
    window = h.register("window", code.window_bits)
    word = h.free("word", code.window_bits)
    h.update(window, Mux(age == 0, word, Cat(rule.next_symbol(code, window), window)))
    on_the_cycle = rule.keeps_run_limit(code, window) & rule.in_alphabet(code, window)
    h.require("on_the_cycle", on_the_cycle, when=age > n)
    h.cover("from_darkness", (age > n) & h.held("dark", word == 0))
    return h
