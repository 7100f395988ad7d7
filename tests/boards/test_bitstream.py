"""From the README's `flash` command, through a real programmer, to pulses on a package pin.

IceStorm turns the image that the mock board started from back into a circuit. Nothing of our own
build but the bitstream takes part.
"""

import json
import re
import shlex
import shutil
import subprocess
from fractions import Fraction
from itertools import islice, pairwise
from pathlib import Path

import pytest

from rllbeacon.boards.build_plan import make_plan
from rllbeacon.boards.options import Options
from rllbeacon.hdl.control import frames, registers
from rllbeacon.model import Code, sequence

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not all(map(shutil.which, ["iceunpack", "icebox_vlog", "icetime", "iverilog"])),
        reason="needs IceStorm and Icarus",
    ),
]
SLOTS, CLOCKS_PER_SLOT, CLOCKS_PER_PULSE, CLOCKS_PER_BIT = 500, 120, 3, 104  # at 12 MHz
# The pins are those of the iCEBreaker's schematic. Each line gives a clock, and a pin's new level.
BENCH = """
module bench;
    reg clock = 0, rx = 1;
    reg [{top_bit}:0] request = {request};
    wire laser, slot_clock, tx;
    integer now = 0;
    chip chip(.pin_35(clock), .pin_4(laser), .pin_2(slot_clock), .pin_45(1'b0),
              .pin_6(rx), .pin_9(tx));
    always #1 clock = !clock;
    always @(negedge clock) begin
        now = now + 1;
        if (now > 1000 && now % {clocks_per_bit} == 0) {{request, rx}} = {{1'b1, request}};
        if (now == {clocks}) $finish;
    end
    always @(laser) $display("laser %0d %b", now, laser);
    always @(slot_clock) $display("slot_clock %0d %b", now, slot_clock);
    always @(tx) $display("tx %0d %b", now, tx);
endmodule
"""


def run(line):
    return subprocess.run(line.split(), capture_output=True, text=True, check=True).stdout


def simulate(request):
    """Each output's changes, as (clock, level), while the serial port is sent the request."""
    bits = "".join(f"1{byte:08b}0" for byte in reversed(request))
    Path("chip.v").write_text(run("icebox_vlog -l -d sg48 -s chip.asc"))
    Path("bench.v").write_text(
        BENCH.format(
            top_bit=len(bits) - 1,
            request=f"{len(bits)}'b{bits}",
            clocks_per_bit=CLOCKS_PER_BIT,
            clocks=(SLOTS + 5) * CLOCKS_PER_SLOT,
        )
    )
    run("iverilog -o bench bench.v chip.v")
    changes = {"laser": [], "slot_clock": [], "tx": []}
    for pin, clock, level in re.findall(r"(?m)^(\w+) (\d+) (.)$", run("vvp -n bench")):
        if int(clock):  # before the first clock, the simulator is still settling
            changes[pin].append((int(clock), int(level)))
    return changes


def serial_bytes(changes):
    def level_at(time):
        return [level for clock, level in changes if clock <= time][-1]

    received, free_from = [], 0
    for clock, level in changes:
        if not level and clock > free_from:  # a start bit
            middles = (clock + (bit + 1.5) * CLOCKS_PER_BIT for bit in range(8))
            received.append(sum(level_at(time) << bit for bit, time in enumerate(middles)))
            free_from = clock + 9.5 * CLOCKS_PER_BIT
    return bytes(received)


def test_the_readmes_command_leaves_a_chip_that_sends_the_sequence(cli, plug_in):
    readme = (Path(__file__).parents[2] / "README.md").read_text()
    line = re.search(r"(?m)^rllbeacon (flash --board icebreaker.*)", readme)[1]
    plan = make_plan("icebreaker", Options(pulse_width=Fraction(250, 10**9)))
    for programmer in ("iceprog", "openFPGALoader", "openfpgaloader-cli"):
        image = plug_in(programmer, plan)
        image.unlink(missing_ok=True)
        flashed = cli(*shlex.split(line, comments=True))
        assert flashed.status == 0 and "\nrunning: " in flashed.out, flashed.err
        assert image.read_bytes().startswith(Path("build/icebreaker/rllbeacon.bin").read_bytes())

    run(f"iceunpack {image.name} chip.asc")
    request = frames.Frame(registers.DIGESTS.address)
    changes = simulate(frames.encode(frames.REQUEST, request))

    starts = [clock for clock, level in changes["slot_clock"] if level][:SLOTS]
    assert len(starts) == SLOTS and {b - a for a, b in pairwise(starts)} == {CLOCKS_PER_SLOT}
    expected = [
        change
        for start, fires in zip(starts, islice(sequence(Code()), SLOTS), strict=True)
        for change in [(start, 1), (start + CLOCKS_PER_PULSE, 0)] * int(fires)
    ]
    assert [each for each in changes["laser"] if each[0] < starts[-1] + CLOCKS_PER_SLOT] == expected

    report = json.loads(Path("build/icebreaker/report.json").read_text())
    reply = frames.decode(frames.REPLY, serial_bytes(changes["tx"]))
    assert f"{registers.DIGESTS.layout({}).from_bits(reply.value).build:06x}" == report["build_id"]

    timing = run("icetime -d up5k -P sg48 -i -c 12 chip.asc")
    mhz = float(re.search(r"\(([\d.]+) MHz\)", timing)[1])
    assert "PASSED" in timing and mhz == pytest.approx(report["clocks"][0]["achieved_mhz"], rel=0.2)
