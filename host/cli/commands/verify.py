"""`rllbeacon verify CORE`."""

import re
from typing import Any

import click

from ....model import CheckError, InputError
from ...cores import CORES, Core
from ...verification import verify_core
from ..options import INPUT_FILE, OUTPUT_FILE, core_options, stack
from ..progress import note, progress, working

_verify_options = stack(
    click.option(
        "--verilog",
        type=INPUT_FILE,
        multiple=True,
        help="Check this file, not a fresh export. Repeat it for a design in several files.",
    ),
    click.option("--name", metavar="MODULE", help="The module to check, if several could be."),
    click.option(
        "--tie",
        metavar="PORT=VALUE",
        multiple=True,
        help="Hold an input that the core does not have. Otherwise it may do anything.",
    ),
    click.option("--require-proof", is_flag=True, help="Exit 1 unless the design is proved."),
    click.option("--axi-stream", is_flag=True, help="With AXI4-Stream names; seen in a file."),
    click.option("--simulator", type=click.Choice(["icarus", "verilator"]), help="[default: any]"),
    click.option("--waveform", type=OUTPUT_FILE, help="Write a VCD file, pass or fail."),
    click.option("--seed", type=int, default=1, show_default=True, help="Seeds the stimulus."),
)


@click.group("verify")
def command() -> None:
    """Check a core's Verilog against the model.

    A file is proved equal to a fresh export if it can be. Otherwise it passes only if simulation
    leaves nothing in it unexplored. Exits 1 on a fault, which it names, and if it is undecided.

    \b
    Examples:
      rllbeacon verify generator -n 12 -s 2
      rllbeacon verify transmitter --clock 48MHz --verilog beacon.v --waveform beacon.vcd
      rllbeacon verify beacon --verilog top.v --verilog parts.v --tie test_mode=0 --require-proof
    """


def _add(kind: type[Core]) -> click.Command:
    example = f"rllbeacon verify {kind.name} {kind.example}"

    @command.command(kind.name, help=f"{kind.summary}\n\n\b\nExample:\n  {example}")
    @core_options(kind)
    @_verify_options
    @click.option("--count", type=click.IntRange(1, 10**9), metavar="C", help=kind.count_help)
    def verify(core: Core, tie: tuple[str, ...], **options: Any) -> None:
        verdict = verify_core(
            core,
            tie=_parse_ties(tie),
            say=click.echo,
            warn=lambda text: note(f"warning: {text}"),
            step=working,
            progress=progress,
            **options,
        )
        if not verdict.passed:
            raise CheckError(verdict.reason)
        click.echo(f"PASS: {verdict.reason}")

    return verify


def _parse_ties(texts: tuple[str, ...]) -> dict[str, int]:
    ties: dict[str, int] = {}
    for text in texts:
        found = re.fullmatch(r"([^=\s]+)=(0[xX][\da-fA-F]+|0[bB][01]+|\d{1,1000})", text)
        if not found:
            raise InputError(f"cannot read --tie {text}; give PORT=VALUE, such as test_mode=0")
        value = int(found[2], 10 if found[2].isdigit() else 0)
        if ties.setdefault(found[1], value) != value:
            raise InputError(f"--tie gives {found[1]} two values; drop one")
    return ties


for _kind in CORES.values():
    _subcommand = _add(_kind)
    if _kind.name in ("generator", "transmitter", "beacon"):
        _help = "Also run every slot, under Verilator."
        _subcommand.params.append(click.Option(["--whole-cycle"], is_flag=True, help=_help))
