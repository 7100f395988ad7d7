"""Finds the beacon's channel when the user has not named it."""

from collections.abc import Iterator, Mapping
from functools import cache

from .clock.fold import FoldRange, find_peak
from .clock.rate import estimate_periods, resolution_ps
from .clock.seed import fit_seed
from .detectors import Channels, lock_together
from .locking import NoLockError
from .pipeline import Result
from .request import Request
from .store import Times

_GLANCE = 5e7  # tags that are folded to see whether a channel is periodic
_STRONG = 0.1  # pulses a slot
_CLOCK = 0.97  # pulses a slot: more than any code sends
_OFF_RATE = 1e-3  # how much less a channel counts if it is periodic only at an estimated rate


def lock_on(
    channels: Channels, given: Mapping[int, int] | None, request: Request
) -> tuple[list[int], Result]:
    """The beacon's channels, and the lock on them. Raises NoLockError.

    With `given` delays, as `lock_together` takes them, all the channels share the beacon. With
    None, it is on the first channel that locks.
    """
    groups = [list(channels)] if given else ([each] for each in _likeliest_first(channels, request))
    searches, failures = 1 if given else len(channels), []
    for group in groups:
        own = {channel: channels[channel] for channel in group}
        try:
            return group, lock_together(own, given or {}, request.shared_by(searches))
        except NoLockError as error:
            failures.append(NoLockError(error.reason, name_of(group)))
    if not failures:
        raise NoLockError("no periodic pulses, as the capture has no tags; record it again")
    if len(failures) == 1:
        raise failures[0]
    where = f"any of {len(failures)} channels; on {failures[0].where}"
    reason = failures[0].reason
    if request.is_explained:
        reason += "; if several detectors share the beacon, give them all to --channel"
    raise NoLockError(reason, where)


def name_of(channels: list[int] | tuple[int, ...]) -> str:
    """Such as "channel 1", or "channels 1, 2"."""
    noun = "channel" if len(channels) == 1 else "channels"
    return f"{noun} {', '.join(map(str, channels))}"


def _likeliest_first(channels: Channels, request: Request) -> Iterator[int]:
    """The busiest channel goes first if it looks like a strong beacon, which saves other looks."""
    if len(channels) < 2:
        yield from channels
        return
    look = cache(lambda channel: _periodicity(channels[channel], request))
    busiest = max(channels, key=lambda channel: len(channels[channel]))
    first = [busiest] if look(busiest) > _STRONG * (1 if request.slot_rate else _OFF_RATE) else []
    yield from first
    yield from sorted((each for each in channels if each not in first), key=look, reverse=True)


def _periodicity(times: Times, request: Request) -> float:
    """How much a channel looks like a beacon at a glance: on a grid, but not in every slot."""

    def periods() -> Iterator[tuple[float, float]]:
        if request.period_ps:
            yield request.period_ps, 1
        yield from ((period_ps, _OFF_RATE) for period_ps in estimate_periods(times)[:1])

    for period_ps, weight in periods():
        grid = FoldRange(period_ps, resolution_ps=resolution_ps(times, period_ps))
        peak = find_peak(times, range(len(times)), grid, _GLANCE * request.effort)
        if seed := peak and fit_seed(times, peak, grid):
            return weight * (seed.signal if seed.signal < _CLOCK else 1e-5)
    return 0
