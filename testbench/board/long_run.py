"""A board's long run: its pulses against the model's, and its receiver on the model's pulses."""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil
from random import Random

import numpy as np

from ...hdl.control import registers
from ...model import CheckError, Code
from ...model.fast import locate, sequence_bits
from ..words import chosen_words
from .driver import Driver

_SLOTS_TO_LOCK, _LOCKS = 20_000, 8


def fastest_period(board: Driver) -> int:
    """The shortest slot that the host can set. With two samples a clock, it uses both."""
    build, timing = board.setup.build, board.timing
    if not board.pins.has("rx", "tx"):
        return timing.period
    return max(build.shortest_period, ceil(1 / build.design.duty_ceiling)) | (timing.serial > 1)


def check_transmitter(board: Driver, slots: int, period: int) -> str:
    """Most of the slots are in one stretch, and the rest follow jumps to hard windows."""
    pins, targets = board.pins, _targets(board.code, Random(1))
    if not pins.has("rx", "tx"):
        pins.run(min(4 * board.code.n, slots) * board.divider)
        return f"{board.find_origin() + board.check_until(slots)} slots in a row"
    if board.delay:
        pins.bus.write(registers.DELAY, delay=0)
    pins.bus.write(registers.TIMING, period=period, width=1)
    board.divider, board.width, board.delay = Fraction(period), 1, 0
    done = in_a_row = board.jump(board.position) + board.check_until(3 * slots // 4)
    board.check_position()
    jumps = 0
    while done < slots or jumps < 8:
        done, jumps = done + board.jump(next(targets)), jumps + 1
    return f"{in_a_row} slots in a row, and {done - in_a_row} after {jumps} jumps"


def check_receiver(board: Driver, clocks: int) -> str:
    """Each stretch must give a lock, and then no slot may be counted as wrong."""
    pins, timing, targets = board.pins, board.timing, _targets(board.code, Random(2))
    if pins.has("laser"):
        pins.bus.write(registers.TIMING, period=timing.period, width=timing.width, dither=1)
        board.divider, board.width = timing.divider, timing.width
    end, locks, slots = pins.now + clocks, 0, 0
    while pins.now < end:
        position = next(targets)
        if pins.has("laser"):
            board.jump(position)
        else:
            _drive_detector(board, position, 2 * _SLOTS_TO_LOCK + clocks // timing.period)
        while not _is_locked(board):
            if board.slots_by(pins.now) > _SLOTS_TO_LOCK:
                raise CheckError(f"mismatch: no right lock on the slots from {position}")
            pins.run(200 * timing.period)
        before, since = pins.bus.read(registers.PULSES), pins.acted_at
        pins.run(clocks // _LOCKS)
        if pins.bus.read(registers.PULSES) != before or not _is_locked(board):
            raise CheckError(f"mismatch: the receiver went wrong on the slots from {position}")
        locks, slots = locks + 1, slots + int((pins.acted_at - since) / board.divider)
    return f"{locks} times a lock at the right position, and {slots} slots with none wrong"


def _drive_detector(board: Driver, position: int, slots: int) -> None:
    """Give the detector the model's pulses, two clocks long."""
    lit = np.flatnonzero(sequence_bits(board.code, position, slots))
    on = 4 + np.floor(lit * float(board.divider))
    board.pins.design.schedule("detector", np.column_stack([on, on + 2]).ravel())
    board.position, board.origin = position, board.pins.now + 4


def _is_locked(board: Driver) -> bool:
    """At the right position: a lock on the stretch before takes a while to fall."""
    board.pins.forget(board.pins.now)
    status = board.pins.bus.read(registers.RECEIVER)
    return bool(status["locked"]) and board.is_near_position(status["position"], 1)


def _targets(code: Code, rng: Random) -> Iterator[int]:
    """By turns: a hard window, any position, and one just before a long carry or the wrap."""
    carries = [code.length, *(1 << bit for bit in range(code.position_bits - 1, 0, -1))]
    for turn, word in enumerate(filter(code.is_window, chosen_words(code, rng))):
        yield (carries[turn % len(carries)] - 2 * code.n) % code.length
        yield rng.randrange(code.length)
        yield locate(code, word)
