"""Proves a design equal to a fresh export, clock for clock, with no help from its names."""

from .abc import INTERPOLATION, REACHABILITY, Method, ask
from .aig import Aliases
from .lanes import Lanes
from .pair import Pair
from .search import Stimulus, replay

_MOST_ROUNDS = 8


def is_equal(pair: Pair, method: Method) -> bool:
    return ask(pair.aig, [pair.unequal], pair.proving, method).low == [True]


def speculate(
    pair: Pair, lanes: Lanes, fault: int, aliases: Aliases, stop: int, sequel: Stimulus
) -> bool | int:
    """True if `fault` is proved low for all time, and False if that is left open.

    Induction fails on registers that are equal only because of states that never occur. So guess
    that the flip-flops which changed together in `lanes` are equal, feed the readers of each pair
    from one of them, and prove the guess along with the claim. What is left to prove is then
    little more than the edit itself. A counterexample that only splits a pair corrects the guess.
    It is a lead too, so `sequel` is played after it, to see what comes of the split.

    If one raises `stop` instead, `lanes` is left at that clock, and its number is returned.
    """
    aig, methods, guess = pair.aig, [REACHABILITY, INTERPOLATION], _alike(pair, lanes, aliases)
    for _ in range(_MOST_ROUNDS):
        parted = (aig.xor(aig.next[own], aig.next[to & ~1] ^ to & 1) for own, to in guess.items())
        answer = ask(aig, [aig.any([fault, *parted])], {**aliases, **guess}, methods[0])
        if answer.low == [True]:
            return True
        if answer.counterexample:
            if (clock := replay(lanes, answer.counterexample, sequel, stop)) is not None:
                return clock
            earlier, guess = guess, _alike(pair, lanes, aliases)
            if guess == earlier:
                break  # it rests on what a memory reads, or on a register that was left free
        elif not (methods := methods[1:]):
            break
    return False


def _alike(pair: Pair, lanes: Lanes, aliases: Aliases) -> dict[int, int]:
    """For the design's flip-flops, one of the export's, or its inverse, that changed with it."""
    histories, starts_high = lanes.histories(), pair.aig.starts_high
    by_history: dict[int, list[int]] = {}
    for held in pair.wanted.flip_flops:
        if histories.get(held) and held not in aliases:
            by_history.setdefault(histories[held], []).append(held)
    found = {}
    for held, net in pair.given.flip_flops.items():
        if others := by_history.get(histories.get(held, 0)):
            other = max(others, key=lambda each: pair.wanted.flip_flops[each].label == net.label)
            found[held] = other ^ ((held in starts_high) != (other in starts_high))
    return found
