"""Rates and times with units, read exactly and written for people."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Context, Inexact
from fractions import Fraction
from typing import Any

from .errors import InputError

_Units = dict[str, Fraction | int]

_RATE_UNITS: _Units = {"Hz": 1, "kHz": 10**3, "MHz": 10**6, "GHz": 10**9}
_TIME_UNITS: _Units = {
    "ps": Fraction(1, 10**12),
    "ns": Fraction(1, 10**9),
    "us": Fraction(1, 10**6),
    "ms": Fraction(1, 10**3),
    "s": 1,
    "min": 60,
    "h": 3600,
    "d": 86400,
    "years": 31557600,
}
# The digits are limited so that no number can be too large for a float, or slow to work with.
_DECIMAL = r"(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d\d?)?"
_RATIO = r"\d{1,30}/[1-9]\d{0,29}"  # for a clock such as 100/3 MHz, which no decimal gives
_QUANTITY = re.compile(rf"\s*({_DECIMAL}|{_RATIO})\s*([^\W\d]*)\s*")


def parse_rate(text: str) -> Fraction:
    """A rate above zero such as `100kHz`, in hertz."""
    if text.strip().endswith("mHz"):
        raise InputError(f"{text!r} would be millihertz; write MHz for megahertz, or use Hz")
    rate = _parse(text, _RATE_UNITS, "100kHz")
    if rate == 0:
        raise InputError(f"{text!r} is no rate; give one above zero")
    return rate


def parse_time(text: str) -> Fraction:
    """A time of zero or more such as `50ns`, in seconds."""
    return _parse(text.replace("\u00b5", "u").replace("\u03bc", "u"), _TIME_UNITS, "50ns")


def parse_percent(text: str) -> Fraction:
    """A share such as `2.5%`, as a fraction of 1."""
    match = _QUANTITY.fullmatch(text.strip().removesuffix("%"))
    if not match or match[2] or ("%" not in text and Fraction(match[1])):
        raise InputError(f"{text!r} is not a percentage; write it like 10%")
    return Fraction(match[1]) / 100


def format_rate(hertz: Fraction | float, digits: int = 9) -> str:
    """A rate such as `100 kHz`."""
    return _format(hertz, _RATE_UNITS, digits)


def format_time(seconds: Fraction | float, digits: int = 6) -> str:
    """A time such as `83.3333 ns`."""
    return _format(seconds, _TIME_UNITS, digits)


def _parse(text: str, units: _Units, like: str) -> Fraction:
    match = _QUANTITY.fullmatch(text)
    if not match:
        raise InputError(f"{text!r} is not a positive number with a unit; write it like {like}")
    number, unit = match.groups()
    for name, scale in units.items():
        if name.lower() == unit.lower():
            return Fraction(number) * scale
    if not unit and not Fraction(number):  # zero is the same in every unit
        return Fraction(0)
    cause = f"the unknown unit {unit!r}" if unit else "no unit"
    raise InputError(f"{text!r} has {cause}; use one of {', '.join(units)}")


def _format(value: Fraction | float, units: _Units, digits: int) -> str:
    name = _largest_unit(value, units)
    return f"{float(value / units[name]):.{digits}g} {name}"


def _largest_unit(value: Fraction | float, units: _Units) -> str:
    """The largest unit in which the value is at least 1, or else the smallest."""
    fitting = [name for name, scale in units.items() if scale <= max(value, -value)]
    return fitting[-1] if fitting else next(iter(units))


@dataclass(frozen=True)
class Unit:
    """A kind of quantity: how a user types it, and how it is written back without rounding."""

    name: str
    parse: Callable[[str], Fraction]
    scales: _Units  # the units that it is written in, smallest first
    allows_zero: bool = True

    def exact(self, value: Any, what: str) -> Fraction:
        """Text with a unit, or a number in hertz, seconds or shares of 1, as a fraction."""
        if isinstance(value, str):
            return self.parse(value)
        try:
            number = Fraction(str(value))  # through text, so that 1e-6 is exactly a millionth
        except ValueError:
            number = None
        if number is None or number < 0 or not (number or self.allows_zero):
            least = "0 or more" if self.allows_zero else "one above 0"
            raise InputError(f"the {what} is {value}; give {least}")
        return number

    def spell(self, value: Fraction) -> str:
        """Text that `parse` turns back into this very value."""
        if not value:
            return "0"
        unit = _largest_unit(value, self.scales)
        number = value / self.scales[unit]
        try:
            decimal = Context(prec=100, traps=[Inexact]).divide(*number.as_integer_ratio())
        except Inexact:
            return f"{number}{unit}"
        text = f"{decimal:f}"
        return f"{text if re.fullmatch(_DECIMAL, text) else number}{unit}"


RATE = Unit("rate", parse_rate, _RATE_UNITS, allows_zero=False)
TIME = Unit("time", parse_time, {name: _TIME_UNITS[name] for name in ("ps", "ns", "us", "ms", "s")})
PERCENT = Unit("percent", parse_percent, {"%": Fraction(1, 100)})
