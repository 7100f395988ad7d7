from pathlib import Path

import pytest

from rllbeacon.hdl.decoder import Decoder
from rllbeacon.host.cores import CORES
from rllbeacon.testbench.formal import sby
from rllbeacon.testbench.generator import agreement


@pytest.mark.slow
def test_proves_a_small_decoder(cli):
    outcome = cli("prove", "decoder", "-n", 4, "--rule", "lex", "--waveform", "w.vcd")
    assert outcome.status == 0, outcome.err
    assert "steps by one" in outcome.out and outcome.out.endswith("PASS: 2 unbounded\n")
    assert not Path("w.vcd").exists()


@pytest.mark.slow
def test_says_what_it_leaves_out_for_a_large_decoder(cli):
    outcome = cli("prove", "decoder", "-n", 12, "--solver", "z3")
    assert outcome.status == 0, outcome.err
    assert "takes n up to" in outcome.out and "PASS: 1 unbounded, 1 not tried" in outcome.out


@pytest.mark.slow
def test_proves_a_transmitter_and_marks_the_bounded_result(cli, monkeypatch):
    monkeypatch.setitem(agreement.MAX_N, "keyed", 4)
    cli("keygen", "-n", 7, "-s", 2, "-k", 2, "--seed", 1, "-o", "key.json")
    options = "--key key.json --load --active-low --fractional --slot-rate 700kHz --start 3"
    outcome = cli("prove", "transmitter", *options.split())
    assert outcome.status == 0, outcome.out
    assert "PASS: 5 unbounded, 1 bounded" in outcome.out


@pytest.mark.parametrize(
    "line, largest",
    [("-n 8 -q 10", 2), ("-n 5 --min-weight 3", 4), ("--min-weight 20 --rule lex", 6)],
)
def test_a_floor_or_an_alphabet_lowers_the_size_that_is_tried(cli, monkeypatch, line, largest):
    monkeypatch.setattr(sby, "_run_jobs", lambda *_: None)
    outcome = cli("prove", "decoder", *line.split())
    assert f"takes n up to {largest};" in outcome.out and "1 not tried" in outcome.out


def test_fails_on_a_broken_core_and_writes_the_counterexample(cli, monkeypatch):
    sound = Decoder.elaborate

    def always_ready(core, platform):
        m = sound(core, platform)
        m.d.comb += core.i.ready.eq(1)
        return m

    monkeypatch.setattr(Decoder, "elaborate", always_ready)
    outcome = cli("prove", "decoder", "-n", 12, "--waveform", "w.vcd")
    assert outcome.status == 1 and "not proved: 1 FAILED" in outcome.err
    assert "counterexample breaks" in outcome.out and "PASS" not in outcome.out
    assert "i_valid" in Path("w.vcd").read_text()


def test_a_timeout_is_no_pass(cli, monkeypatch):
    monkeypatch.setattr(sby, "_run_sby", lambda folder, job: "SBY [prove] DONE (TIMEOUT, rc=8)")
    outcome = cli("prove", "decoder", "-n", 12)
    assert outcome.status == 1 and "raise the timeout" in outcome.out and "UNDECIDED" in outcome.err


@pytest.mark.parametrize("core", CORES)
def test_every_core_has_an_answer(cli, core, monkeypatch):
    monkeypatch.setattr(sby, "run_proof", lambda proof, **_: sby.Result("UNDECIDED", "skipped"))
    outcome = cli("prove", core)
    assert outcome.refused("verify receiver") if core == "receiver" else "skipped" in outcome.out


def test_refuses_at_once_what_cannot_work(cli, monkeypatch):
    assert cli("prove", "generator", "--waveform", "nowhere/w.vcd").refused("cannot write")
    assert cli("prove", "generator", "--start", -1).refused("outside the cycle")
    assert cli("prove", "laser").refused("laser")
    monkeypatch.setattr(sby, "_path", lambda: "")
    assert cli("prove", "generator").refused("solver", "[prove]")
