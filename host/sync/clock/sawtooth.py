"""Removes the sawtooth of a transmitter whose slot is not a whole number of clocks.

With a divider of `whole + fraction` clocks, slot k begins early by the fractional part of
`k * fraction + phase` clocks. Each time that sum passes 1 (a "carry"), one slot is a clock longer.
Only the phase is unknown.

The time between two nearby pulses shows whether there was a carry between them, whatever the slot
clock does meanwhile. Each such pair votes for the range of phases that would put a carry there,
and the phase with the most evidence wins.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..store import BLOCK, Floats, Integers, Times, collected
from .pieces import nearest_slots
from .track import Track

_MOST_PHASES = 1 << 20  # a divider with a larger denominator is rounded to so many
_APART = (1, 2, 3, 5, 8)  # pulses between the two of a pair: several, to average the jitter
_MOST_COST = 8.0  # nats that a pair can cost, since one of the two may be a stray tag
_LEAST_NOISE = 0.05  # clocks rms in a pair's time, for the errors of the rough clock
_ABSENT = 40.0  # nats by which even slots must fit better, to show that there is no such sawtooth


class _Phased(NamedTuple):
    """A track, the sawtooth's phase at its slot 0, and that phase's standard deviation."""

    track: Track
    phase: int  # as `_place` counts it
    doubt: float  # in clocks


@dataclass(frozen=True)
class Sawtooth:
    """The sawtooth on each track of a recording. `tick_ps` is one clock of the transmitter."""

    fraction: Fraction
    tick_ps: float
    parts: list[_Phased]

    def early_ps(self, time_ps: Integers) -> Integers:
        """How early the pulse nearest to each time was sent. The times may come in any order."""
        early, phases = np.zeros(len(time_ps), np.int64), _phases(self.fraction)
        for part, inside in self._by_part(time_ps):
            slot, *_ = nearest_slots(part.track.clock, time_ps[inside])
            place = (_place(slot, self.fraction) + part.phase) % phases
            early[inside] = np.rint(place * (self.tick_ps / phases))
        return early

    def evened(self, time_ps: Integers) -> Integers:
        """The times that these pulses would have had in slots of one length."""
        return time_ps + self.early_ps(time_ps)

    def removed_from(self, times: Times) -> Times:
        """The evened tags of the tracks. The sawtooth is unknown elsewhere, so the rest go."""
        return collected(
            self.evened(times[start : min(start + BLOCK, part.track.tags.stop)])
            for part in self.parts
            for start in part.track.tags[::BLOCK]
        )

    def doubt_ps(self, time_ps: Integers) -> float:
        """The largest standard deviation that the unsure phase leaves at any of these times."""
        return max(part.doubt for part, _ in self._by_part(time_ps)) * self.tick_ps

    def _by_part(self, time_ps: Integers) -> Iterator[tuple[_Phased, Integers]]:
        starts = [part.track.clock["start_ps"][0] for part in self.parts[1:]]
        which = np.searchsorted(starts, time_ps, "right")
        for index in np.flatnonzero(np.bincount(which)):
            yield self.parts[index], np.flatnonzero(which == index)


def find_sawtooth(
    times: Times, tracks: list[Track], divider: Fraction, tick_ps: float
) -> Sawtooth | None:
    """The sawtooth of this divider on these tracks, or None if the pulses show that it is wrong."""
    parts, gain = [], 0.0
    for track in tracks:
        evidence = _evidence(times, track, divider)
        parts.append(_Phased(track, *_likeliest(evidence)))
        gain += evidence.max()
    return Sawtooth(divider % 1, tick_ps, parts) if gain > -_ABSENT else None


def _phases(fraction: Fraction) -> int:
    return min(fraction.denominator, _MOST_PHASES)


def _place(slot: Integers, fraction: Fraction) -> Integers:
    """The fractional part of `slot * fraction`, in steps of which `_phases` make a clock."""
    turn = fraction.denominator
    return slot % turn * fraction.numerator % turn * _phases(fraction) // turn


def _evidence(times: Times, track: Track, divider: Fraction) -> Floats:
    """For each phase, the log likelihood of the sawtooth over that of even slots."""
    phases = _phases(divider % 1)
    # A vote for a range of phases is a rise at its start and a fall at its end. A range may wrap
    # round, so there is room for two turns.
    changes, common = np.zeros(2 * phases), 0.0
    for start in track.tags[::BLOCK]:
        run = times[start : min(start + BLOCK, track.tags.stop)]
        slot, error, gated = nearest_slots(track.clock, run)
        place, late = _place(slot[gated], divider % 1), error[gated] * float(divider)
        for apart in (each for each in _APART if each < len(place)):
            advance = (place[apart:] - place[:-apart]) % phases
            longer = late[apart:] - late[:-apart]
            carry = longer + advance / phases  # 0 or 1, but for the jitter
            # The median of a normal variable's size is 0.67 of its standard deviation.
            noise = max(np.median(np.abs(carry - (carry > 0.5))) / 0.67, _LEAST_NOISE)
            even, without, carried = (
                np.minimum((misfit / noise) ** 2 / 2, _MOST_COST)
                for misfit in (longer, carry, carry - 1)
            )
            first = (-place[:-apart] - advance) % phases
            np.add.at(changes, first, without - carried)
            np.add.at(changes, first + advance, carried - without)
            common += np.sum(even - without)
    # Each pulse is in several pairs, and must count only once.
    return (np.cumsum(changes).reshape(2, phases).sum(axis=0) + common) / len(_APART)


def _likeliest(evidence: Floats) -> tuple[int, float]:
    """The middle one of the best phases, and its standard deviation in clocks.

    Many are equally good if the recording is too short or too faint to show where carries fall.
    """
    phases = len(evidence)
    # Counted from the worst phase, the good ones do not wrap round.
    worst = int(evidence.argmin())
    evidence = np.roll(evidence, -worst) - evidence.max()
    best = np.flatnonzero(evidence > -1e-3)
    middle, chance = int(best[len(best) // 2]), np.exp(evidence)
    distance = ((np.arange(phases) - middle) / phases + 0.5) % 1 - 0.5
    return (middle + worst) % phases, float(np.sqrt(chance @ distance**2 / chance.sum()))
