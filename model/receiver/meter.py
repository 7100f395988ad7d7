"""Measures the link: how many true pulses arrive, and how many false ones."""

from math import log2

import numpy as np

from ..code import MAX_N
from .evidence import BIT, LinkQuality, Observation, clamp

LOGARITHMS = np.array([round(BIT * log2(count + 1)) for count in range(MAX_N + 1)])  # of count + 1

# The share of pulses that arrive is also averaged over 64 lit slots, in 4096ths.
AVERAGE_SHIFT = 6
AVERAGE_BITS = 2 * AVERAGE_SHIFT
DIM_EIGHTHS = 2

# The share of pulses that fall in old dark columns is averaged over 256 pulses. A young column is
# left out, since there a pulse more likely means that the guess is wrong.
FALSE_SHIFT = 8
FALSE_PULSE = 3 << 15  # with this scale, each bit that the average is shorter than
CONTRAST_BITS = 15  # this is a bit of contrast, rounded down
MOST_CONTRAST = 6  # so one stray pulse is never enough to show that a column is lit
CLEAN_CONTRAST = 5  # the reference channel is clean with room to spare; ten times its noise is not
DIM_CONTRAST = 4  # below this, a few pulses are more likely daylight in a fade than the beacon

# The link is dark after 64 lost pulses with hardly one between, which takes about 100 slots, and
# stays so until the credit is full again. That needs one pulse in eight to arrive. On a dim link a
# loss costs half as much, and one pulse in sixteen will do.
FULL_CREDIT = 128
PULSE_CREDIT = 16
LOSS_COST = 2
DIM_LOSS_COST = 1


class Meter:
    """Compares the slots with the guess, which is near enough for this even while it is wrong.

    `light` is measured afresh in each row of n steps, so it follows fades of a few rows. It is
    log2((lit slots + 1) / (lost pulses + 1)): the ones keep it finite, and a little too low.
    """

    n: int
    steps: int  # in this row so far
    lit: int  # slots among them that the guess has lit
    lost: int  # and that had no pulse
    light: int
    average: int
    false_share: int
    credit: int
    dark: bool

    def __init__(self, n: int) -> None:
        self.n = n
        self.reset()

    def reset(self) -> None:
        """Know nothing of the link."""
        self.steps = self.lit = self.lost = 0
        self.light = self.average = self.false_share = self.credit = 0
        self.dark = True

    @property
    def link(self) -> LinkQuality:
        """The measurements so far."""
        contrast = MOST_CONTRAST
        while contrast > 1 and self.false_share >> (CONTRAST_BITS - contrast):
            contrast -= 1
        clean = contrast >= CLEAN_CONTRAST
        eighths = self.average >> (AVERAGE_BITS - 3)
        dim = eighths < DIM_EIGHTHS and contrast >= DIM_CONTRAST
        surprise = 2 * self.light if clean else 0
        return LinkQuality(self.light, contrast, clean, dim, self.dark, eighths, surprise)

    def step(self, seen: Observation, link: LinkQuality) -> bool:
        """Count a slot. Returns whether it ends a row, and so gives a new `light`."""
        if seen.pulse:
            sample = 0 if seen.lit or seen.young else FALSE_PULSE
            self.false_share += (sample - self.false_share) >> FALSE_SHIFT
            self.credit += PULSE_CREDIT
        elif seen.lit:
            self.lost += 1
            self.credit -= DIM_LOSS_COST if link.dim else LOSS_COST
        if seen.lit:
            self.lit += 1
            self.average += seen.pulse * (2**AVERAGE_SHIFT - 1) - (self.average >> AVERAGE_SHIFT)
        self.credit = clamp(self.credit, 0, FULL_CREDIT)
        self.dark = self.credit < FULL_CREDIT if self.dark else self.credit == 0

        self.steps += 1
        if self.steps < self.n:
            return False
        self.light = int(LOGARITHMS[self.lit] - LOGARITHMS[self.lost])
        self.steps = self.lit = self.lost = 0
        return True
