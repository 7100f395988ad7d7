"""The positions of many windows at once.

The private functions follow `positions.merge` and `positions.lex`. They take one Python integer or
a NumPy array of words, so they choose by arithmetic, never by `if`.
"""

from bisect import bisect_right
from collections.abc import Iterable
from functools import lru_cache, partial, reduce
from operator import index, or_
from typing import SupportsIndex

from .. import positions as reference
from ..code import Code
from ..counts import cycle_length
from ..positions.keyed import Piece, splice
from ..sequences.acyclic import acyclic_entry, opening_windows
from ..words import ones, rotate
from .counting import Words, lex_slots_before, merge_slots_before

_FEW = 64  # arrays do not pay for fewer windows than this
_CHUNK = 1 << 17  # windows in one array, which bounds the memory used


def locate(code: Code, window: int) -> int:
    """The same as `positions.locate`."""
    return locate_many(code, [window])[0]


def locate_many(code: Code, windows: Iterable[SupportsIndex]) -> list[int]:
    """The position of each window. Raises InputError if any is not in the cycle."""
    if not code.is_plain:
        return [reference.locate(code, index(window)) for window in windows]
    positions = _unkeyed_positions(code, list(map(index, windows)))
    if not code.key:
        return positions
    pieces = key_pieces(code)
    starts = [piece.merge_start for piece in pieces[1:]]
    shifts = [piece.keyed_start - piece.merge_start for piece in pieces]
    return [position + shifts[bisect_right(starts, position)] for position in positions]


def locate_acyclic(code: Code, windows: list[int]) -> list[int]:
    """The position of each window in the longest acyclic sequence."""
    opening, entry = opening_windows(code), acyclic_entry(code, locate)
    cyclic = iter(locate_many(code, [window for window in windows if window not in opening]))
    return [
        opening.index(window)
        if window in opening
        else (next(cyclic) - entry) % code.length + len(opening)
        for window in windows
    ]


@lru_cache(maxsize=16)
def key_pieces(code: Code) -> tuple[Piece, ...]:
    """The same as `positions.key_pieces`."""
    return splice(code, partial(_unkeyed_positions, code))


def _unkeyed_positions(code: Code, windows: list[int]) -> list[int]:
    if code.n > 64 or len(windows) < _FEW:
        for window in windows:
            code.check_window(window)
        return [_positions(code, window) for window in windows]

    import numpy as np

    code.check_window(min(windows))
    code.check_window(max(windows))
    positions = []
    for start in range(0, len(windows), _CHUNK):
        words: Words = np.array(windows[start : start + _CHUNK], "u4" if code.n <= 32 else "u8")
        if code.s < code.n:
            # Only a word that breaks the run limit keeps a zero when its ones are spread by s.
            spread = reduce(or_, (rotate(words, code.n, places) for places in range(code.s + 1)))
            code.check_window(int(words[np.argmin(spread)]))
        positions += _positions(code, words).tolist()
    return positions


def _positions(code: Code, words: Words) -> Words:
    """With no run limit, the cycle is that of s = n - 1, with the window of zeros put in."""
    n, s = code.n, min(code.s, code.n - 1)
    lex = code.rule == "lex"
    positions = (_lex_positions if lex else _merge_positions)(words, n, s)
    if code.s < n:
        return positions
    zeros = 0 if lex else n  # where the window of n zeros is put in
    return _choose(words == 0, zeros, positions + (positions >= zeros))


def _merge_positions(words: Words, n: int, s: int) -> Words:
    necklace, turns = _largest_rotation(words, n)
    lead = _leading_ones(necklace, n)
    run = ones(lead)
    tail = (necklace << lead | run ^ run >> turns) & ones(n)
    return (n - lead + turns + merge_slots_before(tail, n, s)) * (words != ones(n))


def _lex_positions(words: Words, n: int, s: int) -> Words:
    flipped, turns = _largest_rotation(words ^ ones(n), n)
    necklace, lead = flipped ^ ones(n), _leading_ones(words, n)
    following = words << lead & ones(n)
    # If only ones are left of a Lyndon word, the window is found by the word that follows.
    straddles = following | ones(lead) == necklace
    before = lex_slots_before(_choose(straddles, following, necklace), n, s)
    behind = _choose(before < lead, before + cycle_length(n, s), before) - lead
    return _choose(straddles, behind, before + turns)


def _largest_rotation(words: Words, n: int) -> tuple[Words, Words]:
    """The largest rotation, and the least left rotation of it that gives the word."""
    largest, turns = words, words & 0
    for places in range(1, n):
        turned = rotate(words, n, -places)
        larger = turned > largest
        largest, turns = _choose(larger, turned, largest), _choose(larger, places, turns)
    return largest, turns


def _leading_ones(words: Words, n: int) -> Words:
    return sum((words >= ones(n) - ones(place) for place in range(n)), words & 0)


def _choose(condition: Words, if_so: Words, if_not: Words) -> Words:
    """`if_so if condition else if_not`, for arrays too."""
    return if_not + condition * (if_so - if_not)
