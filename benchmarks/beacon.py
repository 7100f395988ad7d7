"""What each of the beacon's options costs, how well it keeps time, and its driver's speed."""

import re
import shlex
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from rllbeacon.testbench.simulators.installed import build_folder
from rllbeacon.testbench.simulators.launch import build_native

from .markdown import Row, tables_command

GUIDE = Path(__file__).parents[1] / "docs/firmware.md"
CLOCKS_PER_SLOT = 100  # in the guide's export
OPTIONS: dict[str, dict[str, Any]] = {
    "none": {},
    "`--redundancy 3`": {"redundancy": 3},
    "`--load`": {"load": True},
    "`--load --redundancy 3`": {"load": True, "redundancy": 3},
    "`--bus axi-lite`": {"bus": "axi-lite"},
    "`--bus axi-lite --pps`": {"bus": "axi-lite", "pps": True},
}
# A program for a bare RV32I, whose bus is plain memory that holds the constant registers.
_PROGRAM = """
#include "beacon.h"
uint32_t bus[1024], window[1];
volatile uint32_t position = 123456789;
void *memset(void *to, int byte, unsigned n) {
    while (n--) ((volatile char *)to)[n] = (char)byte;
    return to;
}
void _start(void) {
    static const uint32_t fixed[][2] = {BEACON_FIXED_WORDS_};
    for (unsigned i = 0; i < sizeof fixed / sizeof *fixed; i++) bus[fixed[i][0] / 4] = fixed[i][1];
    __asm__ volatile("" ::: "memory");
    register int status __asm__("a0") = CALL;
    __asm__ volatile("li a7, 93; ecall" :: "r"(status) : "memory");
}
"""


class Second(NamedTuple):
    """One edge of the PPS, as firmware_bench.cpp saw it."""

    gps_second: int
    is_aligned: bool  # by the firmware's word
    late: float  # clocks from the edge to the start of that second's slot
    pulses: str  # the 64 slots from there


def _export_as_the_guide_does(folder: Path) -> None:
    (words,) = re.findall(r"\$ rllbeacon (verilog .*?beacon\.h)\n", GUIDE.read_text(), re.S)
    command = [sys.executable, "-m", "rllbeacon", *shlex.split(words.replace("\\\n", ""))]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


@contextmanager
def guide_in_the_loop(slots: int) -> Iterator[Callable[[float, int], tuple[list[Second], range]]]:
    """The guide's firmware.c on its export, with a second that is scaled down to `slots`.

    Gives `run(ppm, seconds)`, which returns each edge, and the range of the slots' lengths.
    """
    (firmware,) = re.findall(r"```c firmware.c\n(.*?)```", GUIDE.read_text(), re.S)
    with build_folder() as folder:
        _export_as_the_guide_does(folder)
        (folder / "firmware.c").write_text(f"#define SLOTS_PER_SECOND {slots}\n{firmware}")
        verilog, bench = (folder / "beacon.v").read_text(), Path(__file__).parent
        program = build_native(verilog, bench / "firmware_bench.cpp", top="beacon", folder=folder)

        def run(ppm: float, seconds: int) -> tuple[list[Second], range]:
            clocks = CLOCKS_PER_SLOT * slots * (1 + ppm / 10**6)
            printed = subprocess.check_output([program, str(clocks), str(seconds)], text=True)
            *edges, (shortest, longest) = map(str.split, printed.splitlines())
            found = [
                Second(int(t), ok == "1", float(late), bits[1:]) for t, ok, late, bits in edges
            ]
            return found, range(int(shortest), int(longest) + 1)

        yield run


def cost() -> Iterator[Row]:
    from rllbeacon.host.cores import BeaconCore

    from .fpga import measure

    yield "Options", "Logic cells", "MHz"
    for name, settings in OPTIONS.items():
        found = measure(BeaconCore(**settings).make(), seeds=(1,))
        yield name, f"{found.cells:,}", f"{found.mhz:.0f}"


def timekeeping() -> Iterator[Row]:
    yield "Clock error", "Within two samples from edge", "Earliest since", "Latest since"
    with guide_in_the_loop(20_000) as run:
        for ppm in (20.37, -19.71, 100.13):
            seconds, _ = run(ppm, 40)
            settled = 1 + max(index for index, each in enumerate(seconds) if abs(each.late) > 2)
            late = [each.late for each in seconds[settled:]]
            yield f"{ppm:+} ppm", settled + 1, f"{min(late):+.2f}", f"{max(late):+.2f}"


def instructions() -> Iterator[Row]:
    """It needs Debian's gcc-riscv64-unknown-elf and qemu-user."""
    yield "Call", "RV32I instructions"
    with TemporaryDirectory() as temporary:
        _export_as_the_guide_does(folder := Path(temporary))
        (folder / "main.c").write_text(_PROGRAM)

        def count(call: str) -> int:
            options = "-march=rv32i -mabi=ilp32 -O2 -ffreestanding -nostdlib -Wl,--no-relax"
            compiler = ["riscv64-unknown-elf-gcc", *options.split(), f"-DCALL={call}"]
            subprocess.run([*compiler, "main.c", "-lgcc"], cwd=folder, check=True)
            trace = "qemu-riscv32 -singlestep -d exec,nochain -D trace a.out"
            subprocess.run(trace.split(), cwd=folder, check=True)
            with (folder / "trace").open("rb") as lines:
                return sum(1 for _ in lines)

        overhead = count("0")
        for name, arguments in {
            "beacon_start_window": "bus, position, window, BEACON_NOW",
            "beacon_set_timing": "bus, position % 128 + 100, 5, 2",
            "beacon_window_at": "position, window",
        }.items():
            yield f"`{name}`", f"{count(f'{name}({arguments})') - overhead:,}"


TABLES = {table.__name__: table for table in (cost, timekeeping, instructions)}


if __name__ == "__main__":
    tables_command(TABLES, __doc__)()
