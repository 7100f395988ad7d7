"""One core as Verilog, with what goes beside it: constraints, a C header and a register map."""

from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from ..model import InputError
from .cores import Core
from .recipe import recipe


@dataclass(frozen=True)
class Export:
    """The texts of one export. Nothing has been written to a file.

    name       The Verilog module's name.
    verilog    One self-contained Verilog-2005 file.
    c_header   The registers as a C header, or None if the core has no bus.
    registers  The register map as plain data, or None if the core has no bus.
    achieved   The slot rate and pulse width after rounding to whole clocks, as labelled lines.
    warnings   Anything about these settings that may surprise.
    """

    name: str
    verilog: str
    c_header: str | None
    registers: dict[str, Any] | None
    achieved: dict[str, str]
    warnings: list[str]

    def constraints(self, file_name: str | PurePath) -> str:
        """The constraints of the synchronisers, for a file whose name ends in .xdc or .sdc."""
        from ..hdl.export.synchronisers import constraints_for

        return constraints_for(self.verilog, PurePath(file_name))


def export_core(
    core: Core, *, name: str | None = None, axi_stream: bool = False, key_file: str = "key.json"
) -> Export:
    """Export a core. `key_file` is how the command in the header refers to the code's key."""
    if axi_stream and not core.has_streams:
        raise InputError(f"the {core.name} has no stream to rename", settings=["axi_stream"])
    component = core.make()

    from ..hdl.control.listing import c_header, register_map
    from ..hdl.export.axi import AxiStreams
    from ..hdl.export.verilog import to_verilog

    name = f"rllbeacon_{core.name}" if name is None else name
    command = recipe(core, name=name, axi_stream=axi_stream, key_file=key_file)
    outermost = AxiStreams(component) if axi_stream else component
    registers = getattr(component, "registers", None)
    return Export(
        name=name,
        verilog=to_verilog(outermost, name=name, command=command),
        c_header=c_header(registers, name) if registers else None,
        registers=register_map(registers) if registers else None,
        achieved=core.achieved(),
        warnings=core.warnings(component),
    )
