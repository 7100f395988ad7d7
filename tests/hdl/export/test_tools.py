import os
import subprocess
import sys

import pytest

from rllbeacon.hdl.export import tools
from rllbeacon.hdl.export.tools import ToolError, run_tool, supervised
from rllbeacon.model import InputError


@pytest.mark.parametrize("stubborn", ["", "trap '' TERM;"])
def test_an_interrupted_program_is_stopped_with_its_children(stubborn, monkeypatch):
    monkeypatch.setattr(tools, "_GRACE_SECONDS", 0.1)
    script = f"{stubborn} sleep 1000 & echo started; wait"
    with (
        pytest.raises(KeyboardInterrupt),
        supervised(["sh", "-c", script], stdout=subprocess.PIPE) as process,
    ):
        assert process.stdout.readline() == b"started\n"
        shared = os.dup(process.stdout.fileno())
        raise KeyboardInterrupt
    assert os.read(shared, 1) == b""  # which would block while the child holds the pipe
    os.close(shared)


def test_a_script_that_is_terminated_takes_its_program_with_it():
    script = (
        "from rllbeacon.hdl.export.tools import supervised\n"
        "with supervised(['sh', '-c', 'sleep 0.2; echo started; sleep 30']) as program:\n"
        "    program.wait()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"started\n"
        process.terminate()
        process.communicate(timeout=20)  # the pipe stays open while the program lives
    assert process.returncode == 143


@pytest.mark.parametrize("checked_early", [True, False])
def test_a_cache_folder_that_cannot_be_made_is_bad_input(
    checked_early, tmp_path, monkeypatch, capfd
):
    (tmp_path / "file").touch()
    monkeypatch.setenv("YOWASP_CACHE_DIR", str(tmp_path / "file" / "cache"))
    if not checked_early:  # as when the disk fills during the compilation
        monkeypatch.setattr(tools, "_check_cache", lambda tool: None)
    with pytest.raises(InputError, match=r"file/cache: Not a directory; set YOWASP_CACHE_DIR"):
        run_tool("yowasp-icepll", folder=tmp_path)
    assert ("compiling" in capfd.readouterr().err) != checked_early


def test_a_tools_own_failure_is_quoted(tmp_path):
    with pytest.raises(ToolError, match=r"yowasp-icepll failed: .*input frequency"):
        run_tool("yowasp-icepll", "-i", "1", folder=tmp_path)
