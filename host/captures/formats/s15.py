"""S-Fifteen's words of 64 bits: binary (a1), or in hexadecimal as halves (a0) or whole (a2)."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..capture import Capture, Events, records
from ..order import mostly_rising
from ..source import Source
from ..text.lines import blocks
from ..times import Unwrapper

Words = NDArray[np.uint64]
_DUMMY = 16  # the bit that marks a word with no event; the four below it are the detectors
_PERIOD_PS = Fraction(2**54 * 1000, 256)  # 54 bits of time in 1/256 ns, from bit 10: 19.5 hours
_NOT_A_WORD = re.compile(r"#.*|[ \t]+")


class A1(Capture):
    """The four bits of the detector mask are channels 1 to 4."""

    format = "s15"

    def _words(self, stream: BinaryIO) -> Iterator[Words]:
        return records(self, stream, np.dtype("<u8"))

    def _chunks(self, stream: BinaryIO) -> Iterator[Events]:
        unwrap = Unwrapper(self, _PERIOD_PS, late=0.5)
        for words in self._words(stream):
            words = words[words & _DUMMY == 0]
            time_ps = unwrap((words >> 10).astype(np.int64) * 125 + 16 >> 5)  # 1000/256, rounded
            event, bit = np.nonzero(words[:, None] & np.array([1, 2, 4, 8], np.uint64))
            yield Events(time_ps[event], bit.astype(np.int64) + 1)


class Legacy(A1):
    """The same, with the two halves of each word swapped."""

    format = "s15-legacy"

    def _words(self, stream: BinaryIO) -> Iterator[Words]:
        return map(_swap, super()._words(stream))


class A2(A1):
    """A word on each line."""

    format = "s15-a2"
    digits = 16

    def _words(self, stream: BinaryIO) -> Iterator[Words]:
        bad_line = re.compile(rf"^(?!(?:[0-9a-fA-F]{{{self.digits}}})?$).*", re.M)
        number, rest = 1, b""
        for block in blocks(self, stream):
            block = _NOT_A_WORD.sub("", block)
            if bad := bad_line.search(block):
                if "\n" not in block:
                    self.warn(f"the file is truncated; left out its last line, {block[:40]!r}")
                    return
                number += block.count("\n", 0, bad.start())
                raise self.error(
                    f"line {number}: {bad[0][:40]!r} is not {self.digits} hexadecimal digits; "
                    "mend it, or check --format"
                )
            number += block.count("\n")
            data = rest + bytes.fromhex(block)
            words, rest = self.decode(data), data[len(data) // 8 * 8 :]
            if not mostly_rising(words[words & _DUMMY == 0] >> 10) and len(words) > 20:
                raise self.error(f"its times stop rising before line {number}; a line may be lost")
            yield words
        if rest:
            self.warn("the file is truncated; left out half a record")

    @classmethod
    def decode(cls, data: bytes) -> Words:
        """The words that the digits of these lines stand for."""
        words = np.frombuffer(data, ">u8", len(data) // 8).astype(np.uint64)
        return words if cls.digits == 16 else _swap(words)


class A0(A2):
    """Half a word on each line, the low half first."""

    format = "s15-a0"
    digits = 8


def recognise(source: Source, head: bytes) -> type[Capture] | None:
    """The reader under which these first bytes make sense as words, if there is one."""
    stored = np.frombuffer(head, "<u8", len(head) // 8)
    steps = {A1: _usual_step(stored), Legacy: _usual_step(_swap(stored))}
    # Read in the wrong order, the time's low half lands on top and the steps are huge.
    reader = min(steps, key=steps.__getitem__)
    if reader is A1 and steps[A1] < np.inf and _may_be_bare_times(stored):
        raise source.error(
            "it could be S-Fifteen's words or bare times; give --format s15 or int64"
        )
    return reader if steps[reader] < np.inf else None


def recognise_text(source: Source, text: str) -> type[Capture] | None:
    """Which of the two forms in hexadecimal this start of a file has, if either."""
    lines = _NOT_A_WORD.sub("", text.replace("\r", "\n")).split()
    lines = lines[:-1] if len(lines[-1:]) and len(lines[-1]) != len(lines[0]) else lines
    digits = "".join(lines)
    reader = {8: A0, 16: A2}.get(len(lines[0])) if len(set(map(len, lines))) == 1 else None
    if not reader or digits.isdigit() or not re.fullmatch(r"[0-9a-fA-F]+", digits):
        return None
    words = reader.decode(bytes.fromhex(digits))
    if _usual_step(words) == np.inf or _may_be_bare_times(words):
        raise source.error(
            f"it holds hexadecimal numbers; give --format {reader.format} if they are "
            "S-Fifteen's words, or else write the times in decimal"
        )
    return reader


def _usual_step(words: Words) -> float:
    """The median time from one event to the next, or infinity if the words make no sense."""
    events = words[words & _DUMMY == 0]
    if len(events) > 1 and np.mean(events & 15 != 0) > 0.99 and mostly_rising(events >> 10):
        return float(np.median(np.diff((events >> 10).astype(np.int64))))
    return np.inf


def _may_be_bare_times(words: Words) -> bool:
    """Whether these could be plain times, whose last four bits only look like detectors."""
    events = words[words & _DUMMY == 0]
    is_single = np.isin(events & 15, (1, 2, 4, 8))
    has_detectors = np.mean(is_single) > 0.9 and len(np.unique(events[is_single] & 15)) > 1
    return len(np.unique(events >> 6 & 15)) > 1 and not has_detectors


def _swap(words: Words) -> Words:
    return words << np.uint64(32) | words >> np.uint64(32)
