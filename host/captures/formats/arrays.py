"""NumPy's .npy and .npz files, streamed and never unpickled, and bare arrays of times."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from fractions import Fraction
from functools import partial
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ..capture import MAX_CHANNELS, MAX_RECORDS, Capture, Events, records
from ..source import ZIP_MAGIC, skip
from ..tables.table import HUGE, SAMPLE_ROWS, Cells, Rows, Table
from ..times import Unwrapper, as_floats, scale

NPY_MAGIC = b"\x93NUMPY"
_MAX_HEADER_BYTES = 10_000
_MAX_COLUMNS = MAX_CHANNELS + 1
_SHAPES = "save times, or a table with a column, a named field or a named array for each part"

Opener = Callable[[], AbstractContextManager[Any]]


class _Column(NamedTuple):
    """Where a column is stored: from byte `start` on, as the one field of `length` records."""

    title: str
    opener: Opener
    start: int
    record: np.dtype
    length: int


class Int64(Capture):
    """Bare 64-bit times of one channel, as an ID900 and many scripts write them."""

    format = "int64"
    takes = ("unit_ps", "counter_period")

    def _chunks(self, stream: BinaryIO) -> Iterator[Events]:
        self.stores_channels, self.are_times_guessed = False, True
        self.tick_ps = self.hints.unit_ps or Fraction(1)
        period_ps = self.hints.period_ps(self.tick_ps)
        unwrap = Unwrapper(self, period_ps) if period_ps else np.asarray
        for chunk in records(self, stream, np.dtype("<i8")):
            yield Events(unwrap(scale(self, chunk, self.tick_ps)), np.zeros(len(chunk), np.int64))


@contextmanager
def array_table(capture: Capture) -> Iterator[Table]:
    """A table of a vector, of a matrix's columns or rows, or of named fields or arrays."""
    capture.source.refuse_live("a NumPy file")
    if capture.source.head(4) != ZIP_MAGIC:
        yield _ArrayTable(capture, _columns(capture, "", capture.source.open))
        return
    with capture.source.archive() as archive:
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        if not members:
            raise capture.error(
                "it is a zip archive with no NumPy array, perhaps a workbook or a saved "
                "session; unpack it, or export CSV or VCD from the program that wrote it"
            )
        if len(members) > 4 * _MAX_COLUMNS:  # some may be single numbers, which are no columns
            raise capture.error(f"it has {len(members)} arrays; {_SHAPES}")
        columns = [c for m in members for c in _columns(capture, m[:-4], partial(archive.open, m))]
        yield _ArrayTable(capture, columns)


class _ArrayTable(Table):
    def __init__(self, capture: Capture, columns: list[_Column]) -> None:
        if not 1 <= len(columns) <= _MAX_COLUMNS:
            raise capture.error(f"it has {len(columns)} columns; {_SHAPES}")
        super().__init__(capture, len(columns), [column.title for column in columns], [])
        self._columns = columns
        starts = [self._start_of(column) for column in columns]
        self.sample = np.full((max(map(len, starts)), len(columns)), np.nan)
        for index, values in enumerate(starts):
            self.sample[: len(values), index] = np.clip(as_floats(values), -HUGE, HUGE)

    def rows(
        self, time: int | None, tick_ps: Fraction, columns: list[int], cells: Cells
    ) -> Iterator[Rows]:
        wanted = [self._columns[index] for index in (columns if time is None else [time, *columns])]
        if len({column.length for column in wanted}) > 1:
            raise self.capture.error(f"its arrays differ in length; {_SHAPES}")
        if time is not None and wanted[0].record[0] in ("f2", "f4"):
            self.capture.warn("its times are floats of 32 bits or fewer, which keep few digits")
        done, share = 0, sum(max(column.record.itemsize, 8) for column in wanted) // 32 + 1
        for chunks in zip(*(self._read(column, share) for column in wanted), strict=False):
            count = min(map(len, chunks))
            arrays = [chunk["cell"][:count] for chunk in chunks]
            place, done = np.arange(done + 1, done + count + 1), done + count
            times = np.zeros(count, np.int64) if time is None else arrays.pop(0)
            if cells == "ragged" and times.dtype.kind == "f":
                place, times = place[~np.isnan(times)], times[~np.isnan(times)]
            values = np.array(list(map(as_floats, arrays))).reshape(len(arrays), len(times)).T
            yield Rows(place, scale(self.capture, times, tick_ps), values)

    def _start_of(self, column: _Column) -> NDArray:
        size = column.record.itemsize
        with column.opener() as stream:
            skip(stream, column.start)
            data = stream.read(min(column.length, SAMPLE_ROWS) * size)
        return np.frombuffer(data, column.record, len(data) // size)["cell"]

    def _read(self, column: _Column, share: int) -> Iterator[NDArray]:
        with column.opener() as stream:
            skip(stream, column.start)
            yield from records(self.capture, stream, column.record, column.length, share)


def _columns(capture: Capture, name: str, opener: Opener) -> list[_Column]:
    with opener() as stream:
        shape, by_column, dtype, start = _header(capture, stream.read(_MAX_HEADER_BYTES))
    if not shape:
        capture.warn("left out its single numbers; if one is the unit of time, give --unit")
        return []
    if len(shape) == 2 and 0 < shape[0] < shape[1] > 2:
        shape, by_column = shape[::-1], not by_column  # a wide matrix has a column in each row
    length, width = shape[0], shape[-1] if len(shape) > 1 else 1
    is_wide = not 1 <= width <= _MAX_COLUMNS or len(dtype.names or ()) > _MAX_COLUMNS
    if len(shape) > 2 or is_wide or dtype.hasobject or (dtype.names and width > 1):
        raise capture.error(f"it holds {dtype.name} in the shape {shape}; {_SHAPES}")
    if not 0 <= length <= MAX_RECORDS:
        raise capture.error(f"its header states {length} records; the limit is {MAX_RECORDS}")
    kinds = {field: dtype[field] for field in dtype.names or ()} or {name: dtype}
    numeric = [field for field, kind in kinds.items() if kind.kind in "biuf" and kind.itemsize <= 8]
    if not numeric or dtype.itemsize > 8 * _MAX_COLUMNS:
        raise capture.error(f"it holds {dtype.name} where numbers belong; {_SHAPES}")
    if len(numeric) < len(kinds):
        capture.warn("left out the fields that hold no plain numbers")

    def column(title: str, start: int, kind: np.dtype, offset: int, size: int) -> _Column:
        layout: Any = {"names": ["cell"], "formats": [kind], "offsets": [offset], "itemsize": size}
        return _Column(title, opener, start, np.dtype(layout), length)

    size, title = dtype.itemsize, name if width == 1 and not name.startswith("arr_") else ""
    if dtype.fields:
        return [column(field, start, *dtype.fields[field][:2], size) for field in numeric]
    if by_column:
        return [column(title, start + k * length * size, dtype, 0, size) for k in range(width)]
    return [column(title, start, dtype, k * size, width * size) for k in range(width)]


def _header(capture: Capture, head: bytes) -> tuple[tuple[int, ...], bool, np.dtype, int]:
    stream = io.BytesIO(head)
    try:
        with warnings.catch_warnings(action="ignore"):
            old = npy.read_magic(stream) == (1, 0)
            read = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            return *read(stream), stream.tell()
    except Exception:  # the header is Python source, and fails in all the ways that can
        raise capture.error(
            f"its NumPy header is missing, damaged or longer than {_MAX_HEADER_BYTES} bytes; "
            "check --format, or save it again"
        ) from None
