"""Stored times to whole picoseconds. Floating point is used only where it loses nothing."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...model.comparison.slots import Floats, Integers
from .capture import MAX_TIME_PS, Capture
from .hints import SECOND_PS

SEVERAL_WINDOWS = "it holds several trigger windows, with unknown times between them; capture one"


def sample_period(capture: Capture) -> Fraction:
    """Picoseconds from one of an on-chip analyser's samples to the next, which only users know."""
    rate = capture.hints.sample_rate
    if period_ps := SECOND_PS / rate if rate else capture.hints.unit_ps:
        return period_ps
    raise capture.error("its times only count samples; give their clock as --sample-rate")


def settle_unit(capture: Capture, stated: Fraction | None, whole: bool) -> Fraction:
    """The user's unit, or else the file's, or else the usual one, with a warning."""
    if unit := capture.hints.unit_ps or stated:
        return unit
    capture.is_unit_guessed = True
    kind, name = ("whole numbers", "picoseconds") if whole else ("fractions", "seconds")
    capture.warn(f"the times name no unit; as they are {kind}, took {name} (--unit changes that)")
    return Fraction(1 if whole else SECOND_PS)


def scale(
    capture: Capture, values: NDArray, unit_ps: Fraction | int, extra_ps: Floats | float = 0
) -> Integers:
    """An array of times in some unit, each plus a small `extra_ps`, to the nearest picosecond."""
    if not len(values):
        return np.empty(0, np.int64)
    if not np.isfinite(values).all():
        raise capture.error("a time is not a number; remove it")
    largest = max(-float(values.min()), float(values.max()))
    if largest > min(MAX_TIME_PS / unit_ps, 2**63 - 1024) or unit_ps > MAX_TIME_PS:
        raise capture.out_of_range()
    whole = values.astype(np.int64)
    # A float would lose digits of a large time. So the unit is split into the nearest fraction
    # whose products fit in 64 bits, which is applied in integers, and a tiny float for the rest.
    near = Fraction(unit_ps).limit_denominator(1 << 31)
    step, top = divmod(near.numerator, near.denominator)
    time_ps, rest = whole if step == 1 else whole * step, extra_ps
    if top:
        groups, left = np.divmod(whole, near.denominator)
        exact, remainder = np.divmod(left * top, near.denominator)
        time_ps, rest = time_ps + groups * top + exact, rest + remainder / near.denominator
    if near != unit_ps:
        rest = rest + whole * float(unit_ps - near)
    if values.dtype.kind == "f":
        rest = rest + (values.astype(np.float64) - whole) * float(unit_ps)
    return time_ps + np.floor(rest + 0.5).astype(np.int64) if np.any(rest) else time_ps


def as_floats(values: NDArray) -> Floats:
    """Numbers of any type as 64-bit floats, with no warning for a damaged one."""
    with np.errstate(invalid="ignore"):
        return values.astype(np.float64)


class Unwrapper:
    """Undoes the turns of a counter that starts again at each `period_ps`.

    A step back by less than the share `late` of that is a tag out of order, and no new turn.
    """

    def __init__(self, capture: Capture, period_ps: Fraction, late: float = 1 / 64) -> None:
        self._capture, self._period_ps, self._late = capture, period_ps, late
        self._ends: list[int] = []  # the least and the greatest time so far
        self._last_ps = self._turns = 0

    def __call__(self, time_ps: Integers) -> Integers:
        if not len(time_ps):
            return time_ps
        steps = np.diff(time_ps, prepend=self._last_ps if self._ends else time_ps[0])
        wraps = -np.floor(steps / float(self._period_ps) + self._late).astype(np.int64)
        turns = self._turns + np.cumsum(wraps)
        self._last_ps, self._turns = int(time_ps[-1]), int(turns[-1])
        ends = [*self._ends, int(time_ps.min()), int(time_ps.max())]
        self._ends = [min(ends), max(ends)]
        if max(ends) - min(ends) > self._period_ps:
            raise self._capture.error("its times span more than --counter-period; check that")
        if turns.any() and self._period_ps < 3600 * SECOND_PS:  # no pass has so long a pause
            self._capture.has_wrapped = True
            self._capture.warn(
                f"its counter wraps every {float(self._period_ps / SECOND_PS):.6g} s, which was "
                "undone; a pause longer than that cannot be seen"
            )
            if 2 * (max(ends) - min(ends)) < self._period_ps:
                self._capture.warn("its times use less than half of that period; is it shorter?")
        return time_ps + scale(self._capture, turns, self._period_ps)
