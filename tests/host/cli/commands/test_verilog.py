import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

needs_icarus = pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed")


def test_header_command_gives_the_same_bytes_elsewhere_with_another_yosys(cli, tmp_path):
    line = "verilog transmitter -n 9 --clock 48MHz --pulse-width 0.25us --active-low --name mine"
    first = cli(*line.split()).out
    assert "3 clocks" not in first and "12 clocks" in first
    assert not re.search(r"/(home|tmp|usr|work)|Yosys", first)

    elsewhere = tmp_path / "else where"
    elsewhere.mkdir()
    for tool in ("yosys", "yowasp-yosys"):
        (elsewhere / tool).write_text("#!/bin/sh\nexit 1\n")
        (elsewhere / tool).chmod(0o755)
    recipe = shlex.split(re.search(r"^// +rllbeacon (.*)", first, re.M)[1])
    variables = {"PATH": str(elsewhere), "YOSYS": str(elsewhere / "yosys"), "PYTHONHASHSEED": "7"}
    subprocess.run(
        [sys.executable, "-m", "rllbeacon", *recipe],
        cwd=elsewhere,
        env=os.environ | variables,
        check=True,
    )
    assert (elsewhere / "mine.v").read_bytes() == first.encode()


@needs_icarus
def test_two_exports_live_in_one_design(cli):
    cli("verilog", "transmitter", "-n", 8, "--name", "left", "-o", "a.v")
    cli("verilog", "transmitter", "-n", 9, "--name", "right", "-o", "b.v")
    Path("top.v").write_text(
        "module top(input c, output a, b); left l(c, 1'b0, 1'b1, a); right r(c, 1'b0, 1'b1, b);\n"
        "endmodule\n"
    )
    done = subprocess.run(["iverilog", "-g2005", "a.v", "b.v", "top.v"], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_key_files_name_stays_a_comment(cli):
    name = "a\nmodule b; `x.json"
    assert cli("keygen", "-n", 12, "-s", 2, "-k", 1, "--seed", 1, "-o", name).status == 0
    text = cli("verilog", "generator", "--key", name).out
    assert all(each.startswith("rllbeacon_") for each in re.findall(r"(?m)^module (\w+)", text))
    assert "key word" in text


def test_says_when_the_divider_is_not_whole(cli):
    outcome = cli("verilog", "transmitter", "--slot-rate", "99kHz", "-o", "t.v")
    assert outcome.status == 0
    assert "not whole" in outcome.err and "98.36" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ("generator -n 129", "128"),
        ("generator -s 0", "s"),
        ("generator --name 9lives", "identifier"),
        ("generator --name a;b", "identifier"),
        ("generator --name wire", "wire"),
        ("generator --name clk", "clk"),
        ("generator --start -1", "position"),
        ("transmitter --slot-rate 100kg", "kg"),
        ("transmitter --pulse-width 10us", "fills its slot"),
        ("transmitter --slot-rate 1MHz", "(see --arch"),
        ("transmitter --slot-rate 12MHz --arch fast", "6 MHz"),
    ],
)
def test_bad_input_leaves_the_output_untouched(cli, arguments, word):
    Path("old.v").write_text("old")
    assert cli("verilog", *arguments.split(), "-o", "old.v").refused(word)
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("old.v", "old")]


def test_refuses_an_unwritable_output(cli):
    Path("file").touch()
    assert cli("verilog", "generator", "-o", "file/core.v").refused("file/core.v")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("transmitter -n 8 --pulse-delay 5ns", "under half a clock"),
        ("receiver -n 16 --min-weight 9 --slot-rate 500kHz", "the rule lex is quicker"),
        ("receiver -n 16 --min-weight 9 --slot-rate 500kHz --bus uart", "the rule lex is quicker"),
        ("transmitter -n 8 --pulse-delay 0", None),
    ],
)
def test_warns_of_what_would_surprise(cli, line, words):
    outcome = cli("verilog", *line.split(), "-o", "core.v")
    assert outcome.status == 0 and ("warning" in outcome.err) == bool(words)
    assert (words or "wrote") in outcome.err
