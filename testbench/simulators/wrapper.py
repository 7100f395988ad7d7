"""Packs a module's ports into two vectors, so that a player need know nothing about them."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ...hdl.export.datasheet import Port

WRAPPER = "rllbeacon_bench"
WAVEFORM = "waveform.vcd"


class Verilog(NamedTuple):
    """A file's text, and the module in it that is meant."""

    text: str
    top: str


def valid_of(name: str, outputs: Collection[str]) -> str | None:
    """For an output that is a stream's payload, the output that says when it counts."""
    valid = f"{name.rpartition('_')[0]}_valid"
    return valid if valid in outputs and name != valid else None


class Layout:
    """A module's inputs other than `clk`, and its outputs, each with its width.

    A port takes a power of two of bytes, and so does each vector. Both NumPy and Verilator then
    hold them with no padding.
    """

    def __init__(self, inputs: Mapping[str, int], outputs: Mapping[str, int]) -> None:
        self.inputs, self.outputs = inputs, outputs
        self.input_fields = _fields(inputs, "spare_inputs")
        self.output_fields = _fields(outputs, "spare_outputs")

    @classmethod
    def of_core(cls, ports: Sequence[Port]) -> "Layout":
        inputs, outputs = (
            {port.name: len(port.value) for port in ports if port.direction == direction}
            for direction in ("input", "output")
        )
        return cls({"rst": 1} | inputs, outputs)

    def output_at_byte(self) -> list[str]:
        """The port that each byte of the vector of outputs belongs to."""
        return [name for name, bits in self.outputs.items() for _ in range(_bytes(bits))]

    def wrap(self, verilog: Verilog, *, dumps: bool) -> str:
        """The text, with the module inside `WRAPPER`. With `dumps`, it writes `WAVEFORM`.

        A payload reads as 0 while it is not valid. It may be anything then, even X.
        """
        widths = {**self.inputs, **self.outputs}
        lines = [f"wire [{bits - 1}:0] port_{name};" for name, bits in widths.items()]
        place = 0
        for name, bits in self.inputs.items():
            lines.append(f"assign port_{name} = inputs[{place} +: {bits}];")
            place += 8 * _bytes(bits)
        input_bits, parts = 8 * _bytes(place), list[str]()
        for name, bits in self.outputs.items():
            valid = valid_of(name, self.outputs)
            shown = f"port_{valid} === 1'b1 ? port_{name} : 0" if valid else f"port_{name}"
            lines.append(f"wire [{8 * _bytes(bits) - 1}:0] shown_{name} = {shown};")
            parts.insert(0, f"shown_{name}")
        lines.append(f"assign outputs = {{{', '.join(parts)}}};")
        pins = "".join(f", .{name}(port_{name})" for name in widths)
        lines.append(f"{verilog.top} dut(.clk(clk){pins});")
        if dumps:
            lines.append(f'initial begin $dumpfile("{WAVEFORM}"); $dumpvars(0, dut); end')
        output_bits = 8 * _bytes(8 * len(self.output_at_byte()))
        head = (
            f"module {WRAPPER}(input wire clk, input wire [{input_bits - 1}:0] inputs, "
            f"output wire [{output_bits - 1}:0] outputs);"
        )
        return "\n".join([verilog.text, "`timescale 1ns/1ps", head, *lines, "endmodule\n"])


def _bytes(bits: int) -> int:
    return 1 << ((bits - 1) // 8).bit_length()


def _fields(ports: Mapping[str, int], spare: str) -> list[tuple[str, str]]:
    """NumPy's description of a vector."""
    sizes = {name: _bytes(bits) for name, bits in ports.items()}
    fields = [(name, f"<u{size}" if size <= 8 else f"V{size}") for name, size in sizes.items()]
    used = sum(sizes.values())
    return [*fields, (spare, f"V{_bytes(8 * used) - used}")]
