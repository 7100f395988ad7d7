"""What a caller asks of the synchroniser, checked once and handed to every stage."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from typing import NamedTuple

import numpy as np

from ...model import Code, InputError
from ...model.settings import is_whole
from ...model.timing import Timing
from ..captures.capture import Advance
from .position.prior import Prior

MIN_SLOT_RATE, MAX_SLOT_RATE = 1, 10**10

Rate = float | Fraction
Progress = Callable[[str, int, str], AbstractContextManager[Advance]]


def no_progress(label: str, total: int, unit: str) -> AbstractContextManager[Advance]:
    """A `Progress` that shows nothing."""
    return nullcontext(lambda count: None)


class LastLock(NamedTuple):
    """Where an earlier lock ended: its position, and the last piece of its clock."""

    prior: Prior
    piece: np.void


@dataclass(frozen=True, kw_only=True)
class Request:
    """How to synchronise.

    code, slot_rate: the transmitter's. A rate of None is estimated.
    fractional: the transmitter's timing, if its slots begin on whole clocks.
    prior: where the user says that the position is. A lock elsewhere is refused.
    last: is searched first, but a lock elsewhere is accepted.
    effort: the share of the usual work that the searches may spend.
    is_explained: whether a failure is diagnosed, which can take seconds.
    progress: shows how far each stage has come.
    """

    code: Code
    slot_rate: Rate | None
    fractional: Timing | None = None
    prior: Prior | None = None
    last: LastLock | None = None
    effort: float = 1.0
    is_explained: bool = True
    progress: Progress = no_progress

    @property
    def period_ps(self) -> float | None:
        """One slot at the rate that was given."""
        return 1e12 / float(self.slot_rate) if self.slot_rate else None

    def starting_at(self, first_ps: int) -> "Request":
        """Tie the prior to the first recorded tag, before any stage leaves tags out."""
        if self.prior is None or self.prior.time_ps is not None:
            return self
        return replace(self, prior=self.prior._replace(time_ps=first_ps))

    def shared_by(self, searches: int) -> "Request":
        """The request for one of so many searches.

        On a recording (an effort of 1) each gets the whole budget. Live, they divide it.
        """
        return self if self.effort == 1 else replace(self, effort=self.effort / searches)


def checked_request(
    code: Code,
    slot_rate: Rate | None,
    expected: int | None = None,
    tolerance: int | None = None,
    fractional_clock: Rate | None = None,
) -> Request:
    """A request from a user's arguments. Raises InputError if it cannot be served."""
    code.check_binary("sync")
    if slot_rate is not None and not (
        isinstance(slot_rate, Real) and MIN_SLOT_RATE <= float(slot_rate) <= MAX_SLOT_RATE
    ):
        raise InputError(f"the slot rate is {slot_rate}; give a number of hertz from 1 to 10^10")
    return Request(
        code=code,
        slot_rate=slot_rate,
        fractional=None if fractional_clock is None else _timing(fractional_clock, slot_rate),
        prior=_prior(code, expected, tolerance),
    )


def _timing(clock: Rate, slot_rate: Rate | None) -> Timing:
    if not isinstance(clock, Real) or not 0 < float(clock) < float("inf"):
        raise InputError(f"the transmitter's clock is {clock}; give a number of hertz above 0")
    if slot_rate is None:
        raise InputError(
            "a fractional divider follows from the clock and the exact slot rate; give both",
            settings=["slot_rate"],
        )
    return Timing(clock=Fraction(str(clock)), slot_rate=Fraction(str(slot_rate)), fractional=True)


def _prior(code: Code, expected: int | None, tolerance: int | None) -> Prior | None:
    if expected is None and tolerance is None:
        return None
    if expected is None or tolerance is None:
        raise InputError("an expected position and a tolerance go together; give both or neither")
    code.check_position(expected)
    if not is_whole(tolerance) or tolerance < 0:
        raise InputError(f"the tolerance is {tolerance}; give a whole number of slots, 0 or more")
    return Prior(int(expected), int(tolerance))
