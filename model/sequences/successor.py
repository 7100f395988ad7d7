"""The three rules that give the symbol after a window.

Repeating the oldest symbol rotates the window, which gives a short cycle for each necklace. A rule
joins these into one, by sending another symbol at one word of each necklace. In a binary code that
comes to this: the next bit is the oldest one, inverted if shifting in a 0 gives such a word.

Each rule self-synchronises: from any word at all, the window is on the cycle again within n slots.
"""

from ..code import Code
from ..errors import InputError
from ..words import is_valid, leading, ones, repeated, rotations, weight


def next_symbol(code: Code, window: int) -> int:
    """The symbol that follows the window.

    It is the oldest one again, unless that is the top symbol or one of the `joins`. Then the top
    symbol gives way to the least join, each join to the next, and the last join to the top symbol.
    """
    oldest = window >> (code.window_bits - code.symbol_bits)
    least = least_symbol(code, window)
    oldest = min(max(oldest, least), code.top)  # this changes only a word outside the cycle
    ring = [code.top, *joins(code, window, least)]
    return ring[(ring.index(oldest) + 1) % len(ring)] if oldest in ring else oldest


def next_window(code: Code, window: int) -> int:
    """The window one slot later."""
    return shifted(code, window, next_symbol(code, window))


def previous_window(code: Code, window: int) -> int:
    """The window one slot before a window of the cycle."""
    words = ((oldest << code.window_bits | window) >> code.symbol_bits for oldest in range(code.q))
    return next(w for w in words if code.is_window(w) and next_window(code, w) == window)


def shifted(code: Code, window: int, symbol: int) -> int:
    """The window without its oldest symbol, and with a new one."""
    return (window << code.symbol_bits | symbol) & ones(code.window_bits)


def least_symbol(code: Code, window: int) -> int:
    """1 if a dark slot now would break the run limit or the minimum weight, or else 0."""
    n, bits, needed = code.n, code.symbol_bits, code.min_weight
    if code.s < n and window & ones(code.s * bits) == 0:
        return 1
    return int(needed > 0 and weight(shifted(code, window, 0), n, bits) < needed)


def joins(code: Code, window: int, least: int) -> list[int]:
    """The symbols, from `least` to below the top, that make a word where a necklace is joined."""
    is_join = _is_lex_join if code.rule == "lex" else _is_merge_join
    return [new for new in range(least, code.top) if is_join(code, shifted(code, window, new))]


def _is_merge_join(code: Code, word: int) -> bool:
    """The paper's Algorithms 1 and 2: a necklace is joined at its key word or largest rotation."""
    largest = max(rotations(word, code.n, code.symbol_bits))
    return word == code.key_by_necklace.get(largest, largest)


def _is_lex_join(code: Code, word: int) -> bool:
    """The paper's Algorithm 3: with its leading top symbols moved last, it is a least rotation."""
    n, bits = code.n, code.symbol_bits
    moved = leading(code.top, word, n, bits)
    word = (word << moved * bits | repeated(code.top, moved, bits)) & ones(n * bits)
    return word == min(rotations(word, n, bits)) and is_valid(word, n, code.s, bits)


class Successor:
    """The successor core's reference model: told each symbol that was sent, it gives the next."""

    def __init__(self, code: Code, window: int) -> None:
        code.check_word(window)
        self.code = code
        self.window = int(window)

    @property
    def offer(self) -> int:
        """The symbol that the rule puts next."""
        return next_symbol(self.code, self.window)

    @property
    def forced(self) -> bool:
        """Whether a 0 now would break the run limit or minimum weight, or follow n others."""
        return self.window == 0 or least_symbol(self.code, self.window) == 1

    def take(self, bit: int) -> None:
        """Shift a symbol into the window. It need not be the offer."""
        symbol = int(bool(bit) if self.code.q == 2 else bit)
        if not 0 <= symbol <= ones(self.code.symbol_bits):
            raise InputError(f"{bit!r} is no symbol of {self.code}; give 0 to {self.code.top}")
        self.window = shifted(self.code, self.window, symbol)
