"""A core's streams under the names of AXI4-Stream, and what Vivado is told of its buses."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from amaranth import Elaboratable, Module, Signal

from ...model import InputError
from .datasheet import Core, Datasheet, Port


class Stream(NamedTuple):
    """The ports X_valid and X_ready, and those of the payload's fields, whose names start X_."""

    bus: str  # its AXI name, such as m_axis
    valid: Port
    ready: Port
    fields: list[tuple[Port, int]]  # each with its lowest bit in tdata, which starts a byte
    width: int  # of tdata: a power of two, as most cores that take a stream ask


def streams_of(ports: Sequence[Port]) -> list[Stream]:
    """The streams among a datasheet's ports."""
    named = {port.name: port for port in ports}
    streams: list[Stream] = []
    for valid in ports:
        stem = valid.name.removesuffix("valid")
        if not (stem.endswith("_") and (ready := named.get(f"{stem}ready"))):
            continue
        fields, low = [], 0
        for port in ports:
            if port.name.startswith(stem) and port.name not in (valid.name, ready.name):
                fields.append((port, low))
                low += -(-len(port.value) // 8) * 8
        bus = "m_axis" if valid.direction == "output" else "s_axis"
        if any(stream.bus == bus for stream in streams):
            bus += f"_{stem[:-1]}"
        streams.append(Stream(bus, valid, ready, fields, 1 << (low - 1).bit_length()))
    return streams


class AxiStreams(Elaboratable):
    """Gives the core's streams the names of AXI4-Stream. Bits of tdata with no field are 0."""

    def __init__(self, core: Core) -> None:
        self._core, self._sheet = core, core.datasheet()
        self._streams = [(each, Signal(each.width)) for each in streams_of(self._sheet.ports)]
        if not self._streams:
            raise InputError(
                f"this {self._sheet.title} has no stream to name as AXI4-Stream",
                settings=["axi_stream"],
            )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = self._core
        for stream, tdata in self._streams:
            for port, low in stream.fields:
                place = tdata[low : low + len(port.value)]
                m.d.comb += (
                    place.eq(port.value) if port.direction == "output" else port.value.eq(place)
                )
        return m

    def datasheet(self) -> Datasheet:
        """The core's own, with each stream's fields joined into one port, tdata."""
        ports = {port.name: [port] for port in self._sheet.ports}
        spelling = {}
        for stream, tdata in self._streams:
            notes = []
            for port, low in stream.fields:
                ports[port.name], bits = [], len(port.value)
                place = f"[{low + bits - 1}:{low}]" if bits > 1 else f"[{low}]"
                notes.append(f"{place} {port.name}: {port.meaning}")
            data = Port(f"{stream.bus}_tdata", stream.valid.direction, tdata, "\n".join(notes))
            for port, role in ((stream.valid, "tvalid"), (stream.ready, "tready")):
                spelling[port.name] = name = f"{stream.bus}_{role}"
                ports[port.name] = [port._replace(name=name)]
            ports[stream.valid.name].insert(0, data)

        def respelt(text: str) -> str:
            return re.sub(r"\w+", lambda word: spelling.get(word[0], word[0]), text)

        return replace(
            self._sheet,
            parameters={key: respelt(text) for key, text in self._sheet.parameters.items()},
            ports=[p._replace(meaning=respelt(p.meaning)) for each in ports.values() for p in each],
        )


def bus_attributes(ports: Sequence[Port]) -> dict[str, dict[str, str]]:
    """Attributes for `clk` and `rst`: Vivado finds a bus by its names, but not its clock."""
    found = (re.fullmatch(r"(\w+)_(?:tvalid|awvalid)", port.name) for port in ports)
    if not (buses := ":".join(match[1] for match in found if match)):
        return {}
    return {
        "clk": {
            "X_INTERFACE_INFO": "xilinx.com:signal:clock:1.0 clk CLK",
            "X_INTERFACE_PARAMETER": f"ASSOCIATED_BUSIF {buses}, ASSOCIATED_RESET rst",
        },
        "rst": {
            "X_INTERFACE_INFO": "xilinx.com:signal:reset:1.0 rst RST",
            "X_INTERFACE_PARAMETER": "POLARITY ACTIVE_HIGH",
        },
    }
