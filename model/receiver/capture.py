"""Input capture: from the times of pulses to the clocks that see them begin."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..channel import PS_PER_SECOND

MIN_WIDTH = 2  # clocks

Clocks = NDArray[np.int64]


def first_clocks(time_ps: ArrayLike, clock: Fraction) -> Clocks:
    """The first clock edge after each time. Edge 0, the first after reset, is at time 0."""
    return np.floor(np.asarray(time_ps) * float(clock / PS_PER_SECOND)).astype(np.int64) + 1


def capture(starts: ArrayLike, width: int = MIN_WIDTH) -> Clocks:
    """Which of the clocks `starts`, in order, the receiver takes for the start of a pulse.

    Each starts a pulse of `width` clocks. Pulses that touch are one, and the input must be seen
    idle once after reset.
    """
    starts = np.asarray(starts, np.int64)
    apart = np.diff(starts, prepend=-width - 1) > width
    return starts[apart & (starts > 0)]
