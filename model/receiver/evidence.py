"""What the tracker hands to its parts in each step, and the unit in which they count."""

from typing import NamedTuple

# Evidence is the base-2 logarithm of a likelihood ratio, in 64ths of a bit. It takes that fine a
# unit because at 90 % loss an empty slot is worth only a seventh of a bit.
BIT = 64


class Observation(NamedTuple):
    """One slot, beside what the guess says of it."""

    pulse: bool  # one was detected
    lit: bool  # the guess has one
    forced: bool  # and no sequence of this code could be dark here
    flipped: bool  # the guess differs from what it was a row ago: the rule has flipped this column
    young: bool  # the rule has flipped this column within the last few rows
    differed: bool  # a row ago, `pulse` and `lit` differed


class LinkQuality(NamedTuple):
    """The link as the meter has measured it."""

    light: int  # the evidence of an empty slot that it was dark: about -log2(loss)
    contrast: int  # about log2(true pulses / false ones, per slot), in whole bits from 1 to 6
    clean: bool  # false pulses are rare
    dim: bool  # few pulses arrive, but those that do are the beacon's
    dark: bool  # hardly any arrive: a fade
    eighths: int  # the share of pulses that arrive, over the last few rows: 0 to 7

    # A pulse where the guess is dark weighs this much more than `contrast` says. If the link is
    # bright and clean, the likeliest cause of one is a lit column that loses more than the rest.
    surprise: int


def clamp(value: int, least: int, most: int) -> int:
    """The value, or the nearer limit if it is beyond them."""
    return min(max(value, least), most)
