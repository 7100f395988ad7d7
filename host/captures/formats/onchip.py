"""The CSV of the logic analysers inside FPGAs: Vivado's ILA and Quartus's Signal Tap."""

import re
from fractions import Fraction

import numpy as np

from ..capture import Capture
from ..hints import SECOND_PS
from ..tables.table import Clock
from ..text.headings import ON_CHIP_TITLE
from ..text.table import TextTable
from ..times import SEVERAL_WINDOWS, sample_period

_BUS = re.compile(r"\[(\d+)(?::|\.\.)(?!\1\])\d+\]$")  # such as [7:0] or [4..3], but not [0:0]
_NANOSECOND_PS = 1000


def adapt_on_chip(capture: Capture, table: TextTable) -> None:
    """The first column counts the samples of a clock, whose rate the file may not know."""
    if not ON_CHIP_TITLE.fullmatch(table.titles[0]):
        return
    table.holds_levels = capture.is_synchronous = True
    # An ILA's second column starts again with each trigger, and its first does not.
    if table.titles[1:2] and table.titles[1].lower() == "sample in window":
        table.ignored.add(1)
        lag = table.sample[0, 0] - table.sample[0, 1]
        for rows in table.rows(None, Fraction(1), [0, 1], "any"):
            if np.any(np.abs(rows.values[:, 0] - rows.values[:, 1] - lag) > 0):
                raise capture.error(SEVERAL_WINDOWS)
    if buses := {k for k, title in enumerate(table.titles) if _BUS.search(title)}:
        table.ignored |= buses
        capture.warn("left out its buses; export VCD to read their bits")
    # By how much the first column rises in a row. A single row cannot show it, so 1 is taken.
    step = Fraction(int(np.nan_to_num(np.diff(table.sample[:2, 0])).sum()) or 1)
    # Signal Tap's period is what was typed on export. No such analyser samples at 1 GHz or 1 Hz.
    tick_ps = table.units[0] or Fraction(0)
    if capture.hints.sample_rate or not _NANOSECOND_PS < step * tick_ps < SECOND_PS:
        tick_ps = sample_period(capture)
    table.clock = Clock(0, tick_ps, step)
