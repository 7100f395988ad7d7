"""What the tracker hands to its parts in each step, and the limits that they put on their sums."""

from amaranth import Mux, Value

from ...model.receiver.meter import LOGARITHMS, MOST_CONTRAST
from ..ports import Fields

OBSERVATION = Fields(
    pulse=(1, "the slot had a pulse"),
    lit=(1, "the guess has one"),
    forced=(1, "no sequence of this code could be dark here"),
    flipped=(1, "the rule has flipped this column since the last row"),
    young=(1, "it has done so within the last few rows"),
    differed=(1, "a row ago, the slot and the guess differed"),
)


def most_light(n: int) -> int:
    """The light of a row of n lit slots that lost no pulse."""
    return int(LOGARITHMS[n])


def link_fields(n: int) -> Fields:
    """The link as the meter has measured it, for windows of n slots."""
    return Fields(
        light=(range(most_light(n) + 1), "what an empty slot is worth, in 64ths of a bit"),
        contrast=(range(MOST_CONTRAST + 1), "about log2(true pulses / false ones)"),
        clean=(1, "false pulses are rare"),
        dim=(1, "few pulses arrive, but they are the beacon's"),
        dark=(1, "hardly any arrive"),
        eighths=(3, "the share of pulses that arrive"),
        surprise=(range(2 * most_light(n) + 1), "extra weight of a pulse where the guess is dark"),
    )


def reaches(value: Value, level: int) -> Value:
    """`value >= level`. Without the level's trailing zeros it takes a few gates, not an adder."""
    zeros = (level & -level).bit_length() - 1
    return value.shift_right(zeros) >= level >> zeros


def clamped(value: Value, most: int) -> Value:
    """The value, or the nearer of 0 and `most` if it is beyond them."""
    bits = most.bit_length()
    too_high = reaches(value, most + 1 if most % 2 else most)
    limited = Mux(too_high, most, value[:bits])
    return Mux(value[-1], 0, limited) if value.shape().signed else limited
