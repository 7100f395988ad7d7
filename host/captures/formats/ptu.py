"""PicoQuant PTU files in T2 or T3 mode, decoded by ptufile one chunk at a time."""

import io
import logging
import struct
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ....model import InputError
from ....model.comparison.slots import Integers
from ....model.extras import require
from ..capture import MAX_HEADER_BYTES, MAX_RECORDS, Capture, Events, records
from ..hints import SECOND_PS
from ..source import skip
from ..times import scale

if TYPE_CHECKING:
    from ptufile import PtuFile

PTU_MAGIC = b"PQTTTR\0\0"
SYNC_CHANNEL = -1
_PICOHARP_T2, _PICOHARP_T3, _HYDRAHARP_1_T2 = 0x00010203, 0x00010303, 0x00010204
_TIME_BITS = 25
_SYNC_RECORD, _OVERFLOW_RECORD = 0x40, 0x7F  # the bits above the time
_TAG = struct.Struct("<32siIq")  # name, index, type, and a value or the length of what follows
_HAS_LENGTH = 0xFFFF  # in the type
_MAX_LIST_ENTRIES = 1 << 20


class Ptu(Capture):
    """Inputs count from 0, as in ptufile. In T2 mode, later models' sync input is channel -1."""

    format = "ptu"

    def _chunks(self, stream: BinaryIO) -> Iterator[Events]:
        head = self.source.head(MAX_HEADER_BYTES)
        while self.source.is_live and b"Header_End" not in head[:-36] and len(head) < 1 << 20:
            self.source.keep(len(head) + 1)  # the rest of the header has yet to arrive
            if head == (head := self.source.head(MAX_HEADER_BYTES)):
                break
        ptu, stated, unit_ps = self._header(head)
        skip(stream, ptu.record_offset)
        kind = ptu.tags["TTResultFormat_TTTRRecType"]
        is_picoharp = kind in (_PICOHARP_T2, _PICOHARP_T3)
        if ptu.is_t3:
            self.warn(
                f"in T3 mode, time is counted in sync periods of {float(unit_ps) / 1000:.9g} ns; "
                "it is right only if the sync input kept that period"
            )
        elapsed = 0
        for chunk in records(self, stream, np.dtype("<u4"), stated or None):
            # ptufile counts overflows from zero at each call. A tag at time 0, put last,
            # comes back as their sum.
            padded = np.append(chunk, np.uint32(1 << 28 if is_picoharp else 0))
            has_turns = not (ptu.is_t3 or kind in (_PICOHARP_T2, _HYDRAHARP_1_T2))
            skipped = self._take_turns(padded) if has_turns else 0
            decoded = ptu.decode_records(padded)
            ticks = decoded["time"].astype(np.int64) + skipped + elapsed
            elapsed = int(ticks[-1])
            if elapsed > 1 << 62:
                raise self.out_of_range()
            channel = decoded["channel"][:-1].astype(np.int64)
            is_tag = channel >= 0
            if not is_picoharp:
                # ptufile gives channel 0 for syncs, and for special records it does not know.
                is_sync = (chunk >> _TIME_BITS == _SYNC_RECORD) & (not ptu.is_t3)
                is_tag = is_sync | (is_tag & (chunk >> 31 == 0))
                channel[is_sync] = SYNC_CHANNEL
                if is_sync.any():
                    self.names[SYNC_CHANNEL] = "sync"
            delay_ps = 0
            if ptu.is_t3:
                delay_ps = decoded["dtime"][:-1][is_tag] * (ptu.tcspc_resolution * SECOND_PS)
            yield Events(scale(self, ticks[:-1][is_tag], unit_ps, delay_ps), channel[is_tag])
        if stated and len(stream.read(4)) == 4:
            self.warn("ignored the bytes after the last stated record")

    def _take_turns(self, words: NDArray[np.uint32]) -> Integers:
        """Set each overflow record's count to 1, and return the ticks so far that this removes.

        ptufile 2026.2.6 multiplies the count in 32 bits, which loses time in any pause of 2^32
        ticks: 4.3 ms at 1 ps, far shorter than a fade.
        """
        single = np.uint32(_OVERFLOW_RECORD << _TIME_BITS | 1)
        turns = np.cumsum(np.maximum(words, single) - single, dtype=np.int64)
        if turns[-1] >> 61 - _TIME_BITS:
            raise self.out_of_range()
        np.minimum(words, single, out=words)
        return turns << _TIME_BITS

    def _header(self, head: bytes) -> tuple["PtuFile", int, Fraction]:
        require("ptufile", extra="captures", purpose="reading a PTU file")
        from ptufile import PtuFile

        if not head.startswith(PTU_MAGIC):
            raise self.error("it does not start as a PTU file does; check --format")
        # Its log repeats what the warnings say, or speaks of tags that are not used here.
        logging.getLogger("ptufile").disabled = True
        try:
            end = self._end_of_header(head)
            ptu = PtuFile(io.BytesIO(head))
            stated = max(0, int(ptu.tags.get("TTResult_NumberOfRecords", 0)))
            unit_ps = Fraction(repr(ptu.global_resolution)) * SECOND_PS
            is_usable = 0 < unit_ps <= SECOND_PS and 0 < ptu.tcspc_resolution <= 1e-3
            if not ptu.is_t3:  # a tick is a round figure, which the header's float may just miss
                unit_ps = unit_ps.limit_denominator(10**4)
                is_usable = 0 < unit_ps <= 10**6
            if ptu.record_offset != end:
                raise ValueError
            ptu.decode_records(np.zeros(1, np.uint32))
        except InputError:
            raise
        except Exception:  # damage surfaces from ptufile as many kinds of exception
            raise self.error("its PTU header is damaged or truncated; copy it again") from None
        if stated > MAX_RECORDS:
            raise self.error(f"its header states {stated} records; the limit is {MAX_RECORDS}")
        if not is_usable:
            raise self.error("its header states no usable resolution; copy the file again")
        return ptu, stated, unit_ps

    def _end_of_header(self, head: bytes) -> int:
        """Walk the header's entries, and raise on any that ptufile must not be given.

        ptufile 2026.10.16 follows a negative length for ever, and makes a list as long as an index.
        """
        offset, entries = 16, 0
        longest: dict[bytes, int] = {}
        while offset + _TAG.size <= MAX_HEADER_BYTES and entries <= _MAX_LIST_ENTRIES:
            name, index, kind, length = _TAG.unpack_from(head, offset)
            offset += _TAG.size
            if name.rstrip(b"\0") == b"Header_End":
                return offset
            entries += max(index - longest.get(name, 0), 0)
            longest[name] = max(index, longest.get(name, 0))
            if kind & _HAS_LENGTH == _HAS_LENGTH:
                if length < 0:
                    raise ValueError
                offset += length
        raise self.error(
            f"its PTU header is damaged, or beyond the limit of {MAX_HEADER_BYTES >> 20} MiB or "
            f"the limit of {_MAX_LIST_ENTRIES} entries in its lists; check it"
        )
