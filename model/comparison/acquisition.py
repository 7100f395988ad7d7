"""Finds the slot rate and the position from the first pulses of a trace."""

from typing import NamedTuple

import numpy as np

from ..code import Code
from .grid import Grid, measure_period
from .pattern import best_fit, lookahead
from .slots import Pulses
from .tolerance import Limits, Nominal, Recording, Tolerance, limits_for

_ATTEMPTS = 16  # stretches of the trace that are tried, if its start is too faulty to decode
_MOST_WRONG = 1 / 4  # of the slots that bear a position out; by chance, over a third are wrong
# A pulse under this share of the usual width is a glitch. It is below a half, because sampling can
# halve a sound pulse that is two samples wide.
_GLITCH_SHARE = 0.4


class Acquired(NamedTuple):
    """The slot's length, the first pulse's position, and the share of slots that do not fit it."""

    period_ps: float
    position: int
    limits: Limits
    wrong_share: float


def full_pulses(pulses: Pulses, nominal: Nominal) -> Pulses:
    """The pulses that can time the slots: not glitches, nor one that began before the recording."""
    widths = pulses.off - pulses.on
    known = widths[np.isfinite(widths)]
    # If most pulses are too short, they are still the beacon's. The upper quartile gives their
    # width even if glitches outnumber them.
    usual = min(nominal.width_ps, np.quantile(known, 0.75)) if len(known) else 0
    is_full = np.isfinite(pulses.on) & ~(widths < _GLITCH_SHARE * usual)
    return Pulses(pulses.on[is_full], pulses.off[is_full], pulses.unknown)


def acquire(
    code: Code, full: Pulses, end: float, nominal: Nominal, recording: Recording, given: Tolerance
) -> Acquired | None:
    """The rate and position that fit the pulses best, if any does. They are known up to `end`.

    Besides the nominal rate it tries those that the pulses suggest, so that a wrong rate is
    reported as such, and not as a wrong pattern.
    """
    if len(full.on) < 2:
        return None
    usual = float(np.quantile(np.diff(full.on), 0.5, method="lower"))
    guesses = [usual / slots for slots in range(1, min(code.s, 3) + 2) if usual]
    best = None
    for guess in [nominal.period_ps, *guesses]:
        limits = limits_for(full, code.s + 1, nominal._replace(period_ps=guess), recording, given)
        period = measure_period(full.on, guess, code.s + 1, limits.time_ps)
        grid = Grid(full.on, period, full.on[0])
        slots = int(grid.slot[-1]) + max(int((end - full.on[-1] - limits.time_ps) / period), 0) + 1
        if guess != nominal.period_ps and slots < 2 * code.n:
            continue
        if found := _position(code, grid, slots):
            acquired = Acquired(period, found[0], limits, found[1])
            if best is None or acquired.wrong_share < best.wrong_share / 2:
                best = acquired
            if best.wrong_share < _MOST_WRONG / 4:
                break
    return best


def _position(code: Code, grid: Grid, slots: int) -> tuple[int, float] | None:
    """The position of the grid's slot 0, and the share of wrong slots where it was found."""
    # A perfect start is believed at once, since a jump may follow it.
    if (fit := best_fit(code, grid.bits(0, min(slots, 2 * code.n)))) and not fit.is_wrong.any():
        return fit.position, 0
    reach = lookahead(code)
    for first in grid.slot[:: reach // 2][:_ATTEMPTS].tolist():
        count = min(reach, slots - first)
        if count > code.n and (fit := best_fit(code, grid.bits(first, count))):
            wrong = int(fit.is_wrong.sum()) / (count - code.n)  # n slots fit by construction
            if wrong <= _MOST_WRONG or fit.is_wrong.sum() == 1:
                return (fit.position - first) % code.length, wrong
        if count < reach:
            break
    return None
