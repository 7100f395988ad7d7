"""What is proved of the decoder."""

from dataclasses import replace
from functools import partial

from amaranth import Cat, Const, Value

from ...hdl.decoder import Decoder
from ...hdl.decoder.parts import table
from ...model import Code, Generator
from ...model.code import MIN_N
from ..formal.harness import Harness
from ..formal.proof import Check, Proof, too_large

MAX_N = 8  # the solver's time grows about threefold with each bit
_MOST_WORK = 800  # with a minimum weight or an alphabet, in clocks times bits of the window


def proofs(core: Decoder) -> list[Proof]:
    """The proofs for a decoder with the parameters of `core`."""
    steps = (
        "the position steps by one along the sequence, any other word is invalid, "
        f"and the result comes within {core.latency} clocks"
    )
    handshake = "each window gives one result, which stays valid, unchanged, until it is taken"
    whole = Check(partial(_positions, core), core.latency + 1, core.latency + 1, last_only=True)
    return [
        Proof(handshake, [Check(partial(_handshake, core), 4, 4)]),
        Proof(steps, [whole], "any state") if _fits(core) else too_large(steps, _largest_n(core)),
    ]


def _fits(core: Decoder) -> bool:
    bits = core.code.window_bits
    return bits <= MAX_N and (core.code.is_plain or core.latency * bits <= _MOST_WORK)


def _largest_n(core: Decoder) -> int:
    """The longest window that fits, with this alphabet and the highest minimum weight."""
    code = core.code
    if code.is_plain:
        return MAX_N
    codes = (
        replace(code, n=n, min_weight=min(code.min_weight, n - 1))
        for n in range(MIN_N + 1, min(code.n, MAX_N + 1))
    )
    return max((each.n for each in codes if _fits(Decoder(each))), default=MIN_N)


def _watch(like: Decoder) -> tuple[Harness, Decoder, Value, Value]:
    """A fresh decoder with free inputs; then i_ready and o_valid as they are without the reset."""
    h, core = Harness(like.code), Decoder(like.code, arch=like.arch)
    inside = h.add("decoder", core)
    h.drive("i_window", core.i.payload)
    h.drive("i_valid", core.i.valid)
    h.drive("o_ready", core.o.ready)
    return h, core, inside["idle"], inside["offering"]


def _handshake(like: Decoder) -> Harness:
    h, core, idle, offering = _watch(like)
    result = core.o.payload.as_value()
    stalled = h.past("stalled", core.o.valid & ~core.o.ready) & ~h.rst
    h.require("offer_stays", core.o.valid & (result == h.past("offered", result)), when=stalled)
    h.require("quiet_in_reset", ~core.i.ready & ~core.o.valid, when=h.rst)
    pending = h.register("pending")
    gives = core.o.valid & core.o.ready
    h.update(pending, ~h.rst & (core.i.valid & core.i.ready | pending & ~gives))
    h.require("one_for_one", (idle != pending) & (pending | ~offering), when=h.was_reset())
    freed = h.past("freed", h.rst | gives) & ~h.rst
    h.require("ready_again", core.i.ready & ~core.o.valid, when=freed)
    h.cover("stall_then_take", stalled & core.o.ready)
    return h


def _positions(like: Decoder) -> Harness:
    """One word, taken in the first clock. Whatever came before it is in the free first state."""
    h, core, _, offering = _watch(like)
    h.assume("takes_a_word", ~h.first_clock | core.i.valid & core.i.ready & ~offering)
    h.assume("left_alone", ~h.rst & ~(core.o.valid & core.o.ready))
    word = h.held("word", core.i.payload)
    age = h.counter("age", core.latency, count=Const(1), clear=Const(0))

    # The result stays as it first came, so one look at the deadline is enough.
    result, due = core.o.payload, age == core.latency
    right = Cat(result.position, result.invalid) == table(_walk(core.code), word)
    h.require("in_time", core.o.valid, when=due)
    h.require("right_position", right, when=due)
    h.cover("last_position", due & (result.position == core.code.length - 1))
    return h


def _walk(code: Code) -> list[int]:
    """Each word's result, found by stepping along the cycle and not by any formula."""
    results = [1 << code.position_bits] * (1 << code.window_bits)
    generator = Generator(code)
    for position in range(code.length):
        results[generator.window] = position
        next(generator)
    return results
