"""What the families' PLLs have in common.

A PLL divides its source, and compares that in a phase detector with its divided feedback. The
detector steers an oscillator, the VCO, and a third divider makes the output from that.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from amaranth import Signal, Value

MHZ = 10**6


class Setting(NamedTuple):
    """A PLL's output in hertz, and its three dividers."""

    rate: Fraction
    reference_divider: int
    feedback_divider: int
    output_divider: int


class Wires(NamedTuple):
    """A PLL's two outputs, and its reset, which is active high."""

    clock: Signal
    lock: Signal
    reset: Value


def settings_with_output_feedback(
    source: Fraction,
    *,
    min_detector_mhz: int,
    max_feedback: int,
    output_dividers: Sequence[int],
    vco_mhz: tuple[int, int],
) -> Iterator[Setting]:
    """The settings, from 10 to 400 MHz, of a PLL that takes its feedback after the output divider.

    That divider then has no say in the output's rate. It only sets the VCO's, and is chosen to
    keep that near the middle of its range.
    """
    low, high = (mhz * MHZ for mhz in vco_mhz)
    dividers = range(1, int(source / (min_detector_mhz * MHZ)) + 1)
    for divider, feedback in product(dividers, range(1, max_feedback + 1)):
        rate = source * feedback / divider
        ideal = float((low + high) // 2 / rate)
        output = min(output_dividers, key=lambda each: abs(each - ideal))
        if 10 * MHZ <= rate <= 400 * MHZ and low <= rate * output <= high:
            yield Setting(rate, divider, feedback, output)
