import json
from pathlib import Path

import pytest

from rllbeacon.model import extras


def test_json_gives_each_channel(cli):
    Path("tags.csv").write_text("time_ps,channel\n260182250071800103,5\n7,1\n3,1\n")
    report = json.loads(cli("tags", "tags.csv", "--json").out)
    late = 260182250071800103
    assert report == {
        "version": 1,
        "format": "list",
        "channels": [
            {"channel": 1, "name": None, "count": 2, "first_ps": 3, "last_ps": 7},
            {"channel": 5, "name": None, "count": 1, "first_ps": late, "last_ps": late},
        ],
        "warnings": [],
    }


def test_the_table_names_signals_and_lists_silent_ones(cli):
    Path("logic.csv").write_text("Time [s],beacon,spare\n0,0,0\n1,1,0\n2,0,0\n3,1,0\n")
    assert [line.split() for line in cli("tags", "logic.csv").out.splitlines()[2:]] == [
        ["0", "2", "1000000000000", "3000000000000", "0.5", "Hz", "beacon"],
        ["1", "0", "-", "-", "-", "spare"],
    ]


def test_warnings_go_to_stderr(cli):
    Path("cut.csv").write_text("time_ps,channel\n10,1\n20,1\n3")
    status, out, err = cli("tags", "cut.csv")
    assert (status, out.splitlines()[0]) == (0, "list, 2 tags")
    assert err.startswith("warning: cut.csv: the file is truncated")


def test_bad_input_is_one_line(cli):
    Path("scope.csv").write_text("time,ch1\n0,0.1\n1,3.3\n")
    assert cli("tags", "scope.csv").refused("scope.csv", "--threshold")
    assert cli("tags", "absent.csv").refused("absent.csv")


def test_a_missing_package_names_its_extra(cli, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda module: None)
    Path("pass.ptu").write_bytes(b"PQTTTR\0\0")
    assert cli("tags", "pass.ptu").refused("ptufile", "[captures]")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Time [ns],Channel 0\n0,1\n10,0\n12,1\n30,0\n32,1\n", []),
        ("t_ns,CH1 (mV)\n9,900\n11,100\n13,900\n29,900\n31,100\n", ["--threshold", 500]),
        (
            "$timescale 1ns $end\n$var wire 1 ! a $end\n$enddefinitions $end\n"
            "#0\n1!\n#10\n0!\n#12\n1!\n#30\n0!\n#32\n1!\n",
            [],
        ),
    ],
)
def test_active_low_takes_the_falling_edges(cli, text, options):
    Path("levels").write_text(text)
    (channel,) = json.loads(cli("tags", "levels", "--active-low", "--json", *options).out)[
        "channels"
    ]
    assert (channel["count"], channel["first_ps"], channel["last_ps"]) == (2, 10_000, 30_000)


def test_a_threshold_that_nothing_crosses_is_named(cli):
    Path("scope.csv").write_text("t_ns,CH1\n0,0.1\n1,3.3\n2,0.1\n")
    assert "0.1 to 3.3, and never cross" in cli("tags", "scope.csv", "--threshold", 5).err
