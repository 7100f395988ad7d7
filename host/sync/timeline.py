"""The result of synchronising: the locked stretches, and the way to transmitter time."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...model import InputError
from ...model.fast.arrays import position_type
from ..captures.capture import MAX_TIME_PS, Integers
from .clock.pieces import nearest_slots
from .clock.sawtooth import Sawtooth
from .report import Stretch
from .store import Flags, Floats, Times
from .stretches.span import Span

UNKNOWN = -1
MAX_QUBIT_RATE = 10**11


class Delay(NamedTuple):
    """How much later a channel's tags come than the first channel's. A given one is exact."""

    ps: int
    uncertainty_ps: float


class Timeline:
    """A synchronised recording.

    stretches: what locked, in order of time.
    warnings: of clock steps, of ripples, and of locks that were refused.
    delays: if the times came by channel, the `Delay` of each that carries the beacon. The methods
        take and give the first channel's time, so subtract a channel's delay from its tags.
    """

    def __init__(
        self,
        times: Times,
        period_ps: float,
        spans: list[Span],
        stretches: list[Stretch],
        slot_rate: float | Fraction | None = None,
        warnings: Sequence[str] = (),
        *,
        sawtooth: Sawtooth | None = None,
    ) -> None:
        self.stretches = tuple(stretches)
        self.warnings = tuple(warnings)
        self.delays: dict[int, Delay] = {}
        self._sawtooth = sawtooth
        self._times = times
        self._period_ps = period_ps
        self._spans = spans
        self._slot_rate = slot_rate
        self._code = spans[0].cycle.code

    def pulses(self) -> Iterator[tuple[Integers, NDArray]]:
        """The times and positions of the beacon pulses that were placed, in chunks."""
        for span in self._spans:
            for block in span.blocks(self._times):
                slot = np.compress(block.placed, block.slot)
                time_ps = np.compress(block.placed, block.time_ps)
                if self._sawtooth:
                    time_ps -= self._sawtooth.early_ps(time_ps)  # back to the recorded times
                yield time_ps, span.positions(slot)

    def is_pulse(self, time_ps: ArrayLike) -> Flags:
        """Whether each time is in a stretch, and so near a pulse that it is taken for that one."""
        times = as_times(time_ps)
        if self._sawtooth:
            times = self._sawtooth.evened(times)
        found = np.zeros(len(times), bool)
        for span, inside in self._by_span(times):
            slot, _, gated = nearest_slots(span.clock, times[inside])
            found[inside[gated]] = span.are_lit(slot[gated])
        return found

    def transmitter_time(self, time_ps: ArrayLike) -> tuple[NDArray, Integers]:
        """For each time, the position of its slot and the transmitter's picoseconds into it.

        Both are -1 outside the stretches. The times may come in any order.
        """
        times, period = as_times(time_ps), self._period_ps
        position: NDArray = np.full(len(times), UNKNOWN, position_type(self._code))
        offset_ps = np.full(len(times), UNKNOWN)
        for span, inside in self._by_span(times):
            slot, error, _ = nearest_slots(span.clock, times[inside])
            early = np.rint(error * period) < 0
            position[inside] = span.positions(slot - early)
            offset_ps[inside] = np.minimum(np.rint((error + early) * period), np.ceil(period) - 1)
        return position, offset_ps

    def uncertainty_ps(self, time_ps: ArrayLike) -> Floats:
        """The clock's standard deviation at each time, or -1. A tag's own jitter is not in it."""
        times = as_times(time_ps)
        sigma_ps = np.full(len(times), float(UNKNOWN))
        for span, inside in self._by_span(times):
            asked, knots = times[inside], span.clock["start_ps"]
            doubt = np.interp(asked - knots[0], knots - knots[0], span.clock["doubt"])
            sigma_ps[inside] = doubt * self._period_ps
        return sigma_ps

    def qubits(self, time_ps: ArrayLike, qubit_rate: float | Fraction) -> tuple[NDArray, Integers]:
        """For each time, the index of the nearest qubit and the picoseconds after it.

        Qubit 0 leaves with the pulse of position 0. Outside the stretches the index is -1.
        """
        ratio = qubits_per_slot(qubit_rate, self._slot_rate)
        position, offset_ps = self.transmitter_time(time_ps)
        cycle = self._code.length * ratio
        if max(self._code.length * ratio.numerator, ratio.denominator) >= 1 << 62:
            position = position.astype(object)
        scaled, spacing_ps = position * ratio.numerator, 1e12 / float(qubit_rate)
        # The whole qubits up to the slot are counted exactly, and only the rest in floating point.
        part = (scaled % ratio.denominator / ratio.denominator).astype(float)
        part += offset_ps / spacing_ps
        index = scaled // ratio.denominator + np.rint(part).astype(np.int64)
        if cycle.denominator == 1:
            index %= cycle.numerator
        if cycle < 1 << 62:
            index = index.astype(np.int64)
        is_known = offset_ps != UNKNOWN
        late_ps = np.rint((part - np.rint(part)) * spacing_ps).astype(np.int64)
        return np.where(is_known, index, UNKNOWN), late_ps * is_known

    def _by_span(self, times: Integers) -> Iterator[tuple[Span, Integers]]:
        """Each span, with the indices of the times that lie in its stretch."""
        earliest, latest = times.min(initial=MAX_TIME_PS), times.max(initial=-MAX_TIME_PS)
        for span, stretch in zip(self._spans, self.stretches, strict=True):
            start, stop = stretch.first_ps, stretch.last_ps + int(self._period_ps)
            if start <= latest and earliest < stop:
                yield span, np.flatnonzero((times >= start) & (times < stop))


def qubits_per_slot(qubit_rate: float | Fraction, slot_rate: float | Fraction | None) -> Fraction:
    """The exact ratio of the rates. Raises InputError if there is none."""
    if not isinstance(qubit_rate, Real) or not 1 <= float(qubit_rate) <= MAX_QUBIT_RATE:
        raise InputError(f"the qubit rate is {qubit_rate}; give a number of hertz from 1 to 10^11")
    if slot_rate is None:
        raise InputError(
            "qubits are counted by the transmitter's own clock; give the slot rate too"
        )
    # Going through its text makes a float such as 0.1 mean exactly what was typed.
    return Fraction(str(qubit_rate)) / Fraction(str(slot_rate))


def as_times(time_ps: ArrayLike) -> Integers:
    """A user's times as a vector of 64-bit integers."""
    times = np.asarray(time_ps)
    if times.ndim != 1 or (times.size and times.dtype.kind not in "iu"):
        raise InputError(
            f"the times are {times.dtype.name} in the shape {times.shape}; "
            "give a vector of whole picoseconds"
        )
    if times.size and not -MAX_TIME_PS <= times.min() <= times.max() <= MAX_TIME_PS:
        raise InputError("a time is more than 46 days from zero; subtract the first time from all")
    return np.ascontiguousarray(times, np.int64)
