"""The receiver's benchmark runs the model, and its judges can fail."""

import importlib
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import median

import pytest

from rllbeacon.hdl import Receiver
from rllbeacon.model import Code
from rllbeacon.model.channel import REFERENCE
from rllbeacon.model.receiver import capture
from rllbeacon.testbench.receiver.reception import Reception
from rllbeacon.testbench.simulators import installed

pytestmark = pytest.mark.slow


@pytest.fixture
def benchmark(monkeypatch):
    pytest.importorskip("numba")
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    return lambda name: importlib.import_module(f"benchmarks.receiver.{name}")


def test_the_compiled_model_is_the_plain_one_and_its_judges_can_fail(benchmark):
    trials, cases = benchmark("trials"), benchmark("cases")
    trial = trials.Trial(trials.Case(), Random(1))
    windows = trial.windows(2501)
    segment = trial.segment(windows[:-1])
    outcome, reception = (
        trial.play([segment], windows),
        Reception([segment], trials.CLOCK, trial.seed),
    )
    plain = list(trial.twin.run(capture(reception.pulses), reception.clocks))[: len(outcome.slot)]
    for name in ("due", "locked", "rate_offset"):
        assert getattr(outcome.trace, name).tolist() == [getattr(slot, name) for slot in plain]

    assert outcome.locked.any() and not outcome.wrong.any()
    assert (trial.play([segment], windows[1:]).wrong == outcome.locked).all()
    assert cases.false_locks(trials.Case(), cases.beacon_of(Code()), 2, 3000, Random(1)) == 2
    dark = trials.Case(channel=replace(trial.channel, loss=1))
    assert cases.acquisitions(dark, 1, Random(1), 6000).waits == [trials.NEVER]


def test_the_hunt_finds_wrong_locks_if_the_proof_is_too_short(benchmark):
    hunt, trials = benchmark("hunt"), benchmark("trials")
    hasty = trials.Case(channel=replace(REFERENCE, loss=0.3, leak=0.1), bits=1)
    assert hunt.hunt(lambda _: hasty, 1000, Random(1)).wrong
    for name, (draw, _) in hunt.KINDS.items():
        _, _, locks, wrong = hunt.hunt(draw, 200, Random(name))
        assert locks >= 200 and not wrong, name


def test_the_ideal_receiver_needs_ten_rows_at_10_percent_loss(benchmark):
    """About ten rivals are lit in one dark column, and 10 x 0.1^10 is near 2^-30."""
    rng, case = Random(1), benchmark("trials").Case()
    assert 290 < median(benchmark("ideal").ideal_wait(case, 500, rng) for _ in range(41)) < 335


@pytest.mark.skipif(not installed.is_installed("verilator"), reason="Verilator is not installed")
def test_the_verilog_and_both_models_agree_at_the_default_size(benchmark):
    trials, verilog, rng = benchmark("trials"), benchmark("verilog"), Random(1)
    core = Receiver(Code(), clock=trials.CLOCK, slot_rate=REFERENCE.slot_rate)
    links = [replace(REFERENCE, loss=0.5), replace(REFERENCE, false_pulses=0.3)]
    receptions = [verilog.lock_fade_and_jump(trials.Case(channel=link), rng) for link in links]
    assert verilog.replay(core, receptions).locked_slots > 500
