"""A beacon whose position is the time: the formula, and one step of the loop that keeps it so.

The C header has the same two, in firmware/pps.h, and a test holds it to these.
"""

from collections.abc import Mapping
from fractions import Fraction
from math import floor
from numbers import Real
from typing import NamedTuple

from .code import Code
from .errors import InputError
from .pps import NO_EDGE
from .timing import FRACTION_BITS
from .transmitter import latency_of
from .units import RATE

GPS_EPOCH = 315_964_800  # 1980-01-06 00:00:00 UTC, as a Unix time
LEAP_SECONDS = 18  # how far GPS time is ahead of UTC, since 2017
PPS_TOLERANCE = 512  # edges are no PPS if their second is off by more than one part in this many
FEWEST_SLOTS = 16  # in a second, so that taking up a slot of error changes the rate only a little


def position_at(code: Code, slot_rate: Fraction | float | str, gps_time: Fraction | float) -> int:
    """The slot under way at a time, on a beacon that keeps time: floor(rate x time) mod length.

    `gps_time` is in seconds since the GPS epoch, 1980-01-06 00:00:00 UTC. GPS time has no leap
    seconds, so the pattern runs through one undisturbed. For a Unix time, subtract 315,964,800 and
    add the leap seconds since that epoch: 18, from 2017 on.
    """
    if not isinstance(gps_time, Real) or not 0 <= gps_time < float("inf"):
        raise InputError(f"the GPS time is {gps_time!r}; give seconds since 1980-01-06, from 0 up")
    return floor(RATE.exact(slot_rate, "slot rate") * Fraction(str(gps_time))) % code.length


def jump_clocks(serial: int) -> int:
    """A scheduled position goes to the first slot that shows this many clocks after its edge."""
    return 4 + latency_of(serial)


class Correction(NamedTuple):
    """What to do about one edge of the PPS."""

    length: int  # the next second's mean slot, in steps of 2^-32 of a sample
    jump_to: int | None  # a position to set at the next edge
    ahead: int | None  # samples by which the wanted slot began before the edge, if it was near
    is_aligned: bool  # it began within two clocks of the edge, give or take a dithered sample


def correct(
    code: Code, slot_rate: int, gps_second: int, edge: Mapping[str, int], length: int, serial: int
) -> Correction | None:
    """The answer to the edge that marked `gps_second`, or None if it cannot have been a PPS.

    `edge` has the fields of the registers `edge` and `second`, and `length` is the present mean
    slot. The gateware measures the second in its own clocks, so the loop needs no memory: the next
    second's slots are made to fill that many, plus the error that they are to take up.
    """
    second = edge["interval"] * serial
    measured = (second << FRACTION_BITS) // slot_rate
    slot = ((measured >> FRACTION_BITS - 1) + 1) // 2  # to the nearest sample
    # The present length may hold the last correction, of up to two slots in a second.
    allowed = measured // PPS_TOLERANCE + 2 * measured // slot_rate
    if not (edge["running"] and measured >> FRACTION_BITS) or edge["interval"] >= NO_EDGE:
        return None
    if abs(measured - length) > allowed:
        return None

    position, ahead = edge["position"], edge["sample"]
    if 2 * ahead > slot:  # count from the nearest slot's start
        position, ahead = position + 1, ahead - slot
    wanted = position_at(code, slot_rate, gps_second)
    near = [slots for slots in (0, 1, -1) if (position - wanted - slots) % code.length == 0]
    is_near = bool(near) and not edge["jumped"]  # the stamp of a jump shows the position before it
    jump_to = None
    if is_near:
        ahead += near[0] * slot
    elif not edge["jumped"]:
        begun = -(-jump_clocks(serial) * serial // slot)  # slots that are too early to change
        jump_to = (position_at(code, slot_rate, gps_second + 1) + begun) % code.length

    error = ahead - Fraction(serial, 2)  # on average, the edge came half a clock before it was seen
    if abs(error) <= 4 * serial:  # so small an error is mostly rounding, and is not worth chasing
        error /= 2
    length = floor((second + error) * 2**FRACTION_BITS / slot_rate)
    is_aligned = is_near and -serial <= ahead <= 2 * serial
    return Correction(length, jump_to, ahead if is_near else None, is_aligned)
