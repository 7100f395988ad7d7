"""Bare 64-bit times, as an ID900 and many scripts write them."""

from collections.abc import Iterator
from fractions import Fraction
from typing import BinaryIO

import numpy as np

from ..capture import Capture, Events, records
from ..times import Unwrapper, scale


class Int64(Capture):
    """One channel, in picoseconds unless a unit is given."""

    format = "int64"
    takes = ("unit_ps", "counter_period")

    def _chunks(self, stream: BinaryIO) -> Iterator[Events]:
        self.stores_channels, self.is_guessed = False, True
        self.tick_ps = self.hints.unit_ps or Fraction(1)
        period_ps = self.hints.period_ps(self.tick_ps)
        unwrap = Unwrapper(self, period_ps) if period_ps else np.asarray
        for chunk in records(self, stream, np.dtype("<i8")):
            yield Events(unwrap(scale(self, chunk, self.tick_ps)), np.zeros(len(chunk), np.int64))
