"""Faults in the routed netlist of the default beacon, which a short run does not show."""

import copy
import json
import re
from contextlib import nullcontext
from pathlib import Path

import pytest

from rllbeacon.boards.build_plan import make_plan
from rllbeacon.boards.nextpnr import Nextpnr
from rllbeacon.boards.options import Options
from rllbeacon.boards.top import OUTPUTS
from rllbeacon.model import CheckError
from rllbeacon.testbench.board.netlist import Chip, flatten_netlist, flatten_source
from rllbeacon.testbench.board.proof import prove_netlist
from rllbeacon.testbench.simulators import installed

LUT_INPUTS = ("I0", "I1", "I2", "I3")
needs_verilator = pytest.mark.skipif(not installed.is_installed("verilator"), reason="no Verilator")


@pytest.fixture(scope="module")
def built():
    toolchain = Nextpnr(make_plan("icestick", Options()))
    return toolchain, toolchain.run(nullcontext)


def faulty(built, fault):
    toolchain, products = built
    netlist = json.loads(products.files["netlist.json"])
    fault(netlist["modules"]["top"], toolchain.top.ports)
    return netlist


def cell_with(top, pin, net):
    return next(cell for cell in top["cells"].values() if cell["connections"].get(pin) == net)


def pad_of(top, port):
    return cell_with(top, "PACKAGE_PIN", top["ports"][port]["bits"])["connections"]


def wrong_tap(top, ports):
    """Moves an input of the scanner's multiplexer to the next flip-flop of the ring."""
    cells = sorted(top["cells"].items())
    flops = [c["connections"] for _, c in cells if c["parameters"].get("DFF_ENABLE") == "1"]
    taps = [
        (cell["connections"], pin, later[0]["O"])
        for name, cell in cells
        if "fetched" in name and cell["parameters"].get("DFF_ENABLE") == "0"
        for pin in LUT_INPUTS
        if (net := cell["connections"][pin]) and any(flop["O"] == net for flop in flops)
        and len(later := [
            f for f in flops if f["O"] != net and net in [f[each] for each in LUT_INPUTS]
        ]) == 1
    ]  # fmt: skip
    wires, pin, net = taps[0]
    wires[pin] = net


def dark_after_many_slots(top, ports):
    """Lets the heartbeat, which first lights after 2^23 clocks, put the laser off."""
    laser, led = pad_of(top, ports["laser"]), pad_of(top, "rll_led_0__io")
    gate = top["cells"]["fault"] = copy.deepcopy(cell_with(top, "O", laser["D_OUT_0"]))
    gate["parameters"] = {"LUT_INIT": f"{0b0010:016b}"}
    gate["connections"] = {"I0": laser["D_OUT_0"], "I1": led["D_OUT_0"], "O": [10**6]}
    laser["D_OUT_0"] = [10**6]


def on_the_falling_edge(top, ports):
    cell_with(top, "O", pad_of(top, ports["marker"])["D_OUT_0"])["parameters"]["NEG_CLK"] = "1"


@pytest.mark.slow
def test_the_proof_holds_for_the_sound_netlist_alone(built):
    chip = Chip("ice40", built[0].top.ports, OUTPUTS)
    source = flatten_source(built[0].source, chip)
    assert prove_netlist(flatten_netlist(faulty(built, lambda *_: None), chip), source)
    assert not prove_netlist(flatten_netlist(faulty(built, on_the_falling_edge), chip), source)


@pytest.mark.slow
@needs_verilator
@pytest.mark.parametrize(("fault", "slots"), [(wrong_tap, 128), (dark_after_many_slots, 200_000)])
def test_a_deep_fault_fails_and_nothing_is_written(cli, monkeypatch, built, fault, slots):
    products = copy.deepcopy(built[1])
    products.files["netlist.json"] = json.dumps(faulty(built, fault)).encode()
    monkeypatch.setattr(Nextpnr, "run", lambda *_: products)
    outcome = cli("build", "--board", "icestick", "--verify", "-o", "out")
    assert outcome.status == 1 and not Path("out").exists()
    slot = re.search(r"laser is wrong (\d+) slots after position 0", outcome.err)
    assert slot and int(slot[1]) > slots, outcome.err


def test_a_netlist_that_has_lost_a_pin_fails():
    chip = Chip("ice40", {"oscillator": "xtal", "laser": "out"}, ["laser"])
    with pytest.raises(CheckError, match="no port for laser"):
        flatten_netlist({"modules": {"top": {"ports": {"xtal": {}}, "cells": {}}}}, chip)
