"""The longest sequence that does not wrap round: s zeros, then the cycle cut open."""

from collections.abc import Callable, Iterator
from itertools import chain

from ..code import Code
from ..counts import acyclic_zeros
from ..generator import sequence
from ..positions import locate
from ..words import ones


def acyclic_sequence(code: Code) -> Iterator[int]:
    """Its bits. No window occurs twice, and none has more than s zeros in a row."""
    cycle = sequence(code, acyclic_entry(code), code.length + code.n - 1)
    return chain([0] * acyclic_zeros(code.n, code.s), cycle)


def acyclic_entry(code: Code, locate: Callable[[Code, int], int] = locate) -> int:
    """The position at which the cycle is cut open."""
    code.check_plain("the acyclic sequence")
    return locate(code, _entry_window(code)) if acyclic_zeros(code.n, code.s) else 0


def opening_windows(code: Code) -> list[int]:
    """Its first windows, which start in the added zeros and are not in the cycle."""
    return [_entry_window(code) >> zeros for zeros in range(acyclic_zeros(code.n, code.s), 0, -1)]


def _entry_window(code: Code) -> int:
    """The window at which the cycle is cut open: ones, then s zeros, and then a last 1."""
    return ones(code.n) ^ ones(code.s) << 1
