"""The binary files of qutools' quTAG. Its text is a plain list."""

from collections.abc import Iterator
from fractions import Fraction
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..capture import Capture, Events, records
from ..source import Source
from ..times import Unwrapper, scale

QUTAG_MAGIC = bytes.fromhex("87b391fa")
_HEADER_BYTES = 40
_RECORD = np.dtype([("time", "<i8"), ("channel", "<u2")])
_SHORT_RECORD = np.dtype([("low", "<u4"), ("high", "u1")])
_SHORT_TIME_BITS = 37


class Qutag(Capture):
    """Records of 64 bits of time and 16 of channel. The older quTAU needs its tick as the unit."""

    format = "qutag"
    takes = ("unit_ps",)

    def _chunks(self, stream: BinaryIO) -> Iterator[Events]:
        header = stream.read(_HEADER_BYTES)
        if not header.startswith(QUTAG_MAGIC):
            raise self.error("it does not start as a quTAG file does; check --format")
        if len(header) < _HEADER_BYTES:
            raise self.error("it is truncated inside its header; copy it again")
        yield from self._tags(stream, self.hints.unit_ps or Fraction(1))

    def _tags(self, stream: BinaryIO, tick_ps: Fraction) -> Iterator[Events]:
        for chunk in records(self, stream, _RECORD):
            time_ps = scale(self, chunk["time"].copy(), tick_ps)
            yield Events(time_ps, chunk["channel"].astype(np.int64))


class Compressed(Qutag):
    """Records of 37 bits of time and 3 of channel. The time wraps every 137 ms."""

    format = "qutag-compressed"

    def _tags(self, stream: BinaryIO, tick_ps: Fraction) -> Iterator[Events]:
        unwrap = Unwrapper(self, tick_ps * 2**_SHORT_TIME_BITS)
        for chunk in records(self, stream, _SHORT_RECORD):
            ticks, channel = _split(chunk)
            yield Events(unwrap(scale(self, ticks, tick_ps)), channel)


def recognise(source: Source, head: bytes) -> type[Capture]:
    """Which of the two forms a file has. No known field of the header says."""
    body = head[_HEADER_BYTES:]
    ticks, _ = _split(np.frombuffer(body, _SHORT_RECORD, len(body) // _SHORT_RECORD.itemsize))
    # Read as short records, long ones alternate between two values: half their steps go back.
    steps = np.diff(ticks) % 2**_SHORT_TIME_BITS
    is_forward = steps < 2 ** (_SHORT_TIME_BITS - 1)
    if len(steps) > 2 and np.mean(is_forward) >= 0.9 and np.mean(steps > 0) > 0.25:
        return Compressed
    if np.all(np.frombuffer(body, _RECORD, len(body) // _RECORD.itemsize)["channel"] < 1024):
        return Qutag
    raise source.error(
        "its records make no sense in either quTAG form; give --format qutag or qutag-compressed"
    )


def _split(chunk: NDArray) -> tuple[NDArray, NDArray]:
    """The ticks and the channels of short records."""
    channel, top = np.divmod(chunk["high"].astype(np.int64), 1 << _SHORT_TIME_BITS - 32)
    return top << 32 | chunk["low"], channel
