"""How an export marks its synchronisers, and the constraints that go with them."""

from pathlib import PurePath

from ...model import InputError

# For Vivado; Synplify, which Lattice, Gowin and Microchip use or follow; and Quartus.
STAGE_ATTRIBUTES = {
    "ASYNC_REG": "TRUE",
    "SHREG_EXTRACT": "NO",
    "syn_preserve": 1,
    "altera_attribute": "-name SYNCHRONIZER_IDENTIFICATION FORCED",
}
_STAGE = "rllbeacon_sync_stage"
_READERS = {
    ".xdc": ["# This file is for Vivado."],
    ".sdc": [
        "# This file is for Quartus and Synplify-based tools. nextpnr cannot read it, and does not",
        "# need it: it holds no path from a pin or between two clocks to the clock's period.",
    ],
}


def stage_name(index: int) -> str:
    """A name like no other, so that a constraint's pattern finds the flip-flop at any depth."""
    return f"{_STAGE}{index}"


def constraints_for(verilog: str, file: PurePath) -> str:
    """The constraints for an export, in the dialect of the file's suffix."""
    dialect = file.suffix.lower()
    if dialect not in _READERS:
        raise InputError(f"cannot tell the dialect of {file}; end its name with .xdc or .sdc")
    lines = ["# Constraints for an rllbeacon core. Constrain its clock in your own files."]
    lines += _READERS[dialect]
    if f" {stage_name(0)} <=" not in verilog:
        return "\n".join([*lines, "# The core has no synchroniser, and needs nothing more.\n"])
    lines += ["# The first flip-flop of each synchroniser takes an asynchronous input."]
    if dialect == ".xdc":
        first = f"[get_cells -hierarchical -filter {{NAME =~ *{stage_name(0)}_reg*}}]"
        every = f"[get_cells -hierarchical -filter {{NAME =~ *{_STAGE}*_reg* && IS_SEQUENTIAL}}]"
        lines += [
            f"set_false_path -to [get_pins -of_objects {first} -filter {{REF_PIN_NAME == D}}]",
            f"set_property ASYNC_REG TRUE {every}",
        ]
    else:
        lines += [f"set_false_path -to [get_cells -hierarchical {{*{stage_name(0)}*}}]"]
    return "\n".join(lines) + "\n"
