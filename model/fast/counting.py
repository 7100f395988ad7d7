"""The counts of `below` for the paper's codes, with less arithmetic and no branch on the data.

Each function takes a Python integer, or a NumPy array of unsigned words to do many at once.
Results hold modulo 2^n.

Write the polynomial 1 - D(x) of `below` as F(x) (1 - W(x)), where F belongs to the word of all
ones. F gives a constant. W is linear in the zeros of U, and starts after U's leading ones: so a
word with `lead` leading ones costs (n - 3 lead)^2 / 2 products in place of n^2 / 2. And all the
words 1^a Z whose a is above the longest run of ones in Z share one W, shifted.
"""

from functools import cache
from operator import mul
from typing import Any

from ..counts import cycle_length
from ..words import ones

Words = Any  # an int, or an array of them

_BATCH = 1 << 14  # a trade between NumPy's cost per call and the processor's cache


def merge_slots_before(tail: Words, n: int, s: int) -> Words:
    """The same as `positions.merge.merge_slots_before`."""
    runs, longest = tail, tail & 0  # `& 0` makes a zero of the same type, integer or array
    for _ in range(n):
        longest = longest + (runs != 0)
        runs = runs & runs >> 1
    if isinstance(tail, int):
        total = _merge_sum(tail, n, s, longest)
    else:
        # A batch costs as much as its longest run of ones, so like goes with like.
        total, order = tail & 0, longest.astype("u1").argsort(kind="stable")
        for start in range(0, len(tail), _BATCH):
            batch = order[start : start + _BATCH]
            total[batch] = _merge_sum(tail[batch], n, s, int(longest[batch[-1]]))
    return (total - _merge_constant(n, s)) & ones(n)


def lex_slots_before(word: Words, n: int, s: int) -> Words:
    """How many valid words have a least rotation smaller than `word`, which starts with 0."""
    bits = _bits((word - 1) ^ ones(n), n)[1:]
    not_before = (_straightened_term(bits, n, n) - 1) & ones(n)
    length = cycle_length(n, s)
    return (length - not_before) * ((not_before < length) & (word != 0))


def _merge_sum(tail: Words, n: int, s: int, longest_run: int) -> Words:
    """The sum of `below` over all leads, less a constant. `longest_run` is of the tail's ones."""
    bits = _next_valid(_bits(tail, n)[:-1], s)
    shared = _series([bit ^ 1 for bit in bits], s)
    own = max(longest_run, 1)  # the leads up to this one each need their own straightening
    total = sum(_straightened_term(bits[: n - lead], n, s) for lead in range(1, min(own + 1, n)))
    return sum((_newton(shared, n, lead) for lead in range(own + 1, n)), total)


@cache
def _merge_constant(n: int, s: int) -> int:
    return _merge_sum(0, n, s, 0) & ones(n)


def _bits(word: Words, n: int) -> list[Words]:
    return [word >> place & 1 for place in reversed(range(n))]


def _next_valid(bits: list[Words], s: int) -> list[Words]:
    """The least word from this one up with no run of more than s zeros."""
    valid, recent, copying = [], 1, 1
    for bit in bits:
        forced = recent & ones(s) == 0
        copying = copying & (bit | (forced == 0))
        valid.append(bit & copying | forced)
        recent = recent << 1 | valid[-1]
    return valid


def _straightened_term(bits: list[Words], n: int, s: int) -> Words:
    """`below`, less a constant, for the valid word of n bits that is ones and then `bits`."""
    lead = n - len(bits)
    repeating = back = bits[0] & 0  # `back` is the period less one
    straight, zeros = back | ones(lead), []
    for index, given in enumerate(bits, lead):
        expected = straight >> back & 1
        repeating = repeating | given & ~expected
        bit = expected & (given | repeating)
        back = back + (expected ^ bit) * (index - back)
        straight = straight + straight + bit
        zeros.append(bit ^ 1)
    own_rotations = (back + 1) * repeating * (n % (back + 1) == 0)
    return _newton(_series(zeros, s), n, lead) + own_rotations


def _series(zeros: list[Words], s: int) -> list[Words]:
    """The coefficients of W from its first on: -(1 - x^(s+1)) zeros(x) / F(x)."""
    series: list[Words] = []
    recent = 0  # the sum of the last s + 1 coefficients
    for index, zero in enumerate(zeros):
        if index > s:
            series.append(recent - zero + zeros[index - s - 1])
            recent = recent + series[-1] - series[index - s - 1]
        else:
            series.append(recent - zero)
            recent = recent + series[-1]
    return series


def _newton(series: list[Words], n: int, lead: int) -> Words:
    """P[n] of Newton's identity, where `series` holds the coefficients from x^(lead+1) on."""
    first = lead + 1
    sums: list[Words] = []
    for m in [*range(first, n - first + 1), n]:
        earlier = sums[m - 2 * first :: -1] if m >= 2 * first else []
        sums.append(sum(map(mul, series, earlier), m * series[m - first]))
    return sums[-1]
