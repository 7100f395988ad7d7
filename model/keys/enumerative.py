"""Cover's enumerative coding: the valid windows, numbered in rising order."""

from functools import cache

from ..code import Code


def window_of_rank(code: Code, rank: int) -> int:
    """The window that has `rank` smaller windows, for a rank from 0 to the cycle's length - 1."""
    code.check_position(rank)
    if code.s == code.n:
        return rank
    word = 0
    for left in reversed(range(code.n)):
        with_zero = _completions(word << 1, left, code)
        word = word << 1 | (rank >= with_zero)
        rank -= with_zero * (word & 1)
    return word


def _completions(start: int, left: int, code: Code) -> int:
    """How many windows are `start` and then `left` more bits."""
    leading = code.n - left - start.bit_length()  # zeros, which share a run with the final zeros
    if start == 0:
        # The first 1 is still to come, and the run before it shares the limit with the last run.
        return sum(
            _endings(code.n - zeros - 1, 0, code.s - zeros, code.s)
            for zeros in range(leading, code.s + 1)
        )
    trailing = (start & -start).bit_length() - 1  # zeros at the end of `start`
    return _endings(left, trailing, code.s - leading, code.s)


@cache
def _endings(left: int, zeros: int, last_run: int, s: int) -> int:
    """The ways to add `left` bits after a run of `zeros`, ending in `last_run` zeros at most."""
    if zeros > s:
        return 0
    if left == 0:
        return int(zeros <= last_run)
    return _endings(left - 1, zeros + 1, last_run, s) + _endings(left - 1, 0, last_run, s)
