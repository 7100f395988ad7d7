"""A board's long run: its pulses against the model's, and its receiver on the model's pulses."""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil
from random import Random
from typing import Any

import numpy as np

from ...hdl.control import registers
from ...model import CheckError, Code
from ...model.fast import locate, sequence_bits, window_at
from ..words import chosen_words
from .pins import Pins, Times

_BATCH_SLOTS = 2**15
_LATENCY = 24  # more samples than a write or a trigger takes to reach the pins
_SLOTS_TO_LOCK, _LOCKS = 20_000, 8


def fastest_period(pins: Pins, settings: dict[str, Any]) -> int:
    """The shortest slot that the host can set. With two samples a clock, it uses both."""
    timing = settings["timing"]
    if not pins.has("rx", "tx") or (least := pins.read(registers.LIMITS).min_period) == 511:
        return timing.period
    return max(least, ceil(1 / settings["duty_ceiling"])) | (timing.serial > 1)


class LongRun:
    """A stretch is the slots from one jump to the next. `origin` is when its first one began."""

    def __init__(self, pins: Pins, code: Code, settings: dict[str, Any]) -> None:
        self._pins, self._code, self._timing = pins, code, settings["timing"]
        self._divider: Fraction = self._timing.divider
        self._width, self._delay = self._timing.width, self._timing.delay
        self._position, self._origin, self._checked = settings["start"], 0, 0
        self._targets = _targets(code, Random(1))
        pins.run((2 * settings["hold_clocks"] + 256) * self._timing.serial)
        self._began = range(0, pins.now)  # when the stretch's first slot may have begun
        if settings["waits"]:
            pins.drive("trigger", [0, 4])
            self._began = range(pins.now, pins.now + _LATENCY)
            pins.run(_LATENCY)

    def sends(self, slots: int, period: int) -> str:
        """Most of the slots are in one stretch, and the rest follow jumps to hard windows."""
        pins = self._pins
        if not pins.has("rx", "tx"):
            pins.run(ceil(min(4 * self._code.n, slots) * self._divider))
            return f"{self._find_origin(settled=0) + self._go_on(slots)} slots in a row"
        if self._delay:
            pins.write(registers.DELAY, delay=0)
        pins.write(registers.TIMING, period=period, width=1)
        self._divider, self._width, self._delay = Fraction(period), 1, 0
        done = in_a_row = self._jump(self._position) + self._go_on(3 * slots // 4)
        self._check_position()
        jumps = 0
        while done < slots or jumps < 8:
            done, jumps = done + self._jump(next(self._targets)), jumps + 1
        return f"{in_a_row} slots in a row, and {done - in_a_row} after {jumps} jumps"

    def receives(self, clocks: int) -> str:
        """Each stretch must give a lock, and then no slot may be counted as wrong."""
        pins, timing = self._pins, self._timing
        if pins.has("laser"):
            pins.write(registers.TIMING, period=timing.period, width=timing.width, dither=1)
            self._divider, self._width = timing.divider, timing.width
        end, locks, slots = pins.now + clocks, 0, 0
        while pins.now < end:
            position = next(self._targets)
            if pins.has("laser"):
                self._jump(position)
            else:
                self._shine(position, 2 * _SLOTS_TO_LOCK + clocks // timing.period)
            while not self._is_locked():
                if self._slots_by(pins.now) > _SLOTS_TO_LOCK:
                    raise CheckError(f"mismatch: no right lock on the slots from {position}")
                pins.run(200 * timing.period)
            before, since = pins.read(registers.PULSES).as_bits(), pins.asked_at
            pins.run(clocks // _LOCKS)
            if pins.read(registers.PULSES).as_bits() != before or not self._is_locked():
                raise CheckError(f"mismatch: the receiver went wrong on the slots from {position}")
            locks, slots = locks + 1, slots + int((pins.asked_at - since) / self._divider)
        return f"{slots} slots received with none wrong, in {locks} locks"

    def _jump(self, position: int) -> int:
        """Start a stretch, check its first slots, and say how many."""
        pins, period = self._pins, ceil(self._divider)
        pins.write(registers.START, window=window_at(self._code, position), position=position)
        # At first, the slot under way may be one of the build's own length.
        wait = _LATENCY + max(2 * period, 0 if self._origin else self._timing.period + 1)
        self._position, self._began = position, range(pins.asked_at, pins.asked_at + wait)
        pins.forget(pins.asked_at)
        pins.run(wait + 4 * self._code.n * period)
        checked = self._find_origin(settled=self._began.stop)
        self._check_position()
        return checked + self._go_on(0)

    def _find_origin(self, settled: int) -> int:
        """Find the one start that fits all the pulses from `settled` on, and count their slots."""
        divider, edges = self._divider, self._pins.changes["laser"]
        after = edges[::2][edges[::2] >= settled] - self._delay
        if not len(after):
            raise CheckError(f"mismatch: the laser is dark from position {self._position}")
        earliest = max(ceil((after[0] - self._began.stop) / divider), 0)
        faults = []
        for first in range(earliest, int((after[0] - self._began.start) / divider) + 1):
            self._origin = int(after[0]) - round(first * divider)
            self._checked = self._slots_by(self._pins.now) - 1
            begin = max(ceil((settled + 2 - self._origin) / divider), 0)
            if not (fault := self._fault(begin, self._checked)):
                return self._checked - begin
            faults.append(fault)
        raise self._mismatch(*max(faults, default=(0, "laser")))

    def _go_on(self, slots: int) -> int:
        """Check the stretch up to this slot, or as far as it has run. Says how many that added."""
        first = self._checked
        while True:
            self._pins.run(ceil(min(max(slots - self._checked, 1), _BATCH_SLOTS) * self._divider))
            begin, self._checked = self._checked, self._slots_by(self._pins.now) - 1
            if fault := self._fault(begin, self._checked):
                raise self._mismatch(*fault)
            self._pins.forget(self._origin + int((self._checked - 1) * self._divider))
            if self._checked >= slots:
                return self._checked - first

    def _check_position(self) -> None:
        reported = self._pins.read(registers.TRANSMITTER).position
        if not self._is_about(reported - 1, int(_LATENCY / self._divider) + 1):
            raise CheckError(f"mismatch: the position is wrong after a jump to {self._position}")

    def _mismatch(self, slot: int, pin: str) -> CheckError:
        return CheckError(f"mismatch: {pin} is wrong {slot} slots after position {self._position}")

    def _fault(self, begin: int, end: int) -> tuple[int, str] | None:
        """The first slot in which a pin differs from the model."""
        code, count = self._code, end - begin
        first = (self._position + begin) % code.length
        marks = np.zeros(count, np.uint8)
        marks[min(-first % code.length, count) :: min(code.length, count + 1)] = 1
        wanted = {"laser": sequence_bits(code, first, count), "slot_clock": 1, "marker": marks}
        faults = []
        for pin in filter(self._pins.has, wanted):
            edges = self._pins.changes[pin]
            on, off = edges[:-1:2] - self._delay * (pin == "laser"), edges[1::2]
            exact = (on - self._origin) / float(self._divider)
            seen = np.round(exact).astype(np.int64)
            # The dither's phase is taken as found, which is within a clock of the grid.
            late = np.abs(exact - seen) * float(self._divider) > 0.5 + (self._divider % 1 > 0)
            inside = (begin <= seen) & (seen < end)
            wrong = np.bincount(seen[inside] - begin, minlength=count) != wanted[pin]
            wrong[seen[inside & (late | (off - on != self._delay + self._width))] - begin] = True
            faults += [(begin + int(wrong.argmax()), pin)] if wrong.any() else []
        return min(faults, default=None)

    def _shine(self, position: int, slots: int) -> None:
        """Give the detector the model's pulses, two clocks long."""
        lit: Times = np.flatnonzero(sequence_bits(self._code, position, slots))
        on = 4 + np.floor(lit * float(self._divider))
        self._pins.drive("detector", np.column_stack([on, on + 2]).ravel())
        self._position, self._origin = position, self._pins.now + 4

    def _is_locked(self) -> bool:
        """At the right position: a lock on the stretch before takes a while to fall."""
        self._pins.forget(self._pins.now)
        status = self._pins.read(registers.RECEIVER)
        return bool(status.locked) and self._is_about(status.position, 1)

    def _is_about(self, position: int, slack: int) -> bool:
        """Whether that slot was under way at the last request."""
        expected = self._position + self._slots_by(self._pins.asked_at)
        return (position - expected + slack) % self._code.length <= 2 * slack

    def _slots_by(self, time: int) -> int:
        return int((time - self._origin) / self._divider)


def _targets(code: Code, rng: Random) -> Iterator[int]:
    """By turns: a hard window, any position, and one just before a long carry or the wrap."""
    carries = [code.length, *(1 << bit for bit in range(code.position_bits - 1, 0, -1))]
    for turn, word in enumerate(filter(code.is_window, chosen_words(code, rng))):
        yield (carries[turn % len(carries)] - 2 * code.n) % code.length
        yield rng.randrange(code.length)
        yield locate(code, word)
