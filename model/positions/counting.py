"""The one counting routine behind every decoder. docs/decoding.md proves it."""

from collections import Counter
from functools import lru_cache

from ..code import Code
from ..words import ones, repeated, symbols


def straighten(word: list[int], s: int) -> tuple[list[int], int]:
    """Replace a word that starts with a pulse by U, a word for which the recurrence holds.

    In U no suffix exceeds the prefix of the same length, and no more than s zeros come in a row.
    The word is copied until it breaks one of these rules. From there, U repeats its period or is
    filled with the least symbols allowed. No valid word's largest rotation lies between the two.

    Returns U, and how many rotations of U itself belong in the word's count.
    """
    u = word[:1]
    period, zeros, mode = 1, 0, "copy"
    for index, given in enumerate(word[1:], 1):
        expected = u[index - period]
        if mode == "copy" and given > expected:
            mode = "repeat"
        elif mode == "copy" and zeros == s and not given:
            mode = "fill"
        symbol = {"copy": given, "repeat": expected, "fill": int(zeros == s)}[mode]
        if mode == "copy" and symbol < expected:
            period = index + 1
        zeros = 0 if symbol else zeros + 1
        u.append(symbol)
    return u, period if mode == "repeat" and len(u) % period == 0 else 0


@lru_cache(maxsize=1024)  # a search along the cycle asks for most words many times
def below(word: int, code: Code) -> int:
    """How many valid words, all zeros apart, have a largest rotation smaller than `word`."""
    if not word >> (code.window_bits - code.symbol_bits):
        return 0
    return _count(word, code, code.s, dark=0) - (not code.min_weight)


def above(word: int, code: Code) -> int:
    """How many words of the minimum weight have a least rotation greater than `word`.

    The word must start below the top symbol. The run limit plays no part.
    """
    complement = repeated(code.top, code.n, code.symbol_bits) - word
    return _count(complement, code, code.n, dark=code.top)


def _count(word: int, code: Code, s: int, dark: int) -> int:
    """How many words of the minimum weight lie below `word` in all their rotations.

    They must keep the run limit s, except that the word of zeros is counted too. For the paper's
    codes this is P[n] of the recurrence

        d[m] = U[m-1] - U[m-s-2]
        P[m] = m d[m] + d[1] P[m-1] + ... + d[m-1] P[1]

    With a minimum weight, each P[m] is a polynomial in z, whose power counts the symbols that
    equal `dark`. It is held as its value at z = 2^digit: so each coefficient has `digit` bits of
    one integer, and a shift multiplies by z. With no minimum weight, `digit` is 0 and z is 1.
    """
    n, most_dark = code.n, code.n - code.min_weight
    u, own_rotations = straighten(symbols(word, n, code.symbol_bits), s)
    digit = code.window_bits + 1 if code.min_weight else 0

    d: Counter[tuple[int, int]] = Counter()  # d's coefficients, by power of x and shift
    darks = 0
    for k, symbol in enumerate(u):
        if symbol and darks <= most_dark:
            d[k + 1, darks * digit] += symbol - 1
            d[k + 1, (darks + (dark == 0)) * digit] += 1
            d[k + s + 2, (darks + s + 1) * digit] -= symbol
        darks += symbol == dark
    taps = [(lag, shift, factor) for (lag, shift), factor in d.items() if factor]

    # Powers of z beyond the most dark slots allowed are cut off.
    kept = ones((most_dark + 1) * digit) if digit else -1
    p = [0]
    for m in range(1, n + 1):
        p[0] = m  # which makes the term m d[m] one like the others
        p.append(sum(factor * p[m - lag] << by for lag, by, factor in taps if lag <= m) & kept)
    # Modulo z - 1, a polynomial is the sum of its coefficients.
    rings = p[n] % ones(digit) if digit else p[n]
    return rings + own_rotations * (darks <= most_dark)
