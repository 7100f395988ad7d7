"""Random keys: from the paper's template where it fits, and else by enumerative coding."""

from math import comb
from random import Random, SystemRandom
from typing import Literal, NamedTuple, get_args

from ..code import MAX_KEY_WORDS, Code
from ..counts import necklace_count
from ..errors import InputError
from ..settings import is_whole
from ..words import rotations
from .enumerative import window_of_rank
from .template import FREE, key_template

Method = Literal["template", "enumerative"]


class Key(NamedTuple):
    """A keyed code, and how it was drawn."""

    code: Code
    method: Method
    free_bits: int  # the paper's K: the method has 2^K keys (template), or at least that many


def generate_key(
    code: Code, k: int, *, method: Method | None = None, seed: int | None = None
) -> Key:
    """A key of k words for the code's n and s, from the system's random source unless seeded.

    No word is its necklace's largest rotation, so each one changes the cycle.
    """
    code.check_plain("a key")
    n, s = code.n, code.s
    if not is_whole(k) or not 1 <= k <= MAX_KEY_WORDS:
        raise InputError(f"k is {k!r}; give a whole number from 1 to {MAX_KEY_WORDS}")
    if method not in (None, *get_args(Method)):
        raise InputError(f"unknown method {method!r}; use template or enumerative")
    if seed is not None and (not is_whole(seed) or seed < 0):
        raise InputError(f"the seed is {seed!r}; give a whole number of 0 or more")
    if k > (usable := usable_necklaces(n, s)):
        remedy = f"lower k to {usable}, or raise n or s" if usable else "raise n or s"
        raise InputError(f"({n}, {s}) has {usable} necklaces that a key can change; {remedy}")

    k, random = int(k), SystemRandom() if seed is None else Random(int(seed))
    patterns = None if method == "enumerative" else key_template(n, s, k)
    if patterns and FREE in patterns[0]:
        words = tuple(_fill(pattern, random) for pattern in patterns)
        return Key(Code(n, s, "keyed", words), "template", k * patterns[0].count(FREE))
    if method == "template":
        raise InputError(
            f"the template has no free bit at n = {n}, s = {s}, k = {k}; "
            "lower k, raise n, or use the method enumerative"
        )
    keyed = Code(n, s, "keyed", _draw(code, k, random))
    return Key(keyed, "enumerative", comb(usable, k).bit_length() - 1)


def usable_necklaces(n: int, s: int) -> int:
    """How many necklaces a key can change: those with two zeros or more in a period."""
    one_zero_or_none = sum(n % period == 0 for period in range(1, n + 1))
    return necklace_count(n, s) - one_zero_or_none - (s >= n)


def _fill(pattern: str, random: Random) -> int:
    """A pattern of the template, with its free bits chosen at random."""
    return int("".join(str(random.getrandbits(1)) if bit == FREE else bit for bit in pattern), 2)


def _draw(code: Code, k: int, random: Random) -> tuple[int, ...]:
    """Draws windows until k of them, on different necklaces, can be a key's words."""
    by_necklace: dict[int, int] = {}
    while len(by_necklace) < k:
        word = window_of_rank(code, random.randrange(code.length))
        if word & 1 == 0 and word != (largest := max(rotations(word, code.n))):
            by_necklace.setdefault(largest, word)
    return tuple(by_necklace.values())
