"""The reference model of the beacon, slot by slot."""

from typing import Any

from .code import Code
from .pps import SYNCHRONISER, Timekeeper
from .timing import Timing
from .transmitter import Slot, Transmitter

_IN_FLIGHT = 3  # slots that have begun, and whose pulses may not have ended


def _passed_on(name: str) -> Any:
    """A setting that the transmitter holds."""
    return property(
        lambda self: getattr(self.transmitter, name),
        lambda self, value: setattr(self.transmitter, name, value),
    )


class Beacon:
    """The beacon core, just out of reset and with its pins low. It counts clock edges from 0.

    Its attributes and methods are named after the core's ports, so that the table of registers
    serves both. A method acts as if its port had been high on the edge that has just passed.
    `slots` and `positions` gather what it sends; the latest pulses may yet be cut short.
    """

    period = _passed_on("period")
    width = _passed_on("width")
    delay = _passed_on("delay")
    dither = _passed_on("dither")
    fraction = _passed_on("fraction")
    restarted = False  # only a board's failing clock sets it
    fault = False  # no bit of a model flips

    def __init__(
        self, code: Code, timing: Timing, start: int = 0, trigger: bool = False, pps: bool = False
    ) -> None:
        self.code = code
        self.transmitter = Transmitter(code, timing, start, trim=pps)
        self.pps = Timekeeper(timing.serial)
        self.next_position, self.armed = start, trigger
        self.mute = self.late = self.tripped = False
        self.slots: list[Slot] = []
        self.positions: list[int] = []
        # The pins on the latest edges, oldest first. At the start the trigger counts as high.
        self._pins = [(True, False)] * SYNCHRONISER + [(False, False)]
        self._just_triggered = self._just_tripped = False

    @property
    def interlocked(self) -> bool:
        """Whether the interlock holds the laser off on the next edge."""
        return self._pins[1][1]

    @property
    def _is_awake(self) -> bool:
        return self.transmitter.clock >= SYNCHRONISER

    def run(self, clocks: int, *, trigger: bool = False, interlock: bool = False) -> None:
        """Let clock edges pass, with the pins at these levels."""
        pins, end = (trigger, interlock), self.transmitter.clock + clocks
        while (left := end - self.transmitter.clock) > 0:
            is_steady = self._is_awake and set(self._pins) == {pins} and not self.pps.is_loading
            self._step(left if is_steady else 1)
            self._pins = [*self._pins[1:], pins]

    def load(self, window: int, position: int, *, on_trigger: bool = False) -> None:
        """Go on from a window, which is at this position."""
        self._jump(window, position)
        self.pps.cancel()
        if not self._just_triggered:  # a load does not hide an edge that comes with it
            self.armed, self.late = bool(on_trigger), False

    def clear_tripped(self) -> None:
        """Forget the interlock's trips, unless it is still high."""
        self.tripped = self._just_tripped

    def clear_fault(self) -> None:
        """There is none to clear."""

    def _step(self, clocks: int) -> None:
        """Let edges pass, over which no synchronised pin changes."""
        (was_high, _), (is_high, _) = self._pins[:2]
        rises, is_idle, jumps = is_high and not was_high, self.transmitter.idle, self.pps.is_loading
        self._just_tripped = self.interlocked
        self.tripped |= self.interlocked
        self.pps.run(clocks, rises=rises, paused=self.armed)
        self._send(clocks)
        if jumps:
            self._jump(*self.pps.target)
        self._just_triggered = self.armed and rises
        if self._just_triggered:
            self.armed, self.late = False, not is_idle

    def _jump(self, window: int, position: int) -> None:
        self.transmitter.generator.load(window)
        self.next_position = position

    def _cut(self, sample: int) -> None:
        """End every pulse that has not ended by this sample."""
        recent = self.slots[-_IN_FLIGHT:]
        self.slots[-_IN_FLIGHT:] = [slot._replace(off=min(slot.off, sample)) for slot in recent]

    def _send(self, clocks: int) -> None:
        transmitter = self.transmitter
        if self.interlocked:
            self._cut(transmitter.clock * transmitter.timing.serial)
        for slot in transmitter.run(clocks, enable=self._is_awake and not self.armed):
            is_dark = self.interlocked or self.mute
            self.slots.append(slot._replace(off=slot.on) if is_dark else slot)
            self.positions.append(self.next_position)
            self.pps.note_slot(slot.start, self.next_position)
            self.next_position = (self.next_position + 1) % self.code.length
