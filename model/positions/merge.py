"""From a window to its position and back, in the merge sequence.

Write a necklace's largest rotation as its *lead*, a run of top symbols, and then its *tail*. The
necklaces form a tree, which the cycle walks depth first, and it enters them in the order of their
tails. So before a window come all the words of the necklaces with a smaller tail, some words of
its necklace's ancestors, and some of its own necklace.
"""

from functools import lru_cache

from ..code import Code
from ..sequences.successor import joins, least_symbol, next_window, shifted
from ..words import leading, ones, repeated, rotations
from .counting import below


def merge_slots_before(tail: int, code: Code) -> int:
    """How many words lie on the necklaces whose tail is smaller than this one.

    The necklace of zeros is left out.
    """
    return _sum_below(tail, code) - _merge_constant(code)


def merge_position(window: int, code: Code) -> int:
    """The position of a valid window."""
    n, bits = code.n, code.symbol_bits
    if window == code.top_window:
        return 0
    necklace = max(rotations(window, n, bits))
    turns = rotations(necklace, n, bits).index(window)
    lead = leading(code.top, necklace, n, bits)
    # The necklace's tail, then `turns` top symbols, then zeros, all cut to n symbols.
    tail = necklace << turns * bits | repeated(code.top, turns, bits)
    tail = (tail << lead * bits >> turns * bits) & ones(n * bits)
    after_zeros = code.has_dark_window and tail != 0  # the window of zeros has gone before
    return n - lead + turns + merge_slots_before(tail, code) + after_zeros


def merge_window(position: int, code: Code) -> int:
    """The window at a position, found by passing over each branch of the tree that ends sooner."""
    window, found = code.top_window, 0
    while found != position:
        forks = joins(code, window, least_symbol(code, window))
        branches = [shifted(code, window, symbol) for symbol in (*forks[1:], code.top) if forks]
        window, found = next_window(code, window), found + 1
        for branch in branches:
            if found < (start := merge_position(branch, code)) <= position:
                window, found = branch, start
    return window


def _sum_below(tail: int, code: Code) -> int:
    """The sum of `below`, over the words that are a lead of each length and then this tail."""
    n, bits = code.n, code.symbol_bits
    words = (repeated(code.top, a, bits) << (n - a) * bits | tail >> a * bits for a in range(n))
    return sum(below(word, code) for word in words)


@lru_cache(maxsize=64)
def _merge_constant(code: Code) -> int:
    return _sum_below(0, code)
