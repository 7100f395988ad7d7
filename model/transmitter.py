"""The reference model of the transmitter, pulse by pulse."""

from fractions import Fraction
from typing import NamedTuple

from .code import Code
from .generator import Generator
from .timing import FRACTION_BITS, Timing


def latency_of(serial: int) -> int:
    """Clocks from a slot's beginning until it shows: laying it out as samples takes two."""
    return 2 if serial > 1 else 0


class Slot(NamedTuple):
    """A slot, and the clock edge after which it shows. Samples are counted from edge 0.

    Symbol k lights laser k from the sample `on` until `off`, if that is later.
    """

    clock: int
    bit: int  # the symbol
    start: int  # its first sample
    on: int
    off: int


class Transmitter:
    """The transmitter core, just out of reset. It counts clock edges from 0.

    `period`, `width`, `delay` and `dither` may be changed, and with `trim` so may `fraction`. They
    are read as a slot begins.
    """

    def __init__(self, code: Code, timing: Timing, start: int = 0, *, trim: bool = False) -> None:
        self.timing = timing
        self.period, self.width, self.delay = timing.period, timing.width, timing.delay
        self.dither, self.fraction = True, timing.fraction
        self.latency = latency_of(timing.serial)
        self.generator = Generator(code, start)
        self.clock = 0
        self._trim = trim
        self._owed: Fraction | int = 0  # the dither's accumulator
        self._share = timing.divider % 1 or 0  # what each slot adds to it; a Fraction is slow
        self._due = 0  # the sample at which the next slot may begin

    @property
    def idle(self) -> bool:
        """Whether a slot may begin on the next edge."""
        return self._due // self.timing.serial <= self.clock

    def run(self, clocks: int, *, enable: bool = True) -> list[Slot]:
        """Let clock edges pass, and return the slots that begin on them."""
        serial = self.timing.serial
        begun, end = [], self.clock + clocks
        self._due = max(self._due, self.clock * serial)
        while enable and self._due < end * serial:
            start = self._due + self.latency * serial
            length = self.period + self._extra_sample() * self.dither
            on, off = start + self.delay, start + min(self.delay + self.width, length)
            begun.append(Slot(start // serial, next(self.generator), start, on, off))
            self._due += length
        self.clock = end
        return begun

    def _extra_sample(self) -> int:
        """Step the dither's accumulator: 1 if the slot that begins is to be longer."""
        if self._trim:  # the core pays what is owed one slot late
            extra, rest = divmod(self._owed, 2**FRACTION_BITS)
            self._owed = rest + self.fraction
        else:
            extra, self._owed = divmod(self._owed + self._share, 1)
        return int(extra)
