"""Reads and writes a simulated design's registers, bit by bit on its serial pins."""

from typing import Any

from cocotb.triggers import FallingEdge, SimTimeoutError, Timer, with_timeout

from ...hdl.control import frames
from ...hdl.control.registers import Register
from ...hdl.control.uart import line_levels
from ..simulators.harness import CLOCK_NS, MismatchError, now, read
from ..simulators.runner import Job
from .driver import Bus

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
        for level in line_levels(frames.encode(frames.REQUEST, request))[:-1]:
            self._dut.rx.value = level
            await Timer(self._bit_ns, "ns")
        self._dut.rx.value = 1
        edges += (self._clocks_per_bit + 1) // 2
        self.acted_at = now() + CLOCK_NS // 2 + edges * CLOCK_NS
        received = b""
        while not (reply := frames.decode(frames.REPLY, received)):
            received += bytes([await self._byte()])
        await Timer(self._bit_ns, "ns")
        await FallingEdge(self._dut.clk)
        return reply

    async def _byte(self) -> int:
        try:
            await with_timeout(FallingEdge(self._dut.tx), 30 * self._bit_ns, "ns")
        except SimTimeoutError:
            raise MismatchError("the board gave no whole reply on its serial port") from None
        await Timer(self._bit_ns // 2, "ns")
        byte = 0
        for place in range(8):
            await Timer(self._bit_ns, "ns")
            byte |= read(self._dut.tx) << place
        return byte
