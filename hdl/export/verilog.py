"""One core as one self-contained Verilog-2005 file."""

from importlib.metadata import version

from amaranth import ClockDomain, Elaboratable, Fragment, Module, Signal
from amaranth.back import rtlil
from amaranth.hdl import _xfrm

from ...model import InputError
from .axi import bus_attributes
from .datasheet import CLOCK, RESET, Core, Datasheet, Port
from .identifiers import check_identifiers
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


def to_verilog(core: Core, *, name: str, command: str | None = None) -> str:
    """The text of a module `name` and its parts, under a header that quotes `command`.

    The ports `clk` and `rst` drive the core's clock domain, whatever that has been renamed to.
    Raises InputError for a design that needs more ports than these and its datasheet's.
    """
    sheet = _datasheet(core)
    ports = [CLOCK, RESET, *sheet.ports]
    check_identifiers(name, [port.name for port in ports])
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


def _datasheet(core: Core) -> Datasheet:
    """The core's datasheet. Raises InputError if it is no core, or cannot be exported as it is.

    A wrapper such as `EnableInserter` must be controlled by one of the core's ports. Any other
    signal would have no driver, and so be tied low in the export.
    """
    is_design = isinstance(core, Elaboratable | _xfrm.TransformedElaboratable)
    if not is_design or not hasattr(core, "datasheet"):
        what = f"the class {core.__name__}" if isinstance(core, type) else type(core).__name__
        raise InputError(
            f"cannot export {what}: it is no core with a datasheet, such as Beacon(code, timing); "
            "export the core alone, or convert your own design with amaranth.back.verilog"
        )
    sheet = core.datasheet()
    inputs = [port.value for port in sheet.ports if port.direction == "input"]
    for wrapper in getattr(core, "_transforms_", ()):
        for control in getattr(wrapper, "controls", {}).values():
            if not any(control is each for each in inputs):
                raise InputError(
                    f"the signal of this {type(wrapper).__name__} is no port of the "
                    f"{sheet.title}, so nothing could drive it; export the core without it"
                )
    return sheet


def _outer_domain(fragment: Fragment) -> str:
    """The name of the one clock domain that the design uses and does not define."""
    collector = _xfrm.DomainCollector()
    collector.on_fragment(fragment)
    names = sorted(collector.used_domains - collector.defined_domains)
    if len(names) > 1:
        raise InputError(
            f"the design uses the clock domains {' and '.join(map(repr, names))}, and an export "
            "has one clock; export the core of each domain by itself"
        )
    if names:
        return names[0]
    return "unused" if "sync" in collector.defined_domains else "sync"


def _wrap(core: Core, sheet: Datasheet) -> tuple[Module, list[Signal]]:
    """A module round the core, and its pins: a signal for each Verilog port, under that name."""
    top = Module()
    top.submodules.u = fragment = Fragment.get(core, None)
    domain = ClockDomain(_outer_domain(fragment))
    top.domains += domain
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
    for port in [CLOCK, RESET, *sheet.ports]:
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
