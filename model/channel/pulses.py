"""Pulses at the detector, and which of them it reports."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

PS_PER_SECOND = 10**12
FALSE = -1  # the slot of a pulse that the transmitter did not send

Times = NDArray[np.int64]
Floats = NDArray[np.float64]


class Pulses(NamedTuple):
    """Detected pulses in order of time."""

    time_ps: Times
    slot: Times  # counted from the first bit sent, or FALSE


def stray(time_ps: Times) -> Pulses:
    """Pulses that the transmitter did not send."""
    return Pulses(time_ps, np.full(len(time_ps), FALSE))


def join(parts: Iterable[Pulses]) -> Pulses:
    """One after the other."""
    return Pulses(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def outside_dead_time(time_ps: Times, awake_ps: int, dead_ps: int) -> NDArray[np.bool_]:
    """Which pulses a detector reports, if it is blind until `awake_ps` and after each report."""
    count = len(time_ps)
    seen = np.zeros(count + 1, bool)
    seen[1:count] = (np.diff(time_ps) >= dead_ps) & (time_ps[:-1] >= awake_ps)
    seen[np.searchsorted(time_ps, awake_ps)] = seen[count] = True
    # Follow each report to the next, in strides that double.
    following = np.append(np.searchsorted(time_ps, time_ps + dead_ps), count)
    while not seen[reached := following[seen]].all():
        seen[reached] = True
        following = following[following]
    return seen[:count]
