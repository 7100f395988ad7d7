"""`rllbeacon verilog CORE`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from ....model import InputError
from ....model.settings import settings_of
from ...cores import CORES, Core
from ...exports import export_core
from ..options import OUTPUT_FILE, OUTPUT_OR_DASH, REFUSED, core_options
from ..progress import note, note_achieved
from ..streams import STDOUT, file_or_stdout


@click.group("verilog")
def command() -> None:
    """Write a core as one self-contained Verilog-2005 file.

    \b
    Examples:
      rllbeacon verilog generator --arch fast -o generator.v
      rllbeacon verilog transmitter --clock 48MHz --pulse-width 250ns -o beacon.v
    """


def _write(
    core: Core,
    name: str,
    output: Path,
    axi_stream: bool,
    constraints: tuple[Path, ...],
    header: Path | None = None,
) -> None:
    files = [output, *constraints, *filter(None, [header])]
    if len({file.resolve() for file in files}) < len(files):
        raise InputError("one output would overwrite another; give each its own file")
    if header and getattr(core, "bus", "none") == "none":
        raise InputError("a C header lists the registers on a bus; add --bus axi-lite")
    key = click.get_current_context().params["key"]
    with ExitStack() as stack:
        # The files are opened first, so that a bad path is refused before the work.
        streams = {file: stack.enter_context(file_or_stdout(file)) for file in files}
        made = export_core(core, name=name, axi_stream=axi_stream, key_file=key.name if key else "")
        for file in constraints:
            streams[file].write(made.constraints(file).encode())
        if header and made.c_header:
            streams[header].write(made.c_header.encode())
        streams[output].write(made.verilog.encode())
    note_achieved(made.achieved, made.warnings)
    if output != STDOUT:
        note(f"wrote module {name} to {output}")
    for file in constraints:
        note(f"wrote its constraints to {file}")
    if header:
        note(f"wrote its registers to {header}")


def _add(kind: type[Core]) -> None:
    example = f"rllbeacon verilog {kind.name} {kind.example} -o {kind.name}.v"
    streams = "Give its streams AXI4-Stream names." if kind.has_streams else REFUSED

    @command.command(kind.name, help=f"{kind.summary}\n\n\b\nExample:\n  {example}")
    @core_options(kind)
    @click.option("--name", default=f"rllbeacon_{kind.name}", show_default=True, metavar="MODULE")
    @click.option("-o", "--output", type=OUTPUT_OR_DASH, default="-", help="[default: stdout]")
    @click.option("--axi-stream", is_flag=True, help=streams)
    @click.option(
        "--constraints",
        type=OUTPUT_FILE,
        multiple=True,
        help="Also write the synchronisers' constraints, to a .xdc or .sdc file.",
    )
    def write(**options: Any) -> None:
        _write(**options)

    if "bus" in settings_of(kind):
        text = "Also write the registers as a C header."
        write.params.append(click.Option(["--header"], type=OUTPUT_FILE, help=text))


for _kind in CORES.values():
    _add(_kind)
