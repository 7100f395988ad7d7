"""Turns the recorded times of a beacon's pulses into transmitter time.

Start reading at `pipeline`. These words are used throughout:

tag: one recorded time, whether of a pulse or of stray light.
track: a part of the recording in which the slots can be counted without a break.
gate: the short time around each slot's pulse in which a tag may be that pulse.
detection: a slot with a tag in its gate. A miss is a detection in a slot that should be dark.
row: 32 slots in a row, with a bit for each that is a detection.
column: every nth slot. The sequence nearly repeats every n slots, so a column seldom changes.
lock: a position that fits some rows far better than all other positions together.
stretch: a part of a track with one position and one smooth clock.
doubt: a standard deviation.
nats: the natural logarithm of odds. 14 nats are 20 bits, or a million to one.
work: a count of operations. Searches are limited by it and never by time, so results repeat.
"""

from ...model.extras import require

require("numba", extra="captures", purpose="synchronising a capture")

from .live import LiveSync, Status  # noqa: E402
from .report import Stretch  # noqa: E402
from .synchroniser import synchronise  # noqa: E402
from .timeline import Timeline  # noqa: E402

__all__ = ["LiveSync", "Status", "Stretch", "Timeline", "synchronise"]
