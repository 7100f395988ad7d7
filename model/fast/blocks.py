"""The sequence in blocks, each copied from a table in one call.

Both unkeyed cycles list one *label* per necklace, in rising order, each cut to its period. In the
lexicographic cycle the label is the least rotation. In the merge cycle it is the largest rotation
with its leading top symbols moved to the end, and the list starts at position n. A block is all
the labels that share a prefix. Which endings a prefix allows depends on little of it, so the lists
of endings are made once and used by many blocks.

Words are strings here, which Python compares, searches and joins at the speed of C. It sorts and
joins them faster than bytes. These names are used throughout:

    width      the symbols in an ending
    darks      the most zeros that an ending may hold, under a minimum weight
    run, lead  top symbols in a row; the run that ends a merge label leads its largest rotation
    head       as much of the prefix's start as can affect which endings are allowed
    trailing   the top symbols at the prefix's end, which an ending's first run continues
"""

from bisect import bisect_left
from functools import lru_cache


class Alphabet:
    """The digits of q symbols."""

    def __init__(self, q: int) -> None:
        self.digits = "0123456789"[:q]
        self.top = self.digits[-1]
        self.flip = str.maketrans(self.digits, self.digits[::-1])


def is_merge_label(word: str, alphabet: Alphabet) -> bool:
    """Whether a word that starts below the top symbol, and ends in it, labels its necklace."""
    rest = word.rstrip(alphabet.top)
    lead = word[len(rest) :]
    return lead not in rest or _is_largest(lead + rest, alphabet.top)


def is_lex_label(word: str, alphabet: Alphabet) -> bool:
    """Whether a word is its own least rotation."""
    return _is_largest(word.translate(alphabet.flip), alphabet.top)


def merge_block(prefix: str, width: int, s: int, darks: int, alphabet: Alphabet) -> str:
    """The merge labels of `prefix` and `width` more symbols, with `darks` more zeros at most.

    The prefix followed by top symbols must be a label. An ending's last run of top symbols leads
    the necklace, so it must equal the prefix's longest run (a tie) or be longer (a winner). Only in
    a tie does the whole prefix matter: it sets a bound on those endings.
    """
    top = run = alphabet.top
    while run in prefix:
        run += top
    run = run[1:]
    longest = len(run)
    if longest >= width:
        return _cut_to_period(prefix + top * width)
    trailing = len(prefix) - len(prefix.rstrip(top))
    head = prefix[: max(width - 2 * longest + trailing, 0)]
    winners = _led_by(longest + 1, head, trailing, width, s, darks, top)
    zeros = len(prefix) - len(prefix.rstrip("0"))
    least = ("0" * (s - zeros) + "1")[:width] if zeros else ""  # that keeps the run limit

    start = run + prefix
    period = start[0] != "0" and _period(start, top)
    if not period:
        return _join(prefix, winners, least)
    bound = _continuation(start, period, width - longest)
    periodic = ""
    closes = (len(prefix) + width) % period == 0
    if closes and bound.count("0") <= darks and "0" * (s + 1) not in start + bound:
        periodic = _cut_to_period(prefix + bound + run)
    with_ties = _with_ties(longest, head, trailing, width, s, darks, top)
    below_bound = _join(prefix, with_ties, least, bound)
    return below_bound + periodic + _join(prefix, winners, max(least, bound))


def lex_block(prefix: str, width: int, s: int, darks: int, alphabet: Alphabet) -> str:
    """The same for the lexicographic labels."""
    top, flipped = alphabet.top, prefix.translate(alphabet.flip)
    periodic = ""
    if not prefix.strip("0"):
        # A least rotation starts with its longest run of zeros, so only here can it be too long.
        bound = ("0" * (s + 1 - len(prefix))).ljust(width, top)[:width]
    else:
        period = _period(flipped, top)
        bound = _continuation(prefix, period, width)
        if (len(prefix) + width) % period == 0 and bound.count("0") <= darks:
            periodic = prefix[:period]
    just_above = bound + "0"
    return periodic + _join(prefix, _lex_endings(flipped[:width], darks, top), just_above)


def _join(prefix: str, endings: list[str], least: str, bound: str = "") -> str:
    """The endings from `least` on, and below `bound` if there is one, each after the prefix."""
    end = bisect_left(endings, bound) if bound else None
    chosen = endings[bisect_left(endings, least) : end]
    chosen.insert(0, "")
    return prefix.join(chosen)


def _cut_to_period(word: str) -> str:
    """The shortest start of the word that, repeated, gives the word."""
    return word[: (word * 2).find(word, 1)]


def _period(start: str, top: str) -> int:
    """The least period of a word, or 0 if no largest rotation can start with it."""
    first = start[0]
    if first != top and max(start) != first:
        return 0
    run = start.removesuffix(start.lstrip(first))
    place = start.find(run, 1)
    while place > 0:
        later = start[place:]
        if start.startswith(later):
            return place
        if later > start:
            return 0
        place = start.find(run, place + 1)
    return len(start.rstrip(first)) or 1


def _is_largest(word: str, top: str) -> bool:
    period = _period(word, top)
    return period > 0 and len(word) % period == 0


def _continuation(start: str, period: int, width: int) -> str:
    """The next `width` symbols of a word that keeps its period. No largest rotation goes higher."""
    return (start[-period:] * (width // period + 1))[:width]


@lru_cache(maxsize=256)
def _endings(head: str, s: int) -> list[str]:
    """The run-limited words as long as `head`, of which each suffix is below its start, sorted."""
    if not head:
        return [""]
    first, shorter = head[0], _endings(head[:-1], s)
    after_zero = shorter[bisect_left(shorter, "1".rjust(s, "0")) :] if len(head) > s else shorter
    words = ["0" + word for word in after_zero]
    for symbol in "123456789"[: int(first) - 1]:
        words += [symbol + word for word in shorter]
    return words + [first + word for word in shorter[: bisect_left(shorter, head[1:])]]


def _bright(endings: list[str], darks: int) -> list[str]:
    """The endings that keep the minimum weight."""
    return [ending for ending in endings if ending.count("0") <= darks]


@lru_cache(maxsize=16)
def _lex_endings(flipped_head: str, darks: int, top: str) -> list[str]:
    """The endings of least rotations, in order: the complements of those of largest rotations."""
    width = len(flipped_head)
    if darks < width:
        return _bright(_lex_endings(flipped_head, width, top), darks)
    flipped = " ".join(reversed(_endings(flipped_head, width)))
    return flipped.translate(Alphabet(int(top) + 1).flip).split()


@lru_cache(maxsize=256)
def _label_endings(run: str, head: str, s: int, darks: int) -> list[str]:
    """Each of `_endings`, with the label's last run of top symbols after it."""
    if darks < len(head):
        return _bright(_label_endings(run, head, s, len(head)), darks)
    return [word + run for word in _endings(head, s)]


@lru_cache(maxsize=256)
def _with_ties(
    longest: int, head: str, trailing: int, width: int, s: int, darks: int, top: str
) -> list[str]:
    """The endings whose last run is at least `longest`, in order."""
    winners = _led_by(longest + 1, head, trailing, width, s, darks, top)
    run, size = top * longest, width - longest
    return sorted(winners + _label_endings(run, (run + head)[:size], s, min(darks, size)))


def _led_by(
    lead: int, head: str, trailing: int, width: int, s: int, darks: int, top: str
) -> list[str]:
    """The endings with a last run of `lead` or more, in order.

    A longer run depends on less of the head. Cutting the rest off lets more prefixes share a list.
    """
    return _merged(
        lead, head[: max(width - 2 * lead + trailing, 0)], trailing, width, s, darks, top
    )


@lru_cache(maxsize=256)
def _merged(
    lead: int, head: str, trailing: int, width: int, s: int, darks: int, top: str
) -> list[str]:
    """`_led_by`, for a head that has been cut."""
    run, size = top * lead, width - lead
    if not size:
        return [run]
    start = run + head
    table = _label_endings(run, start[:size], s, min(darks, size))
    longer = _led_by(lead + 1, head, trailing, width, s, darks, top)
    return sorted(table[: bisect_left(table, start[trailing:][:size])] + longer)
