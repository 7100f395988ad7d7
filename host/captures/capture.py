"""What every reader gives: tags in chunks, so that a file of any size takes the same memory."""

import re
from collections.abc import Callable, Collection, Iterator
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model import InputError
from ...model.comparison.slots import Flags, Integers, Levels
from .hints import Hints, is_called
from .order import Order
from .source import Source

Advance = Callable[[int], object]  # is told how many more bytes have been read

CHUNK_RECORDS = 1 << 18
MAX_CHANNELS = 256
MAX_HEADER_BYTES = 1 << 24
MAX_RECORDS = 1 << 40
MAX_TIME_PS = 4 * 10**18  # 46 days: the difference of any two times still fits in 64 bits


class Tags(NamedTuple):
    """Tags in the order of the file."""

    time_ps: Integers
    channel: Integers


class Events(NamedTuple):
    """What a reader finds: tags, or in a file of levels every change of level."""

    time_ps: Integers
    channel: Integers
    place: Integers | None = None  # the number of each one's line or row, for messages
    level: Levels | None = None  # DARK, LIT or UNKNOWN, from this time on
    is_tag: Flags | slice = slice(None)  # which of the changes go from DARK to LIT


class Capture:
    """A recording. Its `warnings`, the `names` of its channels and the rest fill as it is read."""

    format: str
    takes: ClassVar[tuple[str, ...]] = ()  # the hints that mean something for this format
    place = "tag"  # what a message counts, to say where a fault is

    def __init__(self, path: Path, hints: Hints, source: Source | None = None) -> None:
        self.path = path
        self.hints = hints
        self.source = source or Source(path)
        self.size = self.source.size
        self.names: dict[int, str] = {}
        self.warnings: list[str] = []
        self.step_back = ""  # where time steps back furthest, once the whole file has been read
        self.tick_ps = Fraction(1)  # the unit of the stored times, where the file may choose it
        self.is_unit_guessed = False
        self.are_times_guessed = False  # only their order shows that the numbers are times
        # What several files of one pass must agree on:
        self.origin_ps: int | None = None  # the date that is time 0, which the first file sets
        self.has_dates = False
        self.stores_channels = True  # False if it is the reader that numbers them
        self.has_wrapped = False  # the times count from an unknown turn of a counter
        # What `check` needs to know of a file of levels:
        self.sample_ps: float | None = None  # the time between samples, if the file shows it
        self.end_ps: int | None = None  # the last time in the file
        self.is_synchronous = False  # it comes from a simulator or an on-chip analyser
        self.has_gaps = False  # it holds several separate recordings

    def _chunks(self, stream: BinaryIO) -> Iterator[Events]:
        """What the file holds. Each format implements this, and gets the file at its first byte."""
        raise NotImplementedError

    def events(self, advance: Advance | None = None) -> Iterator[Events]:
        """Read the file from its start. Times that are out of order are refused only at its end."""
        order, done = Order(), 0
        with self.source.open(follow=True) as stream:
            for part in self._chunks(stream):
                if advance and self.source.position > done:
                    advance(self.source.position - done)
                    done = self.source.position
                if len(part.time_ps):
                    if part.time_ps.min() < -MAX_TIME_PS or part.time_ps.max() > MAX_TIME_PS:
                        raise self.out_of_range()
                    if part.level is None:  # the readers of levels allow no step back at all
                        order.add(part.time_ps, part.channel, part.place)
                        self._limit_channels(order.channels)
                    yield part
        if advance and self.size > done:
            advance(self.size - done)
        if self.source.is_cut:
            self.warn("the compressed file is truncated; read it up to the cut")
        self._judge(order)

    def chunks(self, advance: Advance | None = None) -> Iterator[Tags]:
        """The tags, from the file's start. `advance` is told how many more bytes have been read."""
        for time_ps, channel, _, _, is_tag in self.events(advance):
            if len(times := time_ps[is_tag]):
                yield Tags(times, channel[is_tag])

    def read(self) -> Tags:
        """All the tags at once, for a file that fits in memory."""
        empty = Tags(np.empty(0, np.int64), np.empty(0, np.int64))
        return Tags(*map(np.concatenate, zip(empty, *self.chunks(), strict=True)))

    def warn(self, message: str) -> None:
        """Note something that the user should know, once."""
        if message not in self.warnings:
            self.warnings.append(message)

    def error(self, message: str) -> InputError:
        """An error that names the file."""
        return self.source.error(message)

    def refuse_hints(self, what: str, *, besides: Collection[str]) -> None:
        """Raise if an option was given that means nothing for `what` the file is."""
        if flags := self.hints.flags_besides(besides):
            raise self.error(f"{flags[0]} does not apply to {what}; drop it, or check --format")

    def name_channels(self, names: list[str]) -> list[int]:
        """Number the signals. Those that --signal does not choose are left out of `self.names`."""
        self._limit_channels(names)
        numbers, patterns = numbers_for(names), self.hints.signal
        for pattern in patterns:
            if not any(is_called(name, pattern) for name in names):
                raise self.no_such_signal(pattern, names)
        self.names = {
            number: name
            for number, name in zip(numbers, names, strict=True)
            if name and any(is_called(name, pattern) for pattern in patterns or ["*"])
        }
        self.stores_channels = False
        return numbers

    def no_such_signal(self, pattern: str, names: list[str]) -> InputError:
        """The error for a --signal that matches none of these names."""
        some = ", ".join(repr(name[-40:]) for name in names[:4])
        return self.error(f"--signal {pattern[:40]!r} names none of its signals, such as {some}")

    def out_of_range(self) -> InputError:
        """The error for a time that is too large."""
        return self.error(
            "it holds a time more than 46 days from zero; check --format and --unit, "
            "or the file is damaged"
        )

    def _limit_channels(self, channels: Collection[object]) -> None:
        if len(channels) > MAX_CHANNELS:
            raise self.error(
                f"read as {self.format}, it has more than {MAX_CHANNELS} channels; check --format, "
                "and that the channel column is not a counter"
            )

    def _judge(self, order: Order) -> None:
        if order.falls:
            self.step_back = f"{self.place} {order.furthest_place}"
        if self.are_times_guessed and not order.could_be_times():
            bits = int((order.high_ps - order.low_ps) / self.tick_ps).bit_length()
            fault = f"time runs backwards at {self.step_back}" if order.falls else "time stands"
            raise self.error(
                f"{fault}; if a counter wraps, give --counter-period, such as 2^{bits}; if "
                "recordings were joined, split the file; if these are levels, give --sample-rate "
                "and --threshold; or give --format list to take them as they are"
            )
        if order.falls and order.count > 8:  # a handful of tags has no order to be out of
            steps = "once, at" if order.falls == 1 else f"{order.falls} times, furthest at"
            self.warn(f"time steps back within a channel {steps} {self.step_back}")


def channels_in(tags: Tags) -> list[int]:
    """The channels that have tags, in order."""
    low, high = int(tags.channel.min()), int(tags.channel.max())
    if high - low > 1 << 16:
        return np.unique(tags.channel).tolist()
    return (np.flatnonzero(np.bincount(tags.channel - low)) + low).tolist()


def number_in(name: str) -> int | None:
    """The number that ends a name such as `CH2`, `Channel 2 (V)` or `2`."""
    match = re.fullmatch(r"\D*?(\d{1,6})\D{0,6}", name)
    return int(match[1]) if match else None


def numbers_for(names: list[str]) -> list[int]:
    """The number that ends each name, if those are all different, and else 0, 1, 2 and so on."""
    numbers = [number for name in names if (number := number_in(name)) is not None]
    return numbers if len(set(numbers)) == len(names) else list(range(len(names)))


def records(
    capture: Capture, stream: BinaryIO, dtype: np.dtype, count: int | None = None, share: int = 1
) -> Iterator[NDArray]:
    """Records of one size, up to `count` or the end, in chunks `share` times shorter than usual."""
    done, most, size = 0, max(CHUNK_RECORDS // share, 1), dtype.itemsize
    rest = b""  # a live pipe may bring part of a record
    while wanted := (most if count is None else min(most, count - done)):
        if not (data := capture.source.read(stream, wanted * size - len(rest))):
            break
        whole, data = (len(rest) + len(data)) // size, rest + data
        done, rest = done + whole, data[whole * size :]
        if whole:
            yield np.frombuffer(data, dtype, whole)
    if rest or done < (count or 0):
        stated = "" if count is None else f" of the {count} that it states"
        capture.warn(f"the file is truncated; read {done} whole records{stated}")
