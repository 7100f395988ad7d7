"""The golden model: plain Python, with no files and no HDL. docs/sequences.md is its manual."""

from .code import Code
from .errors import CheckError, InputError
from .generator import Generator, WideGenerator, sequence
from .keys.keygen import generate_key
from .positions import locate, window_at
from .sequences.acyclic import acyclic_sequence
from .sequences.hdbc import Hdbc
from .sequences.lyndon import lyndon_words
from .sequences.successor import Successor
from .time_of_day import position_at
from .timing import Timing

__all__ = [
    "CheckError",
    "Code",
    "Generator",
    "Hdbc",
    "InputError",
    "Successor",
    "Timing",
    "WideGenerator",
    "acyclic_sequence",
    "generate_key",
    "locate",
    "lyndon_words",
    "position_at",
    "sequence",
    "window_at",
]
