import numpy as np
import pytest

from rllbeacon.host.sync import synchronise
from rllbeacon.host.sync.clock.ripple import find_ripple
from rllbeacon.model import Code


@pytest.mark.parametrize("loss", [0.1, 0.99])
def test_a_ripple_is_named_and_added_to_the_uncertainty(record, loss):
    times = record((5000, 150_000), code=Code(20, 2), loss=loss, jitter=2e-5).time_ps
    ripple = np.rint(200 * np.sin(2 * np.pi * 700e-12 * times)).astype(int)
    plain, rippled = (synchronise(each, Code(20, 2), 100_000) for each in (times, times + ripple))
    assert not plain.warnings and plain.stretches[0].ripple_ps == 0
    assert rippled.stretches[0].uncertainty_ps == pytest.approx(200 / 2**0.5, rel=0.15)
    assert "at 700 Hz" in rippled.warnings[0] and "--fractional" not in rippled.warnings[0]


def test_coloured_noise_is_measured_and_white_noise_is_not():
    draws = np.random.default_rng(0)
    slot = np.cumsum(draws.integers(1, 4, 20_000))
    coloured = np.convolve(draws.normal(0, 0.5, len(slot)), np.ones(16) / 4, "same")
    found = find_ripple(slot, coloured + draws.normal(0, 1, len(slot)))
    assert found.rms == pytest.approx(0.5, rel=0.15)
    for count in np.geomspace(64, 5000, 60).astype(int):
        assert find_ripple(slot[:count], draws.standard_t(4, count)).rms == 0
