"""Two modules with the same ports, side by side, for long runs."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from ...hdl.export.datasheet import Port


class Verilog(NamedTuple):
    """A file's text, and the module in it that is meant."""

    text: str
    top: str


MITER = "rllbeacon_miter"


def outputs_of(ports: Sequence[Port]) -> list[Port]:
    """The outputs, in the order of the bits of `differs`."""
    return [port for port in ports if port.direction == "output"]


def valid_of(name: str, outputs: Collection[str]) -> str | None:
    """For an output that is a stream's payload, the output that says when it counts."""
    valid = f"{name.rpartition('_')[0]}_valid"
    return valid if valid in outputs and name != valid else None


def miter(ports: Sequence[Port], given: str, wanted: str) -> str:
    """A module that feeds both the same inputs. `differs` has a bit for each output.

    A stream's payload counts only while it is valid.
    """
    inputs = {"clk": 1, "rst": 1} | {p.name: len(p.value) for p in ports if p.direction == "input"}
    outputs = {port.name: len(port.value) for port in outputs_of(ports)}
    declared = "".join(f"input [{bits - 1}:0] {name}, " for name, bits in inputs.items())
    lines = [f"module {MITER}({declared}output [{len(outputs) - 1}:0] differs);"]
    for side, module in (("given", given), ("wanted", wanted)):
        lines += [f"wire [{bits - 1}:0] {side}_{name};" for name, bits in outputs.items()]
        pins = [f".{name}({name})" for name in inputs]
        pins += [f".{name}({side}_{name})" for name in outputs]
        lines.append(f"{module} {side}({', '.join(pins)});")
    for index, name in enumerate(outputs):
        on_offer = f"wanted_{valid} && " if (valid := valid_of(name, outputs)) else ""
        lines.append(f"assign differs[{index}] = {on_offer}given_{name} != wanted_{name};")
    return "\n".join(["", *lines, "endmodule\n"])
