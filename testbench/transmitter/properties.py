"""What is proved of the transmitter."""

from functools import partial

from amaranth import Const

from ...hdl.transmitter import Transmitter
from ..formal.harness import Harness
from ..formal.proof import Check, Proof
from ..generator import properties as generator
from .slots import DEPTH, Slots, cover_depth


def proofs(core: Transmitter) -> list[Proof]:
    """The proofs for this transmitter."""
    timing = core.timing
    each = "each 1 of the generator, and no 0, is a pulse"
    if core.generator.code.q > 2:
        each = "each symbol k of the generator, and no 0, is a pulse on line k - 1 alone,"
    late = f", {timing.delay} into its slot" if timing.delay else ""
    return [
        Proof(
            "the laser is off in reset, and while disabled",
            [Check(partial(_dark, core), DEPTH, cover_depth(core))],
        ),
        Proof(
            f"{each} of {timing.width} {timing.step}s{late}, unless a reset ends it",
            [Check(partial(_whole_pulses, core), DEPTH, cover_depth(core))],
        ),
        *generator.proofs(core.generator),
    ]


def _watched(core: Transmitter) -> Slots:
    h = Harness(core.generator.code)
    slots, timing = Slots(h, core, h.add_core("transmitter", core)), core.timing
    as_built = (slots.width == timing.width) & (slots.delay == timing.delay)
    h.require("as_built", as_built & (slots.period == timing.period), when=slots.live)
    return slots


def _dark(core: Transmitter) -> Harness:
    slots, timing = _watched(core), core.timing
    h, serial = slots.harness, timing.serial
    h.require("dark_in_reset", ~slots.lit, when=h.past("in_reset", h.rst))
    longest = (timing.delay + timing.width + 2 * serial - 2) // serial + core.latency
    disabled = h.counter("disabled", longest, count=Const(1), clear=core.enable)
    h.require("dark_when_disabled", ~slots.lit, when=slots.known & (disabled >= longest))
    h.require("disabled_since_begin", disabled * serial < slots.age, when=slots.live)
    h.cover("disabled_in_a_slot", slots.live & slots.firing & ~core.enable)
    h.cover("reset_in_a_slot", slots.live & slots.firing & h.rst)
    return h


def _whole_pulses(core: Transmitter) -> Harness:
    slots = _watched(core)
    slots.harness.cover("slot_outlasts_enable", slots.live & slots.firing & ~core.enable)
    return slots.harness
