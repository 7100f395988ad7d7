"""Positions in NumPy arrays."""

import numpy as np

from ..code import Code


def position_type(code: Code) -> type:
    """The array type that holds a code's positions, with room for a count of slots on top."""
    return np.int64 if code.length <= 1 << 62 else object
