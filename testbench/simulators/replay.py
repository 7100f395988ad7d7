"""Any module, compiled by Verilator. It is fed steps of inputs, and returns a trace."""

import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...hdl.export.datasheet import Port
from ...model import CheckError
from ..equivalence.miter import Verilog
from .installed import build_folder
from .native import build_native

Widths = dict[str, int]
Rows = NDArray[Any]  # with the field `clocks`, and a field for each port


class Replay:
    """Ports are sampled just before each rising edge of `clk`."""

    def __init__(self, process: subprocess.Popen, inputs: Widths, outputs: Widths) -> None:
        self._process = process
        fields = _fields(inputs, "spare_inputs"), _fields(outputs, "spare_outputs")
        self._step = np.dtype([("clocks", "<u4"), ("waits", "u1"), *fields[0]])
        self._stretch = np.dtype([("clocks", "<u4"), *fields[0], *fields[1]])

    def steps(self, rows: Sequence[dict[str, int]]) -> Rows:
        """Steps from values by name. An input that is left out is 0, and `clocks` is 1.

        With `waits`, a step ends early, after the first clock in which the first output is high.
        """
        sizes = {name: self._step[name].itemsize for name in self._step.names or ()}
        parts = (
            int(row.get(name, name == "clocks")).to_bytes(size, "little")
            for row in rows
            for name, size in sizes.items()
        )
        return np.frombuffer(b"".join(parts), self._step)

    def blank(self, count: int) -> Rows:
        """Steps to fill in by column."""
        return np.zeros(count, self._step)

    def play(self, steps: Rows | Sequence[dict[str, int]]) -> Rows:
        """The stretches of clocks in which no port changes. Each step begins a new one."""
        steps = steps if isinstance(steps, np.ndarray) else self.steps(steps)
        sink, source = self._process.stdin, self._process.stdout
        assert sink and source
        with suppress(BrokenPipeError):
            sink.write(len(steps).to_bytes(8, "little") + steps.tobytes())
            sink.flush()
        if not (count := source.read(8)):
            raise CheckError("mismatch: the design stopped the simulation, or did not settle")
        size = int.from_bytes(count, "little") * self._stretch.itemsize
        return np.frombuffer(source.read(size), self._stretch)


def value_of(field: Any) -> int:
    """One value of a trace. NumPy holds those of over 64 bits as bytes."""
    return int.from_bytes(field.tobytes(), "little")


def changes_of(trace: Rows, port: str, level_before: int, start: int) -> list[int]:
    """The clocks at which a one-bit port changes, in a trace that begins at the clock `start`."""
    begins = start + np.cumsum(trace["clocks"], dtype=np.int64) - trace["clocks"]
    return begins[np.diff(trace[port], prepend=level_before) != 0].tolist()


def widths(ports: Sequence[Port], direction: str) -> Widths:
    """A core's inputs, with `rst`, or its outputs."""
    found = {port.name: len(port.value) for port in ports if port.direction == direction}
    return {"rst": 1} | found if direction == "input" else found


@contextmanager
def compiled(
    verilog: Verilog, inputs: Widths, outputs: Widths, defines: Sequence[str] = ("SYNTHESIS",)
) -> Iterator[Replay]:
    """Build the module as synthesis would see it, and start it."""
    lines, pins, sizes = [], [".clk(clk)"], {}
    for side, ports in (("inputs", inputs), ("outputs", outputs)):
        offset = 0
        for name, bits in ports.items():
            lines.append(f"wire [{bits - 1}:0] port_{name};")
            pins.append(f".{name}(port_{name})")
            field, own = f"{side}[{8 * offset} +: {8 * _bytes(bits)}]", f"port_{name}"
            lines.append(
                "assign {} = {};".format(*(own, field) if ports is inputs else (field, own))
            )
            offset += _bytes(bits)
        sizes[side] = _bytes(8 * offset)
    wrapper = (
        f"\nmodule rllbeacon_replay(input clk, input [{8 * sizes['inputs'] - 1}:0] inputs, "
        f"output [{8 * sizes['outputs'] - 1}:0] outputs);\n{' '.join(lines)}\n"
        f"{verilog.top} core({', '.join(pins)});\nendmodule\n"
    )
    with build_folder() as folder:
        program = build_native(
            verilog.text + wrapper,
            Path(__file__).with_suffix(".cpp"),
            top="rllbeacon_replay",
            folder=folder,
            options=[f"-D{name}" for name in defines],
        )
        pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        process = subprocess.Popen([program], cwd=folder, stderr=subprocess.DEVNULL, **pipes)
        try:
            yield Replay(process, inputs, outputs)
        except BaseException:
            process.kill()
            raise
        finally:
            with suppress(BrokenPipeError):  # the design may have ended the program itself
                process.communicate()  # the end of its input lets it run its `final` blocks


def _bytes(bits: int) -> int:
    """A power of two, which both NumPy and Verilator hold with no padding."""
    return 1 << ((bits - 1) // 8).bit_length()


def _fields(ports: Widths, spare: str) -> list[tuple[str, str]]:
    sizes = {name: _bytes(bits) for name, bits in ports.items()}
    fields = [(name, f"<u{size}" if size <= 8 else f"V{size}") for name, size in sizes.items()]
    used = sum(sizes.values())
    return [*fields, (spare, f"V{_bytes(8 * used) - used}")]
