"""What the user says about a file that cannot say it itself."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, fields
from fnmatch import fnmatchcase
from fractions import Fraction

from ...model import InputError
from ...model.units import parse_rate, parse_time

SECOND_PS = 10**12
AUTO = "auto"
TICKS_PS = Fraction(1, 10**9), 10**5 * SECOND_PS  # the shortest and the longest


@dataclass(frozen=True)
class Hints:
    """The options of `tags`. Each is obeyed or refused, and never ignored."""

    unit_ps: Fraction | None = None
    threshold: float | str | None = None
    active_low: bool = False
    hysteresis: float | None = None
    time_column: str | None = None
    channel_column: str | None = None
    sample_rate: Fraction | None = None
    counter_period: str | None = None
    signal: tuple[str, ...] = ()
    ignore_column: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.hysteresis is not None and not 0 <= self.hysteresis < math.inf:
            raise InputError(f"the hysteresis is {self.hysteresis}; give a number of 0 or more")
        if self.sample_rate is not None:
            if not 1 <= self.sample_rate <= 10**15:
                raise InputError("the sample rate is out of range; give one like 24MHz")
            if self.unit_ps:
                raise InputError("--unit and --sample-rate both set the time step; give one")
        self.period_ps(Fraction(1))  # to refuse a bad one now

    @property
    def is_analogue(self) -> bool:
        """Whether an option says that the file holds a scope's trace."""
        return self.threshold is not None or self.hysteresis is not None

    def flags_besides(self, taken: Collection[str]) -> list[str]:
        """The options that were given, and are not among the fields in `taken`."""
        given = (each.name for each in fields(self) if getattr(self, each.name) is not each.default)
        names = (name.removesuffix("_ps") for name in given if name not in taken)
        return [f"--{name.replace('_', '-')}" for name in names]

    def period_ps(self, tick_ps: Fraction) -> Fraction | None:
        """The counter's period, which may be given as a power of two in the file's ticks."""
        if self.counter_period is None:
            return None
        if bits := re.fullmatch(r"\s*2(?:\^|\*\*)(\d\d?)\s*", self.counter_period):
            return 2 ** int(bits[1]) * tick_ps
        if period := parse_time(self.counter_period):
            return period * SECOND_PS
        raise InputError("the counter's period is zero; give one like 1ms, or 2^32 in ticks")


def is_called(name: str, pattern: str) -> bool:
    """Whether a name such as top.laser or top/laser ends as the pattern does. A * is any text."""
    name, glob = (re.sub(r"[/|]", ".", text.lower()).replace(" [", "[") for text in (name, pattern))
    return fnmatchcase(f".{name}", "*." + glob.replace("[", "[[]"))


def parse_unit(text: str) -> Fraction:
    """Picoseconds in a unit such as `ns`, or in a tick such as `78.125ps`."""
    unit = parse_time(text if re.match(r"\s*[-+.\d]", text) else f"1{text}") * SECOND_PS
    if not TICKS_PS[0] <= unit <= TICKS_PS[1]:
        raise InputError(f"{text!r} is no unit of time; give one like ps, ns, s or 78.125ps")
    return unit


def parse_threshold(level: float | str) -> float | str:
    """A finite number, or AUTO."""
    if str(level).strip().lower() == AUTO:
        return AUTO
    with suppress(ValueError):
        if abs(float(level)) < 1e30:
            return float(level)
    raise InputError(f"the threshold is {level}; give a number in the file's unit, or auto")


def parse_sample_rate(rate: str | float | Fraction) -> Fraction:
    """A rate such as `24MHz`, or a number of hertz."""
    if isinstance(rate, str):
        return parse_rate(re.sub(r"(?i)sa?/s$|sps$", "Hz", rate.strip()))
    return Fraction(rate if math.isfinite(rate) else 0)
