"""What reaches a receiver: segments of beacon, one after another, each through a channel."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...model.channel import Channel
from ...model.receiver.capture import Clocks, first_clocks


class Segment(NamedTuple):
    """Bits sent through a channel, after a pause of `pause` slots."""

    bits: NDArray[Any]
    channel: Channel
    pause: float = 0.0


class Reception:
    """The segments as a receiver with this clock sees them. Times are clocks since its reset."""

    def __init__(self, segments: Sequence[Segment], clock: Fraction, seed: int) -> None:
        pulses, dues, time_ps = [], [], 0
        for index, (bits, channel, pause) in enumerate(segments):
            channel = replace(channel, start_ps=time_ps + round(pause * channel.slot_ps))
            pulses.append(channel.detect(bits, seed + (index << 64)).time_ps)
            due_ps = channel.receiver_time(np.arange(len(bits) + 1))
            dues.append(due_ps[:-1])
            time_ps = int(due_ps[-1])
        starts = first_clocks(np.sort(np.concatenate(pulses), kind="stable"), clock)
        self.pulses: Clocks = starts[starts > 0]
        self.dues: Clocks = first_clocks(np.concatenate(dues), clock)  # of every slot sent
        self.clocks = int(first_clocks(time_ps, clock))

    def slot_at(self, clocks: ArrayLike) -> NDArray[np.intp]:
        """The last slot sent whose pulse was due by each clock, counted over all segments."""
        return np.searchsorted(self.dues, clocks, side="right") - 1
