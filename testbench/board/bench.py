"""A whole board design, seen from its pins.

Settings: timing, start, waits, duty_ceiling, receives, build_id, hold_clocks, clocks_per_bit,
sizes, pad_clocks, pll_resets_on, and the rates source_rate and oscillator. A pin that the design
lacks is left out of the checks.
"""

from math import floor
from typing import Any

import cocotb
from cocotb.triggers import Timer

from ...hdl.control import registers
from ...model import window_at
from ..simulators.harness import CLOCK_NS, MismatchError, check, covered, now, read
from ..simulators.runner import Job
from .driver import INTERLOCK_EDGES, Board, clocks

_CLOCK_BUDGET = 20_000
_SLOTS_TO_LOCK = 20_000


async def _sends(board: Board) -> None:
    code = board.code
    slots = max(min(4 * code.n, _CLOCK_BUDGET // board.slot_clocks), min(code.s, 8) + 4)
    board.position = board.settings["start"]
    if board.settings["waits"]:
        await board.trigger(board.position)
    await board.compare(slots, aligned=board.settings["waits"])
    covered(f"{slots} slots from power-up")
    if board.serial and board.has("trigger"):
        position = (code.length - slots // 2) % code.length
        window = window_at(code, position)
        await board.serial.write(registers.START, window=window, position=position, on_trigger=1)
        await clocks(board.slot_clocks)
        for log in board.edges.values():
            log.clear()
        await board.trigger(position)
        await board.compare(slots, aligned=True)
        covered(f"{slots} slots over the wrap, set by the host and started by the trigger")


async def _locks(board: Board) -> None:
    assert board.serial
    timing = board.timing
    while not (status := await board.serial.read(registers.RECEIVER)).locked:
        if now() - board.zero > _SLOTS_TO_LOCK * timing.period * CLOCK_NS:
            raise MismatchError(f"the receiver did not lock in {_SLOTS_TO_LOCK} slots")
        await clocks(200 * timing.period)
    sent = floor((board.serial.acted_at - board.zero) / CLOCK_NS / timing.divider)
    if (board.position + sent - status.position) % board.code.length > 1:
        raise MismatchError(f"the receiver is at {status.position}, not {board.position + sent}")
    covered(f"a lock at the right position, within {sent} slots")


async def _fails_dark(board: Board) -> None:
    dut, timing = board.dut, board.timing
    if board.has("interlock"):
        dut.interlock.value = 1
        await clocks(INTERLOCK_EDGES + board.settings["pad_clocks"] + timing.serial - 1)
        await board.stays_dark("with the interlock open")
        dut.interlock.value = 0
        covered("the interlock")
    if can_fail := board.has("pll_lock") or board.has("oscillator"):
        while read(dut.laser) == timing.active_low:
            await dut.laser.value_change
            await Timer(1, "ns")
        await board.interrupt_clock()
        covered("a clock that fails in mid-pulse")
    if board.has("reference"):
        await board.lose_reference()
        covered("a reference that stops while the PLL's lock stays high")
    if board.serial:
        width = floor(timing.period * board.settings["duty_ceiling"]) + 1
        await board.serial.write(registers.TIMING, is_good=False, period=timing.period, width=width)
        await board.serial.write(registers.CONTROL, enable=0)
        await clocks(board.slot_clocks)
        if can_fail:
            await board.interrupt_clock()
        if board.has("trigger"):
            dut.trigger.value = 1
        await board.stays_dark("while it is disabled")
        covered("the duty ceiling, and disabling")


@check
async def follows_the_model(dut: Any, job: Job) -> None:
    board = Board(dut, job)
    await board.power_up()
    if board.has("laser"):
        await _sends(board)
    if board.serial:
        if (await board.serial.read(registers.DIGESTS)).build != job.settings["build_id"]:
            raise MismatchError("the board reports another build")
        covered("the serial link")
    if job.settings["receives"]:
        if not board.has("laser"):
            cocotb.start_soon(board.send_to_detector())
        elif board.has("detector"):
            cocotb.start_soon(_jumper(dut))
        await _locks(board)
    if board.has("laser"):
        await _fails_dark(board)


async def _jumper(dut: Any) -> None:
    while True:
        await dut.laser.value_change
        dut.detector.value = dut.laser.value
