"""Reads and writes a simulated design's registers, bit by bit on its serial pins."""

from typing import Any

import cocotb
from cocotb.triggers import FallingEdge, Timer

from ...hdl.control import frames
from ...hdl.control.registers import Register
from ..simulators.harness import CLOCK_NS, MismatchError, now, read
from ..simulators.runner import Job
from .base import Bus
from .serial import BYTE_BITS, MOST_REPLY_BYTES, NO_REPLY, Listener, request_levels

# Edges from the middle of a request's last bit to the write that it asks for, and to the read.
_WRITE_EDGES, _READ_EDGES = 5, 6


class SerialDriver(Bus):
    def __init__(self, dut: Any, job: Job) -> None:
        super().__init__(job)
        self._dut, self._clocks_per_bit = dut, job.settings["clocks_per_bit"]
        self._bit_ns = self._clocks_per_bit * CLOCK_NS
        dut.rx.value = 1

    async def get(self, register: Register) -> int:
        return (await self._ask(frames.Frame(register.address), _READ_EDGES)).value

    async def put(self, register: Register, value: int) -> bool:
        reply = await self._ask(frames.Frame(frames.WRITE | register.address, value), _WRITE_EDGES)
        return not reply.command & frames.REFUSED

    async def _ask(self, request: frames.Frame, edges: int) -> frames.Frame:
        await FallingEdge(self._dut.clk)
        for level in request_levels(request)[:-1]:
            self._dut.rx.value = level
            await Timer(self._bit_ns, "ns")
        self._dut.rx.value = 1
        edges += (self._clocks_per_bit + 1) // 2
        self.acted_at = now() + CLOCK_NS // 2 + edges * CLOCK_NS
        listener, changes = Listener(self._bit_ns), list[int]()
        watcher = cocotb.start_soon(self._note_changes(changes))
        for _ in range(MOST_REPLY_BYTES * BYTE_BITS):
            await Timer(self._bit_ns, "ns")
            read(self._dut.tx)  # which fails on an X
            if reply := listener.reply_by(now(), changes):
                watcher.cancel()
                await FallingEdge(self._dut.clk)
                return reply
            changes.clear()
        raise MismatchError(NO_REPLY)

    async def _note_changes(self, changes: list[int]) -> None:
        while True:
            await self._dut.tx.value_change
            changes.append(now())
