"""The laser's signal among a capture's channels, as the changes that the comparison takes."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...model.comparison.slots import DARK, LIT, UNKNOWN, Floats, Levels
from ...model.comparison.tolerance import Recording
from ..captures.capture import Advance, Capture
from ..captures.hints import is_called

_USUAL_NAMES = ("laser", "pulse", "beacon")
_EVENTS_TO_CHOOSE = 1 << 19  # how far the file is read to see which channels have pulses


class Signal:
    """One channel of a capture. Its times count from `origin_ps`, so that floats hold them."""

    def __init__(self, capture: Capture, channel: int | None) -> None:
        self.capture, self.origin_ps = capture, 0
        tags: Counter[int] = Counter()
        has_widths, count = True, 0
        for part in capture.events():
            if not count:
                self.origin_ps, has_widths = int(part.time_ps[0]), part.level is not None
            numbers, counts = np.unique(part.channel[part.is_tag], return_counts=True)
            tags.update(dict(zip(numbers.tolist(), counts.tolist(), strict=True)))
            count += len(part.time_ps)
            is_settled = channel in tags or (has_widths and len(capture.names) == 1 and tags)
            if is_settled or (channel is None and count > _EVENTS_TO_CHOOSE):
                break
        if not count and capture.end_ps is None:
            raise capture.error("it holds no tag and no level; record it again")
        self.channel = self._choose(channel, tags)
        self.name = capture.names.get(self.channel)
        self.recording = Recording(capture.sample_ps, capture.is_synchronous, has_widths)

    def _choose(self, channel: int | None, tags: Counter[int]) -> int:
        names = self.capture.names
        known = sorted({*names, *tags}) or [0]
        if channel is not None:
            found = [channel] if channel in known else []
        else:
            # Choose by name even if that signal never pulses. Otherwise another signal could be
            # checked in place of a dead laser.
            found = [c for c in names if any(is_called(names[c], name) for name in _USUAL_NAMES)]
            found = found or [c for c in known if tags[c] > 1] or known[:1]
        if len(found) == 1:
            return found[0]
        listed = [f"{c} {names[c][-40:]!r}" if c in names else str(c) for c in found or known]
        some = ", ".join(listed[:8]) + (" and more" if listed[8:] else "")
        if not found:
            raise self.capture.error(f"it has no channel {channel}, only {some}")
        options = "--signal NAME or --channel N" if names else "--channel N"
        raise self.capture.error(f"any of the channels {some} could be the laser; give {options}")

    def changes(self, advance: Advance | None = None) -> Iterator[tuple[Floats, Levels]]:
        """The times and the levels, of which the last marks the end of the recording."""
        capture = self.capture
        held = np.empty(0), np.empty(0, np.int8)  # the latest two changes, which may be the last
        latest_ps = self.origin_ps  # on any channel
        for part in capture.events(advance):
            if capture.has_gaps and part.level is not None:
                raise capture.error(
                    "it holds separate recordings, and nothing is known of the slots between "
                    "them; check one file, of one segment"
                )
            latest_ps = max(latest_ps, int(part.time_ps.max()))
            is_own = part.channel == self.channel
            times = np.append(held[0], part.time_ps[is_own] - self.origin_ps)
            own = np.full(is_own.sum(), LIT, np.int8) if part.level is None else part.level[is_own]
            levels = np.append(held[1], own)
            if np.any(times[1:] < times[:-1]):
                raise capture.error(
                    f"the times of channel {self.channel} are not in order; sort them"
                )
            held = times[-2:], levels[-2:]
            yield times[:-2], levels[:-2]
        times, levels = held
        if not len(times):
            yield held
        elif not self.recording.has_widths:
            yield held
            # A later tag on another channel shows that the recording went on without the laser.
            if (end := float(latest_ps - self.origin_ps)) > times[-1]:
                yield np.array([end]), np.array([DARK], np.int8)
        elif levels[-1] == UNKNOWN and not self.recording.is_synchronous:
            # An instrument's "no data" after its last sample is the end, and no fault. So the last
            # known level is held until then.
            yield times, np.full_like(levels, levels[0])
        else:
            end = max((capture.end_ps or 0) - self.origin_ps, times[-1])
            yield np.append(times, end), np.append(levels, levels[-1])
