import io
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rllbeacon.host.captures import capture as capture_module


def trace(*columns):
    """Samples 1 ns apart."""
    stream = io.BytesIO()
    arrays = {f"CH{number}": column for number, column in enumerate(columns, 1)}
    np.savez(stream, time_ns=np.arange(len(columns[0])), **arrays)
    return stream.getvalue()


NOISY = [0, 0, 0, 0.9, 1.1, 0.95, 1.1, 2, 2, 2, 1.1, 0.95, 1.05, 0.9, 0, 0, 0, 0, 0, 0] * 3


@pytest.mark.parametrize("sign", [1, -1])
def test_a_noisy_edge_is_one_tag(read, sign):
    data, options = trace(sign * np.array(NOISY)), {"threshold": sign, "active_low": sign < 0}
    capture = read(data, **options)
    assert capture.times == [3500, 23_500, 43_500]
    assert "took 6 of the crossings as noise" in capture.warnings[0]
    assert len(read(data, hysteresis=0, **options).tags) == 9


@given(
    levels=st.lists(st.sampled_from([0, 0.7, 0.9, 1, 1.5, np.nan]), min_size=2, max_size=40),
    chunk=st.sampled_from([1, 3, 99]),
)
def test_the_trigger_is_that_of_a_scope(read, levels, chunk):
    expected, is_armed = [], False
    for row, level in enumerate([0, *levels]):
        if is_armed and level >= 1:
            expected.append(round(1000 * (row - (level - 1) / (level - [0, *levels][row - 1]))))
        is_armed = level < 0.8 or (is_armed and level < 1)
    with mock.patch.object(capture_module, "CHUNK_RECORDS", chunk):
        assert read(trace([0, *levels]), threshold=1, hysteresis=0.2).times == expected


@pytest.mark.parametrize(
    ("period", "width", "noise", "slope"),
    [(100, 50, 0.06, 30), (100, 10, 0.1, 1), (20_000, 3, 0.05, 1), (10, 5, 0, 1)],
    ids=["slow edges", "noisy", "rare", "clean"],
)
@pytest.mark.parametrize(("offset", "swing"), [(0, 2.5), (3.3, 0.01), (-500, 900)])
def test_the_defaults_suit_the_trace(read, period, width, noise, slope, offset, swing):
    pulses = (np.arange(100_000 + period // 4) + period // 2) % period < width
    pulses[: period // 2] = False
    shape = np.convolve(pulses[: 100_000 + period // 4], np.ones(slope) / slope, "same")
    volts = offset + swing * (shape + np.random.default_rng(0).normal(0, noise, len(shape)) / 1.5)
    times = read(trace(volts), threshold="auto").times
    assert len(times) == 100_000 // period
    assert np.abs(np.diff(times) - 1000 * period).max() < 1000 * max(slope / 2, 1)


def test_a_spike_and_a_quiet_channel_do_not_mislead(read):
    volts, hiss = np.tile([0.0] * 7 + [2.5] * 3, 500), np.random.default_rng(0).normal(0, 1, 5000)
    volts[8] = 9
    capture = read(trace(volts, hiss), threshold="auto")
    assert [channel for _, channel in capture.tags] == [1] * 500
    assert "threshold 1.25" in capture.warnings[0] and "no two clear" in capture.warnings[1]


@pytest.mark.parametrize("seed", range(4))
def test_noise_alone_has_no_threshold(refusal, seed):
    hiss = np.random.default_rng(seed).normal(0, 0.1, 10 ** (seed + 2))
    assert "no two clear levels" in refusal(trace(hiss), threshold="auto")


def test_the_hint_comes_from_the_whole_trace(refusal):
    volts = [0, 0.02] * 5000 + [2.5] * 3
    assert "from 0 to 2.5; give --threshold in that unit, such as 1.25" in refusal(trace(volts))


def test_an_edge_among_missing_levels_is_no_tag(read):
    capture = read("Time [s],D0\n0,X\n1,1\n2,0\n3,X\n4,1\n5,0\n6,1\n7,X\n")
    assert capture.times == [6 * 10**12] and "levels are missing" in capture.warnings[0]


@pytest.mark.parametrize(("level", "step"), [(5, 0.2), (0, 0.04)])
def test_a_steady_channels_flicker_is_no_signal(read, refusal, level, step):
    flicker = level + step * (np.random.default_rng(0).random(600) < 0.1)
    capture = read(trace(np.tile([0, 0, 0, 2.0, 2.0], 120), flicker), threshold="auto")
    assert [channel for _, channel in capture.tags] == [1] * 120
    if level:
        assert "no two clear levels" in refusal(trace(flicker), threshold="auto")


@pytest.mark.parametrize("chunk", [1, 4, 99])
def test_a_pulse_ends_where_it_last_crosses_the_threshold(read, monkeypatch, chunk):
    monkeypatch.setattr(capture_module, "CHUNK_RECORDS", chunk)
    capture = read(trace([0, 2, 2, 0.9, 1.1, 0.9, 0.9, 0, 0, 2]), threshold=1, hysteresis=0.2)
    changes = [pair for part in capture.events() for pair in zip(part[0], part[3], strict=True)]
    assert changes == [(0, 0), (500, 1), (4500, 0), (8500, 1)]
    assert (capture.end_ps, capture.sample_ps) == (9000, 1000)
