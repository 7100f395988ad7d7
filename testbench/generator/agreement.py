"""The small and the fast generator agree, because each follows the rule. An alphabet has one."""

from functools import partial

from amaranth import Cat, Const, Mux, Value

from ...hdl.generator import Generator
from ...hdl.successor.core import Successor, clocks_per_slot
from ...model import Code
from ..formal.harness import Harness, Inside
from ..formal.proof import Check, Proof, too_large
from . import rule, scans

MAX_N = {"merge": 32, "keyed": 32, "lex": 20}  # each takes the solver a minute or two
MAX_ALPHABET_BITS = {"merge": 28, "lex": 20}  # in a window
_BOUNDED_CLOCKS = 100


def agreement(code: Code, start: int) -> Proof:
    """For all time if the code is small enough, and otherwise for the first clocks."""
    claim = "the small and the fast generator give the same bits"
    pace = clocks_per_slot(code, "small")
    checks = [
        Check(partial(_starts, code, start), code.n + 1, 3),
        Check(partial(steps, code, start), 2, 2),
        Check(partial(_small_decides, code), pace + 1, pace + 1),
    ]
    if code.min_weight:
        checks.append(Check(partial(_small_counts, code), pace, pace))
    if code.q > 2:
        claim = "the generator follows the rule, after reset and once settled from any state"
        largest = MAX_ALPHABET_BITS[code.rule] // code.symbol_bits
        return Proof(claim, checks, "any state") if code.n <= largest else too_large(claim, largest)
    if code.n > MAX_N[code.rule]:
        depth = max(_BOUNDED_CLOCKS, 2 * pace + 2)
        check = Check(partial(_side_by_side, code, start), depth, pace + 2)
        return Proof(
            claim, [check], "from reset", f"the unbounded proof takes n up to {MAX_N[code.rule]}"
        )
    return Proof(
        f"{claim}: both follow the rule, after reset and once settled from any state",
        [
            *checks,
            Check(partial(_fast_decides, code), code.n, code.n),
            *([] if code.rule == "lex" else [Check(partial(_duval, code), 1, 1)]),
        ],
        "any state",
    )


def _architectures(code: Code) -> list[str]:
    return ["small", "fast"] if code.q == 2 else ["small"]


def _starts(code: Code, start: int) -> Harness:
    """A reset stands for the n bits before `start`, and the rule holds until n more have come."""
    h = Harness(code)
    h.assume("starts_in_reset", h.rst == h.first_clock)
    for arch in _architectures(code):
        core = Generator(code, arch=arch, start=start)
        window = h.add(arch, core)["successor.window"]
        h.m.d.comb += core.o.ready.eq(1)
        at_start = core.o.valid & (window == core.before_start)
        h.require(f"{arch}_starts", at_start, when=h.past(f"{arch}_reset", h.rst))
        right = core.o.payload == rule.next_symbol(code, window)
        h.require(f"{arch}_follows_rule", right, when=core.o.valid)
    h.cover("a_bit", core.o.valid)
    return h


def steps(code: Code, start: int) -> Harness:
    """A generator is its successor, fed its own offer, and a stall changes nothing that counts."""
    h = Harness(code)
    for arch in _architectures(code):
        core = Generator(code, arch=arch, start=start)
        inside = h.add(arch, core)
        h.drive(f"{arch}_ready", core.o.ready)
        ready, offer, window = (
            inside[f"successor.{name}"] for name in ("ready", "offer", "window")
        )
        fed = Cat(inside["bit"], inside["take"]) == Cat(offer, core.o.ready)
        shown = Cat(core.o.payload, core.o.valid) == Cat(offer, ready & ~h.rst)
        h.require(f"{arch}_is_wired", fed & shown)
        # The small one starts afresh for each bit, but every flip-flop of the fast one counts.
        state = Cat(ready, offer, window) if arch == "small" else Cat(inside.flip_flops)
        stalled = h.past(f"{arch}_stalled", core.o.valid & ~core.o.ready)
        h.require(f"{arch}_rests", state == h.past(f"{arch}_state", state), when=stalled)
        h.cover(f"{arch}_stalls", stalled)
    return h


def _takes_one(code: Code) -> tuple[Harness, Successor, Inside, Value, Value]:
    """A small successor that takes any symbol in any state; the window then, and clocks since."""
    h, core = Harness(code), Successor(code, arch="small")
    inside = h.add("successor", core)
    h.drive("taken_bit", core.bit)
    h.drive("take", core.take)
    h.assume("takes_one_bit", ~h.rst & (core.ready & core.take | ~h.first_clock))
    window = h.wire(Cat(core.bit, core.window[: -code.symbol_bits]))
    age = h.counter("age", core.clocks_per_slot, count=Const(1), clear=Const(0))
    return h, core, inside, window, age


def _small_decides(code: Code) -> Harness:
    """Any bit, taken in any state, joins the window, and the next offer is the rule's for that."""
    h, core, inside, window, age = _takes_one(code)
    due = age == core.clocks_per_slot
    h.require("on_time", core.ready == due, when=~h.first_clock)
    h.require("window_moves_on", core.window == h.held("window", window), when=due)
    dim = h.past("was_dim", inside["scan.dim"]) if code.min_weight else None
    h.require("follows_rule", core.offer == _wanted(h, window, dim), when=due)
    if code.rule != "lex" and code.q == 2:
        scans.require_small_scan(h, inside, Cat(0, window[:-1]), seen=age - 1)
    h.cover("least_symbol", due & (core.offer == (code.min_weight == code.n)))
    return h


def _small_counts(code: Code) -> Harness:
    """The last check trusted the scan's count of pulses. Apart, the two are far quicker."""
    h, core, inside, window, age = _takes_one(code)
    last = age == core.clocks_per_slot - 1
    h.require("counted", inside["scan.dim"] == h.held("dim", rule.is_dim(code, window)), when=last)
    h.cover("too_dim", last & inside["scan.dim"])
    return h


def _fast_decides(code: Code) -> Harness:
    """After any n - 1 bits, taken from any state on, the offer is the rule's."""
    h, core, n = Harness(code), Successor(code, arch="fast"), code.n
    inside = h.add("successor", core)
    h.assume("no_reset", ~h.rst)
    coming = h.free("coming", n - 1)
    left = h.register("left", n - 1)
    unsent = Mux(h.first_clock, coming, left)
    h.update(left, unsent << 1)
    h.m.d.comb += [core.take.eq(1), core.bit.eq(unsent[-1])]
    window = h.wire(Cat(coming, core.window[0]))
    age = h.counter("age", n - 1, count=Const(1), clear=Const(0))
    due = age == n - 1
    h.require("on_time", core.ready)
    h.require("window_moves_on", core.window == h.held("window", window), when=due)
    h.require("follows_rule", core.offer == _wanted(h, window), when=due)
    if code.rule != "lex":
        scans.require_fast_scan(h, inside, Cat(0, coming), seen=age)
    h.cover("least_symbol", due & (core.offer == (code.min_weight == code.n)))
    return h


def _wanted(h: Harness, window: Value, dim: Value | None = None) -> Value:
    """The bit after the window of the first clock. `dim` can stand in for counting its pulses."""
    largest = partial(scans.is_largest, h) if h.code.q == 2 else None
    if dim is None:
        return h.held("wanted", rule.next_symbol(h.code, window, largest))
    if_dim, if_bright = (
        h.held(f"wanted_{each}", rule.next_symbol(h.code, window, largest, dim=Const(each)))
        for each in (1, 0)
    )
    return Mux(dim, if_dim, if_bright)


def _duval(code: Code) -> Harness:
    """Duval's test, in which the last two checks are stated, equals comparing every rotation."""
    h = Harness(code)
    word = Cat(0, h.free("rest", code.n - 1))
    h.require("same_test", scans.is_largest(h, word) == rule.is_largest(word))
    h.cover("a_necklace", rule.is_largest(word))
    return h


def _side_by_side(code: Code, start: int) -> Harness:
    """The fast generator gives a bit whenever the small one does."""
    h = Harness(code)
    small, fast = (Generator(code, arch=arch, start=start) for arch in ("small", "fast"))
    h.add("small", small)
    h.add("fast", fast)
    h.assume("starts_in_reset", h.rst == h.first_clock)
    h.m.d.comb += [small.o.ready.eq(1), fast.o.ready.eq(small.o.valid)]
    h.require("same_bit", fast.o.valid & (fast.o.payload == small.o.payload), when=small.o.valid)
    given = h.counter("given", 1, count=small.o.valid, clear=Const(0))
    h.cover("second_bit", small.o.valid & given)
    return h
