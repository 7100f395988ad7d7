"""From a window to its position and back, for every rule, with no table and no walk.

`merge` and `lex` each turn the question into counts of words, which `counting` supplies. `keyed`
adds a key's offsets to the merge positions. docs/decoding.md proves the formulas.
"""

from bisect import bisect_right
from functools import lru_cache

from ..code import Code
from .keyed import Piece, splice
from .lex import lex_position, lex_window
from .merge import merge_position, merge_window


def locate(code: Code, window: int) -> int:
    """The position of the window's oldest slot. Raises InputError if it is not in the cycle."""
    code.check_window(window)
    position = _unkeyed_position(code, int(window))
    if code.key:
        pieces = key_pieces(code)
        piece = pieces[bisect_right(pieces, position, key=lambda p: p.merge_start) - 1]
        position += piece.keyed_start - piece.merge_start
    return position


def window_at(code: Code, position: int) -> int:
    """The window whose oldest slot is at the position."""
    code.check_position(position)
    position = int(position)
    if code.key and position:
        piece = max(
            (p for p in key_pieces(code) if p.keyed_start <= position), key=lambda p: p.keyed_start
        )
        position += piece.merge_start - piece.keyed_start
    return (lex_window if code.rule == "lex" else merge_window)(position, _unkeyed(code))


@lru_cache(maxsize=16)
def key_pieces(code: Code) -> tuple[Piece, ...]:
    """The pieces that a key cuts the merge cycle into, in merge order: 4k + 1 at most."""
    return splice(code, lambda cuts: [_unkeyed_position(code, cut) for cut in cuts])


def _unkeyed(code: Code) -> Code:
    return Code(code.n, code.s) if code.key else code


def _unkeyed_position(code: Code, window: int) -> int:
    return (lex_position if code.rule == "lex" else merge_position)(window, _unkeyed(code))
