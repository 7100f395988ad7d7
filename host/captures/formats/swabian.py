"""The Dump measurement of a Swabian Time Tagger."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ..capture import Capture, Events, records
from ..order import mostly_rising
from ..times import scale

SWABIAN_RECORD = np.dtype(
    [("type", "u1"), ("reserved", "u1"), ("missed", "<u2"), ("channel", "<i4"), ("time", "<i8")]
)
_LAST_TYPE = 4


class Swabian(Capture):
    """A negative channel is a falling edge."""

    format = "swabian"
    takes = ("unit_ps",)

    def _chunks(self, stream: BinaryIO) -> Iterator[Events]:
        faults = 0
        for chunk in records(self, stream, SWABIAN_RECORD):
            if last_type := chunk["type"].max():
                if last_type > _LAST_TYPE:
                    raise self.error(
                        f"a record has type {last_type}, which no Swabian dump holds; "
                        "check --format, or the file is damaged"
                    )
                faults += int(np.count_nonzero(chunk["type"]))
                chunk = chunk[chunk["type"] == 0]
            time_ps = scale(self, chunk["time"].copy(), self.hints.unit_ps or 1)
            yield Events(time_ps, chunk["channel"].astype(np.int64))
        if faults:
            self.warn(f"{faults} records mark errors or overflows: the tagger lost tags there")


def is_dump(head: bytes) -> bool:
    """Whether these first bytes make sense as a dump, which has no header."""
    dump = np.frombuffer(head, SWABIAN_RECORD, len(head) // SWABIAN_RECORD.itemsize)
    tags = dump[dump["type"] == 0]
    return bool(
        len(tags)
        and dump["type"].max() <= _LAST_TYPE
        and np.abs(tags["channel"].astype(np.int64)).max() < 1 << 16
        and np.mean(tags["missed"] == 0) > 0.9
        and tags["time"].any()
        and mostly_rising(tags["time"])
    )
