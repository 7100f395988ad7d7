"""The binary successor rules, compiled, on any word and in both directions.

A window is two 64-bit words, `high` and `low`, with its oldest bit at the top of `high`.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numba import int64, njit, uint64
from numba.extending import intrinsic
from numpy.typing import NDArray

from .. import Code
from ..words import ones
from .compiled import compiled

Word = np.uint64
Bits = NDArray[np.uint8]

ONE, TOP, LAST = Word(1), Word(1 << 63), Word(63)
_BLOCK = 1 << 12  # slots between the windows that a Course remembers


class Rule(NamedTuple):
    """A code as masks over a window, each in two halves.

    `newest` selects the newest bit, `run` the newest s bits, and `lead` the oldest s + 1.
    """

    n: int
    is_lex: bool
    is_limited: bool
    newest_high: Word
    newest_low: Word
    run_high: Word
    run_low: Word
    lead_high: Word
    lead_low: Word
    min_weight: int


def split(word: int, n: int) -> tuple[Word, Word]:
    """A word of n bits as `high` and `low`."""
    high, low = divmod(word << 128 - n, 1 << 64)
    return Word(high), Word(low)


def join(high: int | Word, low: int | Word, n: int) -> int:
    """The inverse of `split`."""
    return (int(high) << 64 | int(low)) >> 128 - n


@lru_cache(maxsize=4)
def compile_rule(code: Code) -> tuple[Rule, NDArray[Word]]:
    """The masks, and a sorted array of the words at which a key inverts the merge rule."""
    code.check_binary("sync")
    n, s = code.n, min(code.s, code.n - 1)
    masks = (*split(1, n), *split(ones(s), n), *split(ones(s + 1) << n - s - 1, n))
    moved = sorted(
        word for pair in code.key_by_necklace.items() for word in pair if len(set(pair)) > 1
    )
    key = np.array([split(word, n) for word in moved], Word).reshape(-1, 2)
    return Rule(n, code.rule == "lex", code.s < n, *masks, code.min_weight), key


@njit(inline="always")
def push(rule: Rule, high: Word, low: Word, bit: Word) -> tuple[Word, Word]:
    """Drop the oldest bit, and take a new one."""
    high = high << ONE | low >> LAST | rule.newest_high * bit
    return high, low << ONE | rule.newest_low * bit


def _population(context: object, word: object) -> tuple[object, Callable[..., object]]:
    """The ones in a word, by the processor's own instruction."""
    return int64(uint64), lambda context, builder, signature, words: builder.ctpop(*words)


count_ones: Any = intrinsic(_population)


@njit(inline="always")
def is_forced(rule: Rule, high: Word, low: Word) -> bool:
    """Whether a 0 now would break the run limit or minimum weight, whatever the oldest bit."""
    if rule.min_weight and count_ones(high << ONE) + count_ones(low) < rule.min_weight:
        return True
    return rule.is_limited and not (high & rule.run_high | low & rule.run_low)


@compiled()
def inverts(rule: Rule, high: Word, low: Word) -> bool:
    """Whether the next bit is the oldest one inverted, if it is not forced and there is no key."""
    high, low = push(rule, high, low, Word(0))
    if rule.is_lex:
        while high & TOP:
            high, low = push(rule, high, low, ONE)
        if rule.is_limited and not (high & rule.lead_high | low & rule.lead_low):
            return False
    flip = ~Word(0) if rule.is_lex else Word(0)
    turned_high, turned_low = high, low
    for _ in range(rule.n - 1):
        turned_high, turned_low = push(rule, turned_high, turned_low, turned_high >> LAST)
        if turned_high == high:
            if turned_low ^ flip > low ^ flip:
                return False
        elif turned_high ^ flip > high ^ flip:
            return False
    return True


@njit(inline="always")
def inverts_keyed(rule: Rule, key: NDArray[Word], high: Word, low: Word) -> Word:
    """`inverts` under a key, as a bit."""
    result = inverts(rule, high, low)
    high, low = push(rule, high, low, Word(0))
    first, last = 0, len(key)  # a binary search of the key's words
    while first < last:
        middle = (first + last) >> 1
        if key[middle, 0] == high and key[middle, 1] == low:
            result = not result
        if key[middle, 0] < high or (key[middle, 0] == high and key[middle, 1] < low):
            first = middle + 1
        else:
            last = middle
    return Word(result)


@compiled()
def _forward(rule: Rule, key: NDArray[Word], window: NDArray[Word], bits: Bits) -> None:
    """Fills `bits` with the slots from the window's oldest on, and moves the window past them."""
    high, low = window[0], window[1]
    for slot in range(len(bits)):
        bits[slot] = high >> LAST
        bit = ONE
        if not is_forced(rule, high, low):
            bit = high >> LAST ^ inverts_keyed(rule, key, high, low)
        high, low = push(rule, high, low, bit)
    window[0], window[1] = high, low


@compiled()
def _backward(rule: Rule, key: NDArray[Word], window: NDArray[Word], bits: Bits) -> None:
    """Fills `bits` with the slots before the window, and moves the window back to their start."""
    high, low = window[0], window[1]
    for slot in range(len(bits) - 1, -1, -1):
        newest = Word(high & rule.newest_high | low & rule.newest_low != 0)
        high, low = high & ~rule.newest_high, low & ~rule.newest_low
        high, low = high >> ONE, low >> ONE | high << LAST
        # Before a forced bit, only a 1 makes the window valid.
        oldest = ONE
        if not is_forced(rule, high, low):
            oldest = newest ^ inverts_keyed(rule, key, high, low)
        high |= oldest << LAST
        bits[slot] = oldest
    window[0], window[1] = high, low


class Course:
    """The bits before and after a window whose oldest bit is at slot `origin`.

    It runs the rule forwards and backwards from there, so it needs no position.
    """

    def __init__(self, code: Code, window: int, origin: int) -> None:
        self.code = code
        self.window = window
        self.origin = origin
        self._windows = {0: window}  # at the start of each block that has been reached

    def bits(self, start: int, stop: int) -> Bits:
        """The bits of the slots from `start` up to `stop`."""
        start, stop = start - self.origin, stop - self.origin
        first, last = start // _BLOCK, -(-stop // _BLOCK)
        bits = np.empty((last - first, _BLOCK), np.uint8)
        known = first
        while known not in self._windows:
            known += 1 if first < 0 else -1
        spare = np.empty(_BLOCK, np.uint8)
        for block in (*range(known - 1, first - 1, -1), *range(known, last)):
            self._run(block, bits[block - first] if first <= block < last else spare, block < known)
        return bits.ravel()[start - first * _BLOCK : stop - first * _BLOCK]

    def window_at(self, slot: int) -> int:
        """The window whose oldest bit is at this slot."""
        return int("".join(map(str, self.bits(slot, slot + self.code.n))), 2)

    def _run(self, block: int, bits: Bits, backwards: bool) -> None:
        window = np.array(split(self._windows[block + backwards], self.code.n))
        (_backward if backwards else _forward)(*compile_rule(self.code), window, bits)
        self._windows[block + (not backwards)] = join(window[0], window[1], self.code.n)
