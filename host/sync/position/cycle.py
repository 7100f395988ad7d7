"""The code's sequence as packed bits, from the model. A short cycle is kept whole."""

from collections import deque
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ....model import Code
from ....model.fast import sequence_bits, sequence_text, window_at
from ....model.fast.rule import Bits, Course

Words = NDArray[np.uint64]

MOST_KEPT = 1 << 29  # slots, which take 64 MB
_OVERHANG = 1 << 23  # slots of the next cycle that are kept too, so that a part need not wrap
_COURSES = 8  # recent places in a long cycle, from which the rule can be run on
_PADDING_BYTES = 2048  # which loops may read past the end


class Packed(NamedTuple):
    """Slots from bit `start` of the words on. A word's lowest bit is its earliest."""

    words: Words
    start: int


class Cycle:
    """Gives any part of the sequence, wrapping round. About `density` of it is lit."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self.density = max(0.5 + 0.45 / 2**code.s, min((code.min_weight + 0.6) / code.n, 1))
        self._kept: Words | None = None
        self._courses: deque[tuple[int, Course]] = deque(maxlen=_COURSES)

    def keep(self) -> None:
        """Hold the whole cycle from now on, if it is short enough."""
        if self.code.length <= MOST_KEPT:
            self._kept = _whole(self.code)

    def packed(self, position: int, count: int) -> Packed:
        """`count` slots from this position."""
        position %= self.code.length
        if self._kept is not None and position + count <= self.code.length + _OVERHANG:
            return Packed(self._kept, position)
        # The model's stream makes bits faster than running the rule from a known window does, but
        # starting it at a position costs as much as this many steps of the rule.
        seek = self.code.n**4
        if count > seek:
            return Packed(_pack(self.code, position, count), 0)
        for entry in self._courses:
            if abs(ahead := _signed(position - entry[0], self.code.length)) <= 2 * seek:
                self._courses.remove(entry)
                window = entry[1].window_at(ahead)
                break
        else:
            window = window_at(self.code, position)
        self._courses.appendleft((position, course := Course(self.code, window, 0)))
        return pack(course.bits(0, count))

    def bits(self, position: int, count: int) -> Bits:
        """The same, with a byte for each slot."""
        words, start = self.packed(position, count)
        octets = words.view(np.uint8)[start // 8 : (start + count) // 8 + 1]
        return np.unpackbits(octets, bitorder="little")[start % 8 :][:count]


class Neighbourhood(Cycle):
    """The sequence around a window whose position is not known, and is taken to be 0."""

    def __init__(self, code: Code, window: int) -> None:
        super().__init__(code)
        self._course = Course(code, window, 0)

    def packed(self, position: int, count: int) -> Packed:
        """`count` slots from this position, which must be near 0."""
        start = _signed(position, self.code.length)
        return pack(self._course.bits(start, start + count))


def pack(bits: Bits) -> Packed:
    """Bits that did not come from a `Cycle`."""
    octets = np.packbits(bits, bitorder="little")
    return Packed(np.pad(octets, (0, _PADDING_BYTES + -len(octets) % 8)).view(np.uint64), 0)


@njit(inline="always")
def word_at(words: Words, bit: int) -> np.uint64:
    """The 64 slots from this bit on."""
    index, shift = np.uint64(bit >> 6), np.uint64(bit & 63)
    return (
        words[index] >> shift | words[index + np.uint64(1)] << np.uint64(1) << np.uint64(63) - shift
    )


@lru_cache(maxsize=1)
def _whole(code: Code) -> Words:
    if code.length < _OVERHANG:
        return pack(np.resize(sequence_bits(code, 0, code.length), code.length + _OVERHANG)).words
    return _pack(code, 0, code.length + _OVERHANG)


def _signed(slots: int, length: int) -> int:
    return (slots + length // 2) % length - length // 2


def _pack(code: Code, position: int, count: int) -> Words:
    words = np.zeros((count // 8 + _PADDING_BYTES) // 8, np.uint64)
    octets, done, text = words.view(np.uint8), 0, bytearray()

    def flush(size: int) -> int:
        part = np.packbits(np.frombuffer(text, np.uint8, size) & np.uint8(1), bitorder="little")
        octets[done : done + len(part)] = part
        del text[:size]
        return len(part)

    for chunk in sequence_text(code, position, count):
        text += chunk
        if len(text) >= 1 << 17:
            done += flush(len(text) // 8 * 8)
    flush(len(text))
    return words
