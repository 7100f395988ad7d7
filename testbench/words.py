"""Words that reach the corners of a rule."""

from collections.abc import Iterator
from functools import cache
from random import Random

from ..model import Code, locate, window_at
from ..model.sequences.successor import next_window
from ..model.words import from_symbols, ones, rotate, symbols


def any_word(code: Code, rng: Random) -> int:
    """Any bits at all. If q is no power of 2, they may hold symbols that do not exist."""
    return rng.getrandbits(code.window_bits)


def hard_word(code: Code, rng: Random) -> int:
    """A word to load: random, nearly all top symbols, nearly periodic or at the wrap.

    Most are valid. Pulses are added one by one, so many have just as many as the minimum weight.
    """
    n, bits, kind = code.n, code.symbol_bits, rng.randrange(8)
    if kind == 0:
        return any_word(code, rng)
    if kind == 1:
        return _window_before_wrap(code)
    size = rng.randint(1, n) if kind < 5 else n
    choices = [code.top] if kind == 2 else range(code.q)
    if code.q > 2 and rng.getrandbits(1):  # with few symbols, rotations tie for longer
        choices = rng.choices(choices, k=3)
    period = rng.choices(choices, k=size)
    if is_leading := rng.getrandbits(1):  # a scan then runs to its end, and meets the period
        leader = min if code.rule == "lex" else max
        period = leader(period[index:] + period[:index] for index in range(size))
    slots = (period * n)[:n]
    slots[rng.randrange(n)] = rng.randrange(code.q)
    if is_leading and rng.getrandbits(1):  # and this is the very word that the rule scans
        slots = slots[-1:] + slots[:-1]
    while not code.is_window(word := from_symbols(slots, bits)):
        dark = [index for index in range(n) if not slots[index]]
        slots[rng.choice(dark)] = rng.randint(1, code.top)
    if code.key and kind == 7:
        return rotate(rng.choice([*code.key, *code.key_by_necklace]), n, -1)
    return word


def _near_tie(code: Code, rng: Random) -> int:
    """A window whose tail in the merge formula starts again after a long run of ones, nearly."""
    n, text = code.n, code.text(hard_word(code, rng))
    start = "0" + text[: rng.randrange(n // 3 + 1)]
    tail = [*(start + "1" * rng.randint(max(n // 3 - 1, 0), n // 2) + start + text)[:n]]
    tail[rng.randrange(n // 2, n)] = "1"
    return int("".join(tail[: rng.randint(n // 2, n)]).ljust(n, "1"), 2)


def hard_position(code: Code, rng: Random) -> int:
    """That of a hard word, or one just before the wrap."""
    word = hard_word(code, rng)
    if code.is_window(word) and rng.random() < 0.7:
        return locate(code, word)
    return -rng.randrange(6) % code.length


@cache
def _window_before_wrap(code: Code) -> int:
    return window_at(code, -code.n % code.length)


def chosen_words(code: Code, rng: Random) -> Iterator[int]:
    """The cycle's two ends and the slowest word, then ever more that are hard or ordinary."""
    n, bits = code.n, code.symbol_bits
    slowest = from_symbols(([code.top, 0] * n)[:n], bits)
    yield from (code.top_window, 0, window_at(code, code.length - 1), slowest)
    while True:
        word = hard_word(code, rng)
        yield word
        if code.is_window(word):
            yield next_window(code, word)
        if code.is_plain and rng.random() < 0.3:
            yield _near_tie(code, rng)
        if code.key:  # a key cuts the cycle at these
            yield rng.choice([*code.key, *code.key_by_necklace]) | rng.getrandbits(1)
        if rng.random() < 0.3:  # a run of zeros at the limit or just over it, anywhere in a ring
            run = ones(min(code.s + rng.getrandbits(1), n) * bits)
            yield word & ~rotate(run, n * bits, rng.randrange(n) * bits)
        if not code.is_plain and rng.random() < 0.3:  # perhaps a pulse too few, or a symbol over q
            slots = symbols(word, n, bits)
            slots[rng.randrange(n)] = rng.choice([0, rng.randint(code.top, ones(bits))])
            yield from_symbols(slots, bits)
