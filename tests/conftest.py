import re
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from rllbeacon.host.cli.main import run
from rllbeacon.testbench.simulators import installed

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def refused(self, *words):
        """True for exit 2 with one line that holds all the words."""
        err = re.sub(r"(?m)^First use of .*\n", "", self.err)  # which test meets this is chance
        return self.status == 2 and err.count("\n") == 1 and all(word in err for word in words)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capfd.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capfd.readouterr())

    return call


@pytest.fixture
def simulate():
    """Runs `async def bench(ctx)` on a core, in Amaranth's own simulator."""
    from amaranth.sim import Simulator

    def run_bench(core, bench):
        simulator = Simulator(core)
        simulator.add_clock(1e-6)
        simulator.add_testbench(bench)
        simulator.run()

    return run_bench


@pytest.fixture(params=installed.SIMULATORS)
def simulator(request):
    """Each simulator that is installed."""
    if not installed.is_installed(request.param):
        pytest.skip(f"{request.param} is not installed")
    return request.param


@pytest.fixture
def tamper():
    """Cuts an export at a port, and joins it again through `expression` of `was`."""

    def cut(path, port, expression, declarations=""):
        text = Path(path).read_text()
        top = re.search(r"// Module (\w+)", text)[1]
        ports = re.findall(r"(?m)^//   (input|output) +(\w+)(\S*)", text)
        declared = ", ".join(f"{way} wire {bits} {name}" for way, name, bits in ports)
        way, bits = next((way, bits) for way, name, bits in ports if name == port)
        sink, source = (port, "inner") if way == "output" else ("inner", port)
        Path(path).write_text(
            re.sub(rf"\bmodule {top}\b", "module untouched", text)
            + f"module {top}({declared}); wire {bits} inner; {declarations}\n"
            + f"untouched core(.{port}(inner), .*);\n"
            + f"assign {sink} = {expression.replace('was', source)};\nendmodule\n"
        )

    return cut


@pytest.fixture
def sabotage(monkeypatch):
    """Adds `fault(core, m)` to each core of a class. A later assignment wins over the core's."""

    def add(cls, fault):
        sound = cls.elaborate

        def elaborate(core, platform):
            m = sound(core, platform)
            fault(core, m)
            return m

        monkeypatch.setattr(cls, "elaborate", elaborate)

    return add


class Equivalence(NamedTuple):
    """`obstacle` says why no proof could be tried. `powers_up` is false if values are lacking."""

    proved: bool
    powers_up: bool = True
    obstacle: str | None = None


@pytest.fixture
def prove_equal():
    """One try at a proof that two modules agree for all time, with the prover of `verify`."""
    from rllbeacon.hdl.export.tools import ToolError
    from rllbeacon.model import CheckError
    from rllbeacon.testbench.equivalence.abc import QUICK
    from rllbeacon.testbench.equivalence.pair import Pair, Reference
    from rllbeacon.testbench.equivalence.proof import is_equal
    from rllbeacon.testbench.equivalence.reading import read_view
    from rllbeacon.testbench.equivalence.source import Source

    def gates(verilog):
        return read_view(Source(verilog.text).views()[0], verilog.top).netlist

    def prove(given, wanted, ports, method=QUICK):
        try:
            pair = Pair(gates(given), Reference(gates(wanted), ports))
        except (ToolError, CheckError) as error:
            return Equivalence(False, obstacle=str(error))
        return Equivalence(is_equal(pair, method), pair.powers_up)

    return prove


@pytest.fixture
def unproved(monkeypatch):
    """Has `verify` run its bench alone, for a test of what the bench can catch."""
    from rllbeacon.testbench.equivalence.verdict import DesignCheck, Pass
    from rllbeacon.testbench.simulators.wrapper import Verilog

    def bench_alone(check, **_):
        check._runs.short_run(Verilog(check._source.text, check._top))
        return Pass(False, "the bench found nothing")

    monkeypatch.setattr(DesignCheck, "verdict", bench_alone)
