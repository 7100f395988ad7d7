"""A dump's body, split into times and value changes by NumPy. pyvcd takes 15 times as long."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .....model.comparison.slots import UNKNOWN, Integers
from ...capture import Capture
from .header import MAX_CODE

Bytes = NDArray[np.uint8]
_SCALARS = b"01xXzZuUwWhHlL-"  # with VHDL's weak and unknown levels
_LONGEST_TIME = 40
_COMMENT = re.compile(r"\$comment\s.*?(\$end|\Z)", re.S)
_KEYWORD = re.compile(rb"\$(dump(vars|all|on|off)|end)")
_CUT = re.compile(r"(^|\s)(#[\d.]*|[01xzXZ]|[bBrR]\S*\s*|\$(?!end$)\S*)$")


def _table(characters: bytes) -> NDArray[np.bool_]:
    return np.isin(np.arange(256), list(characters))


LEVELS = np.select([_table(b"0lL"), _table(b"1hH")], [0, 1], UNKNOWN).astype(np.int8)
_IS_SCALAR, _IS_VECTOR, _IS_BINARY = _table(_SCALARS), _table(b"bBrRsS"), _table(b"bB")
_MIXERS = np.cumprod(np.full(MAX_CODE + 1, 0x9E3779B97F4A7C15, np.uint64))


class Tokens(NamedTuple):
    """A block of the body, split into times and value changes. Positions count its bytes."""

    data: Bytes
    first_line: int
    times: Bytes  # a row of digits for each time
    time_at: Integers  # its position
    key: NDArray[np.uint64]  # for each change: a hash of its signal's code,
    moment: Integers  # how many times come before it, and where its value lies
    value_start: Integers
    value_end: Integers

    def line(self, position: int) -> int:
        """The number of the line that holds a byte."""
        return self.first_line + int(np.count_nonzero(self.data[:position] == ord("\n")))


def keys_of(codes: list[str]) -> NDArray[np.uint64]:
    """The hash of each of these codes."""
    data = np.frombuffer(f"{' '.join(codes)} ".encode(), np.uint8)
    ends = np.flatnonzero(data == ord(" "))
    return _keys(data, np.append(0, ends[:-1] + 1), ends)


def tokenise(capture: Capture, blocks: Iterable[str], first_line: int) -> Iterator[Tokens]:
    """Split blocks of text, all but the last of which end with a whole line."""
    carried = ""  # an open comment, or a value whose code is on the next line
    for block in blocks:
        if block.strip() and not block.endswith("\n") and _CUT.search(block[-999:]):
            capture.warn("the last line has no end, as if truncated; left it out")
            return
        text, carried = f"{carried}{block} ", ""
        if "$comment" in text:
            *_, last = None, *_COMMENT.finditer(text)
            carried = "$comment " if last and not last[1] else ""
            text = _COMMENT.sub(lambda match: " " + "\n" * match[0].count("\n"), text)
        tokens, waiting = _split(capture, np.frombuffer(text.encode(), np.uint8), first_line)
        yield tokens
        first_line, carried = first_line + block.count("\n"), waiting + carried
    if carried:
        capture.warn("the file is truncated within a comment or a value")


def _split(capture: Capture, data: Bytes, first_line: int) -> tuple[Tokens, str]:
    """The block's tokens, and a last value whose code is in the next block, if there is one."""
    bounds = np.flatnonzero(np.diff(data > ord(" "), prepend=False))
    start, end = bounds[::2], bounds[1::2]
    lead = data[start]
    # A vector's value is a word of its own that `leads` its code. A code may look like anything,
    # even like a value, so in a run of words that may lead, only every other one does.
    may_lead = _IS_VECTOR[lead] | (_IS_SCALAR[lead] & (end - start == 1))
    index = np.arange(len(start))
    leads = may_lead & ((index - np.maximum.accumulate(np.where(may_lead, -1, index))) % 2 == 1)
    waiting = ""
    if leads[-1:].any():
        waiting = data[start[-1] : end[-1] + 1].tobytes().decode(errors="replace").strip() + " "
        start, end, lead, leads = start[:-1], end[:-1], lead[:-1], leads[:-1]
    is_free = ~(leads | np.append(False, leads)[:-1])
    is_time, is_scalar = is_free & (lead == ord("#")), is_free & _IS_SCALAR[lead]

    times = _characters(data, start[is_time] + 1, end[is_time], _LONGEST_TIME + 1)
    is_digit, is_point = times - np.uint8(ord("0")) < 10, times == ord(".")
    is_bad = ~np.all(is_digit | is_point | (times == 0), axis=1) | ~is_digit.any(axis=1)
    is_bad |= (is_point.sum(axis=1) > 1) | times[:, _LONGEST_TIME:].any(axis=1)
    odd = np.flatnonzero(is_free & ~is_time & ~is_scalar)
    strange = (at for at in odd if not _KEYWORD.fullmatch(data[start[at] : end[at]].tobytes()))
    faults = [*np.flatnonzero(is_time)[is_bad][:1], next(strange, len(start))]

    change = np.flatnonzero(is_scalar | leads)
    is_apart = leads[change]
    code = change + is_apart
    value_start = start[change] + _IS_BINARY[lead[change]]
    tokens = Tokens(
        data=data,
        first_line=first_line,
        times=times,
        time_at=start[is_time],
        key=_keys(data, start[code] + ~is_apart, end[code]),
        moment=np.cumsum(is_time)[change],
        value_start=value_start,
        value_end=np.where(is_apart, end[change], value_start + 1),
    )
    if (at := min(faults)) < len(start):
        word = data[start[at] : end[at]][:24].tobytes().decode(errors="replace")
        raise capture.error(
            f"line {tokens.line(start[at])}: {word!r} is not valid VCD; export it again"
        )
    return tokens, waiting


def _characters(data: Bytes, start: Integers, end: Integers, most: int) -> Bytes:
    """A row for each word, padded with zeros."""
    length = end - start
    places = np.empty((min(int(length.max(initial=0)), most), len(start)), np.uint8)
    for place, row in enumerate(places):
        row[:] = data.take(start + place, mode="clip") * (place < length)
    return places.T


def _keys(data: Bytes, start: Integers, end: Integers) -> NDArray[np.uint64]:
    keys = np.zeros(len(start), np.uint64)
    for mixer, row in zip(_MIXERS, _characters(data, start, end, MAX_CODE + 1).T, strict=False):
        keys += mixer * row
    return keys
