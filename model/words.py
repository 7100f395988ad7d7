"""Words of n symbols, held in integers.

A symbol takes `bits` bits, and the oldest is the most significant. So comparing two words as
numbers compares them as a dictionary would. A *necklace* is a word together with its rotations.
"""

from collections.abc import Iterable
from functools import reduce


def ones(count: int) -> int:
    """The word of `count` ones."""
    return (1 << count) - 1


def repeated(symbol: int, count: int, bits: int) -> int:
    """The word that is one symbol `count` times."""
    return symbol * (ones(count * bits) // ones(bits))


def symbols(word: int, n: int, bits: int = 1) -> list[int]:
    """The word's symbols, oldest first."""
    return [word >> place * bits & ones(bits) for place in reversed(range(n))]


def from_symbols(slots: Iterable[int], bits: int = 1) -> int:
    """The word that has these symbols, oldest first."""
    return reduce(lambda word, symbol: word << bits | symbol, slots, 0)


def to_text(word: int, n: int, bits: int = 1) -> str:
    """The word as n digits, oldest first."""
    if bits == 1:
        return format(word, f"0{n}b")
    return "".join(format(symbol, "x") for symbol in symbols(word, n, bits))


def rotate(word: int, n: int, places: int) -> int:
    """A word of n bits rotated left: its oldest bits become its newest."""
    places %= n
    return (word << places | word >> (n - places)) & ones(n)


def rotations(word: int, n: int, bits: int = 1) -> list[int]:
    """The n left rotations of the word, starting with the word itself."""
    size = n * bits
    doubled, mask = word << size | word, ones(size)
    return [doubled >> shift & mask for shift in range(size, 0, -bits)]


def period(word: int, n: int, bits: int = 1) -> int:
    """The number of different rotations of the word."""
    text = to_text(word, n, bits)
    return (text + text).index(text, 1)


def leading(symbol: int, word: int, n: int, bits: int) -> int:
    """How many times the word repeats this symbol at its start."""
    return (n * bits - (word ^ repeated(symbol, n, bits)).bit_length()) // bits


def weight(word: int, n: int, bits: int = 1) -> int:
    """The word's pulses: its symbols other than 0."""
    return n - to_text(word, n, bits).count("0")


def is_valid(word: int, n: int, s: int, bits: int = 1) -> bool:
    """Whether the word, read as a ring, has no run of more than s zeros. s >= n is no limit."""
    return s >= n or "0" * (s + 1) not in to_text(word, n, bits) * 2
