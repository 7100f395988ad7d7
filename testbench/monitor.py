"""A cocotb monitor that compares a laser's signal with the model, anywhere in any design."""

from asyncio import CancelledError
from fractions import Fraction
from math import ceil, floor
from typing import Any, NoReturn

import cocotb
import numpy as np
from cocotb.triggers import Event, First, RisingEdge, Timer

from ..model import Code, Generator, InputError, Timing
from ..model.comparison.slots import Expected, Fault, format_ps, pulses_of
from ..model.comparison.tolerance import Nominal, Recording, Tolerance
from ..model.comparison.trace import compare_trace
from .probe import Probe, now_ps
from .pulses import EXACT, first_fault

__all__ = ["Monitor"]


class Monitor:
    """Fails the cocotb test at the first slot in which a laser's signal differs from the model.

    It watches from when it is made until `stop`, or until the test ends. It finds the position
    from the first 2n slots, and from then on checks each slot as it passes, to the clock. A test
    that ends sooner fails, since nothing was checked.

    clock: the transmitter's clock. It must be steady, but may be simulated at any rate.
    signal: the laser's signal: one bit, or `timing.serial` bits.
    code: the sequence.
    timing: the clocks in a slot and in a pulse, and the polarity.
    start: the position at which the pattern must begin. By default, any.

    `slots` is the number of slots checked so far, and `position` that of the first.
    """

    def __init__(
        self, clock: Any, signal: Any, code: Code, timing: Timing, *, start: int | None = None
    ) -> None:
        code.check_binary("the monitor")
        if start is not None:
            code.check_position(start)
        if (bits := len(str(signal.value))) != timing.serial:
            raise InputError(
                f"{signal._path} has {bits} bits, and the timing has {timing.serial} samples a "
                "clock; give the laser's own signal"
            )
        self.slots = 0
        self.position: int | None = None
        self._clock, self._signal = clock, signal
        self._code, self._timing, self._start = code, timing, start
        self._probe = Probe(signal, serial=timing.serial, active_low=timing.active_low)
        self._made_ps = now_ps()
        self._has_pulsed, self._progress = Event(), Event()
        # The first sample and the bit of the slot before, and of the one that is being checked.
        self._recent: list[tuple[int, int]] = []
        # The least and the most by which a pulse has lagged an even grid, in samples.
        self._offsets = [Fraction(0), Fraction(0)]
        self._is_stopped = False
        self._task = cocotb.start_soon(self._run())

    async def wait(self, slots: int, *, latency: int = 1000) -> None:
        """Return once so many slots in all have been checked.

        It fails if the first pulse does not come within `latency` slots.
        """
        if not self._has_pulsed.is_set():
            slot_ps = await self._clock_period() * ceil(self._timing.divider / self._timing.serial)
            await First(self._has_pulsed.wait(), _timer(latency * slot_ps))
            if not self._has_pulsed.is_set():
                self._fail(f"there is no pulse in {latency} slots")
        while self.slots < slots:
            if self._is_stopped:
                self._fail(f"the monitor was stopped after {self.slots} slots")
            self._progress.clear()
            await self._progress.wait()

    def stop(self) -> None:
        """Check up to now, and no further. Call it before a pause, a reset or a new position."""
        if not self._is_stopped:
            self._task.cancel()
            self._finish()

    async def _run(self) -> None:
        try:
            lit = "0L" if self._timing.active_low else "1H"
            while not any(level in str(self._signal.value) for level in lit):
                await self._signal.value_change
            self._has_pulsed.set()
            self._probe.clock_ps = await self._clock_period()
            await _timer(2 * self._code.n * self._timing.divider * self._sample_ps)
            self._acquire()
            while True:
                self._check_due_slots()
                await _timer(self._verdict_time() - now_ps())
        except CancelledError:  # cocotb cancels every task when the test ends
            if not self._is_stopped:
                self._finish()
            raise

    async def _clock_period(self) -> float:
        await RisingEdge(self._clock)
        await RisingEdge(self._clock)  # the first may be only the clock's step out of X
        begin = now_ps()
        await RisingEdge(self._clock)
        return now_ps() - begin

    @property
    def _sample_ps(self) -> float:
        return self._probe.clock_ps / self._timing.serial

    def _acquire(self) -> None:
        """Find the position and the time of slot 0, as `rllbeacon check` does."""
        timing, sample_ps = self._timing, self._sample_ps
        if not sample_ps:
            self._fail("nothing was checked, as there was no pulse or no clock")
        times, levels = self._probe.changes(now_ps())
        trace = np.append(np.maximum(times, self._made_ps), now_ps()), np.append(levels, levels[-1])
        dither_ps = float(timing.jitter * timing.sample_rate) * sample_ps
        nominal = Nominal(float(timing.divider) * sample_ps, timing.width * sample_ps, dither_ps)
        recording, tolerance = Recording(1, is_synchronous=True), Tolerance(rate=0)
        try:
            found = compare_trace([trace], self._code, nominal, recording, tolerance, self._start)
        except InputError as error:
            self._fail(str(error))
        self.position = found.position
        if found.faults.first or found.position is None:
            self._fail_at(found.faults.first)
        # `check` must allow for an unknown clock. Here the clock is known, so go over these slots
        # again, exactly, from the first rising edge, which becomes sample 0.
        rises = pulses_of(*trace).on
        self._zero_ps = float(rises[np.isfinite(rises)][0])
        self._zero_slot = round((self._zero_ps - found.start_ps) / nominal.period_ps)
        self.slots = self._zero_slot + 1
        self._generator = Generator(self._code, (found.position + self.slots) % self._code.length)
        self._recent = [(0, 1)]
        self._probe.skip(self._zero_ps + sample_ps / 4)

    def _even_start(self) -> Fraction:
        """The sample at which the next slot would begin, if slots could be of any length."""
        return (self.slots - self._zero_slot) * self._timing.divider

    def _possible_starts(self) -> range:
        """The samples at which the next slot may begin.

        With a whole divider there is one. With a fractional one, the slots' errors against an even
        grid all lie within one sample of each other, so each pulse leaves less choice for the next.
        """
        even, (least, most) = self._even_start(), self._offsets
        spread = self._timing.jitter * self._timing.sample_rate
        return range(ceil(even + most - spread), floor(even + least + spread) + 1)

    def _verdict_time(self) -> float:
        """When to check the next slot: after its pulse should have begun, and before the next."""
        starts = self._possible_starts()
        sample = max(starts[0] + self._timing.period // 2, starts[-1]) + 0.25
        return self._zero_ps + sample * self._sample_ps

    def _check_due_slots(self) -> None:
        while self._verdict_time() <= now_ps():
            self._check_slot(self._verdict_time())

    def _check_slot(self, until_ps: float) -> None:
        starts, bit = self._possible_starts(), next(self._generator)
        start = starts[0]
        if bit and len(starts) > 1:
            rises = pulses_of(*self._probe.changes(until_ps)).on
            samples = (rises - self._zero_ps) / self._sample_ps
            start = min(starts, key=lambda each: np.abs(samples - each).min(initial=np.inf))
        if bit:
            offsets = [*self._offsets, start - self._even_start()]
            self._offsets = [min(offsets), max(offsets)]
        self._recent = [*self._recent[-1:], (start, bit)]
        self.slots += 1
        self._compare(until_ps)
        self._progress.set()

    def _compare(self, until_ps: float) -> None:
        probe, sample_ps = self._probe, self._sample_ps
        since_ps, until_ps = probe.since_ps, max(until_ps, probe.since_ps)
        starts, bits = np.array(self._recent).T
        on = self._zero_ps + starts * sample_ps
        due = Expected(on, on + self._timing.width * sample_ps, bits == 1)
        seen = pulses_of(*probe.changes(until_ps))
        probe.skip(until_ps)
        if fault := first_fault(seen, due, since_ps, until_ps, sample_ps):
            self._fail_at(fault._replace(slot=self.slots - len(self._recent) + fault.slot))

    def _finish(self) -> None:
        """Check the time since the last whole slot, so that a fault at the very end counts too."""
        self._is_stopped = True
        self._probe.task.cancel()
        self._progress.set()
        if self.position is None:
            self._acquire()
        self._check_due_slots()
        starts, sample_ps = self._possible_starts(), self._sample_ps
        if now_ps() > self._zero_ps + (starts[-1] + 0.25) * sample_ps:
            self._check_slot(now_ps() - EXACT * sample_ps / 2)
        else:
            self._compare(min(now_ps(), self._zero_ps + starts[0] * sample_ps) - sample_ps / 4)

    def _fail_at(self, fault: Fault | None) -> NoReturn:
        assert fault
        where = f"slot {fault.slot}"
        if self.position is not None:
            where += f" (position {(self.position + fault.slot) % self._code.length})"
        self._fail(f"{where}, at {format_ps(fault.time_ps, 9)}: {fault.text}")

    def _fail(self, message: str) -> NoReturn:
        self._is_stopped = True
        message = f"{self._signal._path}: {message}"
        cocotb.log.error(message)  # cocotb drops the text of an error raised as the test ends
        raise AssertionError(message)


def _timer(time_ps: float | Fraction) -> Timer:
    return Timer(max(ceil(time_ps), 1), "ps", round_mode="ceil")
