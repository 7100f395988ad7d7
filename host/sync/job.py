"""From a capture to its timeline and output files: what the `sync` command does."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path

from ...model import CheckError, Code, InputError
from ..captures import Capture
from ..captures.writers import table_file
from .clock.fold import FoldRange, find_peak
from .clock.rate import estimate_periods, resolution_ps
from .clock.seed import fit_seed
from .mapping import Mapping
from .plot import plot_file
from .position.prior import Prior
from .report import Profile
from .store import Store, stored
from .synchroniser import Progress, check_request, run
from .timeline import Timeline

_GLANCE = 5e7  # tags folded
_STRONG = 0.1  # pulses a slot


@dataclass
class Outcome:
    """What locked, and on which channel. The counts of other tags are there if they were mapped."""

    channel: int
    tags: int
    timeline: Timeline
    mapped: int | None = None
    unmapped: int | None = None


def sync_capture(
    capture: Capture,
    code: Code,
    *,
    slot_rate: Fraction | None,
    channel: str | None,
    pulses: Path | None,
    expected: int | None,
    tolerance: int | None,
    mapped: Path | None,
    mapping: Mapping,
    plot: Path | None,
    progress: Progress,
) -> Outcome:
    """Synchronise, and write the files that are named. With no lock, none is written."""
    prior = check_request(code, slot_rate, expected, tolerance)
    mapping.check(slot_rate, is_wanted=mapped is not None)
    paths = [path.resolve() for path in (capture.path, pulses, mapped, plot) if path]
    if len(set(paths)) < len(paths):
        raise InputError("the capture, -o, --map and --plot must be different files; rename one")
    with ExitStack() as files:
        write_pulses = pulses and files.enter_context(table_file(pulses, ("time_ps", "position")))
        write_mapped = mapped and files.enter_context(table_file(mapped, mapping.titles))
        draw = plot and files.enter_context(plot_file(plot))
        with progress("reading", capture.size, "B") as advance:
            stores = files.enter_context(stored(capture, channel, advance))
        outcome, profiles = _first_to_lock(stores, code, slot_rate, prior, progress)
        for warning in outcome.timeline.warnings:
            capture.warn(warning)
        if write_pulses:
            total = sum(stretch.placed for stretch in outcome.timeline.stretches)
            with progress("writing", total, "tag") as advance:
                for time_ps, position in outcome.timeline.pulses():
                    write_pulses(time_ps, position)
                    advance(len(time_ps))
        if write_mapped:
            with progress("mapping", capture.size, "B") as advance:
                outcome.mapped, outcome.unmapped = mapping.write(
                    capture, outcome.channel, outcome.timeline, write_mapped, advance
                )
            if slot_rate is None:
                capture.warn(
                    "offset_ps is scaled by the estimated slot rate, and so by the clocks' offset; "
                    "give --slot-rate for the transmitter's own picoseconds"
                )
        if draw:
            draw(profiles, slot_rate, f"{capture.path.name}, channel {outcome.channel}: {code}")
    return outcome


def _first_to_lock(
    stores: dict[int, Store],
    code: Code,
    slot_rate: Fraction | None,
    prior: Prior | None,
    progress: Progress,
) -> tuple[Outcome, list[Profile]]:
    reasons = []
    for channel in _likeliest_first(stores, slot_rate):
        try:
            timeline, profiles = run(stores[channel], code, slot_rate, prior, progress)
        except CheckError as error:
            reasons.append((channel, str(error).removeprefix("no lock: ")))
        else:
            return Outcome(channel, len(stores[channel]), timeline), profiles
    if not reasons:
        raise CheckError("no lock: no periodic pulses, as the capture has no tags; record it again")
    channel, reason = reasons[0]
    where = f"any of {len(stores)} channels; on " if len(stores) > 1 else ""
    raise CheckError(f"no lock on {where}channel {channel}: {reason}")


def _likeliest_first(stores: dict[int, Store], slot_rate: Fraction | None) -> Iterator[int]:
    """The busiest channel goes first if it looks like a strong beacon, which saves other looks."""
    if len(stores) < 2:
        yield from stores
        return
    look = cache(lambda channel: _periodicity(stores[channel], slot_rate))
    busiest = max(stores, key=lambda channel: len(stores[channel]))
    first = [busiest] if look(busiest) > _STRONG / (1 if slot_rate else 1000) else []
    yield from first
    yield from sorted((each for each in stores if each not in first), key=look, reverse=True)


def _periodicity(times: Store, slot_rate: Fraction | None) -> float:
    """How much a channel looks like a beacon at a glance: on a grid, but not in every slot."""
    periods = [1e12 / float(slot_rate)] if slot_rate else []
    for rank in range(2):
        for period_ps in estimate_periods(times)[:1] if rank else periods:
            grid = FoldRange(period_ps, resolution_ps=resolution_ps(times, period_ps))
            peak = find_peak(times, range(len(times)), grid, _GLANCE)
            if seed := peak and fit_seed(times, peak, grid):
                return (seed.signal if seed.signal < 0.97 else 1e-5) / 1000**rank
    return 0
