"""Event stamping: from a clock of the receiver to the transmitter's time."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from .core import Slot


class Stamp(NamedTuple):
    """When an event came."""

    position: int
    clocks: int  # since that slot's pulse was due
    locked: bool  # as it was when the slot began


def stamps(slots: Sequence[Slot], events: Iterable[int]) -> Iterator[Stamp]:
    """The stamps of events at these clocks, if the queue is never full. `slots` run from reset."""
    dues = [slot.due for slot in slots]
    for event in map(int, events):
        index = bisect_right(dues, event) - 1
        if index < 0:
            yield Stamp(0, event, False)
        else:
            locked = index > 0 and slots[index - 1].locked
            yield Stamp(slots[index].position, event - dues[index], locked)
