"""`rllbeacon verify CORE`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from ....model import CheckError, Code, InputError
from ...files.verilog import VerilogFile, read_verilog
from ...files.whole import whole_file
from ..cores import CoreCommand, all_cores
from ..options import INPUT_FILE, OUTPUT_FILE, code_options, stack
from ..progress import note, progress, working

_verify_options = stack(
    click.option("--verilog", type=INPUT_FILE, help="Check this file, not a fresh export."),
    click.option("--name", metavar="MODULE", help="The module to check, if the file has several."),
    click.option("--axi-stream", is_flag=True, help="With AXI4-Stream names; seen in a file."),
    click.option("--simulator", type=click.Choice(["icarus", "verilator"]), help="[default: any]"),
    click.option("--waveform", type=OUTPUT_FILE, help="Write a VCD file, pass or fail."),
    click.option("--seed", type=int, default=1, show_default=True, help="Seeds the stimulus."),
)


@click.group("verify")
def command() -> None:
    """Check a core's Verilog against the model.

    A file is proved equal to a fresh export if it can be, and then simulated. Exits 1 on a
    mismatch, which it names, and if neither a proof nor a long enough run was possible.

    \b
    Examples:
      rllbeacon verify generator -n 12 -s 2
      rllbeacon verify transmitter --clock 48MHz --verilog beacon.v --waveform beacon.vcd
    """


def _add(core_name: str, core: CoreCommand) -> click.Command:
    example = f"rllbeacon verify {core_name} {core.example}"

    @command.command(core_name, help=f"{core.summary}\n\n\b\nExample:\n  {example}")
    @code_options
    @core.options
    @_verify_options
    @click.option("--count", type=click.IntRange(1, 10**9), metavar="C", help=core.count_help)
    def verify(
        code: Code,
        verilog: Path | None,
        name: str | None,
        axi_stream: bool,
        simulator: str | None,
        waveform: Path | None,
        seed: int,
        count: int | None,
        whole_cycle: bool = False,
        **options: Any,
    ) -> None:
        from ....testbench.equivalence.axi_stream import axi_export, behind_adapter
        from ....testbench.equivalence.miter import Verilog
        from ....testbench.equivalence.verdict import Verification
        from ....testbench.plan import plan_of

        if verilog and waveform and verilog.resolve() == waveform.resolve():
            raise InputError(f"the waveform would overwrite {verilog}; name another file")
        given = read_verilog(verilog, name, f"rllbeacon_{core_name}") if verilog else None
        if given and "load" in options and "load_window" in given.ports:
            options["load"] = True
        if given:
            _check_key(code, given)
        plan, failure = plan_of(core_name, core.make(code, **options)), None
        subject = Verilog(given.text, given.top) if given else None
        if axi_stream or (given and any(port.endswith("_axis_tvalid") for port in given.ports)):
            subject = behind_adapter(subject or axi_export(plan.core), plan.ports)
        with whole_file(waveform) if waveform else nullcontext() as stream:
            verification = Verification(
                say=click.echo,
                warn=lambda text: note(f"warning: {text}"),
                step=working,
                progress=progress,
                simulator=simulator,
                waveform=stream,
                seed=seed,
                count=count,
                whole_cycle=whole_cycle,
                label=str(verilog or "the Verilog"),
            )
            try:
                grounds = verification.check(plan, subject)
            except CheckError as error:
                failure = error  # raised only once the waveform is saved
        if failure:
            origin = f"; the file was made by `{given.recipe}`" if given and given.recipe else ""
            raise CheckError(f"{failure}{origin}")
        click.echo(f"PASS: {grounds}")

    return verify


def _check_key(code: Code, given: VerilogFile) -> None:
    """The header tells of a wrong key at once, and more plainly than a mismatch would."""
    if given.rule and set(given.key) != set(code.key):
        has = "another key" if given.key and code.key else "a key" if given.key else "no key"
        raise CheckError(f"mismatch: the file's header says that it has {has}; check --key")


for _name, _core in all_cores().items():
    _subcommand = _add(_name, _core)
    if _name in ("generator", "transmitter", "beacon"):
        _help = "Also run every slot, under Verilator."
        _subcommand.params.append(click.Option(["--whole-cycle"], is_flag=True, help=_help))
