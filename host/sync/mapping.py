"""The table that `--map` writes: the tags that are not the beacon's, in transmitter time."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ...model import InputError
from ..captures.capture import Advance, Capture, Tags, channels_in
from ..captures.writers import Write
from .detectors import MAX_DELAY_PS, checked_delays
from .request import Rate
from .store import is_called
from .timeline import UNKNOWN, Delay, Timeline, qubits_per_slot


@dataclass(frozen=True)
class MapOptions:
    """What goes into the table.

    delays: how late a channel's tags come, in picoseconds, by its number or name.
    qubit_rate: adds each tag's nearest qubit, and its distance from that.
    has_uncertainty: adds the clock's standard deviation at each tag.
    has_beacon_channel: adds the tags of a single beacon channel that are not pulses. Those of
        channels that share the beacon are always there.
    """

    delays: tuple[tuple[str, int], ...] = ()
    qubit_rate: Fraction | None = None
    has_uncertainty: bool = False
    has_beacon_channel: bool = False

    @property
    def titles(self) -> tuple[str, ...]:
        """The table's columns."""
        qubits = ("qubit", "qubit_offset_ps") if self.qubit_rate else ()
        doubt = ("uncertainty_ps",) if self.has_uncertainty else ()
        return ("time_ps", "channel", "position", "offset_ps", *qubits, *doubt)

    def check(self, slot_rate: Rate | None, *, is_wanted: bool, is_shared: bool) -> None:
        """Raise InputError for what can be refused before the capture is read."""
        if not is_wanted and replace(self, delays=()) != MapOptions():
            raise InputError("--qubit-rate, --uncertainty and --map-all act on --map; give it too")
        if self.delays and not (is_wanted or is_shared):
            raise InputError("--delay acts on --map, or on several beacon channels; give either")
        if self.qubit_rate:
            qubits_per_slot(self.qubit_rate, slot_rate)
        if any(abs(delay_ps) > MAX_DELAY_PS for _, delay_ps in self.delays):
            raise InputError("a delay is over 1 s; check its unit")

    def beacon_delays(self, capture: Capture, beacon: list[int], are_all: bool) -> dict[int, int]:
        """The delays that were given for the beacon's channels, counted from the first's.

        With `are_all`, a delay for any other channel is refused.
        """
        if are_all:
            self._check_names(capture, beacon, "the beacon's")
        given = {channel: self._given_ps(capture, channel) for channel in beacon}
        return checked_delays(beacon, {c: ps for c, ps in given.items() if ps is not None})

    def write(
        self,
        capture: Capture,
        beacon: list[int],
        timeline: Timeline,
        write: Write,
        advance: Advance,
    ) -> tuple[int, int]:
        """Write the rows. Returns how many tags were mapped, and how many were not."""
        mapped = total = 0
        seen = set(beacon)
        for tags in capture.chunks(advance):
            if len(beacon) == 1 and not self.has_beacon_channel:
                tags = Tags(*(column[tags.channel != beacon[0]] for column in tags))
            due_ps, delay_doubt_ps = tags.time_ps.copy(), np.zeros(len(tags.time_ps))
            is_other = np.ones(len(due_ps), bool)
            for channel in channels_in(tags) if len(due_ps) else ():
                seen.add(channel)
                delay, is_own = (
                    self._delay(capture, channel, beacon, timeline),
                    tags.channel == channel,
                )
                if any(delay):
                    due_ps[is_own] -= delay.ps
                    delay_doubt_ps[is_own] = delay.uncertainty_ps
                if channel in timeline.delays:
                    is_other[is_own] = ~timeline.is_pulse(due_ps[is_own])
            position, offset_ps = timeline.transmitter_time(due_ps)
            known = np.flatnonzero((offset_ps != UNKNOWN) & is_other)
            columns = [column[known] for column in (*tags, position, offset_ps)]
            if self.qubit_rate:
                columns += timeline.qubits(due_ps[known], self.qubit_rate)
            if self.has_uncertainty:
                sigma_ps = np.hypot(timeline.uncertainty_ps(due_ps[known]), delay_doubt_ps[known])
                whole_ps = np.where(np.isinf(sigma_ps), UNKNOWN, np.maximum(np.rint(sigma_ps), 1))
                columns.append(whole_ps.astype(np.int64))
            write(*columns)
            mapped, total = mapped + len(known), total + int(np.count_nonzero(is_other))
        self._check_names(capture, seen, "those with tags")
        if not total:
            capture.warn("it has no other channel, so --map wrote no tags; see --map-all")
        return mapped, total - mapped

    def _delay(
        self, capture: Capture, channel: int, beacon: list[int], timeline: Timeline
    ) -> Delay:
        """How much later a channel's tags come than those of the beacon's first channel."""
        if channel in timeline.delays:
            return timeline.delays[channel]
        own_ps, first_ps = (self._given_ps(capture, each) or 0 for each in (channel, beacon[0]))
        return Delay(0, np.inf) if channel in beacon else Delay(own_ps - first_ps, 0.0)

    def _given_ps(self, capture: Capture, channel: int) -> int | None:
        given = [delay_ps for name, delay_ps in self.delays if is_called(capture, channel, name)]
        if len(given) > 1:
            raise InputError(f"channel {channel} has {len(given)} delays; give one")
        return given[0] if given else None

    def _check_names(self, capture: Capture, channels: Iterable[int], which: str) -> None:
        for name, _ in self.delays:
            if not any(is_called(capture, each, name) for each in channels):
                found = ", ".join(map(str, sorted(channels)[:16]))
                raise capture.error(f"--delay names channel {name!r}; {which} are: {found}")
