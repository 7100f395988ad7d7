"""Columns of integers to a file, chunk by chunk: as CSV or in a binary form, by the suffix."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ...model import InputError
from ...model.comparison.slots import Integers
from ..files.whole import is_compressed, whole_file
from .formats.swabian import SWABIAN_RECORD

Write = Callable[..., object]  # takes one array for each column
_LINES = 1 << 14
_DIGITS = np.frombuffer("".join(f"{group:04}" for group in range(10_000)).encode(), "u4")
_NOT_WRITTEN = (".ptu", ".qutag", ".ttbin", ".vcd", ".ts", ".npz", ".xlsx", ".h5", ".mat", ".json")


@contextmanager
def table_file(path: Path, titles: tuple[str, ...]) -> Iterator[Write]:
    """Write CSV, or for the suffix .npy a NumPy array with one 64-bit field for each column."""
    if (suffix := _suffix(path)) in _NOT_WRITTEN:
        raise InputError(f"{suffix} files are not written; end the name in .csv or .npy")
    if suffix == ".npy" and is_compressed(path):
        raise InputError(f"a NumPy file is not compressed; drop {path.suffix}, or write CSV")
    with whole_file(path) as stream:
        if suffix == ".npy":
            with _array(stream, titles) as write:
                yield write
        else:
            stream.write(f"{','.join(titles)}\n".encode())
            yield lambda *columns: stream.writelines(_lines(columns))


@contextmanager
def capture_file(path: Path) -> Iterator[Write]:
    """Write times and channels: as `table_file` does, or for .dump or .bin as a Swabian dump."""
    if _suffix(path) not in (".dump", ".bin"):
        with table_file(path, ("time_ps", "channel")) as write:
            yield write
        return
    with whole_file(path) as stream:

        def dump(time_ps: Integers, channel: Integers) -> None:
            rows = np.zeros(len(time_ps), SWABIAN_RECORD)
            rows["time"], rows["channel"] = time_ps, channel
            stream.write(rows.data)

        yield dump


def _suffix(path: Path) -> str:
    return Path(path.stem if is_compressed(path) else path).suffix.lower()


@contextmanager
def _array(stream: BinaryIO, titles: tuple[str, ...]) -> Iterator[Write]:
    if not stream.seekable():
        raise InputError("a NumPy file cannot go to a pipe; name a regular file, or write CSV")
    count, layout = 0, {"descr": [(title, "<i8") for title in titles], "fortran_order": False}

    def header() -> None:
        # NumPy pads the header, so that it keeps its size as the length grows.
        stream.seek(0)
        npy.write_array_header_1_0(stream, layout | {"shape": (count,)})

    def write(*columns: NDArray) -> None:
        nonlocal count
        if any(column.dtype == object for column in columns):
            raise InputError("this code's positions do not fit NumPy's 64 bits; write CSV")
        stream.write(np.column_stack(columns).astype("<i8", copy=False).tobytes())
        count += len(columns[0])

    header()
    yield write
    header()


def _lines(columns: tuple[NDArray, ...]) -> Iterator[bytes]:
    for start in range(0, len(columns[0]), _LINES):
        parts = [column[start : start + _LINES] for column in columns]
        ends = [np.full((len(parts[0]), 1), ord(end), np.uint8) for end in ",\n"]
        cells = [piece for part in parts for piece in (_characters(part), ends[0])]
        yield np.hstack([*cells[:-1], ends[1]]).tobytes().replace(b"\0", b"")


def _characters(values: NDArray) -> NDArray[np.uint8]:
    """Each number in decimal, in a row padded with zero bytes. Far quicker than formatting."""
    if values.dtype == object:
        return values.astype("S").view(np.uint8).reshape(len(values), -1)
    rest = np.abs(values)
    shortest, longest = (len(str(end)) for end in (rest.min(), rest.max()))
    groups = np.empty((len(values), -(-longest // 4)), np.uint32)
    for place in reversed(range(groups.shape[1])):
        above = rest // 10_000
        groups[:, place], rest = _DIGITS[rest - above * 10_000], above
    digits = groups.view(np.uint8)[:, -longest:]
    for length in range(shortest, longest):
        digits[np.abs(values) < 10**length, longest - length - 1] = 0
    if values.min() < 0:
        return np.column_stack([(values < 0) * np.uint8(ord("-")), digits])
    return digits
