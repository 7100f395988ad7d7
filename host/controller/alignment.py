"""Steers a board to GPS time, one edge of its PPS after another."""

import time
from collections.abc import Iterator
from dataclasses import asdict
from fractions import Fraction
from typing import TYPE_CHECKING

from ...hdl.control import registers
from ...model import CheckError, InputError, window_at
from ...model.pps import EDGE_COUNT_BITS, NO_EDGE
from ...model.time_of_day import FEWEST_SLOTS, GPS_EPOCH, correct
from ...model.timing import FRACTION_BITS
from ...model.units import format_rate
from .reports import Alignment, Edge

if TYPE_CHECKING:
    from .core import Controller

_PATIENCE = 10  # seconds to wait for an edge
_POLL = 0.02  # seconds between two looks for one
_MOST_STRAY_EDGES = 4  # in a row; one stray edge spoils two intervals


def follow(
    board: "Controller", slot_rate: Fraction, gps_second: int | None, leap_seconds: int
) -> Iterator[Alignment]:
    """At each edge: find its GPS second, trim the rate, and set a position that is far off."""
    if slot_rate.denominator != 1 or slot_rate < FEWEST_SLOTS:
        raise InputError(
            f"slots of {format_rate(slot_rate)} cannot be aligned to each second; "
            f"set a slot rate in whole hertz, from {FEWEST_SLOTS} Hz up",
            settings=["slot_rate"],
        )
    code, serial, clock = board.code, board.identity.serial, Fraction(board.identity.clock_hz)
    edge = _next_edge(board, board.edge())
    host_offset = None
    if gps_second is None:
        host_time = time.time() - edge.elapsed / float(clock) - GPS_EPOCH + leap_seconds
        gps_second = round(host_time)
        host_offset = host_time - gps_second

    # From here on the seconds are counted by the board's clock, so the host's may drift.
    now, stray = Fraction(gps_second), 0
    while True:
        present = clock * serial / Fraction(board.beacon_status().slot_rate_hz)
        length = int(present * 2**FRACTION_BITS)
        step = correct(code, int(slot_rate), round(now), asdict(edge), length, serial)
        if step and edge.elapsed <= edge.interval // 2:
            now, stray = Fraction(round(now)), 0
            board.set_timing(slot_rate=clock * serial * 2**FRACTION_BITS / step.length, trim_ppm=0)
            if step.jump_to is not None:
                _schedule(board, step.jump_to, edge)
            yield Alignment(
                gps_second=int(now),
                aligned=step.is_aligned,
                early_s=None if step.ahead is None else float(step.ahead / (clock * serial)),
                clock_error_ppm=float((edge.interval / clock - 1) * 10**6),
                host_offset_s=host_offset,
            )
        elif (stray := stray + 1) > _MOST_STRAY_EDGES:
            if step:
                raise CheckError(
                    "the board's replies take over half a second; close other programs"
                )
            if not edge.running:
                raise CheckError("the beacon is paused at each edge; is something else arming it?")
            raise CheckError(
                f"the trigger's edges are {float(edge.interval / clock):.6g} s apart, and the "
                f"board sends {format_rate(clock * serial / present)}; they must be a second "
                f"apart, and that rate within 0.2 % of {format_rate(slot_rate)}"
            )
        last, edge = edge, _next_edge(board, edge)
        if (edge.count - last.count) % 2**EDGE_COUNT_BITS != 1 or edge.interval >= NO_EDGE:
            raise CheckError("lost count of the trigger's edges; check the PPS, and align again")
        now += edge.interval / clock


def _schedule(board: "Controller", position: int, last: Edge) -> None:
    """Set a position at the edge after `last`, and at no later one, where it would be wrong."""
    window = window_at(board.code, position)  # for some codes this takes seconds
    edge = board.edge()
    if edge.count != last.count or edge.elapsed > last.interval * 7 // 8:
        raise CheckError("finding the position's window took too long to set it at the next edge")
    board._write(registers.SCHEDULE, window=window, position=position, enable=1)
    if (edge := board.edge()).count != last.count and edge.scheduled:  # the write missed its edge
        board._write(registers.SCHEDULE, enable=0)


def _next_edge(board: "Controller", last: Edge) -> Edge:
    deadline = time.monotonic() + _PATIENCE
    while (edge := board.edge()).count == last.count:
        if time.monotonic() > deadline:
            raise CheckError(f"the trigger has not risen in {_PATIENCE} s; connect a PPS to it")
        time.sleep(_POLL)
    return edge
