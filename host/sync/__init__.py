"""From the times of a recorded beacon's pulses to transmitter time."""

from ...model.extras import require

require("numba", extra="captures", purpose="synchronising a capture")

from .live import LiveSync, Status  # noqa: E402
from .report import Stretch  # noqa: E402
from .synchroniser import synchronise  # noqa: E402
from .timeline import Timeline  # noqa: E402

__all__ = ["LiveSync", "Status", "Stretch", "Timeline", "synchronise"]
