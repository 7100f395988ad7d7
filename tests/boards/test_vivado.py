"""Xilinx builds, with a Tcl script in place of Vivado."""

import json
import os
import pkgutil
import re
import shutil
import subprocess
from contextlib import nullcontext
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import amaranth_boards
import pytest

from rllbeacon.boards import usb, vivado
from rllbeacon.boards.build_plan import make_plan
from rllbeacon.boards.options import Options
from rllbeacon.model import Code, InputError

TCLSH, STAND_IN = shutil.which("tclsh"), Path(__file__).with_name("vivado.tcl")
needs_tcl = pytest.mark.skipif(not TCLSH, reason="tclsh is not installed")
BUILD = ("--board", "cmod-a7-35t", "-n", 4, "--pulse-width", "10ns", "-o", "out")


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Leaves on PATH only what a test installs."""
    (folder := tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.delenv("VIVADO", raising=False)
    monkeypatch.setattr(usb, "DEVICES", tmp_path / "usb")

    def add(name="vivado", script=f"exec '{TCLSH}' '{STAND_IN}' \"$@\""):
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)

    return add


@pytest.fixture
def unsynthesised(monkeypatch):
    """Skips synth_xilinx, which is most of a build's time."""
    monkeypatch.setattr(vivado, "_SYNTHESISE", "proc; write_json top.json")


def by_hand(project, fault=""):
    command = [TCLSH, STAND_IN, *vivado.ARGUMENTS]
    variables = os.environ | {"FAULT": fault}
    return subprocess.run(command, cwd=project, env=variables, capture_output=True, text=True)


def report():
    return json.loads(Path("out/report.json").read_text())


@needs_tcl
def test_claims_no_bitstream_until_vivado_has_made_one(cli, install, unsynthesised):
    install("openFPGALoader", "echo 'ir: 1 isc_done 1 isc_ena 0 init 1 done 1'")
    written = cli("build", *BUILD)
    assert written.status == 0 and "bitstream       none" in written.out
    assert "top.tcl` in out/vivado" in written.out and "not checked" in written.out
    assert report()["clocks"] == [] and "rllbeacon.bit" not in report()["sha256"]
    refused = cli("flash", *BUILD)
    assert refused.status == 2 and "no bitstream" in refused.err

    for fault in ("late", "unclocked", "one unclocked"):
        assert "timing is missed" in by_hand("out/vivado", fault).stderr
        assert not Path("out/vivado/top.bit").exists()
    assert by_hand("out/vivado").returncode == 0
    flashed = cli("flash", *BUILD)
    assert "raised DONE" in flashed.out and "needs 100 MHz, reaches 250 MHz" in flashed.out
    assert Path("out/rllbeacon.bit").read_text() == "bits\n"
    assert report()["cells"] == {"used": 412, "available": 20800}

    # Neither the old bitstream nor a late copy of its run may pass for another design's.
    stamp = Path("out/vivado/top.done").read_text()
    for _ in range(2):
        assert "bitstream       none" in cli("build", *BUILD, "--max-duty", "5%").out
        assert not list(Path("out").rglob("*.bit"))
        Path("out/vivado/top.done").write_text(stamp)


@needs_tcl
@pytest.mark.slow
def test_runs_vivado_and_judges_it(cli, install, unsynthesised, monkeypatch):
    cli("build", *BUILD)
    install()
    faults = {
        "route": "Design is not completely routed",
        "late": "timing missed",
        "unclocked": "unconstrained",
        "one unclocked": "unconstrained",
        "empty": "no bitstream",
    }
    for fault, words in faults.items():
        monkeypatch.setenv("FAULT", fault)
        failed = cli("build", *BUILD)
        assert failed.status == 1 and words in failed.err, fault
        assert not Path("out/rllbeacon.bit").exists()
    monkeypatch.delenv("FAULT")
    install(script="echo bits > top.bit")
    assert "no timing report" in cli("build", *BUILD).err
    install()
    assert "out/rllbeacon.bit" in cli("build", *BUILD).out
    install(script="exit 1")
    assert "not built again" in cli("build", *BUILD).err


def test_the_arty_boots_over_one_wire_which_needs_no_quad_bit():
    script = vivado.Vivado(make_plan("arty-a7-35t", Options(code=Code(4, 2))))._files["top.tcl"]
    before, _, after = script.partition("write_bitstream")
    assert re.findall(r"SPI_BUSWIDTH (\d)", before) == ["1"] and "spix4" not in after


def test_a_wrong_variable_is_not_taken_for_no_vivado(monkeypatch):
    monkeypatch.setenv("VIVADO", "absent")
    with pytest.raises(InputError, match="VIVADO"):
        vivado.find_vivado()


def platforms():
    for module in pkgutil.iter_modules(amaranth_boards.__path__, "amaranth_boards."):
        for name, found in vars(import_module(module.name)).items():
            ours = getattr(found, "__module__", "") == module.name and not name.startswith("_")
            if ours and str(getattr(found, "device", "")).lower().startswith("xc7"):
                yield f"{module.name}:{name}", found


@pytest.mark.slow
@needs_tcl
def test_every_7_series_platform_gives_a_project_whose_names_exist(tmp_path, unsynthesised):
    boards = {name.partition(":")[0]: (name, found) for name, found in platforms()}
    assert len(boards) > 15
    for name, found in boards.values():
        pins, reference = {"laser": "ZZ1"}, None
        if not found.default_clk:
            pins, reference = pins | {"reference": "ZZ2"}, Fraction(10**7)
        plan = make_plan(name, Options(code=Code(4, 2), reference=reference), pins)
        (project := tmp_path / found.__name__).mkdir()
        for file, content in vivado.Vivado(plan).run(nullcontext).files.items():
            (project / Path(file).name).write_bytes(content)
        assert by_hand(project).stderr == "", name

    xdc = project / "top.xdc"
    for good, bad in (("rll_laser", "rll_lazer"), ("inner_osc", "osc"), ("LOC ZZ1", "LOC")):
        xdc.write_text((text := xdc.read_text()).replace(good, bad))
        assert by_hand(project).returncode == 1, bad
        xdc.write_text(text)
