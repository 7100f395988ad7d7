"""Fast versions of the model's functions, which the tests compare with the readable ones.

NumPy is imported only when a function needs it, so that the commands start quickly.
"""

from typing import TYPE_CHECKING

from ..code import Code
from .positions import locate, locate_many
from .stream import sequence_text

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

__all__ = ["locate", "locate_many", "sequence_bits", "sequence_text", "window_at"]


def sequence_bits(code: Code, start: int, count: int) -> "NDArray[np.uint8]":
    """`count` symbols from position `start`, wrapping round, as an array."""
    import numpy as np

    text = b"".join(sequence_text(code, start, count))
    return np.frombuffer(text, np.uint8) & np.uint8(15)  # an ASCII digit's value


def window_at(code: Code, position: int) -> int:
    """The window whose oldest slot is at the position."""
    return int(b"".join(sequence_text(code, position, code.n)), 1 << code.symbol_bits)
