import bz2
import gzip
import lzma
import os
import subprocess
import sys
import threading
import zipfile

import pytest

from rllbeacon.host.captures import open_capture, source
from rllbeacon.model import InputError


@pytest.mark.parametrize("module", [gzip, lzma, bz2])
@pytest.mark.parametrize("name", ["list", "scope", "vcd", "ptu", "npy", "s15"])
def test_any_format_may_be_compressed(read, files, module, name):
    options = {"threshold": 1} if name == "scope" else {}
    capture = read(module.compress(getattr(files, name)()), **options)
    assert (capture.tags, capture.warnings) == (files.TAGS, [])


def test_damage_within_is_refused(refusal, files):
    assert "damaged" in refusal(files.gzip().replace(b"10000000,", b"10000001,"))
    assert "unpack it first" in refusal(gzip.compress(files.npz()))


def test_expansion_is_limited(read, refusal, files, monkeypatch):
    monkeypatch.setattr(source, "FREE_EXPANSION_BYTES", 1 << 20)
    blank = files.list() + b"\n" * (2 << 20)
    for data in lzma.compress(blank), bz2.compress(blank):
        assert "beyond the limit of 1100 times" in refusal(data)
    assert "not deflate" in refusal(files.zip({"a.npy": files.npy()}, zipfile.ZIP_BZIP2))
    assert read(gzip.compress(blank)).tags == files.TAGS


def test_a_pipe_can_be_read_twice(sample, files, tmp_path):
    _, data, options = sample
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[data], daemon=True).start()
    capture = open_capture(pipe, **options)
    for _ in range(2):
        assert tuple(zip(*capture.read(), strict=True)) == files.TAGS


def test_a_dash_is_standard_input(files):
    command = [sys.executable, "-m", "rllbeacon.host", "tags", "-"]
    done = subprocess.run(command, input=files.gzip(), capture_output=True)
    assert done.stdout.startswith(b"list, 40 tags")
    assert (
        b"standard input is empty" in subprocess.run(command, input=b"", capture_output=True).stderr
    )


def test_the_csv_of_a_long_idle_recording_is_within_the_limit(tmp_path):
    (path := tmp_path / "idle.csv.gz").write_bytes(gzip.compress(b"0,1\n" * (1 << 22)) * 6)
    assert path.stat().st_size * 1000 < 6 << 24
    source.Source(path).probe()


@pytest.mark.parametrize("name", ["list", "saleae", "vcd", "swabian", "qutag", "s15", "ptu"])
def test_a_live_pipe_gives_tags_before_it_ends_and_keeps_only_its_start(files, tmp_path, name):
    tags = tuple((10**7 * k + 1000 * (k * k % 97), 1 + (k % 3 == 0)) for k in range(1, 2000))
    data, has_tags = getattr(files, name)(tags), threading.Semaphore(0)
    in_time = []

    def write():
        with pipe.open("wb", buffering=0) as stream:
            for start in range(0, len(data), 3001):  # pieces that end within a record
                stream.write(data[start : start + 3001])
                in_time.append(start > 3001 or has_tags.acquire(timeout=9))

    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=write, daemon=True).start()
    capture, found = open_capture(pipe, live=True), []
    for chunk in capture.chunks():
        found += zip(*chunk, strict=True)
        has_tags.release()
    assert (tuple(found), capture.warnings) == (tags, []) and all(in_time)
    assert capture.source.kept.seek(0, os.SEEK_END) == 3001


@pytest.mark.parametrize("name", ["scope", "npz", "npy", "sigrok", "gzip"])
def test_what_cannot_be_read_in_one_pass_is_refused_live(files, tmp_path, name):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[getattr(files, name)()], daemon=True).start()
    with pytest.raises(InputError, match="cannot be read live"):
        open_capture(pipe, live=True).read()
