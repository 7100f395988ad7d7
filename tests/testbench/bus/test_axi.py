"""Our AXI4-Lite master could share a mistake with our port. cocotbext-axi's does not."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from rllbeacon.testbench.bus.axi import writing
from rllbeacon.testbench.simulators import installed

BENCH = """
import itertools, random
import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp

TIMING = 5 * 128

@cocotb.test(timeout_time=1, timeout_unit="ms")
async def writes_and_reads_back(dut):
    dut.rst.value, dut.trigger.value, dut.interlock.value = 1, 0, 0
    master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk, dut.rst)
    writer, reader, rng = master.write_if, master.read_if, random.Random(1)
    for channel in (writer.aw_channel, writer.w_channel, writer.b_channel, reader.ar_channel,
                    reader.r_channel):
        channel.set_pause_generator(rng.random() < 0.5 for _ in itertools.count())
    Clock(dut.clk, 10, "ns").start(start_high=False)
    await ClockCycles(dut.clk, 4)
    dut.rst.value = 0
    built = int.from_bytes((await master.read(TIMING, 8)).data, "little")
    for longer in range(1, 20):
        data = (built + longer).to_bytes(8, "little")
        other = cocotb.start_soon(master.read(0, 8))
        assert (await master.write(TIMING, data)).resp == AxiResp.OKAY
        assert (await master.write(TIMING + 1, bytes(7))).resp == AxiResp.SLVERR
        assert (await master.read(TIMING, 8)).data == data
        assert (await other).resp == AxiResp.OKAY
    assert (await master.read(TIMING + 64, 4)).resp == AxiResp.SLVERR

if __name__ == "__main__":
    from cocotb_tools.runner import get_results, get_runner
    runner = get_runner("icarus")
    runner.build(sources=["beacon.v"], hdl_toplevel="beacon")
    assert get_results(runner.test("bench", "beacon")) == (1, 0)
"""


@pytest.mark.skipif(not installed.is_installed("icarus"), reason="needs Icarus")
def test_another_master_can_write_and_read_the_registers(cli):
    cli("verilog", "beacon", "-n", 8, "--bus", "axi-lite", "--name", "beacon", "-o", "beacon.v")
    Path("bench.py").write_text(BENCH)
    variables = {key: value for key, value in os.environ.items() if not key.startswith("PYTEST")}
    done = subprocess.run([sys.executable, "bench.py"], env=variables, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()[-3000:]


def test_a_write_is_cut_into_words_with_their_strobes():
    assert writing(0x81, bytes([1, 2, 3, 4, 5])) == {
        "aw": [{"awaddr": 0x81}, {"awaddr": 0x84}],
        "w": [{"wdata": 0x03020100, "wstrb": 0b1110}, {"wdata": 0x0504, "wstrb": 0b0011}],
    }
