"""The links of the benchmark meet their targets, and what the hunt once found stays mended."""

import importlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from rllbeacon.model import Code


@pytest.fixture
def benchmark(monkeypatch):
    pytest.importorskip("numba")
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    return lambda name: importlib.import_module(f"benchmarks.sync.{name}")


@pytest.mark.parametrize(
    ("name", "stretches", "mapped", "error_ps"),
    [
        ("Dead time of 1.5 slots, 20 % loss", 1, 0.99, 18),
        ("A jump by 32 slots, 95 % loss", 2, 0.90, 39),
        ("A slip of 1 slot, 95 % loss", 2, 0.89, 39),
        ("The same with fades", 1, 0.98, 33),
        ("50 % loss, 10⁶ stray counts/s", 1, 0.99, 33),
        ("An echo of 10 % at 20 ns", 1, 0.98, 39),
        ("An echo of 30 % at 2 µs", 1, 0.98, 39),
        ("A clock step of 100 ns", 2, 0.98, 20),
        ("99.9 % loss, 30 s", 1, 0.91, 126),
        ("99.99 % loss, 60 s", 1, 0.56, 300),
    ],
)
def test_a_link_meets_its_target(benchmark, name, stretches, mapped, error_ps):
    links = benchmark("links")
    entry = benchmark("passes").score(links.draw_pass(0, **links.LINKS[name]))
    assert (entry.wrong, entry.stretches, entry.steps) == (0, stretches, int("step" in name))
    assert entry.mapped == pytest.approx(mapped, abs=0.015) and entry.error_ps < error_ps


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 7])
def test_a_long_faint_and_leaky_pass_locks(benchmark, seed):
    links = benchmark("links")
    flight = links.draw_pass(seed, **links.LINKS["A leak of 20 %, 98 % loss, 20 s"])
    entry = benchmark("passes").score(flight)
    assert (entry.wrong, entry.stretches) == (0, 1) and entry.mapped > 0.96


def test_the_uncertainty_is_calibrated(benchmark):
    link = {"code": Code(20, 2), "loss": 0.95, "fades": 2, "wander": 3e-10, "rate_walk": 1e-8}
    flights = (benchmark("links").draw_pass(seed, **link) for seed in range(12))
    sigmas = np.concatenate([benchmark("passes").score(flight).sigmas for flight in flights])
    assert 0.8 < np.sqrt(np.mean(sigmas**2)) < 1.2
    assert np.mean(np.abs(sigmas) > 3) < 0.02


def test_the_judge_notices_a_jump_that_sync_was_not_shown(benchmark):
    flight = benchmark("links").draw_pass(0, code=Code(20, 2), loss=0.5, seconds=0.2)
    jumped = replace(flight, jumps=((19_000, 1),))
    object.__setattr__(jumped, "_bits", flight._bits)
    entry = benchmark("passes").score(jumped)
    assert entry.wrong > 100
    assert benchmark("hunt").undone_pulses(jumped, entry.wrong_ps) is None


@pytest.mark.parametrize(
    ("seed", "code", "stretches", "mapped"),
    [
        pytest.param(248, Code(12, 3, "lex"), 4, 0.59, id="a step taken for jitter"),
        pytest.param(955, Code(18, 18), 2, 0.64, id="a step taken for a restless clock"),
        pytest.param(3630, Code(16, 1), 1, 0.59, id="a jump that is undone 90 pulses later"),
        pytest.param(9937, Code(16, 1), 2, 0.53, id="a clock that runs across wide pulses"),
        pytest.param(10823, Code(22, 2, min_weight=14), 2, 0.2, id="an echo as tall as the pulse"),
    ],
)
def test_hard_passes_lock_where_they_can_and_nowhere_else(benchmark, seed, code, stretches, mapped):
    entry = benchmark("hunt").attempt(seed, code)[1]
    assert (entry.wrong, entry.stretches) == (0, stretches)
    assert entry.mapped == pytest.approx(mapped, abs=0.05)


@pytest.mark.parametrize(
    ("seed", "code", "reason"),
    [
        pytest.param(2038, Code(24, 2), "behind the expected", id="a lookalike in a wrong prior"),
        pytest.param(2043, Code(24, 2, "lex"), "too few", id="an anchor just before a restart"),
        pytest.param(7674, Code(18, 18), "too few", id="a lookalike that outlasts a restart"),
    ],
)
def test_passes_that_invite_a_wrong_lock_get_none(benchmark, seed, code, reason):
    flight, told = benchmark("hunt").draw(seed, code)
    entry = benchmark("passes").score(flight, **told)
    assert entry.stretches == 0 and reason in entry.reason


@pytest.mark.slow
@pytest.mark.parametrize("is_from_power_up", [False, True])
def test_wrong_locks_are_no_commoner_than_the_confidence_says(benchmark, is_from_power_up):
    locks = benchmark("calibration").tally(range(150), (Code(20, 2),), is_from_power_up)
    bits, wrong, stated = locks.T
    assert len(locks) > 90 and wrong.sum() <= stated.sum() and not wrong[bits > 8].any()


@pytest.mark.slow
def test_the_calibration_notices_a_search_that_counts_only_its_survivors(benchmark, monkeypatch):
    calibration = benchmark("calibration")
    monkeypatch.setattr("rllbeacon.host.sync.position.odds._lookalikes", lambda columns: -700)
    bits, wrong, _ = calibration.tally(range(150), (Code(20, 2),), True).T
    assert wrong[bits > 8].any()


def test_a_clock_does_not_settle_between_a_pulse_and_its_echo(benchmark):
    entry = benchmark("hunt").attempt(1106, Code(16, 1, "lex"))[1]
    assert entry.mapped > 0.8 and entry.error_ps < 20


def test_the_correlation_finds_an_easy_pass(benchmark):
    flight = benchmark("links").draw_pass(0, loss=0.5, seconds=0.05)
    assert np.abs(benchmark("correlation").correlate(flight, flight.truth().time_ps)).max() < 200
