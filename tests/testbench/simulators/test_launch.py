import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from rllbeacon.testbench.simulators import installed


def working_in(folder):
    """The names of the processes whose working folder is inside this one."""
    names = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if (process / "cwd").readlink().is_relative_to(folder):
                names.append((process / "comm").read_text().strip())
        except OSError:
            continue
    return names


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux" or not installed.is_installed("verilator"), reason="")
def test_a_build_that_is_terminated_leaves_no_compiler(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    line = "-m rllbeacon.host verify generator -n 5 --simulator verilator"
    with subprocess.Popen([sys.executable, *line.split()]) as command:
        while "cc1plus" not in working_in(tmp_path):
            assert command.poll() is None
            time.sleep(0.02)
        command.send_signal(signal.SIGTERM)
    time.sleep(0.1)
    assert working_in(tmp_path) == []
