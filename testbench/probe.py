"""Records a laser's signal in a cocotb test, and compares it with slots whose times are known."""

from collections.abc import Sequence
from math import ceil
from typing import Any

import cocotb
import numpy as np
from cocotb.simtime import get_sim_time

from ..model.comparison.slots import (
    DARK,
    LIT,
    UNKNOWN,
    Expected,
    Fault,
    Faults,
    Floats,
    Levels,
    Pulses,
    compare,
    pulses_of,
)
from ..model.transmitter import Slot

EXACT = 1e-3  # of a sample: room for floating point, and for no error of a design


def now_ps() -> float:
    return get_sim_time("ps")


class Probe:
    """Records every change of a signal from now on, and compares it with a reference model's slots.

    This is for a bench that drives the design, and so knows when each slot is due.

    signal: for each laser, `serial` bits that are the samples of one clock, the first lowest.
    clock_ps: the period of the clock.
    """

    def __init__(
        self, signal: Any, clock_ps: float, *, serial: int = 1, active_low: bool = False
    ) -> None:
        self.clock_ps, self._serial = clock_ps, serial
        dark, lit = ("1H", "0L") if active_low else ("0L", "1H")  # VHDL has weak levels too
        self._levels = dict.fromkeys(dark, DARK) | dict.fromkeys(lit, LIT)
        self._words = [(-np.inf, str(signal.value))]
        self._since = now_ps()
        self.task = cocotb.start_soon(self._record(signal))

    async def _record(self, signal: Any) -> None:
        while True:
            await signal.value_change
            self._words.append((now_ps(), str(signal.value)))

    def skip(self, until_ps: float) -> None:
        """Leave everything before this time out of later comparisons."""
        earlier = sum(time < until_ps for time, _ in self._words)
        del self._words[: max(earlier - 1, 0)]
        self._since = until_ps

    def changes(self, until_ps: float, laser: int = 0) -> tuple[Floats, Levels]:
        """One laser's levels and their times, from the last comparison up to this time."""
        serial, changes = self._serial, []
        words = [word for word in self._words if word[0] < until_ps] or self._words[:1]
        ends = [time for time, _ in words[1:]] + [until_ps]
        for (begin, word), end in zip(words, ends, strict=True):
            samples = word[::-1][laser * serial :][:serial]
            levels = [self._levels.get(sample, UNKNOWN) for sample in samples]
            if len(set(levels)) == 1 or begin == -np.inf:
                changes.append((max(begin, self._since - self.clock_ps), levels[-1]))
                continue
            # A word that stays for several clocks is sent again in each of them.
            count = ceil((end - begin) * serial / self.clock_ps - EXACT)
            changes += [
                (begin + k * self.clock_ps / serial, levels[k % serial]) for k in range(count)
            ]
        table = np.array(changes or [(self._since, UNKNOWN)], float)
        return table[:, 0], table[:, 1].astype(np.int8)

    def compare(
        self, slots: Sequence[Slot], zero_ps: float, until_ps: float, slack: int = 0
    ) -> Fault | None:
        """The first fault between the last comparison and `until_ps`, if there is one.

        slots: in order, with at least all those whose pulses touch that time. A fault's `slot` is
            an index into these.
        zero_ps: the time of sample 0.
        slack: by how many samples a pulse may be early or late. Its width must still be exact,
            unless it lies within that distance of either end of the span.
        """
        since, until_ps, faults = self._since, max(until_ps, self._since), Faults()
        rows = [
            (slot.on, slot.off, slot.bit) if slot.on < slot.off else (slot.start, slot.start, 0)
            for slot in slots
        ]
        first, last, symbol = np.array(rows or [(0, 0, 0)]).T
        on, off = (zero_ps + sample * self.clock_ps / self._serial for sample in (first, last))
        sample_ps = self.clock_ps / self._serial
        for laser in range(len(self._words[0][1]) // self._serial):
            lit, ends = symbol == laser + 1, off.copy()
            # A pulse that fills its slot runs into the next, and the two are seen as one.
            for index in np.flatnonzero(lit[:-1] & lit[1:] & (last[:-1] == first[1:]))[::-1]:
                ends[index], lit[index + 1] = ends[index + 1], False
            # Both sides are cut to the same span of time, so a pulse may straddle two calls.
            lit &= (on < until_ps) & (ends >= since)
            # A dark slot is nudged, so that it never ties with what is left of the pulse before.
            begins = np.where(lit, np.maximum(on, since), on + EXACT / 2 * sample_ps)
            if slack:  # where a pulse may lie, its width cannot be told from a part of it
                ends[(on - slack * sample_ps < since) | (ends + slack * sample_ps > until_ps)] = (
                    np.nan
                )
            expected = Expected(begins, np.where(lit, np.minimum(ends, until_ps), ends), lit)
            seen = pulses_of(*self.changes(until_ps, laser))
            shown = (seen.on < until_ps) & (seen.off >= since)
            seen = Pulses(
                np.maximum(seen.on[shown], since),
                np.minimum(seen.off[shown], until_ps),
                np.maximum(seen.unknown, since),
            )
            compare(expected, seen, (slack + EXACT) * sample_ps, EXACT * sample_ps, faults)
        self.skip(until_ps)
        return faults.first
