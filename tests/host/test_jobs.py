import json
from pathlib import Path

import pytest

from rllbeacon.host import jobs
from rllbeacon.model import Code, InputError


def test_an_export_is_the_commands_own(cli, capfd):
    made = jobs.export("beacon", Code(8), name="dut", clock=48e6, max_duty=0.2, bus="axi-lite")
    assert capfd.readouterr() == ("", "") and not list(Path().iterdir())
    options = "-n 8 --name dut --clock 48MHz --max-duty 20% --bus axi-lite"
    files = "-o dut.v --header dut.h --constraints dut.xdc"
    assert cli("verilog", "beacon", *options.split(), *files.split()).status == 0
    texts = [made.verilog, made.c_header, made.constraints("dut.xdc")]
    assert texts == [Path(f"dut.{suffix}").read_text() for suffix in ("v", "h", "xdc")]
    timing = json.loads(json.dumps(made.registers))["timing"]
    assert f"#define DUT_TIMING_OFFSET 0x{timing['offset']:03x}u" in made.c_header


def test_with_no_bus_there_are_no_registers():
    made = jobs.export("transmitter", Code(4), slot_rate="99kHz")
    assert (made.c_header, made.registers) == (None, None)
    assert "not whole" in made.warnings[0] and "121 clocks" in made.achieved["slot rate"]


@pytest.mark.parametrize(
    ("job", "first", "settings", "words"),
    [
        (jobs.export, "laser", {}, "no core 'laser'"),
        (jobs.export, "decoder", {"clock": "1MHz"}, "no setting 'clock'; it has arch"),
        (jobs.export, "decoder", {"code": 32}, "give a Code"),
        (jobs.verify, "beacon", {"trigger": "yes"}, "True or False"),
        (jobs.build, "icestick", {"slotrate": 1e5}, "no setting 'slotrate'"),
        (jobs.build, "icestick", {"design": "laser"}, "beacon, receiver, loopback"),
    ],
)
def test_bad_input_is_named(job, first, settings, words):
    with pytest.raises(InputError, match=words):
        job(first, **settings)


@pytest.mark.slow
def test_a_verdict_is_returned_either_way(tmp_path):
    (file := tmp_path / "core.v").write_text(jobs.export("generator", Code(5)).verilog)
    right, wrong = (jobs.verify("generator", Code(5), verilog=file, start=p) for p in (0, 1))
    assert (right.outcome, bool(right), right.module) == ("proved", True, "rllbeacon_generator")
    assert (wrong.outcome, bool(wrong)) == ("failed", False) and "mismatch" in wrong.reason
