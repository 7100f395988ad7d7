"""What sigrok and PulseView write: session files, and CSV."""

import configparser
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ....model import InputError
from ....model.units import parse_rate
from ..capture import CHUNK_RECORDS, Capture, Events
from ..edges import ANALOGUE_HINTS, LOGIC_HINTS, Samples, crossings, logic_edges
from ..hints import SECOND_PS
from ..tables.table import Clock
from ..text.table import TextTable
from ..times import as_floats, scale

_MAX_METADATA_BYTES = 1 << 16
_MAX_SAMPLE_BYTES = 32
_TIME_TITLE = re.compile(r"time( \(sample_rate\))?|samples|\w+seconds", re.I)


class Session(Capture):
    """A zip archive of settings and samples. Its analogue channels need a threshold."""

    format = "sigrok"
    takes = ("sample_rate", *ANALOGUE_HINTS)

    def _chunks(self, stream: BinaryIO) -> Iterator[Events]:
        with self.source.archive() as archive:
            device = self._device(archive)
            self.tick_ps = SECOND_PS / _sample_rate(self, device.get("samplerate"))
            self.sample_ps = float(self.tick_ps)
            probes, analogues = (_numbered(device, word) for word in ("probe", "analog"))
            if not probes and not analogues:
                raise self.error("it names no channel; save the session again")
            if not analogues:
                self.refuse_hints("logic levels", besides=("sample_rate", *LOGIC_HINTS))
            elif probes and not self.hints.is_analogue:
                self.warn("left out its analogue channels; give --threshold to read them too")
                analogues = {}
            channels = self.name_channels([*probes.values(), *analogues.values()])
            if probes:
                levels = self._logic(archive, device, list(probes))
                yield from logic_edges(self, levels, channels[: len(probes)])
            for number, channel in zip(analogues, channels[len(probes) :], strict=True):
                yield from crossings(self, partial(self._analogue, archive, number), [channel])

    def _device(self, archive: zipfile.ZipFile) -> dict[str, str]:
        settings = configparser.RawConfigParser(strict=False)
        try:
            with archive.open("metadata") as member:
                text = member.read(_MAX_METADATA_BYTES + 1)
            settings.read_string(text.decode(errors="replace"))
        except (KeyError, configparser.Error):
            raise self.error("it has no metadata as sigrok writes it; check --format") from None
        devices = [name for name in settings.sections() if name.startswith("device")]
        if len(devices) != 1 or len(text) > _MAX_METADATA_BYTES:
            raise self.error("its metadata is not that of one device; save the session again")
        return dict(settings[devices[0]])

    def _logic(
        self, archive: zipfile.ZipFile, device: dict[str, str], probes: list[int]
    ) -> Iterator[Samples]:
        """Each sample has a bit for each probe."""
        size = int(device.get("unitsize", "0"))
        if not 1 <= min(probes) <= max(probes) <= 8 * size <= 8 * _MAX_SAMPLE_BYTES:
            raise self.error("its probes do not fit its sample size; save the session again")
        byte, bit = np.divmod(np.array(probes) - 1, 8)
        name = device.get("capturefile", "logic-1")
        for first, samples in self._samples(archive, name, np.dtype((np.uint8, (size,)))):
            # Most samples repeat the one before, and are dropped here for speed.
            flat, is_new = samples.ravel(), np.zeros(len(samples), bool)
            is_new[[0, -1]] = is_new[np.flatnonzero(flat[size:] != flat[:-size]) // size + 1] = True
            rows = np.flatnonzero(is_new)
            values = samples[rows][:, byte] >> bit.astype(np.uint8) & 1
            yield Samples(scale(self, first + rows, self.tick_ps), values.astype(np.float32))

    def _analogue(self, archive: zipfile.ZipFile, number: int) -> Iterator[Samples]:
        for first, volts in self._samples(archive, f"analog-1-{number}", np.dtype("<f4")):
            time_ps = scale(self, first + np.arange(len(volts)), self.tick_ps)
            yield Samples(time_ps, as_floats(volts[:, None]))

    def _samples(
        self, archive: zipfile.ZipFile, name: str, dtype: np.dtype
    ) -> Iterator[tuple[int, NDArray]]:
        """The members NAME-1, NAME-2 and so on as one array, in chunks with their first index."""
        pattern = re.compile(rf"{re.escape(name)}(-\d+)?")
        found = set(filter(pattern.fullmatch, archive.namelist()))
        members = [name] if name in found else [f"{name}-{k + 1}" for k in range(len(found))]
        if not found or set(members) != found:
            raise self.error(f"some samples of {name[:40]!r} are missing; copy it again")
        first, rest = 0, b""
        for member in members:
            with archive.open(member) as stream:
                while data := stream.read(CHUNK_RECORDS):
                    data = rest + data
                    count = len(data) // dtype.itemsize
                    rest = data[count * dtype.itemsize :]
                    if count:
                        yield first, np.frombuffer(data, dtype, count)
                    first += count
        if rest:
            self.warn("the file is truncated within its last sample")


def adapt_csv(capture: Capture, table: TextTable) -> None:
    """Take the rate and the names from the comments, and work out what a time column counts."""
    above = "\n".join(table.above)
    if not re.search(r"CSV,? generated by (lib)?sigrok", above) and "logic" not in table.titles:
        return
    table.holds_levels = True
    listed = re.search(r"Channels \(\d+/\d+\):(.*)", above)
    names = [name.strip(' "') for name in re.split("[,;\t]", listed[1])] if listed else []
    names = list(filter(None, names))
    if table.above[-1:] and table.above[-1].startswith(";"):  # a comment, and no titles
        table.titles[:], table.units[:] = [""] * table.width, [None] * table.width
    title, times = table.titles[0], table.sample[:, 0]
    if title.lower().startswith("time (now"):
        raise capture.error("its times are the computer's; export it with no time column")
    if table.units[0] and not _TIME_TITLE.fullmatch(title) and title not in names[:1]:
        return  # DSView's, with times in seconds
    is_timed = bool(_TIME_TITLE.fullmatch(title)) and title not in names[:1]
    is_timed |= not title and table.width > len(names) and bool(times.max(initial=0) > 1)
    if names:
        spare = table.width - is_timed - len(names)
        if spare not in (0, int(table.titles[-1].lower() in ("", "trigger"))):
            raise capture.error("its columns are not the channels that it lists; export it again")
        table.titles[is_timed:] = names + [""] * spare
        table.ignored.update(range(table.width - spare, table.width))  # the trigger's mark
    stated = re.search(r"(?i)sample ?rate: *(\d[\d.]* ?\w*)", above)
    if is_timed and not stated and not capture.hints.sample_rate and table.units[0]:
        capture.warn("sigrok may have rounded the sample period down; give --sample-rate")
        return
    rate = _sample_rate(capture, stated[1] if stated else None)
    per_sample = Fraction(1)
    if is_timed:
        # It counts in the largest of s, ms, us and so on that is no longer than a sample.
        per_sample = next(1000**power / rate for power in range(7) if 1000**power >= rate)
        # Release 0.5 adds up a period that it has rounded down: 41 ns at 24 MHz, 1.6% short.
        if not np.any(times % int(per_sample)) and times[:1].all():
            per_sample = Fraction(int(per_sample))
    table.clock = Clock(0 if is_timed else None, SECOND_PS / rate / per_sample, per_sample)


def _sample_rate(capture: Capture, stated: str | None) -> Fraction:
    with suppress(InputError):
        rate = capture.hints.sample_rate or parse_rate(re.sub(r"(?<=\d)\s*$", "Hz", stated or ""))
        if 1 <= rate <= 10**15:
            return rate
    raise capture.error("it states no usable sample rate; give --sample-rate")


def _numbered(device: dict[str, str], word: str) -> dict[int, str]:
    keys = (re.fullmatch(rf"{word}([0-9]{{1,6}})", key) for key in device)
    return dict(sorted((int(key[1]), device[key[0]]) for key in keys if key))
