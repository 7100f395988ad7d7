"""Every export: it equals Amaranth's own output, it can be read, and it lints clean."""

import re
import subprocess
from itertools import pairwise
from pathlib import Path

import pytest
from amaranth import Elaboratable, Module, Signal
from amaranth.lib.cdc import FFSynchronizer

from rllbeacon.hdl.export import verilog
from rllbeacon.hdl.export.datasheet import Datasheet, Port
from rllbeacon.hdl.export.rtl.naming import Scope
from rllbeacon.host.cores import CORES
from rllbeacon.model import Code
from rllbeacon.testbench.simulators import installed

# Each core is tried with its defaults. An option that changes the circuit gets a line here.
OPTIONS = [
    "generator --arch fast --load -n 12 --rule lex --start 9",
    "generator --key key.json",
    "generator -n 10 --width 3",
    "generator -n 12 --min-weight 7",
    "generator -n 6 -q 3",
    "transmitter -n 12 --slot-rate 700kHz --fractional --active-low --load",
    "transmitter -n 6 -q 3 --serial 5 --slot-rate 700kHz --fractional --pulse-delay 100ns",
    "beacon -n 12 --trigger --load --serial 8",
    "beacon -n 12 --bus axi-lite --max-duty 12.5%",
    "beacon -n 12 --bus uart --active-low",
    "beacon -n 8 --bus ports --pps --serial 2 --max-duty 30%",
    "receiver -n 8 --slot-rate 500kHz --stamp-depth 2 --bus axi-lite",
    "decoder -n 12 --arch fast --rule lex --axi-stream",
    "decoder --key key.json",
    "decoder -n 10 --min-weight 6",
    "decoder -n 6 -q 4",
    "receiver -n 12 --slot-rate 500kHz --arch fast --active-low --stamp-depth 2 --axi-stream",
]
EXPORTS = [
    pytest.param(line, marks=[pytest.mark.slow] * (line not in ("transmitter", "decoder")))
    for line in [*CORES, *OPTIONS]
]


@pytest.fixture
def export(cli, monkeypatch):
    """Runs `verilog` for a module `mine` in mine.v. Gives the Amaranth core, and the text."""
    cores, real = [], verilog.to_verilog
    monkeypatch.setattr(verilog, "to_verilog", lambda c, **k: cores.append(c) or real(c, **k))

    def run(line):
        cli("keygen", "-n", 9, "-s", 2, "-k", 3, "--seed", 1, "-o", "key.json")
        outcome = cli("verilog", *line.split(), "--name", "mine", "-o", "mine.v")
        assert outcome.status == 0, outcome.err
        return cores[-1], Path("mine.v").read_text()

    return run


@pytest.fixture
def numbered(monkeypatch):
    """The names that the writer has to number or make up. They want a name in the source."""
    found, real = [], Scope.claim

    def claim(scope, wanted):
        name = real(scope, wanted)
        if not wanted or (re.search(r"_\d+$", name) and name[-1] != wanted[-1]):
            found.append(f"{scope.unit.kind}.{name}")
        return name

    monkeypatch.setattr(Scope, "claim", claim)
    return found


def without_docstring(text):
    return re.findall(r"(?m)^\n(?:// \w+\.\n)?module (\w+)", text)


def without_comment(text):
    """The ports and registers that have no comment beside them or on the line above."""
    text = re.sub(r"(?s)\(\* .*? \*\)\s*", "", text)  # attributes
    found, module = [], ""
    for above, line in pairwise(text.splitlines()):
        if line.startswith("module "):
            module = line.split()[1]
        declared = re.match(r"  (?:(?:input|output) +(?:wire|reg)|reg) +(?:\[\S+\] +)?(\w+)", line)
        if declared and "//" not in line and not above.lstrip().startswith("//"):
            found.append(f"{module}.{declared[1]}")
    return found


def logic_in_synchronisers(text):
    """Statements that give a marked flip-flop anything but a plain net, or do so under an `if`."""
    marked = re.findall(r'(?s)ASYNC_REG = "TRUE".*?\*\)\s+reg (?:\[\S+\] )?(\w+)', text)
    lines = [line for name in marked for line in re.findall(rf"(?m)^ +{name} <=.*", text)]
    return [line for line in lines if not re.fullmatch(r"    \w+ <= \w+;", line)]


def shows_x(text, standard):
    """Resets for one edge with every input but enable and o_ready low, and watches the outputs."""
    inputs, outputs = (
        re.findall(rf"^// +{direction} +(\w+)", text, re.M) for direction in ("input", "output")
    )
    levels = {
        "clk": "clk",
        "rst": "rst",
        "enable": "1'b1",
        "o_ready": "1'b1",
        "m_axis_tready": "1'b1",
    }
    wires = ", ".join(f".{port}({levels.get(port, 0)})" for port in inputs)
    watched = ", ".join(f"core.{port}" for port in outputs)
    Path("bench.v").write_text(
        f"""{text}
        module bench; reg clk = 0, rst = 1; mine core({wires});
          always #5 clk = !clk;
          always @(negedge clk) begin rst <= 0; $display("%b", {{{watched}}}); end
          initial #5001 $finish;
        endmodule"""
    )
    subprocess.run(
        ["iverilog", standard, "-o", "bench", "bench.v"], check=True, capture_output=True
    )
    printed = subprocess.check_output(["vvp", "-n", "bench"], text=True)
    samples = re.findall(r"(?m)^[01xz]+$", printed)
    assert len(samples) >= 500
    return bool(re.search("[xz]", "".join(samples)))


@pytest.mark.parametrize("line", EXPORTS)
def test_an_export(line, export, numbered, is_plain_output, complaints):
    core, text = export(line)
    assert numbered == [] and without_docstring(text) == []
    assert without_comment(text) == []
    assert logic_in_synchronisers(text) == []
    assert complaints("mine.v") == ""
    if installed.is_installed("icarus"):
        assert not shows_x(text, "-g2005") and not shows_x(text, "-g2012")
    assert is_plain_output(core, text, "mine")


def test_the_proof_and_the_tools_can_fail(export, is_plain_output, complaints):
    core, text = export("transmitter")
    assert not is_plain_output(core, text.replace("7'd120", "7'd121"), "mine")
    Path("mine.v").write_text(broken := re.sub(r" pulse <= [^;]*;", " pulse <= 2'bxx;", text))
    assert complaints("mine.v") or not installed.is_installed("verilator")
    assert not installed.is_installed("icarus") or shows_x(broken, "-g2005")


def test_the_checks_of_style_can_fail(numbered):
    class Careless(Elaboratable):
        def __init__(self):
            self.i, self.o = Signal(), Signal()

        def elaborate(self, platform):
            m, chain = Module(), [*(Signal(name="tap") for _ in range(4)), self.o]
            m.submodules.crossing = FFSynchronizer(self.i, chain[0], reset_less=False)
            m.d.sync += [after.eq(before) for before, after in pairwise(chain)]
            return m

        def datasheet(self):
            ports = [Port("i", "input", self.i, ""), Port("o", "output", self.o, "")]
            return Datasheet("test", Code(4), {}, ports)

    text = verilog.to_verilog(Careless(), name="mine")
    assert numbered and without_docstring(text) == ["mine"] and logic_in_synchronisers(text)
    assert {"mine.i", "mine.tap"} <= set(without_comment(text))


@pytest.mark.parametrize("timescale", ["`timescale 1ns / 1ps", "`timescale 1us / 1ns", ""])
def test_lives_beside_files_with_and_without_a_timescale(export, complaints, timescale):
    _, text = export("transmitter -n 8")
    Path("top.v").write_text(
        f"{timescale}\nmodule top(input c, output p);\n"
        "mine u(.clk(c), .rst(1'b0), .enable(1'b1), .pulse(p));\nendmodule\n"
    )
    for files in (["mine.v", "top.v"], ["top.v", "mine.v"]):
        assert complaints(*files, has_timescale=bool(timescale)) == ""
    # Verilator 5.006 stops at a waiver that it does not know. It knows these.
    known = {"DECLFILENAME", "TIMESCALEMOD", "UNUSEDSIGNAL"}
    assert set(re.findall(r"lint_off (\w+)", text)) <= known
