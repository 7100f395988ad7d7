"""Rate, residuals and loss over a pass, as a picture."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...model import InputError
from ...model.extras import require
from ...model.units import format_rate
from ..files.whole import whole_file
from .report import Profile
from .request import Rate

_FORMATS = ("png", "svg", "pdf")


@contextmanager
def plot_file(path: Path) -> Iterator[Callable[[list[Profile], Rate | None, str], None]]:
    """Yield a function that draws the stretches, given the nominal slot rate and a title."""
    require("matplotlib", extra="captures", purpose="--plot")
    kind = path.suffix[1:].lower() or "png"
    if kind not in _FORMATS:
        raise InputError(f"cannot plot to a {path.suffix} file; end the name in .png, .svg or .pdf")
    with whole_file(path) as stream:
        yield partial(_draw, stream, kind)


def _draw(
    stream: BinaryIO, kind: str, profiles: list[Profile], slot_rate: Rate | None, title: str
) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 7), layout="constrained")
    rate, residual, loss = figure.subplots(3, sharex=True)
    origin_ps = profiles[0].dot_ps[0]
    reference = float(slot_rate or np.mean(profiles[0].slot_rate_hz))
    for index, profile in enumerate(profiles):
        seconds, colour = (profile.time_ps - origin_ps) * 1e-12, f"C{index % 10}"
        rate.plot(seconds, (profile.slot_rate_hz / reference - 1) * 1e6, color=colour)
        loss.plot(seconds, 100 * profile.loss, color=colour, linewidth=1)
        dots = (profile.dot_ps - origin_ps) * 1e-12, profile.dot_error_ps * 1e-3
        residual.plot(*dots, ".", color=colour, markersize=1, rasterized=True)
    # A few false pulses in the gate must not flatten the jitter into a line.
    reach = max(np.quantile(np.abs(profile.dot_error_ps), 0.9) for profile in profiles)
    residual.set(ylabel="residual (ns)", ylim=(-4e-3 * max(reach, 1), 4e-3 * max(reach, 1)))
    rate.set(ylabel=f"ppm from {format_rate(reference)}")
    rate.ticklabel_format(axis="y", useOffset=False)
    rate.set_title(title, parse_math=False)
    loss.set(ylabel="loss (%)", ylim=(-3, 103), xlabel="time from the first placed pulse (s)")
    for axes in (rate, residual, loss):
        axes.grid(alpha=0.3)
    figure.savefig(stream, format=kind, dpi=120)
