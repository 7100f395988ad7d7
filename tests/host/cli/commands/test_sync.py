import json
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from rllbeacon.host.cli.commands import sync
from rllbeacon.model import Code, extras
from rllbeacon.model.channel import Channel
from rllbeacon.model.fast import sequence_bits

SYNC = ("sync", "pass.npy", "--slot-rate", "100kHz")


@pytest.fixture
def truth(cli):
    link = ("--jitter", "500ps", "--photon-rate", "20kHz", "--start", 12345)
    cli("simulate", "--duration", "200ms", *link, "-o", "pass.npy")
    return np.load("pass.truth.npy")


def rows_of(truth, table):
    return truth[np.searchsorted(truth["time_ps"], table["time_ps"])]


def test_the_files_match_the_truth(cli, truth):
    status, out, _ = cli(*SYNC, "-o", "pulses.csv", "--map", "photons.npy", "--json")
    report = json.loads(out)
    assert (status, report["locked"], report["channel"]) == (0, True, 1)

    pulses = np.genfromtxt("pulses.csv", np.int64, delimiter=",", names=True)
    assert pulses.dtype.names == ("time_ps", "position")
    assert np.array_equal(pulses["position"], rows_of(truth, pulses)["position"])
    sent = np.count_nonzero((truth["channel"] == 1) & (truth["position"] >= 0))
    assert len(pulses) == report["placed"] > 0.98 * sent

    photons = np.load("photons.npy")
    due = rows_of(truth, photons)
    late = (photons["position"] - due["position"]) * 10**7 + photons["offset_ps"] - due["offset_ps"]
    assert len(photons) == report["mapped"] > 0.98 * np.count_nonzero(truth["channel"] == 2)
    assert np.sqrt(np.mean(late**2)) < 100


def test_a_restart_is_reported_and_drawn(cli):
    cli("simulate", "--duration", "300ms", "--restart", "150ms", "-o", "pass.npy")
    status, out, _ = cli(*SYNC, "--plot", "pass.svg")
    assert status == 0
    assert "1 of 2" in out and "2 of 2" in out and "(+200." in out
    picture = Path("pass.svg").read_text()
    assert all(label in picture for label in ("ppm from 100 kHz", "residual (ns)", "loss (%)"))


def test_the_beacon_is_found_beside_a_clock_or_chosen_by_name(cli, truth):
    names = {1: "Beacon", 2: "spad"}
    lines = [f"{k * 10**7},clock" for k in range(3000)]
    lines += [f"{row['time_ps']},{names[row['channel']]}" for row in truth]
    Path("named.csv").write_text("\n".join(["time_ps,channel", *lines, ""]))
    assert cli("sync", "named.csv").out.startswith("locked on channel 1 ")
    assert cli("sync", "named.csv", "--channel", "BEACON").status == 0
    assert "no periodic pulses" in cli("sync", "named.csv", "--channel", "spad").err
    assert cli("sync", "named.csv", "--channel", 7).refused("0 clock, 1 Beacon, 2 spad")


def test_mapping_by_an_estimated_rate_warns(cli, truth):
    assert "give --slot-rate" in cli("sync", "pass.npy", "--map", "photons.csv").err


def test_no_lock_exits_1_and_leaves_the_files_alone(cli, truth):
    Path("pulses.csv").write_text("earlier")
    status, out, err = cli(*SYNC, "--channel", 2, "-o", "pulses.csv", "--map", "new.csv", "--json")
    report = json.loads(out)
    assert (status, report["locked"], report["stretches"]) == (1, False, [])
    assert "no periodic pulses" in report["reason"] and report["reason"] in err
    assert Path("pulses.csv").read_text() == "earlier"
    assert len(list(Path().iterdir())) == 3


def test_a_capture_with_no_tags_does_not_lock(cli):
    Path("empty.csv").write_text("time_ps,channel\n")
    status, _, err = cli("sync", "empty.csv")
    assert status == 1 and "no tags" in err


@pytest.mark.parametrize("moved", [(100, 8000), (8000, 100)])
def test_one_stray_tag_does_not_cost_the_pass(cli, truth, moved):
    rows = np.load("pass.npy")
    source, target = (np.flatnonzero(rows["channel"] == 1)[place] for place in moved)
    np.save("stray.npy", np.insert(np.delete(rows, source), target, rows[source]))
    whole, stray = (cli("sync", name, "--json") for name in ("pass.npy", "stray.npy"))
    assert json.loads(stray.out)["placed"] >= json.loads(whole.out)["placed"] - 1


def test_joined_recordings_are_refused(cli, truth):
    np.save("joined.npy", np.tile(np.load("pass.npy"), 2))
    assert cli("sync", "joined.npy").refused("time runs backwards", "split the file")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("-o", "pass.npy"), "different files"),
        (("-o", "absent/pulses.csv"), "cannot write"),
        (("--plot", "pass.bmp"), ".png"),
        (("--slot-rate", "11GHz"), "slot rate"),
        (("-q", 3, "-n", 12), "sync"),
        (("--expect", 5), "give both or neither"),
        (("--expect", 5, "--tolerance", "soon"), "give slots, or a time"),
        (("--expect", -5, "--tolerance", 5), "position"),
        (("--uncertainty",), "--map"),
        (("--map-all",), "--map"),
        (("--delay", 1, "1ns"), "several beacon channels"),
        (("--channel", "1,2", "--delay", 3, "1ns"), "the beacon's are: 1, 2"),
        (("--channel", "1,"), "empty"),
        (("--channel", 1, "--channel", "2,1"), "named twice"),
        (("--channel", "1,7"), "no tags on channel '7'; those with tags are: 1, 2"),
        (("--fractional",), "give both or neither"),
        (("--fractional", "--clock", "100kHz"), "two clocks or more"),
        (("--live", "-o", "pulses.csv"), "writes no files"),
        (("--live", "--channel", "beacon"), "no channel 'beacon'"),
        (("--map", "m.csv", "--delay", 9, "1ns"), "those with tags are: 1, 2"),
        (("--map", "m.csv", "--delay", 2, "1ns", "--delay", 2, "2ns"), "2 delays"),
        (("--map", "m.csv", "--qubit-rate", "1000GHz"), "qubit rate"),
    ],
)
def test_bad_options(cli, truth, options, words):
    assert cli(*(SYNC[:2] if "--slot-rate" in options else SYNC), *options).refused(words)


@pytest.mark.parametrize("missing", ["numba", "matplotlib"])
def test_a_missing_package_names_its_extra(cli, truth, monkeypatch, missing):
    monkeypatch.setattr(extras, "find_spec", lambda module: None if module == missing else module)
    if missing == "numba":
        for name in [name for name in sys.modules if name.startswith("rllbeacon.host.sync")]:
            monkeypatch.delitem(sys.modules, name)
    assert cli(*SYNC, "--plot", "pass.png").refused(missing, "[captures]")


def test_each_long_step_shows_progress_to_its_end(cli, truth, monkeypatch):
    bars = {}

    @contextmanager
    def progress(label, total, unit):
        steps = []
        yield steps.append
        bars[label] = sum(steps) / total

    monkeypatch.setattr(sync, "progress", progress)
    cli(*SYNC, "-o", "pulses.npy", "--map", "photons.npy")
    labels = ("reading", "tracking", "locking", "measuring", "writing", "mapping")
    assert bars == pytest.approx(dict.fromkeys(labels, 1), abs=0.02)


def test_a_step_of_the_clock_is_reported(cli):
    link = ("--jitter", "500ps", "--duration", "200ms", "--step", "100ms", "-100ns")
    cli("simulate", *link, "-o", "pass.npy")
    _, out, err = cli(*SYNC, "--json")
    before, after = json.loads(out)["stretches"]
    assert before["step_ps"] is None and after["step_ps"] == pytest.approx(-100_000, abs=200)
    assert "the clock steps by -" in err


def test_a_lock_outside_the_prior_is_refused(cli, truth):
    assert cli(*SYNC, "--expect", 12400, "--tolerance", "1ms").status == 0
    status, _, err = cli(*SYNC, "--expect", 12400, "--tolerance", 20, "-o", "pulses.csv")
    assert status == 1 and "slots behind the expected position" in err
    assert not Path("pulses.csv").exists()


def test_sifting_finds_each_qubit_behind_its_channels_delay(cli):
    link = Channel(loss=0.5, jitter=5e-5, offset_ppm=20, start_ps=10**9)
    beacon = link.detect(sequence_bits(Code(), 12345, 20_000), 0).time_ps + 7000
    qubit = np.sort(np.random.default_rng(0).choice(np.arange(10**6, 19 * 10**6), 600))
    channel = 2 + qubit % 2
    photons = link.receiver_time(qubit // 1000, qubit % 1000 * 10**4)
    photons += np.where(channel == 2, 36_000, -14_000)
    rows = sorted([*zip(photons, channel, strict=True), *((time, 1) for time in beacon)])
    np.savetxt("pass.csv", rows, "%d", ",", header="time_ps,channel", comments="")
    delays = ("--delay", 1, "7ns", "--delay", 2, "36ns", "--delay", 3, "-14ns")
    options = ("--map", "map.npy", "--qubit-rate", "100MHz", "--uncertainty", *delays)
    assert cli("sync", "pass.csv", *SYNC[2:], *options).status == 0
    table = np.load("map.npy")
    assert np.array_equal(table["qubit"], 12345 * 1000 + qubit)
    assert np.array_equal(table["time_ps"], photons)
    assert np.all(np.abs(table["qubit_offset_ps"]) < 5 * table["uncertainty_ps"])
    assert table["uncertainty_ps"].max() < 40


def test_four_detectors_are_locked_together_and_their_qubits_mapped(cli):
    link, draws = Channel(loss=0.9, jitter=2e-5, offset_ppm=20), np.random.default_rng(0)
    pulses, slot = link.detect(sequence_bits(Code(20, 2), 12345, 40_000), 0)
    qubit = np.sort(draws.choice(np.arange(4 * 10**6, 36 * 10**6), 800, replace=False))
    qubit = qubit[qubit % 1000 > 0]
    times = np.append(pulses, link.receiver_time(qubit // 1000, qubit % 1000 * 10**4))
    channel = draws.integers(1, 5, len(times))
    times += np.array([0, 1000, 4200, -700, 8900])[channel]
    rows = np.column_stack([times, channel])[np.argsort(times)]
    np.savetxt("pass.csv", rows, "%d", ",", header="time_ps,channel", comments="")
    sync = ("sync", "pass.csv", "-n", 20, *SYNC[2:], "--channel", "1,2", "--channel", "3,4")
    files = ("-o", "pulses.npy", "--map", "map.npy", "--qubit-rate", "100MHz")

    report = json.loads(
        cli(*sync, *files, "--delay", 1, "1ns", "--delay", 3, "-700ps", "--json").out
    )
    assert report["delays_ps"] == pytest.approx({"1": 0, "2": 3200, "3": -1700, "4": 7900}, abs=40)
    assert report["delays_ps"]["3"] == -1700 and not report["warnings"]
    table, placed = np.load("map.npy"), np.load("pulses.npy")
    assert np.array_equal(np.sort(table["qubit"]), 12345 * 1000 + qubit)
    assert np.abs(table["qubit_offset_ps"]).max() < 100
    sent = set(zip(times, 12345 + slot, channel, strict=False))
    assert set(placed.tolist()) <= sent and len(placed) > 0.9 * len(sent)
    assert "delay of channel 4 after channel 1: +79" in cli(*sync).out


def test_one_channels_other_tags_are_mapped_if_asked(cli, truth):
    cli(*SYNC, "--map", "all.npy", "--map-all")
    table = np.load("all.npy")
    own = rows_of(truth, table[table["channel"] == 1])
    assert np.all(own["position"] == -1)
    assert len(own) > 0.95 * np.count_nonzero(truth["position"] == -1)


def test_live_prints_a_line_for_each_second(cli):
    link = ("-n", 20, "--slot-rate", "10kHz")
    cli("simulate", *link, "--duration", "3.5s", "--fade", "1.2s", "1s", "-o", "pass.npy")
    status, out, _ = cli("sync", "pass.npy", *link, "--live")
    states = [line.split()[2] for line in out.splitlines()]
    assert (status, states) == (0, ["locked", "searching", "locked", "locked"])
    first = json.loads(cli("sync", "pass.npy", *link, "--live", "--json").out.splitlines()[0])
    assert first["state"] == "locked" and f"position {first['position']}  loss" in out
    status, out, err = cli("sync", "pass.npy", "-n", 20, "--slot-rate", "11kHz", "--live")
    assert status == 1 and "locked" not in out and "no lock" in err


@pytest.mark.slow
def test_a_leaky_capture_from_power_up_is_placed_as_a_whole(cli):
    link = ("--leak", "3%", "--loss", "65%", "--false-pulses", "0%", "--jitter", "200ps")
    cli("simulate", "--start", 0, *link, "--duration", "30ms", "--seed", 15, "-o", "pass.npy")
    assert "leak " in cli(*SYNC, "-o", "pulses.npy").out
    pulses = np.load("pulses.npy")
    assert len(pulses) > 300
    assert np.array_equal(
        pulses["position"], rows_of(np.load("pass.truth.npy"), pulses)["position"]
    )
