"""Proves a design's laser safe, where the design as a whole could not be proved equal.

The claim is that it is lit only when a fresh export would be, if every slot had a pulse. That
keeps it dark in a reset, in a pause and on interlock, and no pulse can be too long, whatever the
registers are set to. The claim says nothing of the pattern, which makes it the easier proof.
"""

from random import Random

from ...model import CheckError
from ..plan import Plan
from .abc import PATIENT, ask
from .lanes import Lanes
from .pair import Pair
from .proof import speculate
from .search import Stimulus, play

CLAIM = "dark in a reset, in a pause and on interlock, and no pulse too long"


def prove_laser_safe(
    pair: Pair, plan: Plan, stimulus: Stimulus, sequel: Stimulus, rng: Random
) -> bool:
    """Raises CheckError if the laser can be lit when it must not be."""
    aig, stream = pair.aig, pair.stream()
    if not stream:
        return False
    always_lit = {
        literal & ~1: (plan.code.top >> place & 1) ^ (literal & 1)
        for place, literal in enumerate(stream[1])
    }
    lit, allowed = (
        [bit ^ (plan.dark or 0) for bit in side.outputs["pulse"]]
        for side in (pair.given, pair.wanted)
    )
    if plan.code.q > 2:  # the symbol chooses among several lasers
        lit, allowed = [aig.any(lit)], [aig.any(allowed)]
    unsafe = aig.any(aig.both(on, may ^ 1) for on, may in zip(lit, allowed, strict=True))
    aliases = pair.simulating | always_lit
    if ask(aig, [unsafe], aliases, PATIENT).low == [True]:
        return True
    if not pair.is_exact:
        return False
    lanes = Lanes(aig, [unsafe], aliases)
    clock = play(lanes, stimulus, unsafe, rng)
    outcome = speculate(pair, lanes, unsafe, aliases, unsafe, sequel) if clock is None else clock
    if isinstance(outcome, bool):
        return outcome
    raise CheckError(
        f"unsafe: the laser can be on when it must not, {outcome} clocks after power-up"
    )
