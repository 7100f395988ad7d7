"""Several files of one pass: one after another, or one for each channel."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...model import InputError
from .capture import Advance, Capture, Events
from .summary import ChannelSummary, summarise

_CHANNEL_IN_NAME = re.compile(r"(?i)(?<![a-z])(?:ch|chan|channel|det|input)[ _-]?([0-9]{1,6})")

Contents = dict[Capture, list[ChannelSummary]]


class Several(Capture):
    """Each file is first read on its own, since only their times show how they belong together."""

    def __init__(self, captures: list[Capture]) -> None:
        super().__init__(captures[0].path, captures[0].hints, captures[0].source)
        self.format = captures[0].format
        self.size = sum(capture.size for capture in captures)
        self.has_gaps = True
        self._captures = captures
        # The files in order, each with the channel that all its tags get, or None to keep theirs.
        self._plan: dict[Capture, int | None] = {}

    def error(self, message: str) -> InputError:
        """An error that names the files."""
        return InputError(f"{self.source.name} and {len(self._captures) - 1} more: {message}")

    def events(self, advance: Advance | None = None) -> Iterator[Events]:
        """What each file holds, in turn."""
        self._plan = self._plan or self._arrange()
        for capture, channel in self._plan.items():
            for part in capture.events(advance):
                if channel is not None:
                    part = part._replace(channel=np.full_like(part.channel, channel))
                yield part

    def _arrange(self) -> dict[Capture, int | None]:
        contents = {capture: self._look_at(capture) for capture in self._captures}
        self.format = " + ".join(dict.fromkeys(capture.format for capture in contents))
        self._require_one_clock([capture for capture, channels in contents.items() if channels])
        starts = {c: [each.first_ps or 0 for each in contents[c] if each.count] for c in contents}
        in_turn = sorted(contents, key=lambda capture: min(starts[capture], default=0))
        stems = [re.sub(r"(\.[A-Za-z]\w{0,4})+$", "", capture.path.name) for capture in contents]
        are_single = all(len(each) <= 1 and not c.stores_channels for c, each in contents.items())
        named = [int(match[1]) for stem in stems if (match := _CHANNEL_IN_NAME.search(stem))]
        numbers: dict[Capture, int] = {}
        if are_single and len(named) == len(stems) and len(set(named)) > 1:
            numbers = dict(zip(contents, named, strict=True))  # such as ch1_a, ch1_b and ch2_a
        elif are_single and (clash := _clash(contents, {})):
            self.warn(f"took each file as a channel of its own, as {clash}")
            numbers = dict(zip(contents, _numbers_in(stems), strict=True))
            self.names, in_turn = dict(zip(numbers.values(), stems, strict=True)), list(contents)
        if clash := _clash(contents, numbers):
            raise InputError(f"{clash}; give the files of one pass, on one clock")
        used = [each.channel for channels in contents.values() for each in channels if each.count]
        self._limit_channels(set(numbers.values() or used))
        if not numbers:
            self.names = {n: name for capture in contents for n, name in capture.names.items()}
            if len(set(used)) < len(used):
                self.warn("took the files as following one another, as their times do not overlap")
        return {capture: numbers.get(capture) for capture in in_turn}

    def _require_one_clock(self, captures: list[Capture]) -> None:
        if len({capture.has_dates for capture in captures}) > 1:
            raise self.error("some hold dates and some do not; give them all one clock")
        for capture in captures:
            if capture.is_unit_guessed and any(c.tick_ps != capture.tick_ps for c in captures):
                raise capture.error(
                    "its times name no unit, and the other files suggest another than its numbers "
                    "do; give --unit, or add a first line such as `time_ns`"
                )

    def _look_at(self, capture: Capture) -> list[ChannelSummary]:
        capture.source.refuse_live("several files")
        capture.origin_ps = self.origin_ps
        channels = summarise(capture)
        if capture.has_wrapped:
            raise capture.error("its counter wraps, so it has no time in common with other files")
        self.origin_ps = capture.origin_ps
        if capture.step_back and not self.step_back:
            self.step_back = f"{capture.step_back} of {capture.source.name}"
        for warning in capture.warnings:
            self.warn(f"{capture.source.name}: {warning}")
        return channels


def _clash(contents: Contents, numbers: dict[Capture, int]) -> str | None:
    """Why files cannot share a channel, if they cannot. `numbers` replaces their own channels."""
    users: dict[int, list[tuple[str, ChannelSummary]]] = {}
    for capture, channels in contents.items():
        for each in channels:
            channel = numbers.get(capture, each.channel)
            users.setdefault(channel, []).append((capture.source.name, each))
    for channel, uses in users.items():
        for (one, early), (other, late) in pairwise(uses):
            if early.name != late.name and not numbers:
                return f"{one} and {other} have different signals as channel {channel}"
        spans = sorted((e.first_ps or 0, e.last_ps or 0, name) for name, e in uses if e.count)
        for (_, last_ps, one), (first_ps, _, other) in pairwise(spans):
            if first_ps <= last_ps:
                return f"{one} and {other} overlap in time on channel {channel}"
    return None


def _numbers_in(stems: list[str]) -> list[int]:
    """The number that tells names such as C2Trace00 and C4Trace00 apart, or else 0, 1 and so on."""
    found = zip(*(map(int, re.findall(r"(?<!\d)\d{1,6}(?!\d)", s)) for s in stems), strict=False)
    return list(next((each for each in found if len(set(each)) == len(stems)), range(len(stems))))
