"""`rllbeacon prove CORE`."""

import textwrap
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from importlib import import_module
from pathlib import Path

import click

from ....model import CheckError
from ...cores import CORES, Core
from ...files.whole import whole_file
from ..options import OUTPUT_FILE, core_options, stack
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


def _add(kind: type[Core]) -> None:
    summary = "Only its AXI4-Lite port has proofs." if kind.name == "receiver" else kind.summary

    @command.command(kind.name, help=summary)
    @core_options(kind)
    @_prove_options
    def prove(core: Core, solver: str | None, timeout: int, waveform: Path | None) -> None:
        from ....testbench.formal.sby import choose_solver, run_proof

        claims = import_module(f"rllbeacon.testbench.{core.name}.properties")
        proofs = claims.proofs(core.make())
        solver = choose_solver(solver)
        tally: Counter[str] = Counter()
        with _first_trace(waveform) as traces:
            click.echo(f"{core.name} {core.code}, {core.arch}, with SymbiYosys and {solver}:")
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


for _kind in CORES.values():
    _add(_kind)
