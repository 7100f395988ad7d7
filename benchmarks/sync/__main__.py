"""How well, and how fast, a recorded pass is synchronised."""

from collections.abc import Iterator

import click
import numpy as np

from rllbeacon.host.sync import synchronise
from rllbeacon.model import CheckError, Code

from ..markdown import Row, print_table
from .calibration import calibration_rows
from .correlation import correlate
from .hunt import hunt_rows
from .links import LINKS, draw_pass
from .passes import bias_plus_rms, score
from .speed import live_rows, speed_rows

_TABLES = ("links", "noise", "hunt", "calibration", "speed", "live")


def link_rows(passes: int) -> Iterator[Row]:
    """Errors are the median and the worst of the passes. A calibrated clock is 1 sigma off, rms."""
    titles = "Locked", "Wrong", "Stretches", "Steps", "Mapped", "Error", "Sigmas", "CPU"
    yield "Link", *titles, "FFT: right", "FFT: error"
    for name, link in LINKS.items():
        scores, rights, others = [], 0, []
        for flight in (draw_pass(seed, **link) for seed in range(passes)):
            scores.append(score(flight))
            error_ps = correlate(flight, flight.truth().time_ps)
            if np.abs(error_ps).max() < flight.channel.slot_ps / 2:
                rights += 1
                others.append(bias_plus_rms(error_ps))
        locked = [entry for entry in scores if entry.stretches]
        errors = [entry.error_ps for entry in locked] or [np.nan]
        yield (
            name,
            len(locked),
            sum(entry.wrong for entry in scores),
            sum(entry.stretches for entry in scores),
            sum(entry.steps for entry in scores),
            f"{np.mean([entry.mapped for entry in scores]):.1%}",
            f"{np.median(errors):.0f}, {max(errors):.0f} ps",
            f"{np.sqrt(np.mean(np.concatenate([entry.sigmas for entry in scores]) ** 2)):.2f}",
            f"{np.median([entry.seconds for entry in scores]):.2f} s",
            rights,
            f"{np.median(others) / 1000:.2f} ns" if others else "",
        )


def noise_rows(passes: int) -> Iterator[Row]:
    kinds = {
        "False pulses alone": lambda draws: draws.integers(0, 10**12, 1000),
        "Random times at 60 kHz": lambda draws: draws.integers(0, 10**12, 60_000),
        "Random bits on the slot clock": lambda draws: (
            np.flatnonzero(draws.random(10**5) < draws.uniform(0.05, 0.9)) * 10**7
        ),
    }
    yield "Input", "Locked"
    for name, make in kinds.items():
        locks = sum(_locks(make(np.random.default_rng(seed)), seed) for seed in range(passes))
        yield name, f"{locks} of {passes}"


def _locks(time_ps: np.ndarray, seed: int) -> bool:
    try:
        return bool(synchronise(time_ps, Code(), None if seed % 2 else 100_000))
    except CheckError:
        return False


@click.command(help=__doc__)
@click.argument("tables", nargs=-1, type=click.Choice(_TABLES))
@click.option("--quick", is_flag=True, help="Few passes, and short ones.")
@click.option("--tenfold/--no-tenfold", default=True, help="The run that needs 5 GB of disk.")
def main(tables: tuple[str, ...], quick: bool, tenfold: bool) -> None:
    passes = 2 if quick else 20
    for name, title, rows in (
        ("links", f"Links, {passes} passes each", link_rows(passes)),
        ("noise", "No beacon", noise_rows(passes // 2)),
        ("hunt", "The hunt for wrong positions", hunt_rows(range(100 if quick else 780))),
        ("calibration", "The stated confidence", calibration_rows(range(20 if quick else 500))),
        ("speed", "Long passes", speed_rows(30 if quick else 600, tenfold)),
        ("live", "Live, through a pipe", live_rows(10 if quick else 20)),
    ):
        if name in tables or not tables:
            print_table(title, rows)


if __name__ == "__main__":
    main()
