"""The cocotb test that plays steps under Icarus. player.cpp does the same, and gives the format.

It runs inside the simulator, and imports nothing of the package, so that it starts at once.
"""

import json
import os
import struct
import sys
from itertools import pairwise
from pathlib import Path
from typing import Any, NoReturn

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

# The nanoseconds into a clock at which the inputs change and `clk` rises, and its length.
_INPUTS_NS, _EDGE_NS, _CLOCK_NS = 10, 50, 100


@cocotb.test()
async def play(dut: Any) -> None:
    steps, traces = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the design or cocotb prints from now on stays out of the traces
    traces.write(b"\nready\n")
    traces.flush()
    player = _Player(dut, **json.loads(Path("player.json").read_bytes()))
    await Timer(_INPUTS_NS, "ns")
    while count := steps.read(8):
        batch = steps.read(int.from_bytes(count, "little") * player.step.size)
        rows = []
        for clocks, inputs in player.step.iter_unpack(batch):
            rows += await player.hold(inputs, clocks)
        traces.write(len(rows).to_bytes(8, "little") + b"".join(rows))
        traces.flush()


class _Player:
    """Python wakes only when an input or an output changes, as it is far slower than Icarus."""

    def __init__(self, dut: Any, output_at_byte: list[str], unknown_clocks: int) -> None:
        self._dut, self._names, self._unknown_clocks = dut, output_at_byte, unknown_clocks
        self.step = struct.Struct(f"<I{len(dut.inputs) // 8}s")
        self._now = 0
        self._shown: dict[int, str] = {}  # the outputs, by the clock from which they show
        dut.inputs.value = 0
        Clock(dut.clk, _CLOCK_NS, "ns", impl="gpi").start(start_high=False)
        cocotb.start_soon(self._watch())

    async def hold(self, inputs: bytes, clocks: int) -> list[bytes]:
        """Play one step, and return its rows of the trace."""
        self._shown = {self._now: str(self._dut.outputs.value)}
        self._dut.inputs.value = int.from_bytes(inputs, "little")
        await Timer(clocks * _CLOCK_NS, "ns")
        self._now += clocks
        self._shown[self._now] = ""
        return [
            struct.pack("<qI", begin, end - begin) + inputs + self._packed(begin, end)
            for begin, end in pairwise(self._shown)
        ]

    async def _watch(self) -> None:
        while True:
            await self._dut.outputs.value_change
            time = get_sim_time("ns")
            # The design's own delays may hold a change back, so only the falling edge is barred.
            if time % _CLOCK_NS < _INPUTS_NS < time:
                _fail(f"an output changes at {time:g} ns, which is no rising edge of clk")
            self._shown[int(time + _EDGE_NS) // _CLOCK_NS] = str(self._dut.outputs.value)

    def _packed(self, begin: int, end: int) -> bytes:
        bits = self._shown[begin]
        if not bits.isdigit():
            if end > self._unknown_clocks:
                place = next(place for place, bit in enumerate(bits[::-1]) if not bit.isdigit())
                time = max(begin * _CLOCK_NS - _EDGE_NS, 0)
                _fail(f"{self._names[place // 8]} is {bits[-1 - place]} at {time} ns")
            bits = "".join(bit if bit.isdigit() else "0" for bit in bits)
        return int(bits, 2).to_bytes(len(bits) // 8, "little")


def _fail(message: str) -> NoReturn:
    """The simulation ends, and the bench finds this line in the log."""
    print(f"rllbeacon fault: {message}", file=sys.stderr, flush=True)
    raise AssertionError(message)
