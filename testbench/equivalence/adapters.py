"""Wrappers that give a module just the core's ports: for AXI4-Stream names, and extra inputs."""

from collections.abc import Mapping, Sequence

from ...hdl.export.axi import AxiStreams, streams_of
from ...hdl.export.datasheet import Core, Port
from ...hdl.export.verilog import to_verilog
from ..simulators.wrapper import Verilog

_ADAPTER = "rllbeacon_axi_adapter"


def axi_export(core: Core) -> Verilog:
    """A fresh export with those names."""
    return Verilog(to_verilog(AxiStreams(core), name=f"{_ADAPTER}_core"), f"{_ADAPTER}_core")


def stream_pins(ports: Sequence[Port]) -> list[str]:
    """The AXI4-Stream ports that stand for the core's streams."""
    return [
        f"{bus}_{pin}" for bus, *_ in streams_of(ports) for pin in ("tdata", "tvalid", "tready")
    ]


def with_ties(
    given: Verilog, ports: Sequence[Port], extra: Mapping[str, int], ties: Mapping[str, int]
) -> Verilog:
    """Holds each input of `extra`, which has their widths, at its value in `ties` or at 0."""
    if not extra:
        return given
    pins = {name: name for name in ["clk", "rst", *(port.name for port in ports)]}
    pins |= {f"\\{name} ": f"{bits}'h{ties.get(name, 0):x}" for name, bits in extra.items()}
    return _wrapped(given, "rllbeacon_tied", ports, {}, pins, [])


def behind_adapter(
    given: Verilog, ports: Sequence[Port], extra: Mapping[str, int] | None = None
) -> Verilog:
    """The module inside one that has the core's usual `ports`, and its `extra` inputs.

    A word with a 1 outside its fields counts as not valid, so the check fails.
    """
    pins = {name: name for name in ["clk", "rst", *(port.name for port in ports)]}
    lines = []
    for bus, valid, ready, fields, width in streams_of(ports):
        lines += [f"wire [{width - 1}:0] {bus}_tdata;", f"wire {bus}_tvalid;"]
        pins[f"{bus}_tready"] = pins.pop(ready.name)
        pins |= {name: name for name in (f"{bus}_tdata", f"{bus}_tvalid")}
        for port in (valid, *(port for port, _ in fields)):
            del pins[port.name]
        if valid.direction == "input":
            word = " | ".join(f"{port.name} << {low}" for port, low in fields)
            lines += [f"assign {bus}_tdata = {word};", f"assign {bus}_tvalid = {valid.name};"]
            continue
        spare = (1 << width) - 1
        for port, low in fields:
            lines.append(f"assign {port.name} = {bus}_tdata[{low} +: {len(port.value)}];")
            spare ^= (1 << len(port.value)) - 1 << low
        lines.append(
            f"assign {valid.name} = {bus}_tvalid && ({bus}_tdata & {width}'h{spare:x}) == 0;"
        )
    passed = {f"\\{name} ": bits for name, bits in (extra or {}).items()}
    return _wrapped(given, _ADAPTER, ports, passed, pins | {name: name for name in passed}, lines)


def _wrapped(
    given: Verilog,
    name: str,
    ports: Sequence[Port],
    more_inputs: Mapping[str, int],
    pins: Mapping[str, str],
    lines: Sequence[str],
) -> Verilog:
    declared = "".join(f", {p.direction} wire [{len(p.value) - 1}:0] {p.name}" for p in ports)
    declared += "".join(f", input wire [{bits - 1}:0] {pin}" for pin, bits in more_inputs.items())
    joints = ", ".join(f".{pin}({net})" for pin, net in pins.items())
    head = f"module {name}(input wire clk, input wire rst{declared});"
    text = "\n".join([given.text, head, *lines, f"{given.top} core({joints});", "endmodule\n"])
    return Verilog(text, name)
