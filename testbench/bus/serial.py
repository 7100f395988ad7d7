"""The host's end of a simulated serial line, for any simulator.

A line is given as the times at which it changes. It idles high, so the first change is a fall.
"""

from bisect import bisect_right
from collections.abc import Iterable

from ...hdl.control import frames
from ...hdl.control.uart import line_levels

BYTE_BITS = 10  # with its start and stop bits
MOST_REPLY_BYTES = 64  # more than any frame has
NO_REPLY = "mismatch: the design gave no whole reply on its serial port"


def request_levels(request: frames.Frame) -> list[int]:
    """The line's level in each bit of a request."""
    return list(line_levels(frames.encode(frames.REQUEST, request)))


class Listener:
    """Turns the changes of a design's `tx` into bytes. `bit` is one bit's time."""

    def __init__(self, bit: int) -> None:
        self._bit, self._changes, self._received = bit, list[int](), b""

    def bytes_by(self, now: int, changes: Iterable[int]) -> bytes:
        """Take the changes since the last call, and give the bytes that they complete."""
        self._changes += changes
        found, bit = bytearray(), self._bit
        while self._changes and (stop := self._changes[0] + 9 * bit + bit // 2) <= now:
            middles = range(stop - 8 * bit, stop, bit)
            lows = [bisect_right(self._changes, middle) & 1 for middle in middles]
            found.append(sum((1 - low) << place for place, low in enumerate(lows)))
            done = bisect_right(self._changes, stop)
            if done & 1 and done == len(self._changes):  # still low, so it is a break
                return bytes(found[:-1])
            del self._changes[: done + (done & 1)]
        return bytes(found)

    def reply_by(self, now: int, changes: Iterable[int]) -> frames.Frame | None:
        """Likewise, but give the reply once it is whole."""
        self._received += self.bytes_by(now, changes)
        return frames.decode(frames.REPLY, self._received)
