"""What is proved of the AXI4-Lite port, for any master that keeps the rules."""

from functools import partial

from amaranth import Cat, Const

from ...hdl.control.axi import CHANNELS, AxiLite
from ...hdl.control.on_bus import OnBus
from ...hdl.control.register_file import SETTLE_CLOCKS
from ..formal.harness import Harness, Inside
from ..formal.proof import Check, Proof

_REPLY_CLOCKS = SETTLE_CLOCKS + 3


def proofs(core: object) -> list[Proof]:
    """None, unless the core is on this bus."""
    if not (isinstance(core, OnBus) and isinstance(core.front, AxiLite)):
        return []
    claim = (
        f"AXI4-Lite: each request gets one reply, {_REPLY_CLOCKS} clocks after it is taken; a "
        "reply is held until it is taken; and neither reads nor writes can shut the other out"
    )
    return [
        Proof(claim, [Check(partial(_handshakes, core, core.front), 10, 2 * _REPLY_CLOCKS + 8)])
    ]


def require_one_transfer(h: Harness, port: AxiLite, inside: Inside, path: str = "") -> None:
    """The invariant that the port is at one step of one transfer, or idle."""
    axi, writing = port.axi, inside[f"{path}writing"]
    steps = h.wire(Cat(axi.awready, axi.arready, inside[f"{path}step"], axi.bvalid, axi.rvalid))
    is_single = (steps & (steps - 1) == 0) & (steps.any() == inside[f"{path}busy"])
    is_wrong = (axi.awready | axi.bvalid) & ~writing | (axi.arready | axi.rvalid) & writing
    h.require("one_transfer", is_single & ~is_wrong, when=h.was_reset())


def _handshakes(core: OnBus, port: AxiLite) -> Harness:
    h, axi = Harness(core.registers.design.code), port.axi
    inside = h.add("port", port)
    for pin in port.exported_ports():
        if pin.direction == "input":
            h.drive(pin.name, pin.value)
    h.drive("read", port.access.read)
    h.drive("refused", port.access.refused)
    require_one_transfer(h, port, inside)
    known, taken = h.was_reset(), {}

    for name, pins in CHANNELS.items():
        valid, ready = (getattr(axi, name + pin) for pin in ("valid", "ready"))
        offer = Cat(getattr(axi, name + pin) for pin in pins if pin != "ready")
        waited = h.past(f"{name}_waited", valid & ~ready & ~h.rst)
        is_held = ~waited | (offer == h.past(f"{name}_offer", offer))
        if name in ("b", "r"):
            h.require(f"{name}_is_held", is_held, when=known)
            h.require(f"{name}_low_in_reset", ~valid, when=h.past(f"{name}_in_reset", h.rst))
        else:
            h.assume(f"{name}_is_held", is_held)
            h.require(f"{name}_ready_only_if_asked", valid, when=known & ready)
        taken[name] = h.wire(valid & ready)
    h.require("address_with_data", taken["aw"] == taken["w"], when=known)

    waits = {"aw": axi.awvalid & axi.wvalid, "ar": axi.arvalid}
    for ask, reply, other in (("aw", "b", "ar"), ("ar", "r", "aw")):
        owed = h.register(f"{reply}_owed")
        h.update(owed, ~h.rst & (taken[ask] | owed & ~taken[reply]))
        age = h.counter(f"{reply}_age", _REPLY_CLOCKS - 1, count=Const(1), clear=taken[ask])
        is_due = owed & (age == _REPLY_CLOCKS - 1)
        h.require(f"{reply}_when_due", getattr(axi, f"{reply}valid") == is_due, when=known)
        h.require(f"one_{reply}_at_a_time", ~owed, when=known & taken[ask])
        h.require(f"{reply}_owed_if_busy", inside["busy"], when=known & owed)

        passed = h.register(f"{ask}_passed_over")
        was_waiting = h.past(f"{ask}_was_waiting", waits[ask])
        h.update(passed, ~h.rst & ~taken[ask] & (passed | taken[other] & was_waiting))
        h.require(f"{ask}_passed_over_once", ~taken[other], when=known & passed)
        is_next = waits[ask] & (inside["writing"] == (ask == "ar")) | taken[ask]
        h.require(f"{ask}_is_next", is_next, when=known & passed)
        h.cover(f"{ask}_after_{other}", known & passed & taken[ask])
        h.cover(f"{reply}_taken", known & taken[reply])
    is_asked = ~h.rst & ~inside["busy"] & (waits["aw"] | waits["ar"])
    h.require("taken_when_idle", taken["aw"] | taken["ar"], when=h.past("asked", known & is_asked))
    return h
