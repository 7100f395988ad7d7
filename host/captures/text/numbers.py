"""Times as they are written, to picoseconds with every digit kept."""

import re
from datetime import UTC, datetime, timedelta
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ....model.comparison.slots import Integers
from ..capture import Capture
from ..hints import SECOND_PS
from ..times import scale

NUMBER = re.compile(r"[-+]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][-+]?\d{1,3})?", re.ASCII)
DATE = re.compile(
    r"(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)[Tt ]\s*)?(\d\d?):(\d\d):(\d\d)(?:[.,](\d{1,15}))?"
    r"\s*(?:[Zz]|UTC|([-+])(\d\d):?(\d\d)?)?",
    re.ASCII,
)
_WITH_UNIT = re.compile(
    r"([-+]?\d{1,20}(?:[.,]\d{1,20}(?: \d{1,3}){0,4})?) ?([pnu\u00b5\u03bcm]?)s"
)
_PREFIXES_PS = {"p": 1, "n": 10**3, "m": 10**9, "": SECOND_PS}
# The value of a digit at each place from 10^-30 to 10^18, and 0 for all beyond. The whole part
# is added up in integers and the fraction in floats, so that no digit of a large time is lost.
_WHOLE = np.array([0] * 30 + [10**place for place in range(19)] + [0], np.uint64)
_FRACTION = np.array([0] + [10.0**place for place in range(-29, 0)] + [0] * 20)


def from_number(text: str, unit_ps: Fraction) -> int | None:
    """A decimal number of units, or None if the text is not one."""
    return (2 * Fraction(text) * unit_ps + 1) // 2 if NUMBER.fullmatch(text) else None


def from_numbers(
    capture: Capture, characters: NDArray[np.uint8], unit_ps: Fraction, origin_ps: int = 0
) -> Integers:
    """`from_number` for many at once: a valid number in each row, padded with blanks or zeros."""
    places = np.ascontiguousarray(characters.T)
    digits = places - np.uint8(ord("0"))
    in_exponent = np.logical_or.accumulate(places | 32 == ord("e"))
    is_digit, is_minus = (digits < 10) & ~in_exponent, places == ord("-")
    # `power` is the place of the next digit, as an index into the tables above.
    power = 30 + np.sum(is_digit & ~np.logical_or.accumulate(places == ord(".")), axis=0)
    if in_exponent.any():
        exponent = np.zeros(len(characters), np.int64)
        for digit, counts in zip(digits, (digits < 10) & in_exponent, strict=True):
            exponent = np.where(counts, np.minimum(10 * exponent + digit, 999), exponent)
        power += np.where(np.any(is_minus & in_exponent, axis=0), -exponent, exponent)
    while unit_ps < 1:  # so that 64 bits hold every time
        unit_ps, power = 10 * unit_ps, power - 1
    whole, fraction = np.zeros(len(characters), np.uint64), np.zeros(len(characters))
    for digit, counts in zip(digits * is_digit, is_digit, strict=True):
        power -= counts
        if power.max() >= len(_WHOLE) - 1 and np.any(digit[power >= len(_WHOLE) - 1]):
            raise capture.out_of_range()
        whole += digit * _WHOLE.take(power, mode="clip")
        fraction += digit * _FRACTION.take(power, mode="clip")
    origin, beyond_ps = divmod(origin_ps, unit_ps)
    if max(int(whole.max()), abs(origin)) >= 1 << 63:
        raise capture.out_of_range()
    sign = np.where(np.any(is_minus & ~in_exponent, axis=0), -1, 1)
    extra_ps = sign * fraction * float(unit_ps) - float(beyond_ps)
    return scale(capture, sign * whole.astype(np.int64) - origin, unit_ps, extra_ps)


def from_spelled(text: str) -> int | None:
    """A time with its own unit: an ISO 8601 date, a time of day, or one like `4.647 800 ms`."""
    if match := _WITH_UNIT.fullmatch(text):
        number = match[1].replace(" ", "").replace(",", ".")
        return from_number(number, Fraction(_PREFIXES_PS.get(match[2], 10**6)))
    match = DATE.fullmatch(text)
    if not match:
        return None
    year, month, day, hour, minute, second = (int(part or 1) for part in match.groups()[:6])
    try:
        moment = datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None
    seconds = (moment - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(seconds=1)
    zone = (int(match[9] or 0) * 3600 + int(match[10] or 0) * 60) * (-1 if match[8] == "-" else 1)
    return (seconds - zone) * SECOND_PS + int((match[7] or "").ljust(12, "0")[:12])


def is_spelled(text: str) -> bool:
    """Whether the text has the shape that `from_spelled` reads."""
    return bool(DATE.fullmatch(text) or _WITH_UNIT.fullmatch(text))
