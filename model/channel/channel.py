"""Sends bits through a link, and gives the pulses that the detector reports."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .light import arrivals
from .link import MAX_TIME_PS, Link
from .pulses import Pulses, join, outside_dead_time

_REORDER_SLOTS = 4  # 16 standard deviations of the largest jitter


@dataclass(frozen=True, kw_only=True)
class Channel(Link):
    """What a link does to the beacon: by default, nothing. `Link` lists the parameters."""

    def stream(self, chunks: Iterable[ArrayLike], seed: int) -> Iterator[Pulses]:
        """The pulses detected, for bits that come in chunks. Where chunks end changes nothing."""
        awake_ps = -4 * MAX_TIME_PS
        for pulses in self._in_order(chunks, seed):
            if self.dead_time_ps:
                seen = outside_dead_time(pulses.time_ps, awake_ps, self.dead_time_ps)
                pulses = Pulses(pulses.time_ps[seen], pulses.slot[seen])
                if seen.any():
                    awake_ps = int(pulses.time_ps[-1]) + self.dead_time_ps
            yield Pulses(pulses.time_ps // self.resolution_ps * self.resolution_ps, pulses.slot)

    def detect(self, bits: ArrayLike, seed: int) -> Pulses:
        """The pulses detected, for bits that fit in memory."""
        return join(self.stream([bits], seed))

    def _in_order(self, chunks: Iterable[ArrayLike], seed: int) -> Iterator[Pulses]:
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"the seed is {seed!r}; give a whole number of 0 or more")
        draws = np.random.default_rng(seed).spawn(9)
        held = Pulses(np.empty(0, np.int64), np.empty(0, np.int64))
        first = 0
        for chunk in chunks:
            bits = np.asarray(chunk)
            time_ps, slot = join([held, *arrivals(self, bits, first, seed, draws)])
            order = np.argsort(time_ps, kind="stable")
            time_ps, slot = time_ps[order], slot[order]
            first += len(bits)
            # Jitter can put a pulse of the next chunk before the last ones of this.
            safe = np.searchsorted(time_ps, self.earliest_time(first - _REORDER_SLOTS))
            held = Pulses(time_ps[safe:], slot[safe:])
            yield Pulses(time_ps[:safe], slot[:safe])
        yield held


# The link to design for, at its largest rate offset.
REFERENCE = Channel(loss=0.1, false_pulses=0.01, jitter=0.01, offset_ppm=200, drift_ppm_per_s=0.5)
