"""A synthetic pass: the beacon through the model's channel, photons beside it, and the truth."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model import Code, InputError
from ...model.channel import FALSE, Channel, Times
from ...model.fast import sequence_text
from ...model.fast.arrays import position_type

BEACON, PHOTONS = 1, 2  # the channels of the capture
MAX_SLOTS = 10**12
MAX_PHOTONS_PER_SLOT = 10_000
_CHUNK_TAGS = 1 << 19
_HELD_SLOTS = 64  # photons wait for so long, which is more than the channel holds pulses back


class Truth(NamedTuple):
    """Tags in order of time, and when each was sent. Both of those are -1 for a false pulse."""

    time_ps: Times
    channel: Times
    position: NDArray
    offset_ps: Times


@dataclass(frozen=True, kw_only=True)
class Pass:
    """`slots` slots from position `start`. At each slot in `restarts` it goes back to 0.

    At the slot of each of the `jumps`, the position moves by that many slots, either way.
    """

    code: Code
    channel: Channel
    slots: int
    start: int = 0
    restarts: tuple[int, ...] = ()
    jumps: tuple[tuple[int, int], ...] = ()
    photons_per_slot: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        self.code.check_position(self.start)
        if not 1 <= self.slots <= MAX_SLOTS:
            raise InputError(f"the pass has {self.slots} slots; make it last 1 to {MAX_SLOTS:.0e}")
        for event, slots in (
            ("restart", self.restarts),
            ("jump", [slot for slot, _ in self.jumps]),
            ("step", [step.start for step in self.channel.steps]),
        ):
            if any(not 0 < slot < self.slots for slot in slots):
                raise InputError(f"a {event} lies outside the pass; move it, or lengthen the pass")
        if any(fade.start >= self.slots for fade in self.channel.fades):
            raise InputError("a fade starts after the pass; move it, or make the pass longer")
        if self.photons_per_slot > MAX_PHOTONS_PER_SLOT:
            raise InputError(f"that is over {MAX_PHOTONS_PER_SLOT} photons a slot; lower the rate")
        self.channel.receiver_time(self.slots)  # refuses a pass that is too long for its drift

    def chunks(self) -> Iterator[tuple[Truth, int]]:
        """The tags, each chunk with the number of slots that it adds."""
        sizes: list[int] = []
        photons = np.random.default_rng([self.seed, PHOTONS])
        held, done = np.empty((4, 0), np.int64), 0
        for pulses in self.channel.stream(self._bits(sizes), self.seed):
            size = sizes.pop() if sizes else 0
            beacon = np.full(len(pulses.slot), BEACON)
            offset_ps = np.where(pulses.slot == FALSE, FALSE, 0)
            parts = [held, np.stack([pulses.time_ps, beacon, pulses.slot, offset_ps])]
            tags = np.hstack([*parts, self._photons(photons, done, size)])
            done += size
            if self.photons_per_slot:
                tags = tags[:, np.argsort(tags[0], kind="stable")]
            safe = np.searchsorted(tags[0], self.channel.earliest_time(done - _HELD_SLOTS))
            (time_ps, channel, slot, offset_ps), held = np.hsplit(
                tags, [safe if size else tags.size]
            )
            yield Truth(time_ps, channel, self.positions(slot), offset_ps), size

    def truth(self) -> Truth:
        """All the tags, for a pass that fits in memory."""
        return Truth(*map(np.concatenate, zip(*(chunk for chunk, _ in self.chunks()), strict=True)))

    def _runs(self) -> dict[int, int]:
        """The slots at which the position is set (the start, restarts and jumps), and to what."""
        runs, last = {0: self.start}, 0
        for slot in sorted({*self.restarts, *(slot for slot, _ in self.jumps)}):
            position = 0 if slot in self.restarts else runs[last] + slot - last
            position += sum(by for at, by in self.jumps if at == slot)
            runs[slot], last = position % self.code.length, slot
        return runs

    def _bits(self, sizes: list[int]) -> Iterator[NDArray[np.uint8]]:
        strays = self.channel.background_hz / self.channel.slot_rate
        size = max(int(_CHUNK_TAGS / (1 + self.photons_per_slot + strays)), _HELD_SLOTS)
        text, runs = bytearray(), self._runs()
        for first, stop in pairwise([*runs, self.slots]):
            for part in sequence_text(self.code, runs[first], stop - first):
                text += part
                while len(text) > size:
                    sizes.append(size)
                    yield np.frombuffer(text[:size], np.uint8) & np.uint8(1)
                    del text[:size]
        sizes.append(len(text))
        yield np.frombuffer(text, np.uint8) & np.uint8(1)

    def _photons(self, draws: np.random.Generator, first: int, size: int) -> Times:
        count = draws.poisson(self.photons_per_slot * size)
        slot = draws.integers(first, first + max(size, 1), count)
        offset_ps = draws.integers(0, int(self.channel.slot_ps), count)
        time_ps = self.channel.receiver_time(slot, offset_ps)
        return np.stack([time_ps, np.full(count, PHOTONS), slot, offset_ps])

    def positions(self, slot: Times) -> NDArray:
        """The position that the transmitter was at in each slot of the pass."""
        runs, kind = self._runs(), position_type(self.code)
        run = np.searchsorted(list(runs)[1:], slot, "right")
        position = np.array([start - first for first, start in runs.items()], kind)[run] + slot
        return np.where(slot == FALSE, FALSE, position % self.code.length)
