"""Planning a pass: the shortest window whose cycle outlasts it, and the light that a code sends."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from math import ceil
from typing import NamedTuple

from .code import MAX_N, MAX_Q, MIN_N, Code
from .counts import windows_of_weight
from .errors import InputError
from .sequences.hdbc import Hdbc
from .units import format_rate, format_time

# The longest cycle in which `sync` tries every position. It finds its way in a longer one only
# at up to about 98 % loss, or if it is told roughly where to look.
MOST_SEARCHED = 1 << 32
_WEIGHTS = (Fraction(3, 5), Fraction(3, 4))  # minimum weights worth a look, as shares of a window


class CodeChoice(NamedTuple):
    """The code for a pass, and what it was chosen from."""

    slots: int  # in the pass
    code: Code
    candidates: tuple[Code, ...]  # by rising s, each with a shorter window than the one before
    hdbc: Hdbc
    alternatives: tuple[Code, ...]  # with a higher minimum weight or a larger alphabet


def fewest_pulses(code: Code) -> int:
    """The pulses in the dimmest window."""
    return max(code.min_weight, ceil(code.n / (code.s + 1)) * (code.s < code.n))


def most_pulses(code: Code, slots: int) -> int:
    """A bound on the pulses in any run of this many slots, under any rule and key.

    A mean over the cycle hides that bright windows come together. No window comes twice in a cycle,
    so the windows that lie in the run are at most the brightest ones that there are.
    """
    n, (cycles, rest) = code.n, divmod(slots, code.length)

    def light(windows: int) -> int:
        """The pulses in so many of the brightest windows."""
        total = 0
        for weight in range(n, code.min_weight - 1, -1):
            taken = min(windows, windows_of_weight(n, code.s, weight, q=code.q))
            total, windows = total + weight * taken, windows - taken
        return total

    # A pulse is in n windows. Near the run's ends, n (n - 1) of those places are in windows that
    # stick out of the run, and are all taken to be lit.
    in_cycle, in_rest = light(code.length) // n, light(max(rest - n + 1, 0)) // n + n - 1
    return cycles * in_cycle + min(in_rest, rest, in_cycle)


def longest_gap(code: Code, slot_rate: Fraction) -> Fraction:
    """The longest time from one pulse to the next, in seconds."""
    return (min(code.s, code.n - code.min_weight) + 1) / Fraction(slot_rate)


def design(
    slot_rate: Fraction, duration: Fraction, max_gap: Fraction, *, q: int = 2, min_weight: int = 0
) -> CodeChoice:
    """The shortest window that does not repeat in `duration`, with pulses `max_gap` apart at most.

    Of the codes with that window, it takes the one with the least s. Units are hertz and seconds.
    """
    if slot_rate <= 0 or duration <= 0:
        raise InputError("the pass holds no slot; give a duration and a slot rate above zero")
    if max_gap * slot_rate < 2:
        raise InputError(
            f"a gap of {format_time(max_gap)} from pulse to pulse leaves no room for a dark slot "
            f"at {format_rate(slot_rate)}; allow {format_time(2 / slot_rate)} or raise the rate"
        )
    slots = ceil(duration * slot_rate)
    candidates = _candidates(slots, Code(MAX_N, q=q, min_weight=min_weight))
    allowed = [code for code in candidates if longest_gap(code, slot_rate) <= max_gap]
    if not allowed:
        remedy = "lower the minimum weight" if min_weight else "allow a longer gap"
        raise InputError(
            f"no window of up to {MAX_N} slots covers the pass; shorten it, or {remedy}"
        )
    order = min(max(MIN_N, (slots - 1).bit_length() - 1), MAX_N)
    alternatives = tuple(dict.fromkeys(_alternatives(slots, allowed[-1])))
    return CodeChoice(slots, allowed[-1], candidates, Hdbc(Code(order, order)), alternatives)


def _candidates(slots: int, like: Code) -> tuple[Code, ...]:
    """For each run limit that shortens it, the shortest window whose cycle has this many slots."""
    codes, n = [], MAX_N + 1
    for s in range(1, MAX_N + 1):
        before = n
        while n > max(MIN_N, like.min_weight) and replace(like, n=n - 1, s=s).length >= slots:
            n -= 1
        if n < before:
            codes.append(replace(like, n=n, s=s))
    return tuple(codes)


def _alternatives(slots: int, chosen: Code) -> Iterator[Code]:
    """The highest minimum weight at no cost in window; then higher ones, and larger alphabets."""

    def first(codes: Iterator[Code]) -> list[Code]:
        return list(islice((code for code in codes if code.length >= slots), 1))

    weights = range(chosen.n, fewest_pulses(chosen), -1)
    free = first(replace(chosen, min_weight=weight) for weight in weights)
    yield from free
    for share in _WEIGHTS:
        if share * chosen.n > fewest_pulses([chosen, *free][-1]):
            sizes = range(chosen.n, MAX_N + 1)
            yield from first(replace(chosen, n=n, min_weight=ceil(share * n)) for n in sizes)
    for q in range(chosen.q + 1, min(chosen.q + 2, MAX_Q) + 1):
        sizes = range(max(MIN_N, chosen.min_weight, min(chosen.s + 1, chosen.n)), chosen.n)
        yield from first(replace(chosen, n=n, q=q) for n in sizes)
