"""`synchronise`: the pipeline, for times that a script holds in memory."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ...model import Code, InputError
from .detectors import checked_delays, lock_together
from .pipeline import run
from .request import Rate, checked_request
from .timeline import Timeline, as_times


def synchronise(
    time_ps: ArrayLike | Mapping[int, ArrayLike],
    code: Code,
    slot_rate: Rate | None = None,
    *,
    expected: int | None = None,
    tolerance: int | None = None,
    fractional_clock: Rate | None = None,
    delays_ps: Mapping[int, int] | None = None,
) -> Timeline:
    """Lock on the times of a beacon's pulses. Raises CheckError, with the reason, if it cannot.

    time_ps: whole picoseconds, in any order. If several detectors share the beacon, a dictionary
        of each channel's times. The timeline then keeps the time of the first channel.
    code: the transmitter's.
    slot_rate: the transmitter's, in hertz. It is estimated if it is not given.
    expected, tolerance: a lock is refused unless it puts the first time within `tolerance` slots
        of the position `expected`.
    fractional_clock: the clock of a transmitter with a fractional divider, in hertz.
    delays_ps: how late each channel's tags come, where that is known. The others are measured.
    """
    request = checked_request(code, slot_rate, expected, tolerance, fractional_clock)
    if not isinstance(time_ps, Mapping):
        if delays_ps:
            raise InputError("delays are for several channels; give the times in a dictionary")
        return run(np.sort(as_times(time_ps)), request).timeline
    channels = {channel: np.sort(as_times(times)) for channel, times in time_ps.items()}
    return lock_together(channels, checked_delays(list(channels), delays_ps), request).timeline
