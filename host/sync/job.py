"""From a capture to its timeline and output files: what the `sync` command does."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...model import InputError
from ..captures import Capture
from ..captures.capture import Tags
from ..captures.writers import table_file
from ..files.pictures import plot_file
from .channels import lock_on, name_of
from .detectors import Channels
from .live import LiveSync, Status
from .mapping import MapOptions
from .plot import draw_pass
from .request import Request
from .store import index_of, is_called, stored
from .timeline import Timeline

_NAMING_PS, _NAMING_TAGS = 5 * 10**12, 1 << 22  # how long a live stream may take to name a channel


@dataclass
class Outcome:
    """What locked, and on which channels. The other tags are counted if they were mapped."""

    channels: list[int]
    tags: int
    timeline: Timeline
    mapped: int | None = None
    unmapped: int | None = None


def sync_capture(
    capture: Capture,
    request: Request,
    *,
    channels: Sequence[str],
    pulses: Path | None,
    mapped: Path | None,
    mapping: MapOptions,
    plot: Path | None,
) -> Outcome:
    """Synchronise, and write the files that are named. With no lock, none is written.

    channels: the beacon's numbers or names, or none if it is to be found.
    pulses: gets each placed pulse's time and position.
    mapped, mapping: the file that gets the other tags in transmitter time, and how.
    plot: gets a picture of the pass.
    """
    is_shared, progress = len(channels) > 1, request.progress
    mapping.check(request.slot_rate, is_wanted=mapped is not None, is_shared=is_shared)
    paths = [path.resolve() for path in (capture.path, pulses, mapped, plot) if path]
    if len(set(paths)) < len(paths):
        raise InputError("the capture, -o, --map and --plot must be different files; rename one")
    with ExitStack() as files:
        titles = ("time_ps", "position", "channel") if is_shared else ("time_ps", "position")
        write_pulses = pulses and files.enter_context(table_file(pulses, titles))
        write_mapped = mapped and files.enter_context(table_file(mapped, mapping.titles))
        draw = plot and files.enter_context(plot_file(plot, draw_pass))
        with progress("reading", capture.size, "B") as advance:
            stores = files.enter_context(stored(capture, channels, advance))
        given = mapping.beacon_delays(capture, list(stores), mapped is None) if channels else None
        beacon, result = lock_on(stores, given, request)
        timeline = result.timeline
        outcome = Outcome(beacon, sum(len(stores[channel]) for channel in beacon), timeline)
        for warning in timeline.warnings:
            capture.warn(warning)
        if write_pulses:
            total = sum(stretch.placed for stretch in timeline.stretches)
            with progress("writing", total, "tag") as advance:
                for columns in _by_detector(timeline, stores) if is_shared else timeline.pulses():
                    write_pulses(*columns)
                    advance(len(columns[0]))
        if write_mapped:
            with progress("mapping", capture.size, "B") as advance:
                outcome.mapped, outcome.unmapped = mapping.write(
                    capture, beacon, timeline, write_mapped, advance
                )
            if request.slot_rate is None:
                capture.warn(
                    "offset_ps is scaled by the estimated slot rate, and so by the clocks' offset; "
                    "give --slot-rate for the transmitter's own picoseconds"
                )
        if draw:
            title = f"{capture.path.name}, {name_of(beacon)}: {request.code}"
            draw(result.profiles, request.slot_rate, title)
    return outcome


def follow_capture(
    capture: Capture, request: Request, channels: Sequence[str], mapping: MapOptions
) -> Iterator[Status]:
    """The status of each second of a capture, as it is read. Only the mapping's delays count."""
    mapping.check(request.slot_rate, is_wanted=False, is_shared=len(channels) > 1)
    chunks = capture.chunks()
    beacon, held = _numbers(capture, channels, chunks)
    live = LiveSync(
        request.code,
        request.slot_rate,
        channels=beacon,
        expected=request.prior.position if request.prior else None,
        tolerance=request.prior.tolerance if request.prior else None,
        fractional_clock=request.fractional.clock if request.fractional else None,
        delays_ps=mapping.beacon_delays(capture, beacon, True) if beacon else None,
    )
    for tags in chain(held, chunks):
        yield from live.feed(*tags)
    yield from live.finish()


def _numbers(
    capture: Capture, names: Sequence[str], chunks: Iterator[Tags]
) -> tuple[list[int], list[Tags]]:
    """The numbers of the named channels, and the chunks that had to be read to learn them."""

    def number(name: str) -> int | None:
        known = [*capture.names, *([int(name)] if re.fullmatch(r"-?\d{1,18}", name) else [])]
        return next((each for each in known if is_called(capture, each, name)), None)

    held: list[Tags] = []
    count = 0
    while missing := [name for name in names if number(name) is None]:
        is_late = held and held[-1].time_ps[-1] - held[0].time_ps[0] > _NAMING_PS
        if is_late or count > _NAMING_TAGS or (tags := next(chunks, None)) is None:
            raise capture.error(f"its first tags name no channel {missing[0]!r}; give its number")
        held.append(tags)
        count += len(tags.time_ps)
    return [each for name in names if (each := number(name)) is not None], held


def _by_detector(timeline: Timeline, channels: Channels) -> Iterator[tuple[NDArray, ...]]:
    """The placed pulses: the time as it was recorded, the position, and the channel."""
    for merged_ps, position in timeline.pulses():
        time_ps, seen_by = np.zeros((2, len(merged_ps)), np.int64)
        for channel, delay in timeline.delays.items() if len(merged_ps) else ():
            times, due_ps = channels[channel], merged_ps + delay.ps
            low, high = (index_of(times, t, range(len(times))) for t in (due_ps[0], due_ps[-1] + 1))
            is_own = np.isin(due_ps, times[low:high])
            time_ps[is_own], seen_by[is_own] = due_ps[is_own], channel
        yield time_ps, position, seen_by
