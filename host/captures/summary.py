"""What a capture holds, channel by channel."""

from dataclasses import dataclass

import numpy as np

from .capture import Advance, Capture, Tags, channels_in


@dataclass
class ChannelSummary:
    """One channel's tags. `first_ps` is the earliest and `last_ps` the latest."""

    channel: int
    name: str | None = None
    count: int = 0
    first_ps: int | None = None
    last_ps: int | None = None


class Summary:
    """Counts the tags that it is shown."""

    def __init__(self, capture: Capture) -> None:
        self._capture = capture
        self._channels: dict[int, ChannelSummary] = {}

    def add(self, tags: Tags) -> None:
        """Count one more chunk."""
        for channel in channels_in(tags):
            times = np.compress(tags.channel == channel, tags.time_ps)
            entry = self._channels.setdefault(channel, ChannelSummary(channel))
            ends = [int(times.min()), int(times.max())]
            ends += [end for end in (entry.first_ps, entry.last_ps) if end is not None]
            entry.first_ps, entry.last_ps = min(ends), max(ends)
            entry.count += len(times)

    def channels(self) -> list[ChannelSummary]:
        """Every channel that has tags or a name, in order."""
        for channel, name in self._capture.names.items():
            entry = self._channels.setdefault(channel, ChannelSummary(channel))
            entry.name = None if name == str(channel) else name
        return [self._channels[channel] for channel in sorted(self._channels)]


def summarise(capture: Capture, advance: Advance | None = None) -> list[ChannelSummary]:
    """Read a whole capture, and give its channels."""
    summary = Summary(capture)
    for tags in capture.chunks(advance):
        summary.add(tags)
    return summary.channels()
