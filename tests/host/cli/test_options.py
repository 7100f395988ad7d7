"""-q and --min-weight: every command takes them, or refuses them in one line."""

import json
import re
from pathlib import Path

import pytest

PASS = ("design", "--slot-rate", "100kHz", "--duration", "10min", "--max-gap", "30us")
TERNARY = ("-n", 3, "-s", 1, "-q", 3)
FLOOR = ("-n", 6, "--min-weight", 4)


def test_sequence_and_locate(cli):
    assert cli("sequence", *TERNARY).out == "22201202210211011121\n"
    assert cli("sequence", *FLOOR, "--start", 6, "--count", 5).out == "00111\n"
    assert cli("locate", *TERNARY, "012", "0b000110", "0x2a").out == "3\n3\n0\n"
    assert cli("locate", *FLOOR, "001111").out == "6\n"


def test_symbols_as_bits(cli):
    start = ("sequence", *TERNARY, "--count", 6, "--format")
    assert cli(*start, "readmemb", "--width", 3).out == "101010\n000110\n"
    assert "4 zeros fill up" in cli(*start, "packed", "-o", "two.bin").err
    assert Path("two.bin").read_bytes() == bytes([0b10101000, 0b01100000])
    cli("sequence", "-n", 2, "-q", 5, "--count", 8, "--format", "packed", "-o", "three.bin")
    digits = cli("sequence", "-n", 2, "-q", 5, "--count", 8).out
    assert Path("three.bin").read_bytes() == int(digits, 8).to_bytes(3)


def test_an_export_states_both_and_its_recipe_makes_it_again(cli):
    cli("verilog", "transmitter", *TERNARY, "--min-weight", 2, "--name", "tx", "-o", "first.v")
    text = Path("first.v").read_text()
    assert "3 symbols of 2 bits" in text and "2 pulses in each window" in text
    cli(*re.search("rllbeacon (verilog .*)", text)[1].split())
    assert Path("tx.v").read_text() == text


def test_info(cli):
    report = json.loads(cli("info", *FLOOR, "--weights", "--json").out)
    assert [report[name] for name in ("q", "min_weight", "length", "pulses")] == [2, 4, 22, 16]
    assert report["acyclic_length"] is report["asymptotic_rate"] is None
    assert [row["windows"] for row in report["weights"]] == [15, 6, 1]
    out = cli("info", "-n", 14, "-q", 4).out
    assert "226189503 slots" in out and "dimmest window  5 pulses" in out


def test_design_weighs_both(cli):
    report = json.loads(cli(*PASS, "--json").out)
    names = ("n", "q", "min_weight", "fewest_pulses")
    assert [[row[name] for name in names] for row in (report, *report["alternatives"])] == [
        [30, 2, 0, 10],
        [30, 2, 18, 18],
        [36, 2, 27, 27],
        [17, 3, 0, 6],
        [14, 4, 0, 5],
    ]
    assert "Use -n 14 -s 1 -q 4." in cli(*PASS, "-q", 4).out
    assert "Use -n 31 -s 2 --min-weight 19." in cli(*PASS, "--min-weight", 19).out


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (("info", "-q", 11), "2 to 10"),
        (("info", "--min-weight", 33), "32 slots"),
        ((*PASS, "--min-weight", 127), "lower the"),
        ((*PASS, "-q", 1), "2 to 10"),
        (("locate", *TERNARY, "013"), "check -q"),
        (("locate", *TERNARY, "0x3f"), "the symbol 3"),
        (("locate", *TERNARY, "0x40"), "7 bits"),
        (("locate", *FLOOR, "101010"), "under the minimum weight"),
        (
            ("locate", *FLOOR, "--acyclic", "111111"),
            "acyclic sequence does not support a minimum weight",
        ),
        (("sequence", "-q", 3, "--acyclic"), "acyclic sequence does not support an alphabet"),
        (("keygen", "-q", 3, "-o", "new.json"), "key does not support an alphabet"),
        (("keygen", "--min-weight", 20, "-o", "new.json"), "key does not support a minimum weight"),
        (("info", "--key", "key.json", "-q", 3), "key does not support an alphabet"),
        (
            ("info", "--key", "key.json", "--min-weight", 20),
            "key does not support a minimum weight",
        ),
        (("simulate", "-q", 3, "-o", "new.csv"), "alphabet"),
        (("sync", "pass.csv", "-q", 3), "sync does not support an alphabet"),
        (("verilog", "receiver", "-q", 3), "alphabet"),
        (("build", "--board", "icebreaker", "-q", 3), "alphabet"),
        (("verilog", "generator", "-q", 3, "--arch", "fast"), "fast generator does not support"),
        (("verilog", "decoder", "--min-weight", 20, "--arch", "fast"), "fast decoder does not"),
        (("verilog", "generator", "--width", 4, "--min-weight", 20), "wide generator does not"),
        (("emulate", "-q", 3), "alphabet"),
    ],
)
def test_refusals(cli, arguments, cause):
    cli("keygen", "-o", "key.json")
    Path("pass.csv").write_text("time_ps,channel\n1000,1\n2000,1\n")
    assert cli(*arguments).refused(cause)
    assert sorted(path.name for path in Path().iterdir()) == ["key.json", "pass.csv"]
