"""Locks on several detectors that share one beacon, and finds their delays.

A polarisation receiver spreads the pulses over four detectors, each behind its own fibre and
cable. One detector alone may see too few pulses to lock. The slot clock needs fewer pulses than
the position does, so the delays are found in two steps:

1. Against a rough slot clock, each channel's pulses pile up somewhere in the slot. That gives its
   delay modulo one slot, and the channels are merged with those delays taken out.
2. Once the merged tags lock, the smooth clock gives the delays exactly, and the sequence tells the
   whole slots. If that moves a delay, the tags are merged and locked again.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import hypot, log
from typing import NamedTuple

import numpy as np

from ...model import InputError
from ...model.settings import is_whole
from ...model.units import format_time
from .clock.fold import LEAST_TAGS, surprise
from .clock.pieces import Pieces, nearest_slots
from .clock.sawtooth import Sawtooth
from .clock.seed import main_pulse
from .clock.track import Track
from .locking import NoLockError, periods_to_try, tracks_at
from .pipeline import Result, run, tick_ps
from .request import Request
from .store import BLOCK, Integers, Times, collected, index_of, time_at
from .stretches.echo import LAGS, is_worse, misses_by_lag
from .timeline import Delay

MAX_DELAY_PS = 10**12
_CABLE_PS = 10**6  # 200 m of fibre
_EFFORT_ALONE = 0.3  # a more hurried search looks for the slot clock only in the merged tags
_ROUNDS = 4  # times that each of the two steps is repeated, at most
_SURE = 12.0  # nats by which a pile must be taller than chance would make it
# A pile carries the sequence if its best lag has at most this share of a typical lag's misses.
_MOST_MISSES = 0.7

Channels = Mapping[int, Times]


class _Pile(NamedTuple):
    """Where a channel's pulses lie against a clock, in slots."""

    centre: float
    jitter: float
    doubt: float  # the standard deviation of `centre`
    slot: Integers  # of each tag in the pile


def checked_delays(channels: Sequence[int], delays_ps: Mapping[int, int] | None) -> dict[int, int]:
    """The delays that a user gave, counted from the first channel's. Raises InputError."""
    given = dict(delays_ps or {})
    if not channels:
        raise InputError("no channel is named; name one or more")
    if len(set(channels)) < len(channels):
        raise InputError("a channel is named twice; name each once", settings=["channel"])
    for channel, delay_ps in given.items():
        if channel not in channels:
            raise InputError(f"channel {channel} has a delay, but is not the beacon's; drop it")
        if not is_whole(delay_ps) or abs(delay_ps) > MAX_DELAY_PS:
            raise InputError(f"a delay is {delay_ps!r}; give whole picoseconds, up to 1 s")
    first_ps = given.setdefault(channels[0], 0)
    return {channel: int(delay_ps - first_ps) for channel, delay_ps in given.items()}


def lock_together(channels: Channels, given: Mapping[int, int], request: Request) -> Result:
    """Synchronise the channels as one, in the time of the first.

    `given` holds the delays that are known, which includes the first channel's 0. A channel that
    shows no pulses is left out with a warning, unless its delay was given.
    """
    first = next(iter(channels))
    if len(channels) == 1:
        result = run(channels[first], request)
        result.timeline.delays[first] = Delay(0, 0.0)
        return result
    if firsts := [time_at(times, 0) for times in channels.values() if len(times)]:
        request = request.starting_at(min(firsts))
    delays = _rough_delays(channels, given, request)
    result, is_merged = _first_lock(channels, delays, request, len(given) < len(channels))
    for turn in range(_ROUNDS):
        measured = _exact_delays(channels, delays, result)
        if first not in measured and len(given) < len(channels):
            raise NoLockError(
                f"channel {first} shows too few pulses to count the delays from; name another first"
            )
        better = {channel: delay.ps for channel, delay in measured.items()} | dict(given)
        is_settled = better.keys() == delays.keys() and all(
            abs(better[channel] - delays[channel]) <= max(delay.uncertainty_ps / 2, 1)
            for channel, delay in measured.items()
        )
        if (is_merged and is_settled) or turn == _ROUNDS - 1:
            break
        delays, is_merged = better, True
        result = run(_merged(channels, delays), request)

    warnings = list(result.timeline.warnings)
    for channel in channels:
        if channel not in delays:
            warnings.append(
                f"channel {channel} shows too few beacon pulses to measure its delay, which is "
                "taken as 0; give it if you know it"
            )
            continue
        # A delay that the last round could not confirm is known only as well as one pulse tells it.
        jitter_ps = result.timeline.stretches[0].jitter_ps
        found = measured.get(channel, Delay(delays[channel], jitter_ps))
        off_ps = found.ps - delays[channel]
        # After a live lock, the delays that come as given include those that were measured then.
        if channel in given and not request.last and abs(off_ps) > 5 * found.uncertainty_ps + 10:
            warnings.append(
                f"channel {channel}'s pulses come {format_time(found.ps * 1e-12, 4)} after channel "
                f"{first}'s, but the given {format_time(delays[channel] * 1e-12, 4)} is used"
            )
        doubt_ps = 0.0 if channel in given else hypot(found.uncertainty_ps, off_ps)
        result.timeline.delays[channel] = Delay(delays[channel], doubt_ps)
    result.timeline.warnings = tuple(warnings)
    return result


def _merged(channels: Channels, delays: Mapping[int, int]) -> Times:
    """The tags of the channels that have a delay, with it taken out, in order."""

    def chunks() -> Iterator[Integers]:
        done = dict.fromkeys(delays, 0)
        while heads := {
            channel: channels[channel][start : start + BLOCK] - delays[channel]
            for channel, start in done.items()
            if start < len(channels[channel])
        }:
            # Up to the earliest end of a block, no tag is missing.
            safe_ps = min(head[-1] for head in heads.values())
            parts = {channel: head[head <= safe_ps] for channel, head in heads.items()}
            done |= {channel: done[channel] + len(part) for channel, part in parts.items()}
            yield np.sort(np.concatenate(list(parts.values())), kind="stable")

    return collected(chunks())


def _rough_delays(channels: Channels, given: Mapping[int, int], request: Request) -> dict[int, int]:
    """Each channel's delay to within the jitter, if it is under half a slot."""
    first, delays = next(iter(channels)), dict.fromkeys(channels, 0) | dict(given)
    for _ in range(_ROUNDS if len(given) < len(channels) else 0):
        # Piles that lie far apart stand out less in the merged tags than in their own channels.
        alone = (
            _strongest_track(times, request.shared_by(len(channels)))
            for times in _each_alone(channels, delays)
            if request.effort >= _EFFORT_ALONE
        )
        track = _strongest_track(_merged(channels, delays), request)
        if (track := track or next(filter(None, alone), None)) is None:
            if not request.is_explained:
                raise NoLockError("no periodic pulses")
            break
        piles = _piles(channels, delays, track.clock, track.least_jitter)
        if first not in piles:
            break
        moves = {
            channel: (pile.centre - piles[first].centre + 0.5) % 1 - 0.5
            for channel, pile in piles.items()
            if channel not in given
        }
        for channel, move in moves.items():
            delays[channel] += round(move / np.median(track.clock["rate"]))
        if all(abs(move) < piles[channel].jitter for channel, move in moves.items()):
            break
    return delays


def _each_alone(channels: Channels, delays: Mapping[int, int]) -> Iterator[Times]:
    for channel in channels:
        yield _Advanced(channels[channel], delays[channel])


@dataclass(frozen=True)
class _Advanced:
    """A channel's `Times`, with its delay taken out."""

    times: Times
    delay_ps: int

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, span: slice, /) -> Integers:
        return self.times[span] - self.delay_ps


def _strongest_track(times: Times, request: Request) -> Track | None:
    for period_ps in periods_to_try(times, request):
        if tracks := tracks_at(times, period_ps, request, tick_ps(request)):
            return max(tracks, key=lambda track: track.pulses)
    return None


def _first_lock(
    channels: Channels, delays: Mapping[int, int], request: Request, may_move: bool
) -> tuple[Result, bool]:
    """A lock, and whether it is on the merged tags.

    Channels that are whole slots apart lock only alone. That helps if their delays `may_move`.
    """
    try:
        return run(_merged(channels, delays), request), True
    except NoLockError:
        quiet = replace(request.shared_by(len(channels)), is_explained=False)
        for times in _each_alone(channels, delays) if may_move else ():
            with suppress(NoLockError):
                return run(times, quiet), False
        raise


def _exact_delays(
    channels: Channels, delays: Mapping[int, int], result: Result
) -> dict[int, Delay]:
    """The delay of each channel that carries the sequence, measured in the longest stretch."""
    span, late = max(result.spans, key=lambda span: len(span.tags)), {}
    piles = _piles(channels, delays, span.clock, span.least_jitter, result.sawtooth)
    first, period_ps = next(iter(channels)), 1 / float(np.median(span.clock["rate"]))
    reach = min(_CABLE_PS / period_ps, span.cycle.code.n / 2)
    for channel, pile in piles.items():
        misses = misses_by_lag(span.cycle, span.position, pile.slot)
        # Lags that are whole windows apart fit nearly alike, so the shortest one that fits wins.
        # If a second one fits that a cable could cause, the pulses are too few to tell.
        lag, *others = sorted(LAGS[~is_worse(misses, misses.min())].tolist(), key=abs)
        is_clear = not others or abs(others[0]) >= reach
        if is_clear and misses.min() <= _MOST_MISSES * np.median(misses):
            late[channel] = pile.centre - lag
    if first not in late:
        return {}
    return {
        channel: Delay(
            delays.get(channel, 0) + round((slots - late[first]) * period_ps),
            hypot(piles[channel].doubt, piles[first].doubt) * period_ps,
        )
        for channel, slots in late.items()
    }


def _piles(
    channels: Channels,
    delays: Mapping[int, int],
    clock: Pieces,
    least_jitter: float,
    sawtooth: Sawtooth | None = None,
) -> dict[int, _Pile]:
    """The pile of pulses of each channel that has one, from its tags in the clock's middle."""
    piles = {}
    for channel, recorded in channels.items():
        times = _Advanced(recorded, delays.get(channel, 0))
        low, high = (index_of(times, end, range(len(times))) for end in clock["start_ps"][[0, -1]])
        start = max(low, (low + high - BLOCK) // 2)
        time_ps = times[start : min(start + BLOCK, high)]
        if len(time_ps) < LEAST_TAGS // 2:
            continue
        slot, error, _ = nearest_slots(clock, sawtooth.evened(time_ps) if sawtooth else time_ps)
        shape = main_pulse(error, least_jitter)
        whole = np.rint(error - shape.centre).astype(np.int64)
        is_piled, width = np.abs(error - shape.centre - whole) < 2 * shape.jitter, 4 * shape.jitter
        if surprise(int(is_piled.sum()), len(error), width) > _SURE - log(width):
            # Stray tags under the pile add to the doubt about its centre.
            doubt = shape.jitter * np.sqrt(shape.pulses + shape.strays * width) / shape.pulses
            piles[channel] = _Pile(shape.centre, shape.jitter, doubt, (slot + whole)[is_piled])
    return piles
