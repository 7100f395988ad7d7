"""What is proved of the beacon, with every input free: its bus's pins too."""

from functools import partial

from amaranth import Cat, Const, Mux, Value

from ...hdl.beacon import Beacon
from ...hdl.control import registers
from ...hdl.control.axi import AxiLite
from ...hdl.control.on_bus import OnBus
from ...hdl.control.register_file import SETTLE_CLOCKS
from ...model.beacon import SYNCHRONISER
from ..bus import properties as axi
from ..formal.harness import Harness, Inside
from ..formal.proof import Check, Proof
from ..generator import properties as generator
from ..transmitter.slots import DEPTH, Slots, cover_depth

Core = Beacon | OnBus


def proofs(core: Core) -> list[Proof]:
    """The proofs for this beacon."""
    beacon = _beacon_of(core)
    depths = DEPTH, cover_depth(beacon.transmitter)
    timing = beacon.timing
    share = f"{timing.width} of the {timing.period} {timing.step}s in its slot"
    if isinstance(core, OnBus):
        ceiling = float(core.registers.design.duty_ceiling * 100)
        share = f"{ceiling:g} % of its slot, whatever is written to the registers"
    return [
        Proof(
            "the laser is off in reset, and from the third edge that finds the interlock high",
            [Check(partial(_dark, core), *depths)],
        ),
        Proof(f"no pulse fills more than {share}", [Check(partial(_duty, core), *depths)]),
        Proof(
            "position steps by one with each slot unless it is set, and wraps with the marker",
            [Check(partial(_position, core), *depths)],
        ),
        *axi.proofs(core),
        *generator.proofs(beacon.generator),
    ]


def _beacon_of(core: Core) -> Beacon:
    beacon = core.registers.beacon if isinstance(core, OnBus) else core
    assert beacon
    return beacon


def _watched(core: Core) -> tuple[Harness, Beacon, Inside]:
    h, beacon = Harness(_beacon_of(core).code), _beacon_of(core)
    inside = h.add_core("core", core)
    if isinstance(core, OnBus) and isinstance(core.front, AxiLite):
        axi.require_one_transfer(h, core.front, inside, "bus.")
    elif isinstance(core, OnBus):
        is_listening = inside["bus.fsm_state"] == 0
        h.require(
            "frame_only_if_listening", is_listening | ~inside["bus.in_frame"], when=h.was_reset()
        )
    elif beacon.generator.loadable:
        h.assume("load_in_cycle", beacon.load_position < beacon.code.length)
    return h, beacon, inside


def _dark(core: Core) -> Harness:
    h, beacon, _ = _watched(core)
    timing = beacon.timing
    lit = beacon.pulse != -timing.active_low % 2 ** len(beacon.pulse)
    h.require("dark_in_reset", ~lit, when=h.past("in_reset", h.rst))
    opened: Value = beacon.interlock
    for stage in range(SYNCHRONISER + 1):
        opened = h.past(f"opened_{stage}", opened)
    h.require("dark_on_interlock", ~lit, when=opened)
    h.cover("interlock_in_a_slot", h.was_reset() & beacon.gate.any() & opened)
    h.cover("reset_in_a_slot", h.was_reset() & beacon.gate.any() & h.rst)
    return h


def _duty(core: Core) -> Harness:
    """`Slots` keeps each pulse to its slot's width, and each slot to its period."""
    h, beacon, inside = _watched(core)
    path = "registers.beacon_bank.beacon." * isinstance(core, OnBus)
    slots = Slots(h, beacon.transmitter, inside, f"{path}transmitter.")
    timing, settings = beacon.timing, h.wire(Cat(beacon.period, beacon.width))
    is_built = (beacon.period == timing.period) & (beacon.width == timing.width)
    if isinstance(core, OnBus):
        # The ceiling is tested where the value comes in: a solver cannot match two multipliers.
        layout = registers.TIMING.layout(core.registers.sizes)
        written = layout(core.registers.access.written[: layout.size])
        lit, whole = core.registers.design.duty_ceiling.as_integer_ratio()
        fits, asked = (
            written.width * whole <= written.period * lit,
            Cat(written.period, written.width),
        )
        for stage in range(SETTLE_CLOCKS + 2):
            fits, asked = h.past(f"fits_{stage}", fits), h.past(f"asked_{stage}", asked)
        is_kept = settings == h.past("settings", settings)
        is_sound = Mux(h.past("in_reset", h.rst), is_built, is_kept | fits & (settings == asked))
        h.require("under_ceiling", is_sound, when=slots.known)
    else:
        h.require("as_built", is_built)
    is_long = beacon.period >= beacon.transmitter.shortest_period
    h.require("in_range", is_long & (beacon.width > 0), when=slots.known)
    h.cover("a_slot", slots.live & slots.firing)
    if isinstance(core, OnBus) and isinstance(core.front, AxiLite):
        h.cover("a_write", slots.known & core.front.axi.bvalid & (core.front.axi.bresp == 0))
    return h


def _position(core: Core) -> Harness:
    h, beacon, _ = _watched(core)
    known, sender, length = h.was_reset(), beacon.transmitter, beacon.code.length

    def after(position: Value) -> Value:
        return Mux(position == length - 1, 0, position + 1)

    # `begun` is the latest slot's position, and `is_set` says that the next does not follow it.
    begun, is_set = h.register("begun", len(beacon.position)), h.register("is_set")
    loads = beacon.load if beacon.generator.loadable else Const(0)
    h.update(is_set, h.rst | loads | is_set & ~sender.begin)
    h.update(
        begun, Mux(h.rst, beacon.generator.start, Mux(sender.begin, beacon.next_position, begun))
    )
    h.require("next_follows", beacon.next_position == after(begun), when=known & ~is_set)
    h.require("next_in_cycle", (beacon.next_position < length) & (begun < length), when=known)
    shown: Value = begun
    was_set: Value = h.past("was_set", is_set)
    for stage in range(sender.latency):
        shown = h.past(f"shown_{stage}", Mux(h.rst, beacon.generator.start, shown))
        was_set = h.past(f"was_set_{stage}", was_set)
    h.require("shown_in_time", beacon.position == shown, when=known)

    before, in_reset = h.past("before", beacon.position), h.past("in_reset", h.rst)
    h.require("steps_by_one", beacon.position == after(before), when=known & beacon.slot & ~was_set)
    h.require("holds", beacon.position == before, when=known & ~beacon.slot & ~in_reset)
    h.require("marks_zero", beacon.marker == beacon.slot & (beacon.position == 0), when=known)
    h.cover("a_slot", known & beacon.slot)
    return h
