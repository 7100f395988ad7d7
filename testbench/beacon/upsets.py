"""The proof that a redundant beacon outvotes any upset of one copy."""

from functools import partial
from typing import Any

from amaranth import Cat, Fragment, Signal

from ...hdl import fragments
from ...hdl.redundancy import Redundant, beacon_of
from ..formal.harness import Harness
from ..formal.proof import Check, Proof


def proof(core: Redundant) -> Proof:
    """One step of an induction, from any state in which two copies equal a single beacon.

    Nothing is assumed of the third copy, in any clock. So the step holds whichever of its bits
    flip, and however often.
    """
    return Proof(
        "whatever happens to the flip-flops of one copy, every output is that of a single beacon: "
        "the laser, slot and position among them",
        [Check(partial(_outvoted, core, upset), 2, 2) for upset in range(len(core.copies))],
        method="any state",
        remark="the other proofs are of that single beacon",
    )


def _outvoted(core: Redundant, upset: int) -> Harness:
    h, single = Harness(beacon_of(core).code), core.make()
    h.m.submodules.redundant = redundant = Fragment.get(core, None)
    h.m.submodules.single = reference = Fragment.get(single, None)
    # It is told of each disagreement, so that its flag `fault` reads the same.
    h.m.d.comb += beacon_of(single).disagrees.eq(beacon_of(core).disagrees)
    for port, wanted in zip(core.datasheet().ports, single.datasheet().ports, strict=True):
        if port.direction == "input":
            h.drive(port.name, port.value)
            h.m.d.comb += wanted.value.eq(port.value)
        else:
            h.require(f"same_{port.name}", port.value == wanted.value)

    copies = [_state(fragment) for fragment, name, _ in redundant.subfragments if "copy" in name]
    sound = [state for index, state in enumerate(copies) if index != upset]
    pairs = [pair for state in sound for pair in zip(state, _state(reference), strict=True)]
    in_step = h.wire(Cat(own == wanted for own, wanted in pairs).all())
    h.assume("two_start_in_step", in_step | ~h.first_clock)
    h.require("two_stay_in_step", in_step)
    h.cover("a_disagreement", beacon_of(core).disagrees)
    return h


def _state(root: Any) -> list[Signal]:
    """A copy's flip-flops, in an order that does not depend on which of them are voted on."""
    return [
        signal
        for fragment in fragments.tree(root)
        for signal in sorted(fragments.flip_flops(fragment), key=_name_before_the_vote)
    ]


def _name_before_the_vote(signal: Signal) -> str:
    return signal.name.removesuffix("_own")
