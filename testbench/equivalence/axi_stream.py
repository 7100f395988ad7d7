"""Lets a module with AXI4-Stream names be checked like any other."""

from collections.abc import Sequence

from ...hdl.export.axi import AxiStreams, streams_of
from ...hdl.export.datasheet import Core, Port
from ...hdl.export.verilog import to_verilog
from .miter import Verilog

_ADAPTER = "rllbeacon_axi_adapter"


def axi_export(core: Core) -> Verilog:
    """A fresh export with those names."""
    return Verilog(to_verilog(AxiStreams(core), name=f"{_ADAPTER}_core"), f"{_ADAPTER}_core")


def behind_adapter(given: Verilog, ports: Sequence[Port]) -> Verilog:
    """The module inside one that has the core's usual `ports`.

    A word with a 1 outside its fields counts as not on offer, so the check fails.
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
    declared = "".join(f", {p.direction} wire [{len(p.value) - 1}:0] {p.name}" for p in ports)
    joints = ", ".join(f".{pin}({net})" for pin, net in pins.items())
    head = f"module {_ADAPTER}(input wire clk, input wire rst{declared});"
    text = "\n".join([given.text, head, *lines, f"{given.top} core({joints});", "endmodule\n"])
    return Verilog(text, _ADAPTER)
