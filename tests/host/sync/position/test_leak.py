"""A modulator that is not dark in the dark slots."""

import pytest

from rllbeacon.host.sync import synchronise
from rllbeacon.model import Code

RATE = 100_000
CLEAR = {"false_pulses": 0, "jitter": 2e-5}


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2))]
)
def test_a_short_capture_from_power_up_gets_its_own_position(record, seed):
    recording = record((0, 3000), seed=seed, loss=0.65, leak=0.03, **CLEAR)
    assert recording.share_placed(synchronise(recording.time_ps, Code(), RATE)) > 0.6


@pytest.mark.parametrize(
    ("code", "loss", "leak", "slots"),
    [
        (Code(24, 2), 0.98, 0.2, 100_000),
        (Code(24, 2), 0.98, 0.2, 10**6),
        (Code(24, 2), 0.5, 0, 20_000),
        (Code(48, 2), 0.3, 0.3, 20_000),
    ],
    ids=str,
)
def test_the_leak_is_measured_apart_from_stray_light(record, code, loss, leak, slots):
    link = {"loss": loss, "leak": leak, "background_hz": 5000}
    recording = record((12345, slots), code=code, **link | CLEAR)
    timeline = synchronise(recording.time_ps, code, RATE)
    (stretch,) = timeline.stretches
    assert recording.share_placed(timeline) > 0.6
    assert stretch.leak == pytest.approx(leak, rel=0.2, abs=0.001)
    assert stretch.stray_hz == pytest.approx(5000, rel=0.1)
