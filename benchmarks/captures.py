"""CPU time of `rllbeacon tags` and `rllbeacon check`, on the files that instruments write."""

import gzip
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from rllbeacon.model import CheckError, Code
from rllbeacon.model.fast import sequence_bits

from .markdown import Row, print_table

PULSES = 580_000
SLOTS = 10**6, 10**7
_START = 123_456_789
_WIDTH_PS = 10**6
_LATE_PS = 1200 * 10**12


def _csv(times: list[int], start_ps: int = 0) -> str:
    def row(time_ps: int, level: int) -> str:
        seconds, rest = divmod(start_ps + time_ps, 10**12)
        return f"{seconds}.{rest:012},{level}\n"

    rows = (row(time, 1) + row(time + _WIDTH_PS, 0) for time in times)
    return "".join(["Time [s],Channel 0\n", row(0, 0), *rows])


def _dated(times: list[int]) -> str:
    return re.sub(r"(?m)^(\d+)(\.\d+)", _as_date, _csv(times))


def _as_date(time: re.Match[str]) -> str:
    return f"2026-01-31T12:00:{time[1]:0>2}{time[2]}+00:00"


def _vcd(times: list[int]) -> str:
    header = "$timescale 1ps $end\n$var wire 1 ! beacon $end\n$enddefinitions $end\n#0\n0!\n"
    return "".join([header, *(f"#{time}\n1!\n#{time + _WIDTH_PS}\n0!\n" for time in times)])


def _run(folder: Path, *arguments: str) -> tuple[Any, float, float]:
    """A command's JSON, its CPU seconds and its peak memory in MB."""
    command = [sys.executable, "-m", "rllbeacon.host", *arguments, "--json"]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        assert process.stdout
        result, usage = json.load(process.stdout), os.wait4(process.pid, 0)[2]
    return result, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def _write_trace(path: Path, slots: int, is_simulated: bool) -> None:
    """A simulator's VCD, or a 24 MHz analyser's CSV of a board that is 30 ppm fast.

    The pulse in the middle of every 100,000 slots is left out. The file is written in parts, as a
    child process starts with the peak memory of its parent.
    """
    with path.open("w") as file:
        file.write(_vcd([]) if is_simulated else _csv([]))
        for first in range(0, slots, 100_000):
            lit = np.flatnonzero(sequence_bits(Code(), _START + first, 100_000))
            on = (first + 1 + np.delete(lit, len(lit) // 2)) * 10**7
            edges = np.column_stack([on, on + _WIDTH_PS]).ravel()
            if is_simulated:
                lines = (f"#{time}\n{1 - k % 2}!\n" for k, time in enumerate(edges.tolist()))
            else:
                seconds = (np.ceil(edges * 24e-6 * (1 - 30e-6)) / 24e6).tolist()
                lines = (f"{time:.9f},{1 - k % 2}\n" for k, time in enumerate(seconds))
            file.writelines(lines)


def _check_rows(folder: Path) -> Iterator[Row]:
    yield "File", "Slots", "Size", "CPU", "Memory"
    for name, is_simulated in (("A simulator's VCD", True), ("A logic analyser's CSV", False)):
        for slots in SLOTS:
            _write_trace(folder / "trace", slots, is_simulated)
            found, seconds, megabytes = _run(folder, "check", "trace")
            faults = {kind: count for kind, count in found["faults"].items() if count}
            if faults != {"lost": slots // 100_000} or not slots - 4 <= found["slots"] <= slots + 1:
                raise CheckError(f"{name} was misjudged: {found}")
            size = (folder / "trace").stat().st_size / 1e6
            yield name, f"{slots:,}", f"{size:.0f} MB", f"{seconds:.1f} s", f"{megabytes:.0f} MB"


def _tags_rows(folder: Path) -> Iterator[Row]:
    draws = np.random.default_rng(0)
    slots = np.cumsum(draws.integers(1, 3, PULSES))
    times = (slots * 10**7 + draws.integers(0, 1000, PULSES)).tolist()
    files = {
        "CSV of transitions": (_csv(times).encode(), 0),
        "The same from 1,200 s": (_csv(times, _LATE_PS).encode(), _LATE_PS),
        "The first with dates": (_dated(times).encode(), 0),
        "The first with gzip": (gzip.compress(_csv(times).encode(), 1), 0),
        "VCD": (_vcd(times).encode(), 0),
    }
    yield "File", "Size", "CPU"
    for name, (data, start_ps) in files.items():
        (folder / "pass").write_bytes(data)
        result, seconds, _ = _run(folder, "tags", "pass")
        (found,) = result["channels"]
        if (found["count"], found["last_ps"]) != (PULSES, start_ps + times[-1]):
            raise CheckError(f"{name} was misread: {found}")
        yield name, f"{len(data) / 1e6:.0f} MB", f"{seconds:.1f} s"


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        print_table("Checking a trace", _check_rows(Path(name)))
        print_table(f"Reading {PULSES:,} pulses", _tags_rows(Path(name)))
