"""Compares each report of a compiled receiver with the reference model's."""

import numpy as np

from ...hdl.receiver import Receiver
from ...model import CheckError
from ...model.receiver import Slot, capture
from ...model.receiver.capture import MIN_WIDTH, Clocks
from ...model.receiver.grid import RATE_OFFSET_BITS
from ..simulators.replay import Replay, Rows, value_of
from .scenarios import Reception


def compare_reports(design: Replay, core: Receiver, reception: Reception) -> list[Slot]:
    """Play the reception from reset, and return its slots. Raises CheckError at any difference."""
    slots = list(core.twin.run(capture(reception.pulses), reception.clocks))
    if not slots:
        return slots
    design.play(_steps(design, core, reception.pulses[:0], 1, rst=1))
    rows = design.play(
        _steps(design, core, reception.pulses, core.twin.report_clock(slots[-1]) + 2)
    )
    # A port is sampled just before a clock edge, so it changed at the edge before.
    changed_at = np.cumsum(rows["clocks"], dtype=np.int64) - rows["clocks"] - 1
    reported = np.flatnonzero(rows["slot"])
    for index, (slot, row) in enumerate(zip(slots, reported, strict=False)):
        wanted = slot._asdict() | {"rate_offset": slot.rate_offset % 2**RATE_OFFSET_BITS}
        pairs = {name: (value_of(rows[row][name]), wanted[name]) for name in Slot._fields[1:]}
        pairs["its clock"] = int(changed_at[row]), core.twin.report_clock(slot)
        for name, (found, expected) in pairs.items():
            if found != expected:
                raise CheckError(
                    f"mismatch: first wrong slot is {index} after reset: "
                    f"{name} is {found}, and the model has {expected:d}"
                )
    if len(reported) != len(slots):
        raise CheckError(f"mismatch: {len(reported)} slots came, and the model has {len(slots)}")
    return slots


def _steps(design: Replay, core: Receiver, starts: Clocks, clocks: int, rst: int = 0) -> Rows:
    """That many clocks, with a pulse from each of `starts` and the other inputs idle."""
    ends = starts + MIN_WIDTH
    changes = np.unique(np.minimum(np.concatenate([[0, clocks], starts, ends]), clocks))
    begun, over = (np.searchsorted(times, changes[:-1], "right") for times in (starts, ends))
    steps = design.blank(len(changes) - 1)
    steps["clocks"], steps["rst"] = np.diff(changes), rst
    steps["pulse"], steps["event_pulse"] = (begun > over) ^ core.active_low, core.event_active_low
    if "rx" in (steps.dtype.names or ()):
        steps["rx"] = 1
    return steps
