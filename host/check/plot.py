"""The pulses around the first fault, beside the model's, as a picture."""

from textwrap import fill
from typing import BinaryIO

import numpy as np

from ...model.comparison.slots import Floats
from .report import Report


def draw_report(stream: BinaryIO, kind: str, report: Report) -> None:
    """Two views: the slots around the fault, and close up, since it may be one clock in 1,000."""
    from matplotlib.figure import Figure

    assert report.outcome.excerpt
    (expected, seen), fault = report.outcome.excerpt, report.outcome.faults.first
    period, width = report.nominal.period_ps, report.nominal.width_ps
    centre = fault.time_ps if fault else expected.on[0]
    begin, end = min(expected.on[0], centre) - period / 2, expected.off[-1] + period / 2
    unit, unit_ps = ("us", 1e6) if period >= 1e6 else ("ns", 1e3)

    def outline(on: Floats, off: Floats, base: float) -> tuple[Floats, Floats]:
        edges = np.column_stack([on, np.where(np.isnan(off), on, off)]).ravel()
        times = np.concatenate([[begin], np.repeat(edges, 2), [end]])
        levels = np.concatenate([[0], np.tile([0, 1, 1, 0], len(on)), [0]])
        return (times - centre) / unit_ps, base + levels

    figure = Figure(figsize=(9, 5), layout="constrained")
    wide, close = figure.subplots(2)
    for axes, limits in ((wide, (begin, end)), (close, (centre - 2 * width, centre + 2 * width))):
        axes.plot(*outline(seen.on, seen.off, 1.5), color="C0")
        axes.plot(*outline(expected.on[expected.lit], expected.off[expected.lit], 0), color="C2")
        unknown = (seen.unknown - centre) / unit_ps
        axes.plot(unknown, np.full(len(unknown), 2), "x", color="C3")
        if fault:
            axes.axvline(0, color="C3", linestyle=":", zorder=0)
        axes.set_xlim(*((limit - centre) / unit_ps for limit in limits))
        axes.set_yticks([0.5, 2], ["model", "trace"])
    if report.outcome.position is not None:
        slots = wide.secondary_xaxis("top")
        numbers = [str(expected.first_slot + index) for index in range(len(expected.on))]
        every = 1 if len(numbers[-1]) < 5 else 2
        slots.set_xticks(((expected.on - centre) / unit_ps)[::every], numbers[::every], fontsize=8)
        slots.set_xlabel("slot")
    close.set_xlabel(f"time ({unit}) from {report.time_text(centre)}")
    figure.suptitle(fill(report.verdict(), 100), fontsize=10, parse_math=False)
    figure.savefig(stream, format=kind, dpi=120)
