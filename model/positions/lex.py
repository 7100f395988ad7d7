"""From a window to its position and back, in the lexicographic sequence.

That cycle lists the valid Lyndon words in rising order. Each is a necklace's least rotation, cut to
its period, and so takes one slot for each word of the necklace. Counting the words of all the
smaller necklaces therefore gives the position at which a Lyndon word starts.
"""

from ..code import Code
from ..sequences.successor import next_window
from ..words import leading, ones, period, rotations
from .counting import above


def lex_slots_before(word: int, code: Code) -> int:
    """How many valid words have a least rotation below `word`. It starts with no top symbol."""
    n, bits = code.n, code.symbol_bits
    later = above(word, code)
    if word == min(rotations(word, n, bits)) and code.is_window(word):
        later += period(word, n, bits)
    return max(code.length - later, 0)


def lex_position(window: int, code: Code) -> int:
    """The position of a valid window."""
    n, bits = code.n, code.symbol_bits
    if window == code.top_window:
        return -n % code.length
    necklace = min(rotations(window, n, bits))
    turns = rotations(necklace, n, bits).index(window)
    left = period(necklace, n, bits) - turns  # slots left of the window's first Lyndon word
    if leading(code.top, window, n, bits) < left:
        return lex_slots_before(necklace, code) + turns
    # Only top symbols are left of that word, so the window is found by the word that follows.
    following = window << left * bits & ones(n * bits)
    return (lex_slots_before(following, code) - left) % code.length


def lex_window(position: int, code: Code) -> int:
    """The window at a position, found by spelling out the Lyndon word that holds it."""
    window = code.top_window
    if position < code.length - code.n:
        for place in reversed(range(0, code.window_bits, code.symbol_bits)):
            for _ in range(code.top):
                lower = window - (1 << place)
                if code.length - above(lower, code) <= position:
                    break
                window = lower
    for _ in range((position - lex_position(window, code)) % code.length):
        window = next_window(code, window)
    return window
