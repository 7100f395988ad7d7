"""Random numbers on a grid in time, which are the same wherever a pass is cut into chunks."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .pulses import Floats

_MOST_POINTS = 1 << 23


def points_for(place: NDArray[np.floating], what: str) -> int:
    """A power of two of points that reaches past every place."""
    count = 1 << int(np.max(place, initial=1024) + 1).bit_length()
    if count > _MOST_POINTS:
        raise InputError(f"the pass is too long to simulate with {what}; shorten it")
    return count


@lru_cache(maxsize=1)
def normals(seed: int, kind: int, count: int) -> Floats:
    """Normal numbers. A longer run begins with the shorter one."""
    return np.random.default_rng([seed, kind, 1]).standard_normal(count)


def twinkle(scintillation: float, place: Floats, seed: int) -> Floats:
    """Log-normal light with a mean of 1, at times that are counted in coherence times."""
    points = normals(int(seed), 0, points_for(place, "scintillation"))
    index, part = place.astype(np.int64), place % 1
    # The division keeps the variance at 1 between two points.
    level = (points[index] * (1 - part) + points[index + 1] * part) / np.hypot(part, 1 - part)
    return np.exp(scintillation * (level - scintillation / 2))
