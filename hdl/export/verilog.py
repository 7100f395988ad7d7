"""One core as one self-contained Verilog-2005 file."""

from importlib.metadata import version

from amaranth import ClockDomain, Module, Signal
from amaranth.back import rtlil

from .axi import bus_attributes
from .datasheet import Core, Datasheet, Port
from .identifiers import check_module_name
from .rtl.comments import Comment
from .rtl.expressions import Net
from .rtl.lowering import lower
from .rtl.naming import name_all
from .rtl.printing import print_modules
from .rtl.trimming import trim

# Verilator 5.006 stops at a waiver that it does not know, so these must be old ones.
_WAIVERS = {
    "DECLFILENAME": "one file holds all the modules",
    "UNUSEDSIGNAL": "some bits of a sum or a shared word are not needed",
    "TIMESCALEMOD": "there are no delays, so any timescale will do, or none",
}
# Verilator refuses a timescale beside files that have none, and can be told to accept its lack.
_OPENING = "`ifndef VERILATOR\n`timescale 1ns / 1ps\n`endif\n`default_nettype none\n"
_CLOCK_AND_RESET = [
    Port("clk", "input", Signal(), "everything happens on its rising edge"),
    Port("rst", "input", Signal(), "synchronous reset, active high"),
]


def to_verilog(core: Core, *, name: str, command: str | None = None) -> str:
    """The text of a module `name` and its parts, under a header that quotes `command`."""
    sheet = core.datasheet()
    ports = [*_CLOCK_AND_RESET, *sheet.ports]
    check_module_name(name, [port.name for port in ports])
    top, nets = lower(*_wrap(core, sheet))
    pins: dict[Net, str] = {}
    for net, port in zip(nets, ports, strict=True):
        pins[net], net.comment = port.direction, Comment(beside=port.meaning.replace("\n", "; "))
    trim(top, [net for net in pins if pins[net] == "output"])
    waivers = "".join(
        f"/* verilator lint_off {warning} */  // {reason}\n" for warning, reason in _WAIVERS.items()
    )
    return (
        f"{_header(sheet, name, command)}\n{_OPENING}/* verilator lint_save */\n{waivers}\n"
        f"{print_modules(name_all(top, pins, name), name)}\n"
        "/* verilator lint_restore */\n`resetall\n"
    )


def to_rtlil(core: Core) -> str:
    """The core as Amaranth itself writes it: an RTLIL module `core`, with the export's ports."""
    top, pins = _wrap(core, core.datasheet())
    return rtlil.convert(top, name="core", ports=pins, emit_src=False)


def _wrap(core: Core, sheet: Datasheet) -> tuple[Module, list[Signal]]:
    top = Module()
    top.domains.sync = domain = ClockDomain()
    top.submodules.u = core
    pins, attributes = [], bus_attributes(sheet.ports)
    for name, inner in (("clk", domain.clk), ("rst", domain.rst)):
        pins.append(pin := Signal(name=name, attrs=attributes.get(name)))
        top.d.comb += inner.eq(pin)
    for port in sheet.ports:
        pins.append(pin := Signal(len(port.value), name=port.name))
        top.d.comb += port.value.eq(pin) if port.direction == "input" else pin.eq(port.value)
    return top, pins


def _header(sheet: Datasheet, name: str, command: str | None) -> str:
    lines = [
        f"Module {name}: {sheet.title}, from rllbeacon {version('rllbeacon')}",
        "SPDX-License-Identifier: BSD-2-Clause",
        *(["", "Made by this command:", f"  {command}"] if command else []),
        "",
        "Parameters",
        *(f"  {key:<16} {value}" for key, value in sheet.rows()),
        "",
        "Ports",
    ]
    for port in [*_CLOCK_AND_RESET, *sheet.ports]:
        first, *more = port.meaning.split("\n")
        lines += [
            f"  {port.direction:<6} {_declared(port):<22} {first}",
            *(" " * 32 + m for m in more),
        ]
    # Escaping keeps a line break in a file's name from ending the comment.
    return "".join(f"// {line.encode('unicode_escape').decode()}".rstrip() + "\n" for line in lines)


def _declared(port: Port) -> str:
    width = len(port.value)
    return f"{port.name}[{width - 1}:0]" if width > 1 else port.name
