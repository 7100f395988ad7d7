"""`info` and `design`."""

import json
import subprocess
import sys

import pytest

PASS = ("design", "--slot-rate", "100kHz", "--duration", "10min", "--max-gap")


def test_info_as_json(cli):
    report = json.loads(cli("info", "-n", 5, "--slot-rate", "1kHz", "--weights", "--json").out)
    counts = [report[name] for name in ("length", "acyclic_length", "words", "necklaces")]
    assert counts == [21, 27, 24, 5]
    assert (report["version"], report["repeat_time_s"], report["longest_gap_s"]) == (
        1,
        0.021,
        0.003,
    )
    assert report["rate"] == pytest.approx(0.87846, abs=1e-5)
    assert report["redundancy"] == pytest.approx(0.60768, abs=1e-5)
    assert report["weights"][1] == {"weight": 2, "words": 7, "windows": 5, "necklaces": 1}


def test_info_as_text(cli):
    out = cli("info", "--slot-rate", "100kHz", "--weights").out
    assert "294294531 slots" in out and "49.0491 min" in out and "\nweight  words" in out


def test_info_of_the_longest_cycle(cli):
    report = json.loads(cli("info", "-n", 128, "-s", 500, "--json").out)
    assert (report["s"], report["length"], report["asymptotic_rate"]) == (128, 2**128, 1)


def test_info_bounds_the_light_in_a_span(cli):
    assert "at most 926 pulses in any 1000 slots (92.6%)" in cli("info").out
    report = json.loads(cli("info", "--slot-rate", "1MHz", "--span", "32us", "--json").out)
    assert report["most_pulses"] == [{"slots": 32, "pulses": 32}]
    assert cli("info", "--span", "1ms").refused("--slot-rate")
    assert cli("info", "--span", 0).refused("1 or more")


def test_design_warns_of_a_cycle_that_sync_cannot_search(cli):
    long = cli("design", "--slot-rate", "10MHz", "--duration", "8min", "--max-gap", "300ns")
    assert "Use -n 37" in long.out and "--expect" in long.err and long.status == 0
    assert cli(*PASS, "30us").err == ""


def test_design_sets_hdbc_beside_ours(cli):
    report = json.loads(cli(*PASS, "30us", "--json").out)
    assert (report["n"], report["s"], report["hdbc"]["window"]) == (30, 2, 50)
    assert [(code["n"], code["s"]) for code in report["candidates"][:2]] == [(38, 1), (30, 2)]
    lines = cli(*PASS, "30us").out.splitlines()
    assert lines[0].endswith("Use -n 30 -s 2.")
    assert [line.split()[-1] for line in lines[3:7]] == ["us", "us", "chosen", "long"]


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (("info", "-n", 129), "2 to 128"),
        (("info", "-s", 0), "1 or more"),
        (("info", "-n", "x"), "integer"),
        (("info", "--rule", "keyed"), "merge"),
        (("info", "--slot-rate", "100"), "no unit"),
        (("info", "--key", "none.json"), "none.json"),
        ((*PASS, "10us"), "allow 20 us"),
        (PASS[:-1], "--max-gap"),
    ],
)
def test_bad_input(cli, arguments, cause):
    assert cli(*arguments).refused(cause)


@pytest.mark.parametrize(
    "arguments", [["--help"], ["info"], ["locate", "0xffffffff"], ["sequence", "--count", "9"]]
)
def test_quick_commands_import_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "rllbeacon", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    modules = {line.split("|")[-1].strip().split(".")[0] for line in imports.splitlines()}
    assert "click" in modules
    assert not modules & {"amaranth", "numpy", "numba", "cocotb", "tqdm"}
