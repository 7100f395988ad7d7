import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest

CYCLE = "111110011101001010110"
COMMAND = [sys.executable, "-m", "rllbeacon", "sequence", "-n", "64", "--count", str(2**60)]


@pytest.mark.parametrize(
    "options, line",
    [
        ((), CYCLE),
        (("-o", "-"), CYCLE),
        (("--start", 3), CYCLE[3:] + CYCLE[:3]),
        (("--start", 20, "--count", 44), "0" + CYCLE * 2 + "1"),
        (("--count", 0), ""),
        (("--rule", "lex", "--acyclic"), "001100101001110101101111100"),
        (("--rule", "lex", "--acyclic", "--start", 20), "1111100"),
    ],
)
def test_text(cli, options, line):
    assert cli("sequence", "-n", 5, *options) == (0, line + "\n", "")


def test_padding_is_reported(cli):
    outcome = cli("sequence", "-n", 5, "--format", "packed", "-o", "out")
    assert Path("out").read_bytes() == bytes([0b11111001, 0b11010010, 0b10110000])
    assert outcome.status == 0 and "3 zeros" in outcome.err and "21 bits" in outcome.err
    outcome = cli("sequence", "-n", 5, "--format", "readmemb", "--width", 7)
    assert outcome == (0, "1111100\n1110100\n1010110\n", "")


def test_the_formats_agree_over_many_pieces(cli):
    stretch = ("sequence", "--start", 12345, "--count", 840_000)
    bits = cli(*stretch).out.strip()
    assert cli(*stretch, "--format", "packed", "-o", "out").status == 0
    assert Path("out").read_bytes() == int(bits, 2).to_bytes(len(bits) // 8)
    assert cli(*stretch, "--format", "readmemb").out.split() == list(bits)
    lines = cli(*stretch, "--format", "readmemb", "--width", 21).out.split()
    assert "".join(lines) == bits and set(map(len, lines)) == {21}


def test_progress_changes_no_bit(cli, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert cli("sequence", "-n", 5).out == CYCLE + "\n"


def test_the_output_is_streamed(cli):
    tracemalloc.start()
    status = cli("sequence", "-n", 64, "--count", 40_000_000, "-o", "out").status
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert status == 0 and Path("out").stat().st_size == 40_000_001
    assert peak < 10_000_000
    Path("out").unlink()


@pytest.mark.parametrize(
    "options, cause",
    [
        (("-n", 37), "--count"),
        (("-n", 32, "-s", 32, "--acyclic"), "--count"),
        (("-n", 5, "--start", 21), "0 to 20"),
        (("--start", -1), "outside"),
        (("--count", -1), "0 or more"),
        (("-n", 5, "--acyclic", "--count", 28), "27 bits"),
        (("-n", 5, "--acyclic", "--start", 27), "27 bits"),
        (("--width", 8), "readmemb"),
        (("--format", "readmemb", "--width", 0), "--width"),
        (("--format", "hex"), "packed"),
        (("-o", "missing/out"), "cannot write"),
    ],
)
def test_bad_input_leaves_the_output_untouched(cli, options, cause):
    Path("out").write_text("old")
    output = () if "-o" in options else ("-o", "out")
    assert cli("sequence", *output, *options).refused(cause)
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


def test_packed_bytes_stay_off_a_terminal(cli, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert cli("sequence", "-n", 5, "--format", "packed").refused("terminal")


@pytest.mark.parametrize("interrupt", [False, True])
def test_a_closed_pipe_or_ctrl_c_prints_no_traceback(interrupt):
    def restore_ctrl_c():  # a shell's background job starts with it ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(COMMAND, **pipes, preexec_fn=restore_ctrl_c) as process:
        assert process.stdout.read(64) == b"1" * 64
        if interrupt:
            process.send_signal(signal.SIGINT)
        else:
            process.stdout.close()
        error = process.communicate(timeout=60)[1] if interrupt else process.stderr.read()
    expected = (130, b"rllbeacon: interrupted") if interrupt else (0, b"")
    assert (process.returncode, error.strip()) == expected
