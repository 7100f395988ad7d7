"""How a key cuts the merge cycle, and splices it in another order."""

from collections.abc import Callable
from typing import NamedTuple

from ..code import Code
from ..sequences.successor import next_window
from ..words import ones


class Piece(NamedTuple):
    """A part of the merge cycle that a key moves as a whole: where it starts in each cycle."""

    merge_start: int
    keyed_start: int


def splice(code: Code, merge_positions: Callable[[list[int]], list[int]]) -> tuple[Piece, ...]:
    """The key's pieces, given a way to find the positions of windows in the merge cycle."""
    merge = Code(code.n, code.s)
    # The two rules differ only in the steps that lead to these windows. The first is position 0.
    cuts = {ones(code.n)}
    for largest, word in code.key_by_necklace.items():
        cuts |= {word, word | 1, largest, largest | 1}
    start_of = dict(zip(cuts, merge_positions(list(cuts)), strict=True))
    in_order = sorted(cuts, key=start_of.__getitem__)
    end_of = dict(zip(in_order, in_order[1:] + in_order[:1], strict=True))

    # Follow the keyed rule from piece to piece.
    pieces, cut, keyed_start = [], ones(code.n), 0
    for _ in cuts:
        pieces.append(Piece(start_of[cut], keyed_start))
        end = end_of[cut]
        keyed_start += (start_of[end] - start_of[cut]) % code.length
        # The piece's last window is whichever of the two possible ones leads to `end`.
        last = end >> 1
        if not code.is_window(last) or next_window(merge, last) != end:
            last |= 1 << (code.n - 1)
        cut = next_window(code, last)
    return tuple(sorted(pieces))
