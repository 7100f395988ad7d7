"""The receiver's figures: `python -m benchmarks.receiver [--quick] [--plot FILE] [TABLE ...]`."""

import warnings
from pathlib import Path
from random import Random

import click
import numpy as np
from amaranth.hdl import UnusedElaboratable

from rllbeacon.model import Code

from ..markdown import print_table
from . import cases
from .plot import plot
from .tables import TABLES, link, spread
from .trials import NEVER


def loss_curve(code: Code, trials: int) -> dict[float, tuple[float, float]]:
    """The median and the longest time to lock, at each loss."""
    curve = {}
    for loss in np.arange(9) / 10:
        waits = cases.acquisitions(link(loss=loss)._replace(code=code), trials, Random(1)).waits
        median, _, tail = spread(waits)
        curve[float(loss)] = median, tail
    return curve


def _cell(value: object) -> str:
    return value if isinstance(value, str) else "never" if value == NEVER else f"{value:,.0f}"


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(list(TABLES)))
@click.option("--quick", is_flag=True, help="A hundredth of the runs.")
@click.option("--plot", "plot_path", type=Path, help="Plot lock time against loss, and no table.")
def main(tables: tuple[str, ...], quick: bool, plot_path: Path | None) -> None:
    def scale(trials: int) -> int:
        return max(trials // 100, 1) if quick else trials

    warnings.simplefilter("ignore", UnusedElaboratable)  # most cores are made only for their model
    if plot_path:
        plot(plot_path, {f"n = {n}": loss_curve(Code(n), scale(50)) for n in (48, 32, 16)})
    for name in tables or (() if plot_path else TABLES):
        rows = (list(map(_cell, row)) for row in TABLES[name](scale))
        print_table(str(TABLES[name].__doc__), rows)


if __name__ == "__main__":
    main()
