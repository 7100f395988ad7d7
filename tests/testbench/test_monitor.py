"""The public monitor in a user's own cocotb tests, on a design that plays back any waveform."""

import json
import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus"),
]

DESIGN = """`timescale 1ns/1ps
module pad(input laser, input [3:0] lanes); endmodule
module top(input clk, input laser, input [3:0] lanes); pad deep(laser, lanes); endmodule
"""

BENCH = """
import json, os
import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, Timer
from rllbeacon.model import Code, Timing, sequence
from rllbeacon.testbench.monitor import Monitor

CODE, START = Code(8, 2), 20

async def play(dut, signal, timing, case):
    samples = [0] * 30 * timing.serial
    for k, bit in enumerate(sequence(CODE, START, 90)):
        length = int((k + 6) * timing.divider) - int((k + 5) * timing.divider)
        slot = [bit] * timing.width + [0] * (length - timing.width)
        if k == case.get("slot"):
            slot = list(case["samples"].ljust(length, "0"))
        samples += slot
    flip = str.maketrans("01", "10" if timing.active_low else "01")
    for at in range(0, len(samples) - timing.serial, timing.serial):
        await RisingEdge(dut.clk)
        word = "".join(map(str, samples[at : at + timing.serial]))[::-1].translate(flip)
        if word == "g":  # a glitch within a clock
            signal.value = 1
            await Timer(1, "ns")
        signal.value = word.replace("g", "0")

def make(name, case):
    async def test(dut):
        settings = {"clock": "12MHz", "slot_rate": "1MHz", "pulse_width": "250ns"}
        timing = Timing(**settings | case.get("timing", {}))
        source, signal = dut.laser, dut.deep.laser
        if timing.serial > 1:
            source, signal = dut.lanes, dut.deep.lanes
        source.value = "X" * timing.serial
        await Timer(1, "ns")
        Clock(dut.clk, 7, "ns", impl="gpi").start()
        if not case.get("silent"):
            cocotb.start_soon(play(dut, source, timing, case))
        if "made_after" in case:
            await ClockCycles(dut.clk, case["made_after"])
        monitor = Monitor(dut.clk, signal, CODE, timing, start=case.get("start"))
        if "clocks" in case:
            await ClockCycles(dut.clk, case["clocks"])
        else:
            await monitor.wait(60, latency=50)
            assert monitor.slots == 60 and (monitor.position == START or "made_after" in case)
        if case.get("stop"):
            monitor.stop()
            await ClockCycles(dut.clk, 200)
    globals()[name] = cocotb.test(name=name)(test)

for name, case in json.loads(os.environ["CASES"]).items():
    make(name, case)
"""

RUNNER = """
from cocotb_tools.runner import get_runner
runner = get_runner("icarus")
runner.build(sources=["top.v"], hdl_toplevel="top")
runner.test(test_module="bench", hdl_toplevel="top", results_xml="results.xml")
"""

FRACTIONAL = {"slot_rate": "970kHz", "fractional": True}
SERIAL = {"serial": 4, "slot_rate": "1.3MHz", "fractional": True, "active_low": True}
LIT, DARK, EARLY = 39, 40, 2  # slots of the pattern that is played
SOUND = {
    "plain": {"start": 20},
    "active_low": {"timing": {"active_low": True}},
    "fractional": {"timing": FRACTIONAL},
    "serial": {"timing": SERIAL},
    "fast": {"timing": {"slot_rate": "5MHz", "fractional": True, "pulse_width": "83ns"}},
    "stopped_before_a_fault": {"slot": 65, "samples": "1", "stop": True},
    **{f"made_{k}": {"made_after": 100 + k} for k in range(0, 12, 2)},
    **{f"ended_{k}": {"clocks": 500 + k, "timing": FRACTIONAL} for k in range(0, 25, 2)},
}
FAULTY = {
    "lost": ({"slot": LIT, "samples": ""}, "the pulse is missing"),
    "extra": ({"slot": DARK, "samples": "111"}, "slot 40 (position 60)"),
    "late": ({"slot": LIT, "samples": "0111"}, "the pulse is 7 ns late"),
    "long": ({"slot": LIT, "samples": "1111"}, "the pulse is 7 ns too long"),
    "short": ({"slot": LIT, "samples": "11"}, "the pulse is 7 ns too short"),
    "glitch": ({"slot": LIT, "samples": "1110g"}, "slot 39 (position 59)"),
    "unknown": ({"slot": DARK, "samples": "0X"}, "unknown"),
    "before_the_position_is_known": ({"slot": EARLY, "samples": "0111"}, "slot 2 (position 22)"),
    "fractional_late": ({"slot": LIT, "samples": "0111", "timing": FRACTIONAL}, "slot 39 "),
    "serial_long": ({"slot": LIT, "samples": "1" * 13, "timing": SERIAL}, "1.75 ns too long"),
    "at_the_very_end": ({"slot": LIT, "samples": "1111", "clocks": 504}, "too long"),
    "wrong_start": ({"start": 21}, "does not start where it should"),
    "ended_too_soon": ({"clocks": 100}, "too short"),
    "silent": ({"silent": True}, "no pulse in 50 slots"),
    "silent_and_not_awaited": ({"silent": True, "clocks": 900}, "nothing was checked"),
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Whether each case failed, and what was logged while it ran."""
    folder = tmp_path_factory.mktemp("monitor")
    for name, text in {"top.v": DESIGN, "bench.py": BENCH, "run.py": RUNNER}.items():
        (folder / name).write_text(text)
    cases = SOUND | {name: case for name, (case, _) in FAULTY.items()}
    variables = {k: v for k, v in os.environ.items() if k != "PYTEST_CURRENT_TEST"}
    done = subprocess.run(
        [sys.executable, "run.py"],
        cwd=folder,
        env=variables | {"CASES": json.dumps(cases)},
        capture_output=True,
        text=True,
    )
    logs = {part.split()[0]: part for part in done.stdout.split("running bench.")[1:]}
    tests = ElementTree.parse(folder / "sim_build/results.xml").iter("testcase")
    return {
        test.get("name"): (test.find("failure") is not None, logs[test.get("name")])
        for test in tests
    }


def test_the_named_slots_are_what_they_are_taken_for():
    from rllbeacon.model import Code, sequence

    bits = list(sequence(Code(8, 2), 20, 60))
    assert (bits[EARLY], bits[LIT], bits[DARK]) == (1, 1, 0)


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_beacon_passes(results, name):
    failed, log = results[name]
    assert not failed, log


@pytest.mark.parametrize("name", FAULTY)
def test_a_fault_fails_the_test_and_is_named(results, name):
    failed, log = results[name]
    assert failed and FAULTY[name][1] in log, log
