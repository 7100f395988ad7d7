"""A simulated design's registers over AXI4-Lite, with cocotbext-axi as a master that stalls."""

import logging
from collections.abc import Coroutine, Iterator
from random import Random
from typing import Any

import cocotb
from cocotb.triggers import FallingEdge, RisingEdge, SimTimeoutError, with_timeout
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp

from ...hdl.control.axi import PINS, STRIDE, words_of
from ...hdl.control.registers import ADDRESS_BITS, REGISTERS, Register
from ..simulators.harness import CLOCK_NS, MismatchError, covered, now, require_ports
from ..simulators.runner import Job
from .base import Bus

_PATIENCE = 2000  # clocks


class AxiDriver(Bus):
    def __init__(self, dut: Any, job: Job) -> None:
        super().__init__(job)
        require_ports(dut, **{f"s_axil_{name}": member.shape for name, member in PINS.items()})
        self._dut, self._rng = dut, Random(job.seed)
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
        self._master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk, dut.rst)
        writer, reader = self._master.write_if, self._master.read_if
        self._channels = [writer.aw_channel, writer.w_channel, writer.b_channel]
        self._channels += [reader.ar_channel, reader.r_channel]

    async def get(self, register: Register) -> int:
        reading = self._master.read(register.address * STRIDE, self._bytes(register))
        reply, replies = await self._finish(reading, "rvalid")
        if reply.resp != AxiResp.OKAY:
            raise MismatchError(f"mismatch: a read of {register.name} gets {reply.resp.name}")
        self.acted_at = replies[0] - CLOCK_NS
        return int.from_bytes(reply.data, "little")

    async def put(self, register: Register, value: int) -> bool:
        data = value.to_bytes(self._bytes(register), "little")
        reply, replies = await self._finish(self._master.write(register.address * STRIDE, data))
        self.acted_at = replies[-1]
        return reply.resp == AxiResp.OKAY

    async def get_around(self, register: Register, change: Coroutine) -> int:
        base, size = register.address * STRIDE, 4 * words_of(self.layout(register).size)
        first, _ = await self._finish(self._master.read(base, 4))
        await change
        rest, _ = await self._finish(self._master.read(base + 4, size - 4))
        return int.from_bytes(first.data + rest.data, "little")

    async def check_basics(self) -> None:
        """And that what breaks the rules gets an error, and changes nothing."""
        await super().check_basics()
        bits, master = self.settings["bits"], self._master
        wide = max((each for each in bits if each.access == "read, write"), key=bits.get)
        value, size, base = await self.get(wide), 4 * words_of(bits[wide]), wide.address * STRIDE
        data = (value ^ 1 << bits[wide] - 1).to_bytes(size, "little")
        absent = [2**ADDRESS_BITS - 1, *(each.address for each in REGISTERS if each not in bits)]
        unmapped = [base + size, base + STRIDE - 4, *(address * STRIDE for address in absent)]
        wrongs = {
            "a write to a fixed register": master.write(0, bytes(8)),
            "a write that lacks its first byte": master.write(base + 1, data[1:]),
            "a write that lacks its last byte": master.write(base, data[: (bits[wide] - 1) // 8]),
            "a write of the last word alone": master.write(base + size - 4, data[-4:]),
            **{f"a write to {place:#x}": master.write(place, data[:4]) for place in unmapped},
            **{f"a read of {place:#x}": master.read(place, 4) for place in unmapped},
        }
        if bits[wide] < 8 * size:
            wrongs["a write beyond its bits"] = master.write(base, data[:-1] + b"\xff")
        for wrong, work in wrongs.items():
            is_begun = "last byte" in wrong and (bits[wide] - 1) // 8 % 4 == 0  # and not ended
            if ((await self._finish(work))[0].resp != AxiResp.SLVERR) != is_begun:
                raise MismatchError(f"mismatch: {wrong} gets the wrong reply")
            if await self.get(wide) != value:
                raise MismatchError(f"mismatch: {wrong} changes {wide.name}")
        await self._finish(self._overlap(wide, value))
        covered(f"{len(wrongs)} transfers against the rules; reads in the middle of writes")

    async def _overlap(self, register: Register, value: int) -> None:
        """Write a register's own value to it, while another is read."""
        fixed, fields = next(iter(self.settings["constants"].items()))
        data = value.to_bytes(4 * words_of(self.layout(register).size), "little")
        wanted = self.layout(fixed).const(fields).as_bits().to_bytes(8, "little")
        for _ in range(8):
            writing = cocotb.start_soon(self._master.write(register.address * STRIDE, data))
            read = await self._master.read(fixed.address * STRIDE, len(wanted))
            if (await writing).resp != AxiResp.OKAY or read.data != wanted:
                raise MismatchError("mismatch: a read and a write at the same time go wrong")

    async def _finish(self, work: Coroutine, valid: str = "bvalid") -> tuple[Any, list[int]]:
        """The work's result, with stalls on every channel; and when each reply was offered."""
        replies: list[int] = []
        watcher = cocotb.start_soon(self._watch(getattr(self._dut, f"s_axil_{valid}"), replies))
        for channel in self._channels:
            channel.set_pause_generator(self._stalls(self._rng.choice([0, 0.3, 0.8])))
        try:
            result = await with_timeout(work, _PATIENCE * CLOCK_NS, "ns")
        except SimTimeoutError:
            raise MismatchError(f"mismatch: the bus gave no reply in {_PATIENCE} clocks") from None
        watcher.cancel()
        for channel in self._channels:
            channel.clear_pause_generator()
        await FallingEdge(self._dut.clk)
        return result, replies

    def _bytes(self, register: Register) -> int:
        """As few as hold it, so that the last strobes are partial; or else whole words."""
        size = self._rng.choice([8, 32])
        return -(-self.layout(register).size // size) * size // 8

    def _stalls(self, share: float) -> Iterator[bool]:
        while True:
            yield self._rng.random() < share

    async def _watch(self, valid: Any, replies: list[int]) -> None:
        while True:
            await RisingEdge(valid)
            replies.append(now())
