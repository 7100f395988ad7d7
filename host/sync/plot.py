"""Rate, residuals and loss over a pass, as a picture."""

from typing import BinaryIO

import numpy as np

from ...model.units import format_rate
from .report import Profile
from .request import Rate


def draw_pass(
    stream: BinaryIO, kind: str, profiles: list[Profile], slot_rate: Rate | None, title: str
) -> None:
    """Draw the stretches, given the nominal slot rate and a title."""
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
