"""The shortest window whose cycle outlasts a pass."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from math import ceil
from typing import NamedTuple

from .code import MAX_N, MAX_Q, MIN_N, Code
from .errors import InputError
from .sequences.hdbc import Hdbc
from .units import format_rate, format_time

_FLOORS = (Fraction(3, 5), Fraction(3, 4))  # shares of a window that are worth a look


class CodeChoice(NamedTuple):
    """The code for a pass, and what it was chosen from."""

    slots: int  # in the pass
    code: Code
    candidates: tuple[Code, ...]  # by rising s, each with a shorter window than the one before
    hdbc: Hdbc
    alternatives: tuple[Code, ...]  # with a higher floor or a larger alphabet


def fewest_pulses(code: Code) -> int:
    """The pulses in the dimmest window."""
    return max(code.min_weight, ceil(code.n / (code.s + 1)) * (code.s < code.n))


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
        remedy = "lower the floor" if min_weight else "allow a longer gap"
        raise InputError(
            f"no window of up to {MAX_N} slots covers the pass; shorten it, or {remedy}"
        )
    order = min(max(MIN_N, (slots - 1).bit_length() - 1), MAX_N)
    alternatives = tuple(dict.fromkeys(_alternatives(slots, allowed[-1])))
    return CodeChoice(slots, allowed[-1], candidates, Hdbc(Code(order, order)), alternatives)


def _candidates(slots: int, like: Code) -> tuple[Code, ...]:
    codes, n = [], MAX_N + 1
    for s in range(1, MAX_N + 1):
        before = n
        while n > max(MIN_N, like.min_weight) and replace(like, n=n - 1, s=s).length >= slots:
            n -= 1
        if n < before:
            codes.append(replace(like, n=n, s=s))
    return tuple(codes)


def _alternatives(slots: int, chosen: Code) -> Iterator[Code]:
    """The highest floor that the chosen window allows; then higher ones, and more symbols."""

    def first(codes: Iterator[Code]) -> list[Code]:
        return list(islice((code for code in codes if code.length >= slots), 1))

    floors = range(chosen.n, fewest_pulses(chosen), -1)
    free = first(replace(chosen, min_weight=floor) for floor in floors)
    yield from free
    for share in _FLOORS:
        if share * chosen.n > fewest_pulses([chosen, *free][-1]):
            sizes = range(chosen.n, MAX_N + 1)
            yield from first(replace(chosen, n=n, min_weight=ceil(share * n)) for n in sizes)
    for q in range(chosen.q + 1, min(chosen.q + 2, MAX_Q) + 1):
        sizes = range(max(MIN_N, chosen.min_weight, min(chosen.s + 1, chosen.n)), chosen.n)
        yield from first(replace(chosen, n=n, q=q) for n in sizes)
