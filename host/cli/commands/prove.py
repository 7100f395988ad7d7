"""`rllbeacon prove CORE`."""

import textwrap
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from ....model import CheckError, Code
from ...files.whole import whole_file
from ..cores import CoreCommand, all_cores
from ..options import OUTPUT_FILE, code_options, stack
from ..progress import note, working

_prove_options = stack(
    click.option("--solver", type=click.Choice(["yices", "z3"]), help="[default: any]"),
    click.option(
        "--timeout",
        type=click.IntRange(1, 10**6),
        default=600,
        show_default=True,
        metavar="SECONDS",
        help="The longest that one run of the solver may take.",
    ),
    click.option("--waveform", type=OUTPUT_FILE, help="Write a counterexample as a VCD file."),
)


@click.group("prove")
def command() -> None:
    """Prove a core's properties with SymbiYosys.

    Each result is marked unbounded (it holds for all time), bounded, or not tried. Exits 1 if a
    proof fails or is left undecided.

    \b
    Examples:
      rllbeacon prove generator -n 16 -s 2
      rllbeacon prove decoder -n 6 --arch fast
    """


def _add(core_name: str, core: CoreCommand) -> None:
    summary = "Only its AXI4-Lite port has proofs." if core_name == "receiver" else core.summary

    @command.command(core_name, help=summary)
    @code_options
    @core.options
    @_prove_options
    def prove(
        code: Code, solver: str | None, timeout: int, waveform: Path | None, **options: Any
    ) -> None:
        from ....testbench.formal.sby import choose_solver, run_proof

        claims = import_module(f"rllbeacon.testbench.{core_name}.properties")
        proofs = claims.proofs(core.make(code, **options))
        solver = choose_solver(solver)
        tally: Counter[str] = Counter()
        with _first_trace(waveform) as traces:
            click.echo(f"{core_name} {code}, {options['arch']}, with SymbiYosys and {solver}:")
            for number, proof in enumerate(proofs, start=1):
                with working(f"proof {number} of {len(proofs)}"):
                    result = run_proof(proof, seconds=timeout, solver=solver)
                click.echo(_wrapped(result.status, proof.claim))
                click.echo(_wrapped("", f"({result.detail})"))
                tally[result.status] += 1
                traces += filter(None, [result.trace])
        totals = ", ".join(f"{count} {status}" for status, count in tally.items())
        if tally["FAILED"] or tally["UNDECIDED"]:
            raise CheckError(f"not proved: {totals}")
        click.echo(f"PASS: {totals}")


class _NoTraceError(Exception):
    """Leaves the waveform's file as it was."""


@contextmanager
def _first_trace(path: Path | None) -> Iterator[list[bytes]]:
    """Refuses a bad path before the work, but writes only if a counterexample is listed."""
    traces: list[bytes] = []
    with suppress(_NoTraceError), whole_file(path) if path else nullcontext() as stream:
        yield traces
        if not stream or not traces:
            raise _NoTraceError
        stream.write(traces[0])
        note(f"wrote the first counterexample to {path}")


def _wrapped(status: str, text: str) -> str:
    return textwrap.fill(text, 100, initial_indent=f"  {status:<11}", subsequent_indent=" " * 13)


for _name, _core in all_cores().items():
    _add(_name, _core)
