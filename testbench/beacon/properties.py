"""What is proved of the beacon, with every input free: its bus's pins too."""

from functools import partial
from typing import Any

from amaranth import Cat, Const, Mux, Value

from ...hdl.beacon import Beacon
from ...hdl.control import registers
from ...hdl.control.axi import AxiLite
from ...hdl.control.link import Link
from ...hdl.control.on_bus import OnBus
from ...hdl.control.register_file import SETTLE_CLOCKS
from ...hdl.control.register_ports import RegisterPorts
from ...hdl.redundancy import Redundant, beacon_of
from ...model.pps import SYNCHRONISER
from ..bus import properties as axi
from ..formal.harness import Harness, Inside
from ..formal.proof import Check, Proof
from ..generator import properties as generator
from ..transmitter.slots import DEPTH, Slots, cover_depth
from . import upsets

Core = Beacon | OnBus

_ARMING_CLOCKS = 12  # for a cover goal: enough to reset, to load, and to see an edge


def proofs(core: Core | Redundant) -> list[Proof]:
    """The proofs for this beacon."""
    if isinstance(core, Redundant):
        return [upsets.proof(core), *proofs(core.make())]
    beacon = beacon_of(core)
    depths = DEPTH, cover_depth(beacon.transmitter)
    timing = beacon.timing
    share = f"{timing.width} of the {timing.period} {timing.step}s in its slot"
    if isinstance(core, OnBus):
        ceiling = float(core.registers.design.duty_ceiling * 100)
        share = f"{ceiling:g} % of its slot, whatever is written to the registers"
        share += ", the trim among them" if beacon.pps else ""
    no_lost_trigger = Proof(
        "no trigger edge is lost once it is armed: a slot begins on the fourth edge, or else late "
        "rises, and a slot begins as soon as the one under way is over",
        [Check(partial(_trigger, core), DEPTH, _ARMING_CLOCKS)],
    )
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
        *([no_lost_trigger] if beacon.waits or isinstance(core, OnBus) else []),
        *generator.proofs(beacon.generator),
    ]


def _watched(core: Core) -> tuple[Harness, Beacon, Inside]:
    h, beacon = Harness(beacon_of(core).code), beacon_of(core)
    inside = h.add_core("core", core)
    if isinstance(core, OnBus) and isinstance(core.front, AxiLite):
        axi.require_one_transfer(h, core.front, inside, "bus.")
    elif isinstance(core, OnBus) and isinstance(core.front, Link):
        is_listening = inside["bus.fsm_state"] == 0
        h.require(
            "frame_only_if_listening", is_listening | ~inside["bus.in_frame"], when=h.was_reset()
        )
    elif isinstance(core, Beacon) and beacon.generator.loadable:
        h.assume("load_in_cycle", beacon.load_position < beacon.code.length)
    return h, beacon, inside


def _dark(core: Core) -> Harness:
    h, beacon, _ = _watched(core)
    lit = ~beacon.pulse.all() if beacon.timing.active_low else beacon.pulse.any()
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
    slots = Slots(h, beacon.transmitter, inside, f"{_path(core)}transmitter.")
    timing, settings = beacon.timing, h.wire(Cat(beacon.period, beacon.width))
    is_built = (beacon.period == timing.period) & (beacon.width == timing.width)
    if isinstance(core, OnBus):
        # The ceiling is tested where the value comes in: a solver cannot match two multipliers.
        written, clocks = _timing_written(core)
        lit, whole = core.registers.design.duty_ceiling.as_integer_ratio()
        fits, asked = (
            written.width * whole <= written.period * lit,
            Cat(written.period, written.width),
        )
        for stage in range(clocks):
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


def _path(core: Core) -> str:
    """Where the beacon is within the core."""
    if not isinstance(core, OnBus):
        return ""
    return "registers.beacon." if core.bus == "ports" else "registers.beacon_bank.beacon."


def _timing_written(core: OnBus) -> tuple[Any, int]:
    """Where a period and a width come in, and how many clocks later they are the beacon's."""
    file = core.registers
    if isinstance(file, RegisterPorts):
        return getattr(file, "trim" if file.design.pps else "timing"), file.latency + 1
    layout = registers.TIMING.layout(file.sizes)  # the register trim begins with the same fields
    return layout(file.access.written[: layout.size]), SETTLE_CLOCKS + 2


def _trigger(core: Core) -> Harness:
    """The edge is taken from the pin, so that a fault in the core's own detector would show."""
    h, beacon, _ = _watched(core)
    transmitter = beacon.transmitter
    levels: list[Value] = [beacon.trigger]
    for stage in range(SYNCHRONISER + 1):
        levels.append(h.past(f"trigger_{stage}", levels[-1]))
    awake_for = h.counter("awake_for", SYNCHRONISER, count=Const(1), clear=h.rst)
    is_running = h.wire(h.was_reset() & ~h.rst)
    fires = h.wire(
        is_running & (awake_for >= SYNCHRONISER) & beacon.armed & levels[-2] & ~levels[-1]
    )
    loads = beacon.load if beacon.generator.loadable else Const(0)

    fired = h.past("fired", fires)
    owed = h.register("owed")  # a slot; a later load takes its place
    h.update(owed, fires | owed & ~(transmitter.begin | loads | h.rst))
    h.require("starts_or_is_late", transmitter.begin | beacon.late, when=is_running & fired)
    h.require("starts_when_it_can", transmitter.enable, when=is_running & owed)
    h.require("idle_is_enough", transmitter.begin, when=transmitter.enable & transmitter.idle)
    was_waiting = h.past("was_waiting", is_running & beacon.armed & ~fires & ~loads)
    h.require("armed_until_the_edge", beacon.armed, when=was_waiting)
    h.require("silent_while_armed", ~transmitter.begin, when=beacon.armed)
    # A bus takes too long to arm it for a cover goal, so that goal starts from any state.
    h.cover("an_edge_when_armed", beacon.armed & levels[-2] & ~levels[-1] & ~h.first_clock)
    if beacon.waits:
        h.cover("a_start", is_running & fired & transmitter.begin)
    return h


def _position(core: Core) -> Harness:
    h, beacon, _ = _watched(core)
    known, transmitter, length = h.was_reset(), beacon.transmitter, beacon.code.length

    def after(position: Value) -> Value:
        return Mux(position == length - 1, 0, position + 1)

    # `begun` is the latest slot's position, and `is_set` says that the next does not follow it.
    begun, is_set = h.register("begun", len(beacon.position)), h.register("is_set")
    loads = transmitter.load if beacon.generator.loadable else Const(0)
    h.update(is_set, h.rst | loads | is_set & ~transmitter.begin)
    h.update(
        begun,
        Mux(h.rst, beacon.generator.start, Mux(transmitter.begin, beacon.next_position, begun)),
    )
    h.require("next_follows", beacon.next_position == after(begun), when=known & ~is_set)
    h.require("next_in_cycle", (beacon.next_position < length) & (begun < length), when=known)
    if pps := beacon.pps:
        is_held = known & (pps.scheduled | pps.load)
        h.require("scheduled_in_cycle", pps.load_position < length, when=is_held)
    shown: Value = begun
    was_set: Value = h.past("was_set", is_set)
    for stage in range(transmitter.latency):
        shown = h.past(f"shown_{stage}", Mux(h.rst, beacon.generator.start, shown))
        was_set = h.past(f"was_set_{stage}", was_set)
    h.require("shown_in_time", beacon.position == shown, when=known)

    before, in_reset = h.past("before", beacon.position), h.past("in_reset", h.rst)
    h.require("steps_by_one", beacon.position == after(before), when=known & beacon.slot & ~was_set)
    h.require("holds", beacon.position == before, when=known & ~beacon.slot & ~in_reset)
    h.require("marks_zero", beacon.marker == beacon.slot & (beacon.position == 0), when=known)
    h.cover("a_slot", known & beacon.slot)
    return h
