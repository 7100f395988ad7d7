"""Recognises pulses that belong to another code than the one that was given.

Codes that differ only in s or in the minimum weight agree over long runs, so the wrong one can
lock for a while. That shows when the lock ends: under the right code, it would have gone on.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....model import Code
from ....model.code import MAX_N, MIN_N
from ....model.fast import window_at
from ....model.fast.rule import Course
from .cycle import Cycle, pack
from .detections import ROW_SLOTS, Rows, unpacked
from .evidence import NOISE, REACH, leads
from .lock import Lock, Search

_MOST_LIMIT = 16  # longer runs of zeros are too rare to tell one s from the next
_MOST_SLOTS, _MOST_TRIED_SLOTS = 1 << 16, 1 << 13
_BUDGET = 1.5e9  # of a search's work
# In nats: how much better another code must fit, and the most that it may lose on the way.
_BETTER, _SETBACK = 60.0, 16.0
_LEAK = 0.02  # that the search for another code allows


class OtherCodeError(Exception):
    """Some of the pulses fit this `code` far better. Whether it locks has yet to be tried."""

    def __init__(self, code: Code) -> None:
        super().__init__(code)
        self.code = code


def describe_misfit(code: Code, other: Code) -> str:
    """The message for pulses that lock under another code."""
    changes = (
        (f"-n {other.n}", other.n != code.n),
        (f"-s {other.s}", other.s != code.s),
        (f"--min-weight {other.min_weight}", other.min_weight != code.min_weight),
        (f"--rule {other.rule}", (other.rule == "lex") != (code.rule == "lex")),
    )
    flags = " ".join(flag for flag, differs in changes if differs)
    remedy = f"give {flags}"
    if code.key:  # a key carries n and s, so without it they must be given
        remedy = f"drop the key, and give -n {other.n} -s {other.s} --rule {other.rule}"
        remedy += f" --min-weight {other.min_weight}" if other.min_weight else ""
    if other.n != code.n:
        return f"the pulses fit n = {other.n}, as {other}, and not {code}; {remedy}"
    if other.s > code.s:
        too_long = f"a run of {code.s + 1} zeros is too long for s = {code.s}"
        return f"{too_long}, and the pulses fit {other}; {remedy}"
    return f"the pulses fit {other}, and not {code}; {remedy}"


def fitting_code(rows: Rows, code: Code) -> Code | None:
    """Another code that locks on the first of these rows."""
    plain = replace(code, rule="lex" if code.rule == "lex" else "merge", key=())
    rows = rows[rows["slot"] < rows["slot"][0] + _MOST_SLOTS]
    few = rows[: max(np.searchsorted(rows["slot"], rows["slot"][0] + _MOST_TRIED_SLOTS), 512)]
    work = 0.0
    for other in dict.fromkeys(_other_codes(rows, plain)):
        if other != plain and work < _BUDGET:
            search = Search(Cycle(other), may_sweep=False)
            lock = search.lock(few, None, _LEAK, 0)
            work += search.work
            if isinstance(lock, Lock):
                best = best_relative(other, lock, rows, int(few["slot"][len(few) // 2]), plain)
                return None if best == plain else best
    return None


def best_relative(
    code: Code, lock: Lock, rows: Rows, slot: int, preferred: Code | None = None
) -> Code:
    """The code, or one with another s or minimum weight that fits far better from this slot on.

    A `preferred` relative wins unless another fits far better than it does.
    """
    rows = rows[np.abs(rows["slot"] - slot) < _MOST_SLOTS]
    if code.key or not len(rows):
        return code
    window, margin = window_at(code, (lock.position + slot) % code.length), REACH * code.n
    low, high = int(rows["slot"][0]) - margin, int(rows["slot"][-1]) + ROW_SLOTS + margin

    def fit(other: Code) -> tuple[float, float]:
        """Its score, and the most that any rival gains on it anywhere."""
        words = pack(Course(other, window, slot).bits(low, high)).words
        total = np.cumsum(np.pad(leads(words, -low, code.n, rows, lock.leak), ((1, 0), (0, 0))), 0)
        return total[-1, NOISE], (np.maximum.accumulate(total) - total).max()

    best, most = code, fit(code)[0]
    is_related = preferred and (preferred.n, preferred.rule) == (code.n, code.rule)
    if preferred and is_related and preferred.is_window(window):
        best, most = preferred, fit(preferred)[0]
    relatives = [code] + [replace(code, s=s) for s in (*range(1, min(_MOST_LIMIT, code.n)), code.n)]
    floors = range(max(window.bit_count() - 6, 1), window.bit_count() + 1)
    relatives += [replace(code, min_weight=floor) for floor in (0, *floors)]
    for other in dict.fromkeys(relatives):
        if other != best and other.is_window(window):
            score, setback = fit(other)
            if score > most + _BETTER and setback < _SETBACK:
                best, most = other, score
    return best


def _other_codes(rows: Rows, code: Code) -> Iterator[Code]:
    """Codes that are worth a try.

    The sequence nearly repeats every n slots, so the lag at which the detections are most like
    themselves hints at n. The share of the slots that are lit hints at a minimum weight.
    """
    seen = unpacked(rows, "seen", 0)
    centred = seen - seen.mean()
    lags = range(MIN_N, min(MAX_N, len(seen) // 4) + 1)
    likeness = {lag: float(centred[lag:] @ centred[:-lag]) / len(seen) for lag in lags}
    noise = centred.var() / np.sqrt(len(seen))
    windows = sorted(likeness, key=likeness.__getitem__, reverse=True)
    limits = [code.s, 2, 1, 3, 4, 5, 6, 8]  # one that is near will do to find a window
    for n in (*windows[:1], code.n):
        if likeness.get(n, 0) > 4 * noise:
            yield from (Code(n, s, rule) for s in limits for rule in (code.rule, "merge", "lex"))
    if likeness.get(code.n, 0) > 4 * noise:
        least = round(code.n * seen.mean()) - 2
        yield from (replace(code, min_weight=w) for w in range(max(least, 1), code.n)[:12])
