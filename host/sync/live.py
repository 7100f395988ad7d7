"""Tells whether the link is up while a pass is being recorded.

After each second of tags, the usual pipeline runs over the most recent ones. The last lock tells it
which rate and position to try first, which makes a run cheap.
"""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...model import Code, InputError
from ..captures.capture import Integers, Tags
from .channels import lock_on
from .detectors import checked_delays
from .locking import NoLockError
from .pipeline import Result
from .position.prior import Prior
from .request import LastLock, Rate, checked_request
from .timeline import as_times

_SECOND_PS = 10**12
_MOST_SECONDS, _MOST_TAGS = 64, 1 << 21  # that are kept
_MOST_LINES = 64  # for one gap in the tags, however long
_QUICK_TAGS = 1 << 18  # a bright link is judged on so many, even if that is less than a second
_PULSES = 2000  # that a run should see, once the link is up
_CLEAR_BITS = 100.0  # a lock with this confidence would do with fewer tags
_EFFORT = 0.08  # for each second of tags: the share of an offline search's work that can be spent
_LONG_TRY_SECONDS = 8  # while searching, all the tags that are kept are tried so often
_TOLERANCE = 16  # slots around the last lock, beyond what a change of rate could explain
# The link is up if the slot clock and the position were both sure a moment ago. A faint link needs
# longer for that: the time of so many pulses.
_MOMENT_PS, _CLOCK_PULSES, _POSITION_PULSES = _SECOND_PS // 4, 20, 400


@dataclass(frozen=True, kw_only=True)
class Status:
    """The link at the end of one second of tags. What needs a lock is None without one.

    time_ps: the end of that second, by the recorder's clock.
    locked: whether the link is up.
    channels: the beacon's, once they are known.
    stray_hz: tags a second that are not pulses. While searching, that is all of them.
    position, position_ps: the newest pulse that is sure, and its time.
    loss, leak, rate_offset_ppm, confidence_bits: as in a `Stretch`, over the recent tags.
    reason: why there is no lock.
    warnings: as in a `Timeline`.
    """

    time_ps: int
    locked: bool
    channels: tuple[int, ...]
    stray_hz: float
    position: int | None = None
    position_ps: int | None = None
    loss: float | None = None
    leak: float | None = None
    rate_offset_ppm: float | None = None
    confidence_bits: float | None = None
    reason: str | None = None
    warnings: tuple[str, ...] = ()


class LiveSync:
    """Takes tags as they come, and gives a `Status` for each second of them.

    The arguments are those of `synchronise`; `expected` is the position at the first tag that is
    fed. `channels` names the beacon's. Without it, the first channel to lock is followed.
    """

    def __init__(
        self,
        code: Code,
        slot_rate: Rate | None = None,
        *,
        channels: Sequence[int] = (),
        expected: int | None = None,
        tolerance: int | None = None,
        fractional_clock: Rate | None = None,
        delays_ps: Mapping[int, int] | None = None,
    ) -> None:
        request = checked_request(code, slot_rate, expected, tolerance, fractional_clock)
        self._request = replace(request, is_explained=False)
        self._channels = tuple(channels)
        self._delays = checked_delays(channels, delays_ps) if channels or delays_ps else None
        self._recent = _Recent()
        self._has_begun = False
        self._latest_ps = 0
        self._due_ps = 0  # the end of the second that is being filled
        self._new_tags = 0  # in that second
        self._window_ps = 0  # how far back the last lock had to look
        self._searches = 0  # seconds since the link was last up

    def feed(self, time_ps: ArrayLike, channel: ArrayLike | None = None) -> list[Status]:
        """Take the next tags, roughly in order. Returns the status of each second that they end.

        `channel` has each tag's number. Tags of other channels than the beacon's only move time on.
        """
        times = as_times(time_ps)
        if channel is None:
            if len(self._channels) > 1:
                raise InputError("the beacon has several channels; give each tag's channel")
            channel = np.full(len(times), self._channels[0] if self._channels else 0)
        numbers = np.asarray(channel)
        if numbers.shape != times.shape or (numbers.size and numbers.dtype.kind not in "iu"):
            raise InputError("the channels do not match the times; give a whole number for each")
        return list(self._statuses(Tags(times, numbers)))

    def finish(self) -> list[Status]:
        """The status of the last part of a second, if it has tags. Call it when the stream ends."""
        if not self._new_tags:
            return []
        return [self._status(self._latest_ps, self._latest_ps - self._due_ps + _SECOND_PS)]

    def _statuses(self, tags: Tags) -> Iterator[Status]:
        start = 0
        while start < len(tags.time_ps):
            first_ps = int(tags.time_ps[start])
            if not self._has_begun or first_ps < self._latest_ps - _SECOND_PS:
                self._start_at(first_ps)
            yield from self._until(first_ps)
            # Take tags up to the end of the second, or to where the tagger's clock was reset.
            times = tags.time_ps[start : start + _QUICK_TAGS]
            latest = np.maximum(np.maximum.accumulate(times), self._latest_ps)
            is_cut = (times >= self._due_ps) | (times < latest - _SECOND_PS)
            count = int(is_cut.argmax()) if is_cut.any() else len(times)
            part = Tags(times[:count], tags.channel[start : start + count])
            is_wanted = np.ones(count, bool)
            if self._channels:
                is_wanted = np.isin(part.channel, self._channels)
            self._recent.add(Tags(*(column[is_wanted] for column in part)))
            self._new_tags += int(np.count_nonzero(is_wanted))
            self._latest_ps, start = int(latest[count - 1]), start + count

    def _start_at(self, time_ps: int) -> None:
        """Begin, or begin again after the tagger's clock went back."""
        # The expected position was for a time on the old clock, and says nothing on the new one.
        prior = None if self._has_begun else self._request.prior
        self._request = replace(self._request, prior=prior, last=None).starting_at(time_ps)
        self._recent, self._new_tags, self._searches = _Recent(), 0, 0
        self._has_begun = True
        self._latest_ps, self._due_ps = time_ps, time_ps + _SECOND_PS

    def _until(self, time_ps: int) -> Iterator[Status]:
        """The statuses of the seconds that have ended by this time."""
        ends = range(self._due_ps, time_ps + 1, _SECOND_PS)
        self._due_ps += len(ends) * _SECOND_PS
        for end_ps in ends[:_MOST_LINES]:
            yield self._status(end_ps, _SECOND_PS)

    def _status(self, now_ps: int, length_ps: int) -> Status:
        tags, self._new_tags = self._new_tags, 0
        self._recent.end_second(now_ps)
        quick_ps = min(_SECOND_PS, _QUICK_TAGS * length_ps // max(tags, 1))
        tries = [(max(self._window_ps, quick_ps), _EFFORT)] if tags else []
        self._searches += 1
        if tags and (self._searches in (2, 4) or self._searches % _LONG_TRY_SECONDS == 0):
            saved = _EFFORT * min(self._searches, _LONG_TRY_SECONDS)
            tries.append((_MOST_SECONDS * _SECOND_PS, saved))
        reasons = []
        for window_ps, effort in tries:
            try:
                status = self._locked(now_ps, window_ps, effort)
            except NoLockError as error:
                reasons.append(error.reason)
            else:
                self._searches = 0
                return status
        reason = reasons[0] if reasons else "no tags"
        stray_hz = tags * _SECOND_PS / max(length_ps, 1)
        return Status(
            time_ps=now_ps, locked=False, channels=self._channels, stray_hz=stray_hz, reason=reason
        )

    def _locked(self, now_ps: int, window_ps: int, effort: float) -> Status:
        """Run the pipeline over the newest tags. Raises NoLockError unless the link is up."""
        channels = self._recent.since(now_ps - window_ps, self._channels)
        beacon, result = lock_on(channels, self._delays, replace(self._request, effort=effort))
        stretch = result.timeline.stretches[-1]
        self._remember(beacon, result)
        pulse_ps = (stretch.last_ps - stretch.first_ps) / stretch.placed
        clock_end_ps = int(result.tracks[-1].clock["start_ps"][-1])
        for end_ps, pulses in ((clock_end_ps, _CLOCK_PULSES), (stretch.last_ps, _POSITION_PULSES)):
            if now_ps - end_ps > max(_MOMENT_PS, pulses * pulse_ps):
                raise NoLockError("the pulses have stopped, or no longer fit the position")
        # Look back far enough for a sure lock, and no further, so that the figures are recent.
        used_ps = min(window_ps, now_ps - stretch.first_ps + round(_POSITION_PULSES * pulse_ps))
        is_ample = stretch.confidence_bits > _CLEAR_BITS
        self._window_ps = max(used_ps // 2 if is_ample else used_ps, round(_PULSES * pulse_ps))
        return Status(
            time_ps=now_ps,
            locked=True,
            channels=self._channels,
            stray_hz=stretch.stray_hz,
            position=stretch.last_position,
            position_ps=stretch.last_ps,
            loss=stretch.loss,
            leak=stretch.leak,
            rate_offset_ppm=stretch.rate_offset_ppm,
            confidence_bits=stretch.confidence_bits,
            warnings=result.timeline.warnings,
        )

    def _remember(self, beacon: list[int], result: Result) -> None:
        """Keep the channels, the delays once all are known, and the end of the lock."""
        stretch, delays = result.timeline.stretches[-1], result.timeline.delays
        self._channels = tuple(beacon)
        if len(delays) == len(beacon):
            self._delays = {channel: delay.ps for channel, delay in delays.items()}
        prior = Prior(stretch.last_position, _TOLERANCE, stretch.last_ps)
        self._request = replace(self._request, last=LastLock(prior, result.spans[-1].clock[-1]))


class _Recent:
    """The newest tags, bounded in number and in age."""

    def __init__(self) -> None:
        self._parts: deque[Tags] = deque()
        self._count = 0
        self._loose = 0  # parts at the end that `end_second` has yet to join

    def add(self, tags: Tags) -> None:
        if len(tags.time_ps):
            self._parts.append(tags)
            self._count, self._loose = self._count + len(tags.time_ps), self._loose + 1
        while self._count - len(self._parts[0].time_ps if self._parts else ()) >= _MOST_TAGS:
            self._drop_oldest()

    def end_second(self, now_ps: int) -> None:
        """Join the second's parts, which may be single tags, and forget what is too old."""
        if loose := [self._parts.pop() for _ in range(min(self._loose, len(self._parts)))]:
            self._parts.append(_joined(loose[::-1]))
        self._loose = 0
        while self._parts and self._parts[0].time_ps[-1] < now_ps - _MOST_SECONDS * _SECOND_PS:
            self._drop_oldest()

    def since(self, start_ps: int, channels: Sequence[int]) -> dict[int, Integers]:
        """Each channel's times from then on, in order. If none is named, all that have tags."""
        parts = [Tags(*(c[part.time_ps >= start_ps] for c in part)) for part in self._parts]
        time_ps, channel = (column[-_MOST_TAGS:] for column in _joined(parts))
        numbers = channels or np.unique(channel).tolist()
        return {each: np.sort(time_ps[channel == each], kind="stable") for each in numbers}

    def _drop_oldest(self) -> None:
        self._count -= len(self._parts.popleft().time_ps)


def _joined(parts: list[Tags]) -> Tags:
    return Tags(*map(np.concatenate, zip(*parts, strict=True)))
