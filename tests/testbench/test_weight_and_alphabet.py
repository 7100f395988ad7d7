"""`verify` with -q and --min-weight: sound cores pass, and nearly sound ones fail."""

from itertools import islice
from random import Random

import pytest

from rllbeacon.model import Code
from rllbeacon.model.words import symbols
from rllbeacon.testbench.simulators import installed
from rllbeacon.testbench.words import chosen_words

needs_icarus = pytest.mark.skipif(not installed.is_installed("icarus"), reason="needs Icarus")
slow = pytest.mark.slow


@needs_icarus
@pytest.mark.parametrize(
    "line, covered",
    [
        ("generator -n 3 -s 1 -q 3 --min-weight 2 --load", "64 loaded windows (every word)"),
        ("decoder -n 3 -q 3 --min-weight 2 --rule lex", "every word of 6 bits"),
        pytest.param("generator -n 4 --min-weight 4 --load", "whole cycle", marks=slow),
        pytest.param("beacon -n 4 -q 3 --min-weight 3 --load --count 100", "PASS", marks=slow),
        pytest.param("receiver -n 8 --min-weight 6 --slot-rate 750kHz", "PASS", marks=slow),
    ],
)
def test_fresh_exports_pass(cli, line, covered):
    outcome = cli("verify", *line.split())
    assert outcome.status == 0 and covered in outcome.out, outcome.err


@needs_icarus
@slow
@pytest.mark.parametrize(
    "core, made, claimed",
    [
        ("generator", "--min-weight 19", "--min-weight 20"),
        ("generator", "-n 14 -q 4", "-n 14 -q 4 --min-weight 6"),
        ("decoder", "--rule lex --min-weight 20", "--rule lex --min-weight 19"),
    ],
)
def test_another_floor_fails(cli, tmp_path, core, made, claimed):
    cli("verilog", core, *made.split(), "-o", "core.v")
    lines = (tmp_path / "core.v").read_text().splitlines(keepends=True)
    (tmp_path / "core.v").write_text("".join(line for line in lines if not line.startswith("//")))
    outcome = cli("verify", core, *claimed.split(), "--verilog", "core.v")
    assert outcome.status == 1 and "rllbeacon: mismatch" in outcome.err


@needs_icarus
@pytest.mark.parametrize("core", ["decoder", "receiver"])
def test_a_decoder_that_would_take_hours_is_refused(cli, core):
    assert cli("verify", core, "-n", 80, "--min-weight", 40).refused("slow to simulate", "--count")


def test_chosen_words_lie_on_both_sides_of_each_limit():
    code = Code(14, 3, q=5, min_weight=10)
    words = [symbols(word, 14, 3) for word in islice(chosen_words(code, Random(1)), 300)]
    assert {4, 5} <= {word.count(0) for word in words}
    assert {4, 5} <= {max(word) for word in words}
