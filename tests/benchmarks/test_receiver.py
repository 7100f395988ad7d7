"""The receiver's benchmark runs the model, and its judges can fail."""

import importlib
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest

from rllbeacon.model import Code
from rllbeacon.model.receiver import capture
from rllbeacon.testbench.receiver.scenarios import Scene

pytestmark = pytest.mark.slow


@pytest.fixture
def benchmark(monkeypatch):
    pytest.importorskip("numba")
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    return lambda name: importlib.import_module(f"benchmarks.receiver.{name}")


def test_the_compiled_twin_is_the_plain_one_and_its_judges_can_fail(benchmark):
    trials, cases = benchmark("trials"), benchmark("cases")
    trial = trials.Trial(trials.Case(), Random(1))
    windows = trial.windows(2501)
    stretch = trial.stretch(windows[:-1])
    outcome, scene = trial.play([stretch], windows), Scene([stretch], trials.CLOCK, trial.seed)
    plain = list(trial.twin.run(capture(scene.pulses), scene.clocks))[: len(outcome.slot)]
    for name in ("due", "locked", "rate_offset"):
        assert getattr(outcome.trace, name).tolist() == [getattr(slot, name) for slot in plain]

    assert outcome.locked.any() and not outcome.wrong.any()
    assert (trial.play([stretch], windows[1:]).wrong == outcome.locked).all()
    assert cases.false_locks(trials.Case(), cases.beacon_of(Code()), 2, 3000, Random(1)) == 2
    dark = trials.Case(channel=replace(trial.channel, loss=1))
    assert cases.acquisitions(dark, 1, Random(1), 6000).waits == [trials.NEVER]
