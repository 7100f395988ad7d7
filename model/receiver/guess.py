"""The guessed window, which the rule can move forwards or backwards in time."""

from typing import NamedTuple

from ..code import Code
from ..sequences.successor import least_symbol, next_symbol

# A step takes the gateware this many clocks, besides those in which it compares rotations.
STEP_OVERHEAD = 6
LEAST_STEP_CLOCKS = 14  # it needs these for its sums anyway, and even the shortest slot has them
COMPARATORS = 4  # each costs n cells. More would give more steps, but hardly a quicker lock
COMPARATOR_BITS = 48  # a longer word is compared in pieces, each a clock after the last
LEX_CLOCKS = 3  # the rule "lex" first turns its word
MOST_STEPS = 16  # more gain nothing, and slow down this model


class Pace(NamedTuple):
    """How fast the gateware moves the guess. `pace_of` makes it."""

    steps: int  # in a slot
    clocks: int  # in a step
    comparators: int  # rotations of the window that it compares in a clock


def pace_of(code: Code, slot_clocks: int) -> Pace:
    """The pace for slots of `slot_clocks` clocks or more. Short slots take more comparators."""
    rotations = code.n - 1
    overhead = STEP_OVERHEAD + rotations // COMPARATOR_BITS
    if code.rule == "lex":
        overhead += LEX_CLOCKS
    clocks = overhead + -(-rotations // COMPARATORS)
    clocks = min(max(clocks, LEAST_STEP_CLOCKS), slot_clocks)
    comparators = -(-rotations // (clocks - overhead))
    return Pace(min(slot_clocks // clocks, MOST_STEPS), clocks, comparators)


class Rule:
    """The successor rule of a binary code."""

    def __init__(self, code: Code) -> None:
        self._code = code

    def apply(self, window: int) -> tuple[bool, bool]:
        """Whether the slot after the window is lit, and whether it is forced to be."""
        return next_symbol(self._code, window) == 1, least_symbol(self._code, window) == 1


class Guess:
    """The n slots next to the one that is weighed next.

    Two slots that are n apart are equal, unless the n - 1 slots between them pass the rule's
    test. That is as true backwards as forwards. So `word` holds those n - 1 slots, oldest first,
    and on top of them the far slot, and one rule serves both ways. Going forwards, `word` is
    simply the window.
    """

    n: int
    rule: Rule
    word: int

    def __init__(self, n: int, rule: Rule) -> None:
        self.n, self.rule = n, rule
        self.word = (1 << n) - 1

    @property
    def far(self) -> bool:
        """Whether the slot a row away is lit."""
        return self.word >> (self.n - 1) == 1

    def take(self, lit: bool, forwards: bool, turning: bool) -> None:
        """Take in the slot just weighed, and go on in the same direction or turn round."""
        top = self.n - 1
        between = self.word & ((1 << top) - 1)
        if turning:
            self.word = int(lit) << top | between
        elif forwards:
            self.word = between << 1 | int(lit)
        else:
            self.word = (between & 1) << top | (int(lit) << top | between) >> 1
