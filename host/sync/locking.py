"""The first half of the pipeline: from tags to tracks of the slot clock, and locks on those."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...model import CheckError, Code
from .clock.fold import MAX_OFFSET
from .clock.rate import estimate_periods, fundamental_ps
from .clock.track import Track
from .clock.tracks import find_tracks
from .diagnose import describe_refusal, diagnose
from .position.cycle import Cycle
from .position.detections import detect
from .position.lock import Doubt, Lock, Search
from .position.other_codes import OtherCodeError, describe_misfit
from .request import Request, no_progress
from .store import Times, scratch_file, time_at
from .stretches.cover import Cover
from .stretches.echo import on_first_pulse

_MOST_OTHER_CODES = 3  # that are tried, when each points to the next


class NoLockError(CheckError):
    """Nothing locked, for this `reason`. `where` names the channels, if there was a choice."""

    def __init__(self, reason: str, where: str = "") -> None:
        super().__init__(f"no lock on {where}: {reason}" if where else f"no lock: {reason}")
        self.reason, self.where = reason, where


@dataclass
class Found:
    """What the search at one slot rate found.

    tracks: the parts of the recording in which slots can be counted.
    locks: each lock, with its track and the tags for which it is sure, in order of time.
    refused: for each lock outside the prior, its distance from the expected position.
    doubts: why the searches that failed did so.
    """

    tracks: list[Track]
    locks: list[tuple[Track, Lock, range]] = field(default_factory=list)
    refused: list[int] = field(default_factory=list)
    doubts: set[Doubt] = field(default_factory=set)

    def rate_hz(self) -> float:
        """The slot rate of the longest lock."""
        track, *_ = max(self.locks, key=lambda entry: len(entry[2]))
        return 1e12 * float(np.median(track.clock["rate"]))


def find_locks(times: Times, cycle: Cycle, request: Request) -> Found:
    """One lock or more. Raises NoLockError if there is none."""
    try:
        return _lock_or_explain(times, cycle, request)
    except OtherCodeError as error:
        other = _code_that_locks(times, error.code, request) if request.is_explained else None
    if other:
        raise NoLockError(describe_misfit(request.code, other))
    raise NoLockError(f"the pulses fit {request.code} at best in part; check the code and the key")


def periods_to_try(times: Times, request: Request) -> list[float]:
    """The slot's length as it was given, or as it last was, or else estimates of it."""
    if request.period_ps:
        return [request.period_ps]
    return [1 / float(request.last.piece["rate"])] if request.last else estimate_periods(times)


def tracks_at(times: Times, period_ps: float, request: Request, tick_ps: float = 0) -> list[Track]:
    """The tracks of a clock near this period, whose pulses may be rounded to `tick_ps`."""
    beside = request.last.piece if request.last else None
    with request.progress("tracking", len(times), "tag") as advance:
        return find_tracks(times, period_ps, advance, beside, request.effort, tick_ps)


def _code_that_locks(times: Times, code: Code, request: Request) -> Code | None:
    """Follow the advice to use another code, so that it is given only if it works."""
    tried = [request.code]
    while code not in tried and len(tried) <= _MOST_OTHER_CODES:
        tried.append(code)
        quiet = replace(request, code=code, prior=None, is_explained=False, progress=no_progress)
        try:
            _lock_or_explain(times, Cycle(code), quiet)
        except OtherCodeError as error:
            code = error.code
        except NoLockError:
            return None
        else:
            return code
    return None


def _lock_or_explain(times: Times, cycle: Cycle, request: Request) -> Found:
    periods = periods_to_try(times, request)
    failed, has_fundamental = Found([]), False
    while periods:
        period_ps = periods.pop(0)
        found = _find(times, cycle, period_ps, request)
        if found.locks:
            if abs(found.rate_hz() * period_ps / 1e12 - 1) <= MAX_OFFSET:
                return found
            # So far from the rate that was tried, only parts of a pass are found. Try its own.
            again = _find(times, cycle, 1e12 / found.rate_hz(), request)
            return again if again.locks else found
        if found.refused:
            raise NoLockError(describe_refusal(cycle.code, found.refused))
        failed = failed if failed.tracks else found
        if found.tracks and not request.slot_rate and not has_fundamental:
            # The estimate may be a multiple or a fraction of the true period.
            own_ps = fundamental_ps(times, max(found.tracks, key=lambda track: track.pulses))
            if has_fundamental := abs(own_ps / period_ps - 1) > 0.01:
                periods, failed = [own_ps, *periods], Found([])
    if not request.is_explained:
        raise NoLockError("no position stands out" if failed.tracks else "no periodic pulses")

    def locked_rate(part: Times, period_ps: float) -> float | None:
        other = _find(part, cycle, period_ps, replace(request, prior=None))
        return other.rate_hz() if other.locks else None

    raise NoLockError(
        diagnose(times, cycle, request.period_ps, failed.tracks, failed.doubts, locked_rate)
    )


def _find(times: Times, cycle: Cycle, period_ps: float, request: Request) -> Found:
    tracks = tracks_at(times, period_ps, request)
    cover, length = Cover(Search(cycle), request.effort), cycle.code.length
    found = Found(tracks, doubts=cover.doubts)
    with request.progress("locking", sum(len(track.tags) for track in tracks), "tag") as advance:
        # All tracks share one budget of work, so the strongest goes first.
        for track in sorted(tracks, key=lambda track: -track.pulses):
            prior = request.prior and request.prior.on(track, time_at(times, 0))
            likeliest = request.last.prior.on(track, time_at(times, 0)) if request.last else prior
            at_ends = track.seen.start == 0, track.seen.stop == len(times)
            with scratch_file() as file:
                rows = detect(times, track, cycle.density, file)
                for held in cover(rows, likeliest, at_ends):
                    if prior and not prior.allows(held.lock.position, length):
                        found.refused.append(prior.distance(held.lock.position, length))
                        continue
                    first, after = (
                        rows[at : at + 1]["tag"] for at in (held.sure[0], held.sure.stop)
                    )
                    tags = range(first[0], after[0] if len(after) else track.tags.stop)
                    direct = on_first_pulse(times, track, tags, cycle, held.lock.position)
                    found.locks.append((direct, held.lock, tags))
            advance(len(track.tags))
    found.locks.sort(key=lambda entry: entry[2].start)
    return found
