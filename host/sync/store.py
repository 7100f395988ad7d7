"""A channel's times in order, kept in a temporary file so that memory does not grow with them."""

import weakref
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from tempfile import SpooledTemporaryFile, gettempdir
from typing import IO, Protocol

import numpy as np
from numpy.typing import NDArray

from ...model import InputError
from ..captures.capture import MAX_TIME_PS, Advance, Capture, Integers, channels_in
from ..captures.summary import Summary

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

BLOCK = 1 << 17  # tags that a stage takes at a time
MAX_DISORDER = 4096  # places by which a tag may come late within its channel
MAX_STRAYS = 64  # tags that may come later still; the reader warns of them
_IN_MEMORY_BYTES = 1 << 22


class Times(Protocol):
    """Times in picoseconds, in order: an array, or a `Store`."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Integers: ...


def time_at(times: Times, index: int) -> int:
    """The time of one tag."""
    return int(times[index : index + 1][0])


def index_of(times: Times, time_ps: int, tags: range) -> int:
    """The first of these tags that is not before the time, or else their end."""
    return tags.start + bisect_left(tags, time_ps, key=lambda index: time_at(times, index))


def spread_out(places: range, count: int) -> list[int]:
    """At most `count` of the places: the middle, both ends, and then ever finer between."""
    # Counting with the bits reversed halves the largest gap each time.
    shares = [0.5, 0, 1] + [int(f"{k:012b}"[::-1], 2) / 4096 for k in range(2, count - 1)]
    picked = (places[round(share * (len(places) - 1))] for share in shares[:count] if places)
    return list(dict.fromkeys(picked))


class Spool:
    """An array in a file, which can only grow. Its slices are read back on demand."""

    def __init__(self, file: IO[bytes], kind: np.dtype) -> None:
        self._file, self._kind = file, kind
        self._count = 0

    def append(self, values: NDArray) -> None:
        """Add values at the end."""
        try:
            self._file.seek(self._kind.itemsize * self._count)
            self._file.write(values.tobytes())
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"cannot keep the beacon's times in {gettempdir()}: {error.strerror}; "
                "set TMPDIR to a folder with 70 bytes free for each tag"
            ) from None
        self._count += len(values)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, span: slice, /) -> NDArray:
        start, stop, _ = span.indices(self._count)
        values = np.empty(max(stop - start, 0), self._kind)
        self._file.seek(self._kind.itemsize * start)
        self._file.readinto(values.view(np.uint8))  # type: ignore[attr-defined]
        return values


def scratch_file() -> IO[bytes]:
    """A temporary file, which stays in memory while it is small."""
    return SpooledTemporaryFile(_IN_MEMORY_BYTES)


class Store(Spool):
    """Takes times that are nearly in order, and gives slices of them in order."""

    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(file, np.dtype(np.int64))
        self._strays = 0
        self._written_ps = -MAX_TIME_PS
        self._held = np.empty(0, np.int64)

    def add(self, time_ps: Integers) -> bool:
        """Append. Returns False if time runs back too far, for more than a few stray tags."""
        times = np.concatenate([self._held, time_ps])
        if np.any(times[1:] < times[:-1]):
            order = np.argsort(times, kind="stable")
            times = times[order]
            is_missed = times < self._written_ps
            is_far = order - np.arange(len(order)) > MAX_DISORDER
            self._strays += int(np.sum(is_missed | is_far))
            if self._strays > MAX_STRAYS:
                return False
            times = times[~is_missed]
        self._write(times[:-MAX_DISORDER])
        self._held = times[-MAX_DISORDER:].copy()
        return True

    def finish(self) -> None:
        """Call this after the last `add`."""
        self._write(self._held)

    def _write(self, times: Integers) -> None:
        self.append(times)
        self._written_ps = times[-1] if len(times) else self._written_ps


def collected(chunks: Iterable[Integers]) -> Store:
    """Times that are nearly in order, in a store that lasts as long as it is referred to."""
    file = scratch_file()
    store = Store(file)
    weakref.finalize(store, file.close)
    for chunk in chunks:
        store.add(chunk)
    store.finish()
    return store


@contextmanager
def stored(
    capture: Capture, wanted: Sequence[str], advance: Advance | None = None
) -> Iterator[dict[int, Store]]:
    """The channels with the `wanted` names or numbers, in that order, or else all with tags."""
    with ExitStack() as files:
        stores: dict[int, Store] = {}
        disordered: set[int] = set()
        summary = Summary(capture)
        for tags in capture.chunks(advance):
            if len(stores) < len(wanted):
                summary.add(tags)
            for channel in set(channels_in(tags)) - disordered:
                if not wanted or any(is_called(capture, channel, name) for name in wanted):
                    if channel not in stores:
                        file = files.enter_context(scratch_file())
                        stores[channel] = Store(file)
                    if not stores[channel].add(np.compress(tags.channel == channel, tags.time_ps)):
                        disordered.add(channel)
        if disordered:
            raise capture.error(
                f"time runs backwards on channel {min(disordered)} at {capture.step_back}, as if "
                "recordings were joined or the tagger was reset; split the file there, or sort it"
            )
        for store in stores.values():
            store.finish()
        named = [_number_of(capture, name, stores, summary) for name in wanted]
        if len(set(named)) < len(named):
            raise InputError("a channel is named twice; name each once", settings=["channel"])
        yield {channel: stores[channel] for channel in named or stores}


def _number_of(capture: Capture, name: str, channels: Iterable[int], summary: Summary) -> int:
    """The one of the channels that has this name or number. Raises InputError if none has."""
    for channel in channels:
        if is_called(capture, channel, name):
            return channel
    found = [f"{c.channel} {c.name or ''}".strip() for c in summary.channels() if c.count]
    raise capture.error(
        f"it has no tags on channel {name!r}; those with tags are: "
        f"{', '.join(found[:16]) or 'none'}"
    )


def is_called(capture: Capture, channel: int, wanted: str) -> bool:
    """Whether a channel has this number or name."""
    return wanted.strip().lower() in (str(channel), capture.names.get(channel, "").lower())
