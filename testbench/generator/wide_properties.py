"""What is proved of the wide generator."""

from functools import partial

from amaranth import Cat, Const, Value

from ...hdl.generator import Generator
from ...hdl.wide_generator import SlotLogic, WideGenerator
from ..formal.harness import Harness, Inside
from ..formal.proof import Check, Proof


def proofs(core: WideGenerator) -> list[Proof]:
    """The proofs for a wide generator with the parameters of `core`."""
    handshake = "bits are valid in every clock out of reset, and a stall changes no flip-flop"
    same = f"each transfer is the next {core.width} bits of the narrow fast generator"
    checks = [
        Check(partial(_starts, core), core.width + 1, core.width + 1),
        Check(partial(_one_slot, core), 2, 2),
        Check(partial(_one_transfer, core), 2, 2),
    ]
    return [
        Proof(handshake, [Check(partial(_handshake, core), 2, 3)]),
        Proof(same, checks, "any state"),
    ]


def _watch(like: WideGenerator) -> tuple[Harness, WideGenerator, Inside]:
    h, core = Harness(like.code), WideGenerator(like.code, like.width, start=like.start)
    return h, core, h.add("wide", core)


def _handshake(like: WideGenerator) -> Harness:
    h, core, inside = _watch(like)
    h.drive("o_ready", core.o.ready)
    state = Cat(core.o.payload, *inside.flip_flops)
    stalled = h.past("stalled", core.o.valid & ~core.o.ready)
    h.require("always_on_offer", core.o.valid != h.rst)
    h.require("rests", state == h.past("state", state), when=stalled)
    h.cover("stall_then_take", stalled & core.o.valid & core.o.ready)
    return h


def _starts(like: WideGenerator) -> Harness:
    """After a reset, the narrow one gives the bits on offer, and with the last they are in step."""
    h, wide, inside = _watch(like)
    narrow, state = _narrow(h, like)
    h.assume("starts_in_reset", h.rst == h.first_clock)
    h.m.d.comb += wide.o.ready.eq(0)
    age = h.counter("age", like.width + 1, count=Const(1), clear=Const(0))
    offered = Cat(0, wide.o.payload).bit_select(age, 1)
    h.require("same_first_bits", narrow == offered, when=(age > 0) & (age <= like.width))
    h.require("starts_in_step", state == _registers(inside, like.code.n), when=age == like.width)
    h.cover("last_bit", age == like.width)
    return h


def _one_slot(like: WideGenerator) -> Harness:
    """From any state, a clock of the narrow one does what the logic of one slot does."""
    h = Harness(like.code)
    _, state = _narrow(h, like)
    wanted = h.past("wanted", _moved_on(h, "slot", state))
    h.require("same_slot", state == wanted, when=(moved := h.past("moved", ~h.rst)))
    h.cover("a_slot", moved)
    return h


def _one_transfer(like: WideGenerator) -> Harness:
    """From any state, a transfer does that W times over, and then offers the W new bits."""
    h, wide, inside = _watch(like)
    h.m.d.comb += wide.o.ready.eq(1)
    states = [_registers(inside, like.code.n)]
    for index in range(like.width):
        states.append(_moved_on(h, f"slot_{index}", states[-1]))
    bits, moved = Cat(state[0] for state in states[1:]), h.past("moved", ~h.rst)
    h.require("same_bits", wide.o.payload == h.past("bits", bits), when=moved)
    h.require("stays_in_step", states[0] == h.past("wanted", states[-1]), when=moved)
    h.cover("a_transfer", moved)
    return h


def _moved_on(h: Harness, name: str, state: Value) -> Value:
    """The state a slot later. Both cores are compared with this, which takes only two clocks."""
    h.add(name, slot := SlotLogic(h.code))
    h.m.d.comb += Cat(slot.window, *slot.before).eq(state)
    return Cat(slot.bit, slot.window[:-1], *slot.after)


def _narrow(h: Harness, like: WideGenerator) -> tuple[Value, Value]:
    """Add a fast generator that never stalls. Gives its bit, and its state as `_registers` does."""
    core = Generator(like.code, arch="fast", start=like.start)
    inside = h.add("narrow", core)
    h.m.d.comb += core.o.ready.eq(1)
    stages = (inside[f"successor.scan.expected_{length}"] for length in range(1, like.code.n - 1))
    return core.o.payload, h.wire(Cat(core.o.payload, inside["successor.window"][:-1], *stages))


def _registers(wide: Inside, n: int) -> Value:
    return Cat(wide["recent"][:n], *(wide[f"expected_{length}"] for length in range(1, n - 1)))
