"""Compares a laser's pulses with slots whose times are known, one span of time after another.

It serves the monitor and the cores' benches, with the comparison that `rllbeacon check` makes.
"""

import numpy as np

from ..model.comparison.slots import Expected, Fault, Faults, Pulses, compare

EXACT = 1e-3  # of a sample: room for floating point, and for no error of a design


def first_fault(
    seen: Pulses, due: Expected, since_ps: float, until_ps: float, sample_ps: float
) -> Fault | None:
    """Both sides are cut to the span, so a pulse may straddle two calls.

    `due` has at least the slots whose pulses touch the span. A fault's `slot` counts among them.
    """
    on, off, lit = due.on.copy(), due.off.copy(), due.lit.copy()
    tolerance, faults = EXACT * sample_ps, Faults()
    # A pulse that fills its slot runs into the next, and the two are seen as one.
    for index in np.flatnonzero(lit[:-1] & lit[1:] & (on[1:] - off[:-1] < tolerance))[::-1]:
        off[index] = on[index + 1] = off[index + 1]
        lit[index + 1] = False
    lit &= (on < until_ps) & (off >= since_ps)
    # A dark slot is nudged, so that it never ties with what is left of the pulse before.
    on = np.where(lit, np.maximum(on, since_ps), on + tolerance / 2)
    shown = (seen.on < until_ps) & (seen.off >= since_ps)
    seen = Pulses(
        np.maximum(seen.on[shown], since_ps),
        np.minimum(seen.off[shown], until_ps),
        np.maximum(seen.unknown, since_ps),
    )
    compare(Expected(on, np.minimum(off, until_ps), lit), seen, tolerance, tolerance, faults)
    return faults.first
