"""The bench and the long run, on a board's source, which needs no synthesis and runs quickly."""

from contextlib import nullcontext
from fractions import Fraction

import pytest
from amaranth import Const

from rllbeacon.boards import clocking, ddr
from rllbeacon.boards.build_plan import make_plan
from rllbeacon.boards.nextpnr import Nextpnr
from rllbeacon.boards.options import Options
from rllbeacon.host.files import builds
from rllbeacon.model import CheckError, Code
from rllbeacon.testbench.board import check as board
from rllbeacon.testbench.board import long_run as board_run
from rllbeacon.testbench.board.netlist import flatten_source
from rllbeacon.testbench.simulators import installed

MHZ, NS = Fraction(10**6), Fraction(1, 10**9)
NO_SERIAL_PORT = "amaranth_boards.tinyfpga_bx:TinyFPGABXPlatform"
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not installed.is_installed("verilator"), reason="no Verilator"),
]


@pytest.fixture
def check(monkeypatch):
    """Verifies a source as if it were a netlist that has no proof."""

    def run(name, pins=None, bench=True, **options):
        options = {"code": Code(12, 2), "slot_rate": MHZ / 2} | options
        toolchain = Nextpnr(make_plan(name, Options(**options), pins))
        monkeypatch.setattr(
            board, "flatten_netlist", lambda _, c: flatten_source(toolchain.source, c)
        )
        monkeypatch.setattr(board, "prove_netlist", lambda *_: False)
        monkeypatch.setattr(board, "ENOUGH_SLOTS", 2**16)
        monkeypatch.setattr(board, "_RECEIVER_CLOCKS", 2**21)
        if not bench:
            monkeypatch.setattr(board, "bench", lambda _: [])
        return "; ".join(builds._verify(toolchain, b"{}", nullcontext)["covered"])

    return run


@pytest.fixture
def wrong_bit(monkeypatch):
    """Makes the model differ in the 30,000th slot of a stretch."""

    def sequence_bits(code, start, count):
        bits = real(code, start, count).copy()
        bits[30_000:30_001] ^= 1
        return bits

    real = board_run.sequence_bits
    return lambda: monkeypatch.setattr(board_run, "sequence_bits", sequence_bits)


def test_a_board_with_no_serial_port_runs_long_as_it_was_built(check):
    pins = {"laser": "A2", "slot_clock": "A1", "marker": "B1", "trigger": "C2"}
    timing = {"slot_rate": Fraction(777_777), "fractional": True, "pulse_delay": 250 * NS}
    covered = check(NO_SERIAL_PORT, pins, start=99, trigger=True, **timing)
    assert "not proved" in covered and covered.endswith("slots in a row")


def test_a_netlist_that_is_neither_proved_nor_run_long_does_not_pass(check):
    with pytest.raises(CheckError, match=r"not verified.*take too long"):
        check(NO_SERIAL_PORT, {"laser": "A2"}, bench=False, slot_rate=Fraction(1000))


def test_a_receiver_that_counts_one_slot_as_wrong_fails(check, wrong_bit, monkeypatch):
    monkeypatch.setattr(board_run, "_LOCKS", 2)
    assert "with none wrong" in check("icebreaker", bench=False, kind="receiver")
    wrong_bit()
    with pytest.raises(CheckError, match="the receiver went wrong"):
        check("icebreaker", bench=False, kind="receiver")


@pytest.mark.parametrize(("fault", "words"), [("laser", "laser is on"), ("pll", "is not reset")])
def test_a_pll_that_ignores_a_lost_reference_fails(check, monkeypatch, fault, words):
    def trusts_the_lock(reset, **options):
        return synchroniser(~made[0].lock, **options)

    def wires(clock, lock, reset):
        made.append(real(clock, lock, reset if fault == "laser" else reset & 0))
        return made[0]

    made, real, synchroniser = [], clocking.Wires, clocking.ResetSynchronizer
    monkeypatch.setattr(clocking, "Wires", wires)
    if fault == "laser":
        monkeypatch.setattr(clocking, "ResetSynchronizer", trusts_the_lock)
    with pytest.raises(CheckError, match=words):
        check("icestick", reference=10 * MHZ, pulse_width=25 * NS)


def test_a_ddr_pad_that_stays_on_with_no_clock_fails(check, monkeypatch):
    monkeypatch.setattr(ddr, "is_safe_to_drive", lambda *_: Const(1))
    with pytest.raises(CheckError, match="laser is on after its clock has failed"):
        check("icebreaker", pulse_width=25 * NS / 2)
