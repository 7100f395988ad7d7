import re
import signal
import subprocess
import sys
import time

import pytest

PROGRAM = [sys.executable, "-B", "-m", "rllbeacon.host"]


def started(folder, *before):
    """A command that is writing a long file."""
    job = [*before, *PROGRAM, "simulate", "--duration", "600s", "--no-truth", "-o", "pass.csv"]
    process = subprocess.Popen(job, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    while not list(folder.glob(".*.part")):
        assert process.poll() is None
        time.sleep(0.02)
    return process


@pytest.mark.parametrize("stop", [signal.SIGHUP, signal.SIGTERM])
def test_a_signal_leaves_no_draft(tmp_path, stop):
    heeding = f"import os, signal, sys; signal.signal({int(stop)}, signal.SIG_DFL); "
    heeding += "os.execv(sys.argv[1], sys.argv[1:])"  # the tests may run under nohup
    with started(tmp_path, sys.executable, "-c", heeding) as process:
        process.send_signal(stop)
        assert process.wait() == 130
    assert not list(tmp_path.iterdir())


def test_a_signal_inside_exec_gives_the_same_status(tmp_path):
    (tmp_path / "stopped.py").write_text(
        "import signal\n"
        "from rllbeacon.host.cli import main\n"
        "main.cli.command('x')(lambda: exec('signal.raise_signal(signal.SIGTERM)'))\n"
        "main._Commands.get_command = lambda group, _, name: group.commands[name]\n"
        "main.main()\n"
    )
    job = [sys.executable, "-m", "stopped", "x"]
    done = subprocess.run(job, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (130, "rllbeacon: interrupted")


def test_nohup_still_works(tmp_path):
    with started(tmp_path, "nohup") as process:
        process.send_signal(signal.SIGHUP)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.5)
        process.terminate()


def test_a_file_that_cannot_grow_is_named(tmp_path):
    job = ["sh", "-c", 'ulimit -f 1; exec "$@"', "sh", *PROGRAM, "sequence", "--count", "9000"]
    done = subprocess.run([*job, "-o", "bits.txt"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (2, "rllbeacon: bits.txt: File too large\n")
    assert not list(tmp_path.iterdir())


def test_an_option_on_the_wrong_side_of_a_subcommand_is_told_where_to_go(cli):
    done = cli("ctl", "status", "--port", "COM4")
    assert (done.status, done.err) == (2, "rllbeacon: --port goes before status, after ctl\n")
    assert "No such option" in cli("ctl", "status", "--pork", "COM4").err


def test_an_option_given_twice_is_not_dropped_silently(cli):
    done = cli("sequence", "-n", 5, "-n3", "--count=2", "--count", 4)
    assert done.out == "1110\n" and done.err.count("only the last is used") == 2
    assert "--clock is" in cli("verilog", "receiver", "--clock", "1Hz", "--clock", "2Hz").err
    twice = ("--constraints", "a.xdc", "--constraints", "a.sdc")
    assert "warning" not in cli("verilog", "generator", "-n", 3, *twice).err


def test_an_error_points_to_the_options_that_the_command_has(cli):
    uneven = ("--slot-rate", "5MHz", "--arch", "fast")
    assert cli("verilog", "transmitter", *uneven).refused("(see --slot-rate, --fractional)")
    assert cli("keygen", "-q", 3, "-o", "-").refused("use 2 symbols (see -q)")


@pytest.mark.parametrize(
    ("line", "option"),
    [
        ("keygen", "-q"),
        ("keygen", "--min-weight"),
        ("verilog receiver", "-q"),
        ("verilog beacon", "--axi-stream"),
        *((command, "-q") for command in ("build", "flash", "emulate", "simulate", "sync")),
    ],
)
def test_the_help_marks_an_option_that_is_only_refused(cli, line, option):
    assert re.search(rf"(?m)^  {option}( \w)? +Not supported here", cli(*line.split(), "-h").out)
