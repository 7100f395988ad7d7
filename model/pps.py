"""The reference model of the beacon's timekeeper, which follows a pulse per second (PPS)."""

from collections import deque

EDGE_COUNT_BITS = 8
INTERVAL_BITS = 32
NO_EDGE = 1 << INTERVAL_BITS - 1  # where the count of clocks between edges stops
SYNCHRONISER = 2  # the edges that an asynchronous pin takes to reach the logic
_RECENT = 6  # more slots than can begin between an edge and its stamp


class Timekeeper:
    """Stamps the trigger's edges, and holds a position for the next. The beacon's model drives it.

    Its attributes are the core's outputs, as they are before the clock edge numbered `clock`.
    """

    def __init__(self, serial: int) -> None:
        self.clock = 0
        self.position = self.sample = self.count = 0
        self.running = self.jumped = self.scheduled = False
        self.interval = NO_EDGE
        self.is_loading = False  # the beacon is to take `target` on the next edge
        self.target = 0, 0  # the scheduled window, and its position
        self._serial = serial
        self._slots: deque[tuple[int, int]] = deque(maxlen=_RECENT)  # first sample, position
        self._rose_at = -NO_EDGE
        self._paused_at = -1

    @property
    def elapsed(self) -> int:
        """Clocks since the last edge."""
        return min(self.clock - self._rose_at, NO_EDGE)

    def note_slot(self, start: int, position: int) -> None:
        """A slot has begun at this sample."""
        self._slots.append((start, position))

    def run(self, clocks: int, *, rises: bool, paused: bool) -> None:
        """Let clock edges pass. If the synchronised trigger `rises`, it does so on the first."""
        self.is_loading = rises and self.scheduled
        if rises:
            self._stamp()
            self.interval, self._rose_at = self.elapsed, self.clock
            self.count = (self.count + 1) % 2**EDGE_COUNT_BITS
            self.jumped, self.scheduled = self.scheduled, False
        self.clock += clocks
        if paused:
            self._paused_at = self.clock - 1

    def schedule(self, window: int, position: int, enable: int) -> None:
        """Go on from this window at the next edge. It acts as if on the clock edge just passed."""
        self.cancel()
        self.target, self.scheduled = (window, position), bool(enable)

    def cancel(self) -> None:
        """Drop the scheduled position, even if its edge came on the clock edge just passed."""
        if self.is_loading:
            self.jumped = False
        self.scheduled = self.is_loading = False

    def _stamp(self) -> None:
        sampled = (self.clock - SYNCHRONISER) * self._serial
        self.position, self.sample, self.running = 0, 0, False
        for start, position in self._slots:
            # The core takes a slot up one edge after the first clock that starts inside it.
            taken_at = -(-start // self._serial) + 1
            if start <= sampled and taken_at > self._paused_at:
                self.position, self.sample, self.running = position, sampled - start, True
