"""Tries every position in a range, and drops those with more misses than stray light explains.

A miss is a detection in a slot that the position says is dark. The misses of 64 positions are
counted at once: bit k of a word belongs to position k, and each binary digit of the counts has a
word of its own (a "plane"). A block of positions is left as soon as all of them are out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....model.fast.compiled import compiled
from ....model.fast.rule import count_ones
from ..store import Floats, Integers
from .cycle import Packed, Words, word_at
from .detections import ROW_SLOTS, Rows

_GROUP = 7  # detections that are added at a time: three binary digits can count their misses
_BLOCK_WORDS, _PLANES = 128, 12
_MOST_DETECTIONS, _BATCH = 2100, 1 << 16


class Allowance(NamedTuple):
    """The misses that a position may have beyond the mean: so many sigmas, and some to spare.

    A sweep that leaves more than so many `survivors` is not worth finishing.
    """

    sigmas: float
    spare: float
    survivors: int


QUICK = Allowance(3.2, 1.2, 1 << 17)  # drops the true position up to once in a hundred times
THOROUGH = Allowance(5.8, 4.0, 1 << 19)
THOROUGH_RISK = 1e-7  # that it drops the true position, by the tail of the Poisson distribution


class Probe(NamedTuple):
    """Detections, in the order in which to try them.

    `slot` counts from the first row. `stray` is how likely a dark slot is to hold a detection, as
    a share of how likely a lit one is.
    """

    slot: Integers
    stray: Floats

    def work(self, positions: int, density: float, allowance: Allowance) -> float:
        """About what a sweep costs: words of 64 positions, times the detections to drop them."""
        stray = float(self.stray.mean())
        # These shares of the detections miss, at the true position and at a wrong one.
        true, wrong = stray * (1 - density) / (density + stray * (1 - density)), 1 - density
        needed = ((allowance.sigmas * np.sqrt(true) + 2) / max(wrong - true, 1e-3)) ** 2
        return positions / 64 * min(needed, len(self.slot))


def probe(rows: Rows, leak: float) -> Probe:
    """The clearest detections, shuffled: those that are near each other say much the same."""
    draws = np.random.default_rng(0)
    clear = rows[rows["stray"] <= 2 * np.median(rows["stray"]) + 0.01]
    clear = clear[draws.permutation(len(clear))[:_MOST_DETECTIONS]]
    row, bit = np.nonzero(clear["seen"][:, None] >> np.arange(ROW_SLOTS, dtype=np.uint32) & 1)
    order = draws.permutation(len(row))[: min(len(row), _MOST_DETECTIONS) // _GROUP * _GROUP]
    slot = clear["slot"][row] - rows["slot"][0] + bit
    return Probe(slot[order], np.minimum(clear["stray"][row][order].astype(float) + leak, 1))


def sweep(
    packed: Packed, count: int, detections: Probe, allowance: Allowance
) -> Iterator[Integers]:
    """Those of the first `count` positions that survive, in batches."""
    done, limit = 0, (allowance.sigmas, allowance.spare)
    while done < count:
        room = np.empty(_BATCH + 64 * _BLOCK_WORDS, np.int64)
        found, done = _sweep(packed.words, packed.start, done, count, *detections, *limit, room)
        yield room[:found][room[:found] < count]


@compiled()
def _sweep(
    words: Words,
    start: int,
    first: int,
    count: int,
    slot: Integers,
    stray: Floats,
    sigmas: float,
    extra: float,
    survivors: Integers,
) -> tuple[int, int]:
    """Sweep from position `first` until a batch is full. Returns its size, and where to go on."""
    one, zero = np.uint64(1), np.uint64(0)
    planes = np.empty((_PLANES, _BLOCK_WORDS), np.uint64)
    spare = np.empty((_GROUP + 3, _BLOCK_WORDS), np.uint64)
    carry, over, alive = spare[_GROUP], spare[_GROUP + 1], spare[_GROUP + 2]
    found = 0
    for block in range(first, count, 64 * _BLOCK_WORDS):
        size = min((count - block + 63) >> 6, _BLOCK_WORDS)
        for word in range(size):
            alive[word] = ~zero
        mean, used, anyone = 0.0, 0, one
        for group in range(0, len(slot), _GROUP):
            early = middle = late = 0
            for member in range(_GROUP):
                bit = start + block + slot[group + member]
                low, high, shift = words[bit >> 6 :], words[(bit >> 6) + 1 :], np.uint64(bit & 63)
                back = np.uint64(63) - shift
                for word in range(size):
                    spare[member, word] = ~(low[word] >> shift | high[word] << one << back)
                early += count_ones(word_at(words, bit))
                middle += count_ones(word_at(words, bit + 32 * size))
                late += count_ones(word_at(words, bit + 64 * size - 64))
            # The darker the sequence, the more misses the true position has. The darkest part of
            # the block counts: a cycle's brightest slots come just before its darkest.
            lit = min(early, middle, late)
            dark = (1 - lit / (64 * _GROUP)) * stray[group : group + _GROUP].mean()
            mean += _GROUP * dark / (lit / (64 * _GROUP) + dark + 1e-9)
            allowed = int(mean + sigmas * np.sqrt(mean) + extra)
            while used < _PLANES and 1 << used <= allowed + _GROUP:
                for word in range(size):
                    planes[used, word] = zero
                used += 1

            # Four full adders turn the group's seven misses into three binary digits.
            for word in range(size):
                a, b, c, d = spare[0, word], spare[1, word], spare[2, word], spare[3, word]
                e, f, g = spare[4, word], spare[5, word], spare[6, word]
                x, y = a ^ b ^ c, d ^ e ^ f
                a, b, c = a & b | c & (a ^ b), d & e | f & (d ^ e), x & y | g & (x ^ y)
                spare[0, word], spare[1, word] = x ^ y ^ g, a ^ b ^ c
                spare[2, word], spare[3, word] = a & b | c & (a ^ b), zero
                spare[_GROUP, word] = spare[_GROUP + 1, word] = zero
            # Add those to the counts, and compare with the limit, from the lowest digit up.
            for plane in range(used):
                added, counted = spare[min(plane, 3)], planes[plane]
                limit = ~zero if allowed >> plane & 1 else zero
                for word in range(size):
                    a, b, c = counted[word], added[word], carry[word]
                    total = a ^ b ^ c
                    counted[word], carry[word] = total, a & b | c & (a ^ b)
                    over[word] = total & ~limit | over[word] & ~(total ^ limit)
            anyone = zero
            for word in range(size):
                alive[word] &= ~over[word]
                anyone |= alive[word]
            if not anyone:
                break
        if anyone:
            for place in range(64 * size):
                if alive[place >> 6] >> np.uint64(place & 63) & one:
                    survivors[found] = block + place
                    found += 1
            if found > _BATCH:
                return found, block + 64 * size
    return found, count
