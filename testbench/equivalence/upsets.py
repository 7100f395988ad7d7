"""Flips each flip-flop of a redundant beacon in turn.

While the three copies agree, an OR does as well as a vote, and one copy as well as three. So a
proof that a design equals a fresh export says nothing of its redundancy.
"""

from collections import Counter
from random import Random

from ...model import CheckError
from ..plan import Plan
from .circuit import Circuit
from .lanes import LANES, first_lane
from .pair import Pair
from .search import lanes_for, play, stimulus_of

_FLIPS = 8  # of each flip-flop, at different moments
_MOST_CLOCKS = 500  # before a flip, and after it
_LEAST_SHARE = 0.85  # of the flips that a fresh export reports; a lost comparison costs a third


def check_upsets(pair: Pair, plan: Plan, rng: Random) -> str:
    """Says what was covered. Raises CheckError if a flip gets past the vote, or goes unreported."""
    given, wanted = (_reported(pair, side, plan, rng) for side in (pair.given, pair.wanted))
    if given < _LEAST_SHARE * wanted:
        raise CheckError(
            f"mismatch: fault rises for {given:.0%} of flipped bits, and for {wanted:.0%} in a "
            "fresh export"
        )
    count = len(pair.given.flip_flops)
    return f"each of its {count} flip-flops flipped {_FLIPS} times, and outvoted every time"


def _reported(pair: Pair, side: Circuit, plan: Plan, rng: Random) -> float:
    """The share of flips after which `fault` is high. The other side is left alone, to compare."""
    others = {name: bit for name, bit in pair.differences.items() if not name.endswith("fault")}
    shows = pair.aig.any(others.values())
    lanes, tally = lanes_for(pair, others=[shows]), Counter[bool]()
    span = min(3 * plan.clocks_per_slot, _MOST_CLOCKS)
    flip_flops = list(side.flip_flops)
    for start in [*range(0, len(flip_flops), LANES)] * _FLIPS:
        flipped, before = flip_flops[start : start + LANES], 16 + rng.randrange(span)
        steps = [{"rst": 1}, *plan.opening(), {"clocks": before, **plan.running}]
        lanes.power_up()
        play(lanes, stimulus_of([steps], pair.core_inputs, before), 0, None)
        for lane, held in enumerate(flipped):
            lanes[held] ^= 1 << lane
        if lanes.run(span, shows) is not None:
            lane = first_lane(lanes[shows])
            name = next(name for name, bit in others.items() if lanes[bit] >> lane & 1)
            label = side.flip_flops[flipped[lane]].label
            raise CheckError(
                f"unsafe: one flipped bit in {label} changes {name}, so it is not outvoted; has a "
                "vote been changed, or have the copies been merged?"
            )
        faults = lanes[side.outputs["fault"][0]]
        tally.update(bool(faults >> lane & 1) for lane in range(len(flipped)))
    return tally[True] / tally.total()
