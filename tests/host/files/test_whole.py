import bz2
import gzip
import lzma
import os
import threading
from pathlib import Path

import pytest

from rllbeacon.host.files.whole import whole_file
from rllbeacon.model import InputError


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old file"
    path.write_bytes(b"old")
    return path


def test_a_file_is_replaced_at_the_end_and_keeps_its_mode(old):
    old.chmod(0o640)
    with whole_file(old) as stream:
        stream.write(b"new")
        stream.flush()
        assert old.read_bytes() == b"old"
    assert (old.read_bytes(), old.stat().st_mode & 0o777) == (b"new", 0o640)
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize("name", ["old file", "new file"])
@pytest.mark.parametrize("error", [InputError, OSError, KeyboardInterrupt])
def test_a_failure_leaves_no_trace(old, name, error):
    with pytest.raises(error), whole_file(old.with_name(name)) as stream:
        stream.write(b"new")
        raise error
    assert old.read_bytes() == b"old"
    assert list(old.parent.iterdir()) == [old]


def test_a_link_is_written_through(old):
    link = old.with_name("link")
    link.symlink_to(old)
    with whole_file(link) as stream:
        stream.write(b"new")
    assert link.is_symlink() and old.read_bytes() == b"new"


def test_a_pipe_is_written_directly(tmp_path):
    pipe, received = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_bytes()), daemon=True)
    reader.start()
    with whole_file(pipe) as stream:
        stream.write(b"new")
    reader.join(10)
    assert received == [b"new"] and pipe.is_fifo()


def test_the_longest_name_can_be_written(tmp_path):
    with whole_file(tmp_path / ("x" * 255)) as stream:
        stream.write(b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


@pytest.mark.parametrize("name", [".", "missing/file", "old file/file", "x" * 300])
def test_an_unwritable_path_is_refused_before_the_work(old, name):
    with pytest.raises(InputError, match=r"folder|cannot write"):
        whole_file(old.parent / Path(name)).__enter__()


def test_a_read_only_file_is_refused(old, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # root could write any real file
    with pytest.raises(InputError, match="read-only"):
        whole_file(old).__enter__()


@pytest.mark.parametrize(("suffix", "module"), [(".gz", gzip), (".XZ", lzma), (".bz2", bz2)])
def test_the_suffix_chooses_the_compression(tmp_path, suffix, module):
    with whole_file(tmp_path / f"x.csv{suffix}") as stream:
        stream.write(b"new")
    assert module.decompress((tmp_path / f"x.csv{suffix}").read_bytes()) == b"new"


def test_an_archive_that_is_not_written_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"use \.gz or \.xz"):
        whole_file(tmp_path / "x.csv.zst").__enter__()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("size", [1, 1 << 20])
def test_a_full_disk_names_the_file_that_filled_it(tmp_path, size):
    with pytest.raises(OSError, match="No space left on device: '/dev/full'"):
        with whole_file(Path("/dev/full")) as full, whole_file(tmp_path / "other"):
            full.write(bytes(size))


def test_nested_files_are_replaced_together_or_not_at_all(old):
    beside = old.with_name("beside")
    with pytest.raises(OSError), whole_file(old):
        with whole_file(beside) as stream:
            stream.write(b"new")
        raise OSError
    assert list(old.parent.iterdir()) == [old]
    with whole_file(old) as outer, whole_file(beside) as inner:
        outer.write(b"one")
        inner.write(b"two")
    assert (old.read_bytes(), beside.read_bytes()) == (b"one", b"two")
