"""The paper's template for the words of a key, corrected to keep the run limit.

A word is its index, then free bits, and then its longest run of ones. The paper's conditions:

    (c1)  the index comes first, with a 1 around each group of s bits
    (c2)  the word ends with a 0, a run of ones longer than the index, and a 0
    (c3)  fixed zeros among the free bits keep every other run of ones shorter
    (c4)  fixed ones among them keep the run limit
    (c5)  all the other bits are free
"""

from ..words import is_valid

FREE = "?"


def key_template(n: int, s: int, k: int) -> list[str] | None:
    """The k patterns of 0, 1 and FREE, or None if the template does not fit in n bits.

    However the free bits are set, the words are valid and lie on different necklaces: each has
    one longest run of ones, and the bits after that run spell the word's index.
    """
    groups = -(-(k - 1).bit_length() // s)
    head = (s + 1) * groups  # the place of the last 1 of (c1)
    run = head + 2  # the longest run of ones, of (c2)
    opening = n - run - 2  # the place of the 0 before that run
    if opening <= head:
        return None

    zeros = {*range(run - 1, opening, run), opening}  # (c3)
    if s == 1 and opening - 1 in zeros and opening - 1 > head + 1:
        zeros ^= {opening - 1, opening - 2}  # corrected: two zeros may not touch
    body = ["0" if place in zeros else FREE for place in range(opening + 1)]
    last_one = head
    while last_one + s < opening:  # (c4), corrected: a 1 steps back past any forced zeros
        places = [p for p in range(last_one + 1, last_one + s + 2) if p not in zeros]
        if not places:
            return None
        last_one = places[-1]
        body[last_one] = "1"

    rest = "".join(body[head + 1 :]) + "1" * run + "0"
    patterns = [_index_field(index, groups, s) + rest for index in range(k)]
    darkest, brightest = patterns[0].replace(FREE, "0"), patterns[-1].replace(FREE, "1")
    sound = is_valid(int(darkest, 2), n, s) and brightest.index("1" * run) == opening + 1
    return patterns if sound else None


def _index_field(index: int, groups: int, s: int) -> str:
    """(c1): the index in groups of s bits, with a 1 before, between and after them."""
    digits = format(index, f"0{groups * s}b")
    return "1" + "".join(digits[group * s : (group + 1) * s] + "1" for group in range(groups))
