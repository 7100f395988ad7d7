import numpy as np
import pytest

from rllbeacon.host.sync import LiveSync, live
from rllbeacon.model import Code, InputError

CODE, START, RATE = Code(24, 2), 500_000, 10_000
LINK = {"code": CODE, "slot_rate": RATE, "jitter": 5e-6, "loss": 0.5}


def statuses_of(recording, parts=1, **options):
    """Each status, with its position checked."""
    monitor = LiveSync(CODE, options.pop("slot_rate", RATE), **options)
    found = [
        each for part in np.array_split(recording.time_ps, parts) for each in monitor.feed(part)
    ]
    found += monitor.finish()
    for status in (each for each in found if each.locked):
        assert status.position == recording.position[recording.time_ps == status.position_ps][0]
    return found


def states(statuses):
    return "".join("L" if status.locked else "-" for status in statuses)


def test_a_fade_and_a_restart_are_followed_however_the_tags_are_cut(record):
    recording = record((START, 45_000), (0, 20_000), fades=[(22_000, 13_000)], **LINK)
    found = statuses_of(recording)
    assert states(found) == "LL-LLLL" and found == statuses_of(recording, parts=700)
    assert found[0].loss == pytest.approx(0.5, abs=0.03)
    assert found[0].rate_offset_ppm == pytest.approx(200, abs=1)
    assert found[0].stray_hz == pytest.approx(100, rel=0.3)
    assert found[0].time_ps - found[0].position_ps < 10**11


@pytest.mark.slow
def test_a_faint_beacon_locks_on_several_seconds_and_stays_locked(record):
    recording = record((START, 120_000), **LINK | {"loss": 0.985})
    assert states(statuses_of(recording)).lstrip("-") in ("L" * 9, "L" * 5)


def test_the_expected_position_holds_for_the_whole_stream(record):
    recording = record((START, 20_000), (0, 15_000), **LINK)
    found = statuses_of(recording, expected=START, tolerance=100)
    assert states(found) == "LL--" and "expected position" in found[-1].reason


def test_the_rate_is_estimated_and_a_reset_of_the_tagger_survived(record):
    times, monitor = record((START, 25_000), **LINK).time_ps, LiveSync(CODE)
    assert states(monitor.feed(np.tile(times, 2))) == "LLLL"
    monitor = LiveSync(CODE, RATE, expected=START, tolerance=100)
    assert states(monitor.feed(np.append(times, times - 10**13))) == "LLLL"


def test_a_gap_gets_a_bounded_number_of_lines():
    monitor = LiveSync(CODE, RATE)
    assert states(monitor.feed([0, 3 * 10**12])) == "---"
    assert len(monitor.feed([10**18])) == 64


def test_the_channel_and_the_delays_are_found(record):
    times = record((START, 21_000), **LINK).time_ps
    channel = np.random.default_rng(0).integers(1, 3, len(times))
    found = LiveSync(CODE, RATE, channels=[2, 1]).feed(times + 40_000 * channel, channel)
    assert states(found) == "LL" and found[1].loss == pytest.approx(0.5, abs=0.03)
    found = LiveSync(CODE, RATE).feed(times + 40_000 * channel, channel)
    assert len(found[1].channels) == 1 and found[1].loss == pytest.approx(0.75, abs=0.03)


def test_only_so_many_tags_are_kept(record, monkeypatch):
    monkeypatch.setattr(live, "_MOST_TAGS", 5000)
    monitor = LiveSync(CODE, RATE)
    assert states(monitor.feed(record((START, 61_000), **LINK).time_ps)) == "L" * 6
    assert sum(len(part.time_ps) for part in monitor._recent._parts) < 10_000


@pytest.mark.parametrize("channel", [None, [1], [1.0, 2.0]])
def test_bad_channels(channel):
    with pytest.raises(InputError, match="channel"):
        LiveSync(CODE, RATE, channels=[1, 2]).feed([1, 2], channel)
