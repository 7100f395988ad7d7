"""Transmitter time as a function of receiver time, in pieces of parabolas."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from ....model.fast.compiled import compiled
from ..store import Flags, Floats, Integers

MAX_GATE = 0.3  # slots: beyond this, a pulse could belong to the next slot

# A piece holds from `start_ps` until the next one starts. With t the picoseconds since then, the
# count of slots is slot + phase + rate t + bend t^2.
# spread: the pulses' rms distance from that, in slots.
# gate: a tag that is more slots off than this is not a pulse.
# contrast: how many times likelier a tag that is right on time is to be a pulse than stray.
# doubt: the standard deviation of the clock itself, in slots.
PIECE = np.dtype(
    [("start_ps", "i8"), ("slot", "i8")]
    + [(name, "f8") for name in ("phase", "rate", "bend")]
    + [(name, "f4") for name in ("spread", "gate", "contrast", "doubt")]
)
Pieces = NDArray[np.void]


def nearest_slots(pieces: Pieces, time_ps: Integers) -> tuple[Integers, Floats, Flags]:
    """For each time: the nearest slot, how many slots after it, and whether that is in the gate."""
    slot, error, gated = (np.empty(len(time_ps), kind) for kind in (np.int64, float, bool))
    _evaluate(pieces, np.ascontiguousarray(time_ps), slot, error, gated)
    return slot, error, gated


def pieces_at(pieces: Pieces, time_ps: Integers) -> Pieces:
    """The piece that holds at each time. The times are in order."""
    low, high = _index(pieces, time_ps[0]), _index(pieces, time_ps[-1])
    return pieces[low + np.searchsorted(pieces["start_ps"][low + 1 : high + 1], time_ps, "right")]


def joined(knots: Pieces) -> Pieces:
    """Set each piece's rate so that it ends on the next knot. The last goes on as it is."""
    length = np.diff(knots["start_ps"])
    knots["bend"][:-1] = (knots["bend"][:-1] + knots["bend"][1:]) / 2
    slots = np.diff(knots["slot"]) + np.diff(knots["phase"])
    knots["rate"][:-1] = slots / length - knots["bend"][:-1] * length
    return knots


@compiled()
def _index(pieces: Pieces, time: int) -> int:
    index, last = 0, len(pieces)
    while last - index > 1:
        middle = (index + last) >> 1
        if pieces[middle]["start_ps"] <= time:
            index = middle
        else:
            last = middle
    return index


@njit(inline="always")
def index_at(pieces: Pieces, time: int, guess: int) -> int:
    """The index of the piece that holds at this time. It is quick if that is `guess`."""
    if (guess and time < pieces[guess]["start_ps"]) or (
        guess + 1 < len(pieces) and time >= pieces[guess + 1]["start_ps"]
    ):
        return _index(pieces, time)
    return guess


@njit(inline="always")
def count_at(piece: np.void, time: int) -> tuple[int, float]:
    """The nearest slot, and how many slots after it the time is."""
    since = time - piece["start_ps"]
    phase = piece["phase"] + since * (piece["rate"] + since * piece["bend"])
    whole = np.floor(phase + 0.5)
    return piece["slot"] + int(whole), phase - whole


@compiled()
def _evaluate(pieces: Pieces, times: Integers, slot: Integers, error: Floats, gated: Flags) -> None:
    index = 0
    for tag, time in enumerate(times):
        index = index_at(pieces, time, index)
        slot[tag], error[tag] = count_at(pieces[index], time)
        gated[tag] = abs(error[tag]) <= pieces[index]["gate"]
