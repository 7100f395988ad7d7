from pathlib import Path

import numpy as np
import pytest

from rllbeacon.host.captures import open_capture
from rllbeacon.host.files import passes
from rllbeacon.model import Code
from rllbeacon.model.fast import sequence_bits

SHORT = ("simulate", "--duration", "20ms")
CLEAN = ("--loss", "0%", "--false-pulses", "0%", "--jitter", "0ps", "--offset-ppm", 0, "--drift", 0)


def test_a_clean_pass_is_the_sequence(cli):
    assert cli(*SHORT, *CLEAN, "--start", 777, "-o", "pass.npy").status == 0
    truth = np.load("pass.truth.npy")
    slots = np.flatnonzero(sequence_bits(Code(), 777, 2000))
    assert np.array_equal(truth["position"], 777 + slots)
    assert np.array_equal(np.diff(truth["time_ps"]), np.diff(slots) * 10**7)


def test_photons_are_where_the_truth_says_and_in_order(cli, monkeypatch):
    monkeypatch.setattr(passes, "_CHUNK_TAGS", 500)
    cli(*SHORT, *CLEAN, "--start", 0, "--photon-rate", "50kHz", "-o", "pass.npy")
    truth = np.load("pass.truth.npy")
    assert 900 < np.count_nonzero(truth["channel"] == 2) < 1100
    assert np.all(np.diff(truth["time_ps"]) >= 0)
    assert np.ptp(truth["time_ps"] - truth["position"] * 10**7 - truth["offset_ps"]) == 0


def test_a_fade_is_dark_and_a_restart_goes_back_to_0(cli):
    events = ("--fade", "5ms", "2ms", "--restart", "10ms")
    cli(*SHORT, *CLEAN, *events, "--start", 5000, "-o", "pass.npy")
    position = np.load("pass.truth.npy")["position"]
    before = 5000 + np.flatnonzero(sequence_bits(Code(), 5000, 1000))
    after = np.flatnonzero(sequence_bits(Code(), 0, 1000))
    assert position.tolist() == [*before[(before < 5500) | (before >= 5700)], *after]


def test_jumps_and_steps_are_in_the_truth(cli, monkeypatch):
    monkeypatch.setattr(passes, "_CHUNK_TAGS", 500)
    events = ("--jump", "5ms", 32, "--jump", "10ms", -1, "--step", "15ms", "-2ms")
    cli(*SHORT, *CLEAN, *events, "--start", 5000, "--photon-rate", "9kHz", "-o", "pass.npy")
    truth = np.load("pass.truth.npy")
    assert np.all(np.diff(truth["time_ps"]) >= 0)
    late_ps = truth["time_ps"] - truth["position"] * 10**7 - truth["offset_ps"]
    assert set(late_ps - late_ps[0]) == {0, -32 * 10**7, -31 * 10**7, -231 * 10**7}
    lit = truth["position"][truth["channel"] == 1]
    assert sequence_bits(Code(), 0, 8000)[lit].all()


@pytest.mark.parametrize(
    "option",
    [
        ("--background", "1kHz"),
        ("--echo", "10%", "20ns"),
        ("--leak", "5%"),
        ("--scintillation", 1),
        ("--orbit", 500, "-30s"),
        ("--wander", 1e-9),
        ("--rate-walk", 1e-7),
    ],
    ids=lambda option: option[0],
)
def test_each_effect_reaches_the_channel(cli, option):
    cli(*SHORT, "-o", "plain.npy")
    assert cli(*SHORT, *option, "-o", "pass.npy").status == 0
    assert not np.array_equal(np.load("pass.npy"), np.load("plain.npy"))


@pytest.mark.parametrize("name", ["pass.csv", "pass.dump"])
def test_every_format_holds_the_tags_of_the_seed(cli, name):
    for seed, file in (1, name), (1, "same.npy"), (2, "other.npy"):
        cli(*SHORT, "--photon-rate", "9kHz", "--seed", seed, "-o", file)
    tags, truth = open_capture(name).read(), np.load("same.truth.npy")
    assert np.array_equal(tags, [truth["time_ps"], truth["channel"]])
    assert not np.array_equal(tags.time_ps, np.load("other.npy")["time_ps"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--duration", "0s"), "0 slots"),
        (("--duration", "1years"), "make it last"),
        (("--loss", "101%"), "loss"),
        (("--jitter", "5us"), "jitter"),
        (("--start", -1), "outside the cycle"),
        (("--restart", "2s"), "outside the pass"),
        (("--jump", "2s", 1), "outside the pass"),
        (("--step", "1ms", "2s"), "step"),
        (("--background", "9GHz"), "background"),
        (("--fade", "2s", "1ms"), "after the pass"),
        (("--offset-ppm", "nan"), "offset_ppm"),
        (("--photon-rate", "9GHz"), "photons a slot"),
        (("-o", "pass.ptu"), "not written"),
        (("-n", 80, "--start", 0, "-o", "pass.npy"), "write CSV"),
    ],
)
def test_bad_input_writes_nothing(cli, options, words):
    usual = dict(zip(SHORT[1::2], SHORT[2::2], strict=True)) | {"-o": "pass.csv"}
    others = [word for pair in usual.items() if pair[0] not in options for word in pair]
    assert cli("simulate", *others, *options).refused(words)
    assert not list(Path().iterdir())
