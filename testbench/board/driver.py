"""Starts a simulated board's pattern in each way that it can, and compares it with the model's."""

from fractions import Fraction
from math import ceil, floor

import numpy as np

from ...hdl.control import registers
from ...model import CheckError
from ...model.comparison.slots import Expected, Fault, Faults, Pulses, compare
from ...model.fast import sequence_bits, window_at
from ...model.transmitter import latency_of
from .pins import Pins, Setup

LATENCY = 24  # more samples than a write takes to reach the pins
_TRIGGER_EDGES = 4  # to the pads, counting the edge that samples the pin
_BATCH_SLOTS = 2**15


class Driver:
    """The board sends a *stretch* of slots from `position` on, the first at the sample `origin`.

    `checked` counts the slots of the stretch that have been compared.
    """

    def __init__(self, pins: Pins, setup: Setup) -> None:
        self.pins, self.setup, design = pins, setup, setup.build.design
        self.code, self.timing = design.code, design.timing
        self.divider: Fraction = self.timing.divider
        self.width, self.delay = self.timing.width, self.timing.delay
        self.position, self.origin, self.checked = design.start, 0.0, 0
        pins.run(1)
        pins.expect_dark("at power-up", since=0)
        if pins.has("pll_lock"):
            self.wait(3 * setup.hold_clocks)
            pins.expect_dark("before the PLL has locked", since=0)
        self.recover()
        self._began = 0, pins.now  # the earliest and the latest that the stretch can have begun
        if design.trigger and design.sends:
            self.trigger(design.start, dark_since=0)

    def wait(self, clocks: float | Fraction, **levels: int) -> None:
        self.pins.run(ceil(clocks) * self.timing.serial, **levels)

    def recover(self) -> None:
        """Give it good clocks, for as long as it takes to leave its reset."""
        self.pins.design.idle |= {"pll_lock": 1, "clock_stops": 0, "reference_stops": 0}
        self.wait(2 * self.setup.hold_clocks + 256)

    def trigger(self, position: int, dark_since: int) -> None:
        """It waits at this position, and must start on the very clock that is promised."""
        pins, serial = self.pins, self.timing.serial
        pins.run(-pins.now % serial)
        pins.expect_dark("before the trigger", dark_since)
        pins.forget(pins.now)
        start = pins.now + (_TRIGGER_EDGES + latency_of(serial) + self.setup.pad_clocks) * serial
        # A fractional divider puts a pulse up to a sample before its place on the even grid.
        self.position, self._began = position, (start - (self.divider % 1 > 0), start)
        self.wait(4, trigger=1)

    def jump(self, position: int) -> int:
        """Start a stretch from the host, check its first slots, and say how many."""
        pins, period = self.pins, ceil(self.divider)
        pins.bus.write(registers.START, window=window_at(self.code, position), position=position)
        # At first, the slot under way may be one of the build's own length.
        wait = LATENCY + max(2 * period, 0 if self.origin else self.timing.period + 1)
        self.position, self._began = position, (pins.acted_at, pins.acted_at + wait)
        pins.forget(pins.acted_at)
        pins.run(wait + 4 * self.code.n * period)
        checked = self.find_origin(settled=self._began[1])
        self.check_position()
        return checked + self.check_until(0)

    def find_origin(self, settled: int = 0) -> int:
        """Find the one start that fits all the pulses from `settled` on, and count their slots."""
        divider, rises = float(self.divider), self.pins.changes["laser"][::2]
        if not (rises >= settled).any():
            raise CheckError(f"mismatch: the laser is dark from position {self.position}")
        lit, (earliest, latest) = rises[rises >= settled][0] - self.delay, self._began
        faults = []
        # Try each slot that this first pulse could belong to.
        least, most = ceil((lit - latest) / divider), floor((lit - earliest) / divider)
        for slot in range(max(least, 0), most + 1):
            self.origin = lit - round(slot * divider)
            self.checked = self.slots_by(self.pins.now) - 1
            begin = max(ceil((settled + 2 - self.origin) / divider), 0)
            if not (fault := self._first_fault(begin, self.checked)):
                return self.checked - begin
            faults.append(fault)
        if not faults:
            raise CheckError(f"mismatch: the slots from position {self.position} start out of time")
        raise self._mismatch(*max(faults))

    def check_until(self, slots: int) -> int:
        """Check the stretch up to this slot, or as far as it has run. Says how many that added."""
        first = self.checked
        while True:
            self.pins.run(min(max(slots - self.checked, 1), _BATCH_SLOTS) * self.divider)
            begin, self.checked = self.checked, self.slots_by(self.pins.now) - 1
            if fault := self._first_fault(begin, self.checked):
                raise self._mismatch(*fault)
            self.pins.forget(self.origin + (self.checked - 1) * float(self.divider))
            if self.checked >= slots:
                return self.checked - first

    def check_position(self) -> None:
        reported = self.pins.bus.read(registers.TRANSMITTER)["position"]
        if not self.is_near_position(reported - 1, int(LATENCY / self.divider) + 1):
            raise CheckError(f"mismatch: the position is wrong after a jump to {self.position}")

    def is_near_position(self, position: int, slack: int) -> bool:
        """Whether that slot was under way at the last request."""
        expected = self.position + self.slots_by(self.pins.acted_at)
        return (position - expected + slack) % self.code.length <= 2 * slack

    def slots_by(self, time: int) -> int:
        return int((time - self.origin) / self.divider)

    def _first_fault(self, begin: int, end: int) -> tuple[int, str, Fault] | None:
        """Among these slots of the stretch, with its slot and its pin."""
        if (count := end - begin) <= 0:
            return None
        code, divider, found = self.code, float(self.divider), []
        first, sample_ps = (self.position + begin) % code.length, 1e12 / self.timing.sample_rate
        marks = np.zeros(count, bool)
        marks[min(-first % code.length, count) :: min(code.length, count + 1)] = True
        lit = {"laser": sequence_bits(code, first, count) == 1, "marker": marks}
        lit["slot_clock"] = np.ones(count, bool)
        starts = self.origin + np.arange(begin, end) * divider
        # The dither's phase is taken as found, so a pulse may be over a sample from the even grid.
        tolerance = 0.25 if self.divider % 1 == 0 else 1.5
        for pin in filter(self.pins.has, lit):
            on, off = starts + self.delay * (pin == "laser"), starts + self.delay + self.width
            rises, falls = self.pins.changes[pin][:-1:2], self.pins.changes[pin][1::2]
            since = on[0] - divider / 2 if begin else 0  # nothing may come before the first slot
            inside = (since <= rises) & (rises < on[-1] + divider / 2)
            seen = Pulses(rises[inside] * sample_ps, falls[inside] * sample_ps, np.zeros(0))
            due, faults = Expected(on * sample_ps, off * sample_ps, lit[pin], begin), Faults()
            compare(due, seen, tolerance * sample_ps, sample_ps / 4, faults)
            found += [(faults.first.slot, pin, faults.first)] if faults.first else []
        return min(found, default=None)

    def _mismatch(self, slot: int, pin: str, fault: Fault) -> CheckError:
        return CheckError(
            f"mismatch: {pin} is wrong {slot} slots after position {self.position}: {fault.text}"
        )
