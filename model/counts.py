"""How many words, necklaces and slots a code has.

A word has n of q symbols. Its weight is the number of its pulses: the symbols other than 0. The run
limit s is the most zeros in a row. A word is read as a *line*, or as a *ring*, in which its last
run of zeros joins its first. The cycle's windows are the words that keep the limit as a ring.
"""

from math import comb, gcd, log2

__all__ = [
    "acyclic_length",
    "cycle_length",
    "growth",
    "necklace_count",
    "necklaces_of_weight",
    "pulse_count",
    "rate",
    "redundancy",
    "windows_of_weight",
    "word_count",
    "words_of_weight",
]


def word_count(n: int, s: int, *, q: int = 2, min_weight: int = 0) -> int:
    """The paper's h(n, s): words with no run of more than s zeros, read as a line."""
    too_dark = sum(words_of_weight(n, s, weight, q=q) for weight in range(min_weight))
    return _pulse_first(n + 1, s, q)[-1] // (q - 1) - too_dark


def cycle_length(n: int, s: int, *, q: int = 2, min_weight: int = 0) -> int:
    """The paper's l(n, s): words with no run of more than s zeros, read as a ring."""
    too_dark = sum(windows_of_weight(n, s, weight, q=q) for weight in range(min_weight))
    if s >= n:
        return q**n - too_dark
    # Slot 0 lies in a group of one pulse and the zeros after it, at any of the group's `size`
    # places. The rest of the ring is a word that starts with a pulse.
    pulse_first = _pulse_first(n, s, q)
    return (q - 1) * sum(size * pulse_first[n - size] for size in range(1, s + 2)) - too_dark


def acyclic_zeros(n: int, s: int) -> int:
    """How many windows the longest acyclic sequence has beyond those of the cycle."""
    return s if s < n - 1 else 0


def acyclic_length(n: int, s: int) -> int:
    """Bits in the longest sequence that does not wrap round."""
    return cycle_length(n, s) + acyclic_zeros(n, s) + n - 1


def necklace_count(n: int, s: int, *, q: int = 2, min_weight: int = 0) -> int:
    """The classes of valid words under rotation."""
    return sum(necklaces_of_weight(n, s, weight, q=q) for weight in range(min_weight, n + 1))


def words_of_weight(n: int, s: int, weight: int, *, q: int = 2) -> int:
    """The words of `word_count` that have this weight."""
    # Its zeros fall in the gaps before, between and after its pulses.
    return _spreads(n - weight, weight + 1, s) * (q - 1) ** weight


def windows_of_weight(n: int, s: int, weight: int, *, q: int = 2) -> int:
    """The words of `cycle_length` that have this weight."""
    if weight == 0:
        return int(s >= n)
    # A ring has one gap for each pulse. It can start at any of n slots, and not only at a pulse.
    return _spreads(n - weight, weight, s) * n // weight * (q - 1) ** weight


def necklaces_of_weight(n: int, s: int, weight: int, *, q: int = 2) -> int:
    """The necklaces that have this weight, by Burnside's lemma on their runs of zeros."""
    if weight == 0:
        return int(s >= n)
    zeros = n - weight
    periods = (gcd(turn, weight) for turn in range(weight))
    fixed = (
        _spreads(zeros * pulses // weight, pulses, s) * (q - 1) ** pulses
        for pulses in periods
        if zeros * pulses % weight == 0
    )
    return sum(fixed) // weight


def pulse_count(n: int, s: int, *, q: int = 2, min_weight: int = 0) -> int:
    """The pulses in a cycle: each opens a window whose other slots are any word of n - 1."""
    return (q - 1) * word_count(n - 1, s, q=q, min_weight=max(min_weight - 1, 0))


def rate(n: int, s: int, *, q: int = 2, min_weight: int = 0) -> float:
    """Bits of position per slot of the window."""
    return log2(cycle_length(n, s, q=q, min_weight=min_weight)) / n


def redundancy(n: int, s: int, *, q: int = 2, min_weight: int = 0) -> float:
    """Slots of the window that the run limit and the minimum weight cost."""
    return n - log2(cycle_length(n, s, q=q, min_weight=min_weight)) / log2(q)


def growth(s: int, *, q: int = 2) -> float:
    """The paper's lambda: the factor by which one more slot of window lengthens a long cycle."""
    root = float(q)
    for _ in range(100):  # x^(s+1) = (q - 1)(1 + x + ... + x^s), as a fixed point
        root = q - (q - 1) * root ** -(s + 1)
    return root


def _pulse_first(n: int, s: int, q: int) -> list[int]:
    """For each length up to n, the words that start with a pulse and keep the run limit."""
    counts = [1]
    for _ in range(n):
        counts.append((q - 1) * sum(counts[-s - 1 :]))
    return counts


def _spreads(zeros: int, runs: int, s: int) -> int:
    """The ways to spread zeros over runs of 0 to s each, by inclusion and exclusion."""
    return sum(
        (-1) ** over * comb(runs, over) * comb(zeros - over * (s + 1) + runs - 1, runs - 1)
        for over in range(zeros // (s + 1) + 1)
    )
