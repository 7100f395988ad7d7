"""The three rules as plain logic, for the generators to be proved against.

Every rotation has its own comparator, as in the model. Nothing here is like the scans in the
cores, so the two cannot share a mistake.
"""

from collections.abc import Callable

from amaranth import Cat, Const, Mux, Value

from ...model import Code
from ...model.words import repeated, rotations

Test = Callable[[Value], Value]


def is_largest(word: Value, bits: int = 1) -> Value:
    """Whether no rotation of the word is greater."""
    return Cat(word >= turned for turned in _rotations(word, bits)).all()


def next_symbol(
    code: Code, window: Value, largest: Test | None = None, dim: Value | None = None
) -> Value:
    """The symbol that follows the window. Equals of `is_largest` and `is_dim` can be given."""
    bits = code.symbol_bits
    oldest, rest = window[-bits:], window[:-bits]
    forced = window[: code.s * bits] == 0 if code.s < code.n else Const(0)
    if code.min_weight:
        forced |= is_dim(code, window) if dim is None else dim

    def joins(symbol: int) -> Value:
        word = Cat(Const(symbol, bits), rest)
        if code.rule == "lex":
            return _is_lex_join(code, word)
        return _is_merge_join(code, word, largest or (lambda word: is_largest(word, bits)))

    if code.q == 2:
        return forced | oldest ^ joins(0)
    # The joins stand in a ring with the top symbol, and each gives way to the next.
    is_join = [joins(0) & ~forced, *map(joins, range(1, code.top))]
    kept = Mux(oldest > code.top, code.top, Mux(oldest == 0, forced, oldest))
    following: Value = Const(code.top)
    for symbol in reversed(range(code.top)):
        following = Mux(is_join[symbol] & ((kept < symbol) | (kept == code.top)), symbol, following)
    return Mux(Cat(*is_join, 1).bit_select(kept, 1), following, kept)[:bits]


def is_dim(code: Code, window: Value) -> Value:
    """Whether a zero after the window would break the minimum weight."""
    return weight(pulses(code, window)[:-1]) < code.min_weight


def pulses(code: Code, word: Value) -> Value:
    """A bit for each symbol of the word, high for a pulse."""
    return Cat(symbol.any() for symbol in _symbols(word, code.symbol_bits))


def weight(flags: Value) -> Value:
    """How many bits are high, counted from the oldest."""
    total: Value = Const(0)
    for seen, place in enumerate(reversed(range(len(flags))), start=1):
        total = (total + flags[place])[: seen.bit_length()]
    return total


def keeps_run_limit(code: Code, word: Value) -> Value:
    """Whether the word, read as a ring, has no more than s zeros in a row."""
    if code.s == code.n:
        return Const(1)
    return Cat(turned[: code.s + 1].any() for turned in _rotations(pulses(code, word), 1)).all()


def in_alphabet(code: Code, word: Value) -> Value:
    """Whether no symbol is above the top one."""
    return Cat(symbol <= code.top for symbol in _symbols(word, code.symbol_bits)).all()


def _is_merge_join(code: Code, word: Value, largest: Test) -> Value:
    is_join = largest(word)
    for key_word in code.key:
        is_join = Mux(word.matches(*set(rotations(key_word, code.n))), word == key_word, is_join)
    return is_join


def _is_lex_join(code: Code, word: Value) -> Value:
    n, bits = code.n, code.symbol_bits
    turned: Value = Const(0)  # never chosen: the word ends below the top
    for moved in reversed(range(n)):
        kept, tops = (
            word[: (n - moved) * bits],
            Const(repeated(code.top, moved, bits), moved * bits),
        )
        turned = Mux(kept[-bits:] == code.top, turned, Cat(tops, kept))
    return keeps_run_limit(code, turned) & is_largest(~turned, bits)


def _symbols(word: Value, bits: int) -> list[Value]:
    return [word[low : low + bits] for low in range(0, len(word), bits)]


def _rotations(word: Value, bits: int) -> list[Value]:
    return [word.rotate_left(places) for places in range(0, len(word), bits)]
