import numpy as np
import pytest

from rllbeacon.host.sync import synchronise
from rllbeacon.model import CheckError, Code, InputError

CODE, START, RATE = Code(24, 2), 500_000, 100_000


def shared(recording, delays):
    channel = np.random.default_rng(0).integers(0, len(delays), len(recording.time_ps))
    return {k: recording.time_ps[channel == k] + delay for k, delay in enumerate(delays)}


@pytest.fixture(scope="module")
def bright(record):
    return record((START, 8000), code=CODE, loss=0.3, jitter=2e-5)


def assert_found(recording, timeline, delays):
    for channel, (found_ps, doubt_ps) in timeline.delays.items():
        assert abs(found_ps - (delays[channel] - delays[0])) <= 4 * doubt_ps < 250
    time_ps, position = map(np.concatenate, zip(*timeline.pulses(), strict=True))
    nearest = np.searchsorted(recording.time_ps, time_ps - delays[0] - 500)
    assert np.mean(recording.position[nearest] == position) > 0.99
    assert len(position) > 0.6 * np.count_nonzero(recording.position >= 0)


def test_detectors_that_are_too_faint_alone_lock_together(record):
    link = {"loss": 0.999, "false_pulses": 0.004, "jitter": 2.5e-5}
    recording, delays = record((START, 600_000), code=CODE, **link), (0, 3200, -1700, 7900)
    channels = shared(recording, delays)
    assert_found(recording, synchronise(channels, CODE, RATE), delays)
    with pytest.raises(CheckError, match="too few"):
        synchronise(channels[0], CODE, RATE)


@pytest.mark.parametrize(
    "delays",
    [
        (500, 500),
        (0, 4 * 10**6, -3 * 10**6),
        (0, 7 * 10**6, 8 * 10**6, 9 * 10**6),
        pytest.param((0, -52 * 10**6), marks=pytest.mark.slow),
    ],
    ids=["alike", "far apart", "the first is in another slot", "five slots"],
)
def test_any_delays_are_found(bright, delays):
    timeline = synchronise(shared(bright, delays), CODE, RATE)
    assert len(timeline.delays) == len(delays) and not timeline.warnings
    assert_found(bright, timeline, delays)


def test_a_given_delay_is_obeyed_and_a_wrong_one_pointed_out(bright):
    timeline = synchronise(shared(bright, (0, 3000, 900)), CODE, RATE, delays_ps={0: 100, 1: 2900})
    assert timeline.delays[1] == (2800, 0) and abs(timeline.delays[2].ps - 900) < 30
    assert "but the given 2.8 ns is used" in timeline.warnings[0]


def test_a_channel_without_the_beacon_gets_no_delay(bright):
    noise = np.random.default_rng(0).integers(0, 8 * 10**10, 2000)
    timeline = synchronise({1: bright.time_ps, 2: noise}, CODE, RATE)
    assert list(timeline.delays) == [1] and "channel 2 shows too few" in timeline.warnings[0]
    with pytest.raises(CheckError, match="name another first"):
        synchronise({2: noise, 1: bright.time_ps}, CODE, RATE)


def test_a_delay_whose_whole_slots_are_in_doubt_is_not_reported(record):
    recording = record((START, 8000), code=CODE, loss=0.3, slot_rate=10**8, false_pulses=0)
    channels = {1: recording.time_ps, 2: recording.time_ps[1000:3000:110] + 9200}
    timeline = synchronise(channels, CODE, 10**8)
    assert list(timeline.delays) == [1] and "channel 2 shows too few" in timeline.warnings[0]
    channels[2] = recording.time_ps[1000:3000:11] + 9200
    assert synchronise(channels, CODE, 10**8).delays[2].ps == pytest.approx(9200, abs=50)


def test_a_pulse_that_two_detectors_see_is_no_stray_light(bright):
    pulses = bright.time_ps[bright.position >= 0]
    (stretch,) = synchronise({1: pulses, 2: pulses + 900}, CODE, RATE).stretches
    assert stretch.false_pulses < 0.001 and stretch.loss == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize(
    ("times", "delays"), [({}, None), ({1: [1]}, {2: 0}), ({1: [1]}, {1: 0.5}), ([1], {1: 0})]
)
def test_bad_arguments(times, delays):
    with pytest.raises(InputError):
        synchronise(times, CODE, RATE, delays_ps=delays)
