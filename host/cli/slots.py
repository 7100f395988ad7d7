"""Option values that are a count of slots, or a time that stands for one."""

from fractions import Fraction
from math import ceil

from ...model import InputError
from ...model.units import parse_time

_MOST_DIGITS = 50  # more than the longest cycle has


def parse_slots(text: str, slot_rate: Fraction | None, what: str) -> int:
    """The slots in `text`, rounded up. `what` names the value in a message."""
    if text.isdecimal() and len(text) < _MOST_DIGITS:
        return int(text)
    try:
        seconds = parse_time(text)
    except InputError:
        raise InputError(f"the {what} is {text!r}; give slots, or a time such as 10ms") from None
    if slot_rate is None:
        raise InputError(f"a {what} in time needs --slot-rate; give that, or a count of slots")
    return ceil(seconds * slot_rate)
