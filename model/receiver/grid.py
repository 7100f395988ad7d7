"""The slot in clocks, and the constants of clock recovery that follow from it."""

from fractions import Fraction
from math import inf
from numbers import Real
from typing import NamedTuple

from ..errors import InputError
from ..units import format_rate

MIN_CLOCKS = 16  # in a slot: the gate then spans three clocks, and the tracker makes one step
MAX_CLOCKS = 2**30
FRACTION_BITS = 23  # of a clock, in the period and the phase
RATE_OFFSET_BITS = 16


class SlotGrid(NamedTuple):
    """One slot by the receiver's clock. `slot_grid` makes it."""

    period: int  # with FRACTION_BITS fractional bits
    clocks: int  # its whole part
    gate: int  # a pulse counts if it comes within this many clocks of when it is due
    slew: int  # clocks a slot by which the gate moves to a new phase
    trim_bits: int  # of the signed correction to the period, which spans 1000 ppm or more

    @property
    def shortest(self) -> int:
        """No slot has fewer clocks."""
        return (self.period - 2 ** (self.trim_bits - 1) >> FRACTION_BITS) - self.slew

    @property
    def longest(self) -> int:
        """No slot has more clocks."""
        return (self.period + 2 ** (self.trim_bits - 1) >> FRACTION_BITS) + self.slew + 1

    @property
    def rate_offset_ppm(self) -> float:
        """What one unit of the rate offset stands for."""
        return 1e6 * 2 ** (self.trim_bits - RATE_OFFSET_BITS) / self.period


def slot_grid(clock: Fraction, slot_rate: Fraction) -> SlotGrid:
    """The grid for two rates in hertz. Raises InputError if the clock does not serve."""
    for name, rate in (("clock", clock), ("slot rate", slot_rate)):
        if not isinstance(rate, Real) or not 0 < rate < inf:
            raise InputError(f"the {name} is {rate}; give a number above 0, in hertz")
    ratio = Fraction(clock) / Fraction(slot_rate)
    rates = f"a clock of {format_rate(clock)} at a slot rate of {format_rate(slot_rate)}"
    if ratio < MIN_CLOCKS:
        raise InputError(
            f"{rates} is too slow: the receiver needs {MIN_CLOCKS} clocks a slot; "
            f"use a clock of at least {format_rate(MIN_CLOCKS * slot_rate, 15)}",
            settings=["clock"],
        )
    if ratio > MAX_CLOCKS:
        raise InputError(
            f"{rates} gives over 2^30 clocks a slot; raise the slot rate", settings=["slot_rate"]
        )
    period = round(ratio * 2**FRACTION_BITS)
    clocks = period >> FRACTION_BITS
    gate = (clocks + 4) // 16  # an eighth of the slot in all, which keeps out most stray light
    trim_bits = (period // 1000).bit_length() + 1
    return SlotGrid(period, clocks, gate, slew=max(gate // 2, 1), trim_bits=trim_bits)
