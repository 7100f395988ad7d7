"""The lexicographic cycle as a list of Lyndon words: Algorithm 3 of the paper."""

from collections.abc import Iterator

from ..code import Code


def lyndon_words(code: Code) -> Iterator[str]:
    """The least rotation of each valid necklace, cut to its period, in rising order.

    Joined, they are the cycle of the rule "lex". The code's own rule does not matter.
    """
    n, top, darks = code.n, str(code.top), code.n - code.min_weight
    if code.has_dark_window:
        yield "0"
    # Duval's step gives the next candidate: drop the top symbols at the end, raise the last symbol,
    # and repeat that stem. It starts from the last word that breaks the run limit.
    word = ("0" * (code.s + 1)).ljust(n, top)[:n]
    while True:
        *allowed, beyond = word.split("0", darks + 1)
        if len(allowed) > darks:  # too many zeros: pass over all the words that start so
            word = word[: n - len(beyond)].ljust(n, top)
        stem = word.rstrip(top)
        if not stem:
            return
        stem = stem[:-1] + str(int(stem[-1]) + 1)
        word = (stem * n)[:n]
        if n % len(stem) == 0 and word.count("0") <= darks:
            yield stem
