"""The binary export of Saleae's Logic 2, versions 0 and 1: a file for each channel."""

import math
import re
import struct
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, BinaryIO

import numpy as np

from ..capture import MAX_RECORDS, Capture, Events, records
from ..edges import ANALOGUE_HINTS, LOGIC_HINTS, Samples, crossings, logic_edges
from ..hints import SECOND_PS, TICKS_PS
from ..times import as_floats, scale

SALEAE_MAGIC = b"<SALEAE>"
_DIGITAL, _ANALOGUE = 0, 1
_START = "<8sii"
# The header of each piece of a recording, in versions 0 and 1. A digital one has the first level,
# the start, the end and the count; an analogue one the start, the rate, a divider and the count.
_PIECE = {_DIGITAL: ("<IddQ", "<I8xddQ"), _ANALOGUE: ("<dQQQ", "<d8xdqQ")}


class SaleaeBinary(Capture):
    """The channel's number is in the file's name, as in digital_3.bin."""

    format = "saleae-binary"
    takes = ANALOGUE_HINTS

    def _chunks(self, stream: BinaryIO) -> Iterator[Events]:
        self.source.refuse_live("Saleae's binary export")
        if self.source.head(8) != SALEAE_MAGIC:
            raise self.error("it does not start as Saleae's binary export does; check --format")
        _, version, kind = self._fields(stream, _START)
        if version not in (0, 1) or kind not in _PIECE:
            raise self.error(f"Saleae's version {version}, type {kind} is not known; export CSV")
        name = re.search(r"(digital|analog)_\d{1,3}", self.path.name)
        channels = self.name_channels([name[0] if name else ""])
        if kind == _DIGITAL:
            self.refuse_hints("a digital channel", besides=LOGIC_HINTS)
            yield from logic_edges(self, self._levels(version, kind), channels)
        else:
            yield from crossings(self, lambda: self._levels(version, kind), channels)

    def _levels(self, version: int, kind: int) -> Iterator[Samples]:
        with self.source.open() as stream:
            stream.read(struct.calcsize(_START))
            for _ in range(self._fields(stream, "<Q")[0] if version else 1):
                *fields, count = self._fields(stream, _PIECE[kind][version])
                if count > MAX_RECORDS:
                    raise self.error(f"it states {count} records; the limit is {MAX_RECORDS}")
                read: Any = self._transitions if kind == _DIGITAL else self._samples
                yield from read(stream, count, *fields)
            if stream.read(1):
                self.warn("ignored the bytes after the last stated record")

    def _transitions(
        self, stream: BinaryIO, count: int, level: int, start: float, end: float
    ) -> Iterator[Samples]:
        if level > 1:
            raise self.error(f"its first level is {level}; export it again")
        start_ps = scale(self, np.array([start]), SECOND_PS)
        yield Samples(start_ps, np.array([[level]], float), is_fresh=True)
        for seconds in records(self, stream, np.dtype("<f8"), count):
            values = (level + 1 + np.arange(len(seconds))) % 2
            level = int(values[-1])
            yield Samples(scale(self, seconds, SECOND_PS), values[:, None].astype(float))
        if abs(end) < 1e6:
            self.end_ps = max(self.end_ps or 0, round(end * SECOND_PS))

    def _samples(
        self, stream: BinaryIO, count: int, start: float, rate: float, divider: int
    ) -> Iterator[Samples]:
        step_ps = divider * SECOND_PS / Fraction(rate) if 0 < rate < math.inf else Fraction(0)
        if not TICKS_PS[0] <= step_ps <= TICKS_PS[1]:
            raise self.error("it states no usable sample rate; export it again")
        start_ps, done = scale(self, np.array([start]), SECOND_PS), 0
        self.sample_ps = float(step_ps)
        for volts in records(self, stream, np.dtype("<f4"), count):
            time_ps = start_ps + scale(self, done + np.arange(len(volts)), step_ps)
            yield Samples(time_ps, as_floats(volts[:, None]), is_fresh=not done)
            done += len(volts)

    def _fields(self, stream: BinaryIO, layout: str) -> tuple[Any, ...]:
        try:
            return struct.unpack(layout, stream.read(struct.calcsize(layout)))
        except struct.error:
            raise self.error("it is truncated inside a header; export it again") from None
