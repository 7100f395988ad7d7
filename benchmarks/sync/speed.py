"""Time and memory of the `sync` command on long passes."""

import json
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from subprocess import PIPE
from tempfile import TemporaryDirectory

import numpy as np

from rllbeacon.host.captures.writers import capture_file
from rllbeacon.host.files.passes import BEACON, Pass
from rllbeacon.model import CheckError, Code
from rllbeacon.model.channel import FALSE, REFERENCE, Channel, Fade

_START = 123_456_789
_QUARTER_SLOT_PS = REFERENCE.slot_ps / 4
# A child inherits its parent's peak memory, so a small process stands between.
_METER = """
import resource, subprocess, sys, time
began = time.monotonic()
assert subprocess.run(sys.argv[1:]).returncode < 2  # 1 only says that nothing locked
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(used.ru_utime + used.ru_stime, time.monotonic() - began, peak)
"""


def speed_rows(seconds: int, tenfold: bool) -> Iterator[tuple[str, ...]]:
    """One row for each run. Each file is deleted before the next is written."""
    yield "Pass", "File", "Outputs", "Placed", "CPU", "Wall", "Times real time", "Peak memory"
    outputs = [(), ("-o", "pulses.csv", "--map", "photons.csv", "--plot", "pass.png")]
    yield from _runs(_pass(seconds, loss=0.1, photons_per_slot=0.1), "pass.dump", outputs)
    yield from _runs(_pass(seconds // 10, loss=0.1, photons_per_slot=0.1), "pass.csv", [()])
    for length in (seconds, 10 * seconds)[: 1 + tenfold]:
        yield from _runs(_pass(length, loss=0.3, photons_per_slot=0), "pass.int64", [()])


def live_rows(seconds: int) -> Iterator[tuple[str, ...]]:
    """A million tags a second through a pipe. The last run is longer, to show flat memory."""
    yield "Link", "Tags a second", "Lines locked", "CPU", "Times real time", "Peak memory"
    bright = Channel(slot_rate=2 * 10**6, loss=0.2, jitter=4e-4, offset_ppm=20)
    day = Channel(loss=0.9, jitter=5e-5, offset_ppm=20, background_hz=1e6)
    for name, link, length in (
        ("Daylight, 90 % loss", day, seconds),
        ("Daylight, no beacon", replace(day, loss=1), seconds),
        ("2 MHz, 20 % loss", bright, seconds),
        ("2 MHz, 20 % loss", bright, 4 * seconds),
    ):
        flight = Pass(code=Code(), channel=link, slots=length * int(link.slot_rate), start=_START)
        options = ["--format", "int64", "--slot-rate", f"{link.slot_rate}Hz", "--live", "--json"]
        command = [sys.executable, "-c", _METER, sys.executable, "-m", "rllbeacon", "sync", "-"]
        tags = 0
        with subprocess.Popen([*command, *options], stdin=PIPE, stdout=PIPE) as process:
            assert process.stdin
            for chunk, _ in flight.chunks():
                process.stdin.write(chunk.time_ps.astype("<i8").tobytes())
                tags += len(chunk.time_ps)
            *lines, figures = process.communicate()[0].splitlines()
        locked = [status for status in map(json.loads, lines) if status["locked"]]
        for status in locked:
            due_ps = link.receiver_time(status["position"] - _START)
            if abs(status["position_ps"] - due_ps) > link.slot_ps / 4:
                raise CheckError(f"the position is wrong in {status}")
        cpu, _, peak = map(float, figures.split())
        yield (
            f"{name}, {length} s",
            f"{tags / length:.3g}",
            f"{len(locked)} of {len(lines)}",
            f"{cpu:.1f} s",
            f"{length / cpu:.1f}",
            f"{peak / 1e6:.0f} MB",
        )


def _pass(seconds: int, loss: float, photons_per_slot: float) -> Pass:
    """The reference channel with a fade every 10 s, and 300 ppm of Doppler at most."""
    slots = seconds * int(REFERENCE.slot_rate)
    fades = tuple(Fade(slot, 10_000) for slot in range(250_000, slots, 10**6))
    drift = -min(0.5, 300 / seconds)
    channel = replace(REFERENCE, loss=loss, fades=fades, drift_ppm_per_s=drift)
    return Pass(
        code=Code(), channel=channel, slots=slots, start=_START, photons_per_slot=photons_per_slot
    )


def _runs(flight: Pass, name: str, outputs: list[tuple[str, ...]]) -> Iterator[tuple[str, ...]]:
    seconds = int(flight.slots / flight.channel.slot_rate)
    with TemporaryDirectory() as folder:
        path = Path(folder, name)
        pulses = _write(flight, path)
        command = [sys.executable, "-m", "rllbeacon.host", "sync", name, "--slot-rate", "100kHz"]
        command += ["--json", "--format", "int64"] if path.suffix == ".int64" else ["--json"]
        for options in outputs:
            metered = [sys.executable, "-c", _METER, *command, *options]
            printed = subprocess.check_output(metered, cwd=folder, text=True)
            report, figures = printed.rstrip().rsplit("\n", 1)
            cpu, wall, peak = map(float, figures.split())
            (stretch,) = json.loads(report)["stretches"]
            _check_ends(flight, stretch)
            yield (
                f"{seconds} s, {flight.channel.loss:.0%} loss",
                f"{path.stat().st_size / 1e6:.0f} MB `{path.suffix}`",
                ", ".join(f"`{flag}`" for flag in options[::2]) or "report",
                f"{stretch['placed'] / pulses:.1%}",
                f"{cpu:.1f} s",
                f"{wall:.1f} s",
                f"{seconds / cpu:.0f}",
                f"{peak / 1e6:.0f} MB",
            )


def _check_ends(flight: Pass, stretch: dict[str, int]) -> None:
    """Both ends must have the position that was sent then. A long pass wraps round the cycle."""
    first = stretch["first_position"] - _START
    for end, slot in (("first", first), ("last", first + stretch["slots"] - 1)):
        is_due = abs(stretch[f"{end}_ps"] - flight.channel.receiver_time(slot)) < _QUARTER_SLOT_PS
        if not is_due or stretch[f"{end}_position"] != (_START + slot) % flight.code.length:
            raise CheckError(f"the {end} position is wrong in {stretch}")


def _write(flight: Pass, path: Path) -> int:
    """Write the capture, and count its true pulses."""
    is_bare, pulses = path.suffix == ".int64", 0
    with path.open("wb") if is_bare else capture_file(path) as sink:
        for tags, _ in flight.chunks():
            if callable(sink):
                sink(tags.time_ps, tags.channel)
            else:
                sink.write(tags.time_ps.astype("<i8").tobytes())
            pulses += np.count_nonzero((tags.channel == BEACON) & (tags.position != FALSE))
    return int(pulses)
