"""A stretch as the later stages use it: a position, a smooth clock, and its tags."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....model.fast.arrays import position_type
from ....model.fast.compiled import compiled
from ....model.fast.rule import Bits
from ..clock.pieces import Pieces, nearest_slots
from ..position.cycle import Cycle
from ..store import BLOCK, Flags, Floats, Integers, Times

_OVERLAP = 256  # tags beyond a block's ends that are looked at: more than ever share a gate
_BLOCK_SLOTS = 1 << 22


class TagBlock(NamedTuple):
    """Some consecutive tags of a stretch, and the bits that were sent meanwhile."""

    time_ps: Integers
    slot: Integers  # the nearest
    error: Floats  # slots after that one's pulse was due
    gated: Flags  # near enough to be that pulse
    lit: Flags  # the slot had a pulse
    placed: Flags  # gated and lit, and the nearest of such tags in its slot
    bits: Bits  # from the slot of the first tag to that of the next block's first


@dataclass(frozen=True)
class Span:
    """What it takes to place the tags of one stretch."""

    cycle: Cycle
    position: int  # of slot 0
    lead: float  # the log odds of that position, in nats
    clock: Pieces
    tags: range
    least_jitter: float  # in slots: what the time tagger's rounding amounts to

    def widen(self, error_ps: float) -> None:
        """Add an independent error to the clock's standard deviation."""
        self.clock["doubt"] = np.hypot(self.clock["doubt"], error_ps * self.clock["rate"])

    def are_lit(self, slot: Integers) -> Flags:
        """Whether each slot had a pulse. The slots may come in any order."""
        lit, part = np.zeros(len(slot), bool), slot // _BLOCK_SLOTS
        for each in np.unique(part):
            own = slot[part == each]
            first = int(own.min())
            bits = self.cycle.bits(self.position + first, int(own.max()) - first + 1)
            lit[part == each] = bits[own - first]
        return lit

    def positions(self, slot: Integers) -> NDArray:
        """Slots as positions: 64-bit integers, or Python's if the cycle is too long for those."""
        code = self.cycle.code
        return (slot.astype(position_type(code)) + self.position) % code.length

    def blocks(self, times: Times) -> Iterator[TagBlock]:
        """The stretch's tags, a block at a time."""
        start = self.tags.start
        while start < self.tags.stop:
            low = max(start - _OVERLAP, self.tags.start)
            run = times[low : min(start + BLOCK + _OVERLAP, self.tags.stop)]
            slot, error, gated = nearest_slots(self.clock, run)
            placed = gated.copy()
            _keep_nearest(slot, error, placed)
            begin = start - low
            end = min(begin + BLOCK, int(np.searchsorted(slot, slot[begin] + _BLOCK_SLOTS)))
            stop_slot = int(slot[end]) if end < len(slot) else int(slot[-1]) + 1
            own = slice(begin, end)
            run, slot, error, placed = run[own], slot[own], error[own], placed[own]
            first = int(slot[0])
            bits = self.cycle.bits(
                self.position + first, max(stop_slot, int(slot.max()) + 1) - first
            )
            lit = bits[slot - first].view(bool)
            yield TagBlock(
                run, slot, error, gated[own], lit, placed & lit, bits[: stop_slot - first]
            )
            start += len(run)


@compiled()
def _keep_nearest(slot: Integers, error: Floats, gated: Flags) -> None:
    """Of the gated tags of each slot, leave only the nearest."""
    best = -1
    for tag in range(len(slot)):
        if gated[tag]:
            if best >= 0 and slot[best] == slot[tag]:
                if abs(error[best]) <= abs(error[tag]):
                    gated[tag] = False
                    continue
                gated[best] = False
            best = tag
