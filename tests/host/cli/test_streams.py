import os
import shlex
import subprocess
import sys

import pytest

PROGRAM = f"{shlex.quote(sys.executable)} -B -m rllbeacon"


def shell(line, folder, unbuffered=""):
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    done = subprocess.run(line, shell=True, cwd=folder, env=environment, capture_output=True)
    return done.returncode, done.stdout.decode(), done.stderr.decode()


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    "job",
    ["sequence --count 3000 --format readmemb", "locate" + " 0xbbbbbbbb" * 300],
    ids=["sequence", "locate"],
)
def test_output_that_is_cut_short_is_an_error(tmp_path, job, unbuffered):
    outcome = shell(f"ulimit -f 1; {PROGRAM} {job} > out", tmp_path, unbuffered)
    assert outcome == (2, "", "rllbeacon: File too large\n")


def test_a_closed_stdout_is_an_error_only_if_it_is_needed(tmp_path):
    assert shell(f"{PROGRAM} info >&-", tmp_path) == (2, "", "rllbeacon: Bad file descriptor\n")
    assert shell(f"{PROGRAM} sequence -n 3 -o out >&- && cat out", tmp_path) == (0, "1110010\n", "")


def test_a_closed_stderr_loses_no_result(tmp_path):
    assert shell(f"{PROGRAM} sequence -n 3 2>&-", tmp_path) == (0, "1110010\n", "")


def test_a_name_outside_the_code_page_is_escaped(tmp_path):
    (tmp_path / "光.csv").write_text("time_ps,channel\n1000,Ω\n2000,Ω\n", encoding="utf-8")
    status, out, _ = shell(f"PYTHONIOENCODING=cp1252 {PROGRAM} tags 光.csv", tmp_path)
    assert status == 0 and r"\u03a9" in out


def test_a_full_disk_replaces_neither_the_verilog_nor_its_header(tmp_path):
    job = f"{PROGRAM} verilog beacon -n 8 --bus axi-lite -o a.v --header a.h"
    assert shell(job, tmp_path)[0] == 0
    header, verilog = ((tmp_path / name).stat().st_size for name in ("a.h", "a.v"))
    blocks = header // 512 + 1
    assert blocks * 512 < verilog  # so that there is room for the header alone
    status, _, error = shell(f"echo old | tee a.h > a.v; ulimit -f {blocks}; {job}", tmp_path)
    assert (status, error) == (2, "rllbeacon: a.v: File too large\n")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old\n", "old\n"]
