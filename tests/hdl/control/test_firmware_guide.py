"""The guide's own export and firmware.c, with the compiled driver in the loop."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

from rllbeacon.model import Code, sequence
from rllbeacon.model.time_of_day import position_at
from rllbeacon.testbench.simulators import installed
from rllbeacon.testbench.simulators.native import build_native

GUIDE = (Path(__file__).parents[3] / "docs/firmware.md").read_text()
SLOTS = 5000  # in a second, scaled down: 20 ppm of it is 10 clocks


@pytest.mark.slow
@pytest.mark.skipif(not installed.is_installed("verilator"), reason="needs Verilator")
def test_from_a_clock_20_ppm_off_the_slots_come_to_the_pps_and_stay(cli):
    export = re.search(r"\$ rllbeacon (verilog .*?beacon\.h)\n", GUIDE, re.S)[1]
    assert cli(*shlex.split(export.replace("\\\n", ""))).status == 0
    firmware = re.search(r"```c firmware.c\n(.*?)```", GUIDE, re.S)[1]
    with installed.build_folder() as folder:
        (folder / "beacon.h").write_text(Path("beacon.h").read_text())
        (folder / "firmware.c").write_text(f"#define SLOTS_PER_SECOND {SLOTS}\n{firmware}")
        bench = Path(__file__).with_name("firmware_bench.cpp")
        program = build_native(Path("beacon.v").read_text(), bench, top="beacon", folder=folder)
        for ppm in (20.37, -19.71):
            clocks = 100 * SLOTS * (1 + ppm / 10**6)
            *edges, slots = subprocess.check_output(
                [program, str(clocks), "16"], text=True, timeout=300
            ).splitlines()
            assert all(99 <= int(length) <= 101 for length in slots.split()), "the laser paused"
            assert edges[0].split()[1] == "0"
            for second, is_aligned, late, pulses in map(str.split, edges[6:]):
                wanted = sequence(Code(), position_at(Code(), SLOTS, int(second)), 64)
                assert pulses == "-" + "".join(map(str, wanted))
                assert is_aligned == "1" and abs(float(late)) <= 2, edges
