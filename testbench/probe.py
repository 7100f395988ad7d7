"""Records a laser's signal in a cocotb test, for the monitor."""

from math import ceil
from typing import Any

import cocotb
import numpy as np
from cocotb.simtime import get_sim_time

from ..model.comparison.slots import DARK, LIT, UNKNOWN, Floats, Levels
from .pulses import EXACT


def now_ps() -> float:
    return get_sim_time("ps")


class Probe:
    """Records every change of a signal from now on. `since_ps` is where the record begins.

    signal: `serial` bits that are the samples of one clock, the first lowest.
    clock_ps: the period of the clock, to be set before the record is read.
    """

    def __init__(self, signal: Any, *, serial: int, active_low: bool) -> None:
        self.clock_ps, self._serial = 0.0, serial
        dark, lit = ("1H", "0L") if active_low else ("0L", "1H")  # VHDL has weak levels too
        self._levels = dict.fromkeys(dark, DARK) | dict.fromkeys(lit, LIT)
        self._words = [(-np.inf, str(signal.value))]
        self.since_ps = now_ps()
        self.task = cocotb.start_soon(self._record(signal))

    async def _record(self, signal: Any) -> None:
        while True:
            await signal.value_change
            self._words.append((now_ps(), str(signal.value)))

    def skip(self, until_ps: float) -> None:
        """Drop the record before this time."""
        earlier = sum(time < until_ps for time, _ in self._words)
        del self._words[: max(earlier - 1, 0)]
        self.since_ps = until_ps

    def changes(self, until_ps: float) -> tuple[Floats, Levels]:
        """The levels and their times, from the start of the record up to this time."""
        serial, changes = self._serial, []
        words = [word for word in self._words if word[0] < until_ps] or self._words[:1]
        ends = [time for time, _ in words[1:]] + [until_ps]
        for (begin, word), end in zip(words, ends, strict=True):
            levels = [self._levels.get(sample, UNKNOWN) for sample in word[::-1]]
            if len(set(levels)) == 1 or begin == -np.inf:
                changes.append((max(begin, self.since_ps - self.clock_ps), levels[-1]))
                continue
            # A word that stays for several clocks is sent again in each of them.
            count = ceil((end - begin) * serial / self.clock_ps - EXACT)
            changes += [
                (begin + k * self.clock_ps / serial, levels[k % serial]) for k in range(count)
            ]
        table = np.array(changes or [(self.since_ps, UNKNOWN)], float)
        return table[:, 0], table[:, 1].astype(np.int8)
