"""The receiver against its reference model, clock for clock, and against the position sent."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ...hdl.receiver import Receiver
from ...model import CheckError
from ...model.receiver import Slot, Stamp, capture, stamps
from ...model.receiver.capture import MIN_WIDTH
from ..plan import Run
from ..simulators.simulation import time_of, values_of
from . import links
from .reception import Reception
from .recording import REPORTED, Recording
from .registers import RegisterChecks

_LOST_EVENTS = 3
_HARSH_SLOTS = 600


def follow_the_model(run: Run, core: Receiver, bus: RegisterChecks | None) -> Iterator[str]:
    """A steady beacon, and then harsh channels. A long run goes on with links of every kind."""
    scenario, rng = links.steady(core, run.rng), run.rng
    slots, recording = compare_run(
        run, core, scenario.reception, most_slots=run.count, poll_bus=bus.poll if bus else None
    )
    yield from _check_truth(core, scenario, slots, is_cut_short=run.count is not None)
    stamped, lost = len(recording.stamps()), recording.overflows
    yield f"{stamped} event stamps, and {lost} events counted as overflows"
    if bus:
        yield from bus.finish()
    harsh = links.harsh(core, rng, min(run.count or _HARSH_SLOTS, _HARSH_SLOTS) + 2)
    width = max(core.twin.grid.clocks // 5, MIN_WIDTH)
    more, _ = compare_run(run, core, harsh.reception, width=width)
    yield f"{len(more)} slots of harsh channels with wide pulses, after a reset"
    left, done, locked = (run.count or 0) - len(slots) - len(more), 0, 0
    while done < left:
        choose = links.harsh if rng.random() < 0.3 else links.varied
        scenario = choose(core, rng, min(left - done, links.LONG_SLOTS) + 2)
        slots, _ = compare_run(run, core, scenario.reception)
        done, locked = done + len(slots), locked + sum(slot.locked for slot in slots)
    if done:
        yield f"{done} slots of varied and harsh links, {locked} in lock"


def compare_run(
    run: Run,
    core: Receiver,
    reception: Reception,
    *,
    width: int = MIN_WIDTH,
    most_slots: int | None = None,
    poll_bus: Callable[[int], object] | None = None,
) -> tuple[list[Slot], Recording]:
    """Play the reception from reset. Raises CheckError unless the design does as the model does."""
    twin, clocks = core.twin, reception.clocks
    if most_slots:
        clocks = min(clocks, (most_slots + 2) * twin.grid.clocks)
    slots = list(twin.run(capture(reception.pulses, width), clocks))
    dues = np.array([slot.due for slot in slots])
    recording = Recording(
        run, core, reception.pulses, dues, width=width, lost_events=_LOST_EVENTS, poll_bus=poll_bus
    )
    _compare_reports(core, recording, slots)
    recording.check_signalling(_require)
    _compare_stamps(recording, slots)
    run.advance(len(slots))
    return slots, recording


def _require(holds: Any, what: str) -> None:
    if not np.all(holds):
        raise CheckError(f"mismatch: {what}")


def _compare_reports(core: Receiver, recording: Recording, slots: list[Slot]) -> None:
    reports = recording.trace[recording.trace["slot"] == 1]
    widths = {port.name: len(port.value) for port in core.datasheet().ports}
    columns = (values_of(reports[name]).tolist() for name in ("clock", *REPORTED))
    rows = zip(*columns, strict=True)
    for index, slot in enumerate(slots):
        due = core.twin.report_clock(slot) + 1  # a port shows in the clock after its edge
        clock, *values = next(rows, [None])
        faults = [
            f"{name} is {found}, and the model has {wanted}"
            for name, found, value in zip(REPORTED, values, slot[1:], strict=False)
            if found != (wanted := value % 2 ** widths[name])
        ]
        if clock != due or faults:
            what = faults[0] if clock == due else "slot is high at the wrong time, or never"
            when = time_of(recording.zero + min(due, clock or due))
            raise CheckError(
                f"mismatch: first wrong slot is {index} after reset, at {when}: {what}"
            )


def _compare_stamps(recording: Recording, slots: list[Slot]) -> None:
    taken = recording.stamps()
    counts = len(taken), recording.overflows
    lost = _LOST_EVENTS if recording.burst else 0
    wanted_counts = len(recording.events) - lost, lost
    _require(counts == wanted_counts, f"(stamps, overflows) are {counts}, not {wanted_counts}")
    columns = (values_of(taken[f"stamp_{name}"]).tolist() for name in Stamp._fields)
    expected = stamps(slots, recording.stamped_events())
    for index, (found, wanted) in enumerate(zip(map(Stamp, *columns), expected, strict=True)):
        if found != wanted:
            raise CheckError(f"mismatch: stamp {index} is {found}, and the model has {wanted}")


def _check_truth(
    core: Receiver, scenario: links.Scenario, slots: list[Slot], *, is_cut_short: bool
) -> Iterator[str]:
    """While the beacon is steady, `locked` must mean the position that was sent."""
    sent = scenario.reception.slot_at([core.twin.report_clock(slot) for slot in slots]).tolist()
    positions, right = scenario.positions, 0
    for slot, index in zip(slots, sent, strict=True):
        if slot.locked and index < scenario.legs[0].slots:
            what = f"locked at position {slot.position}, but {positions[index]} was sent"
            _require(slot.position == positions[index], what)
            right += 1
    locks = sum(after.locked > before.locked for before, after in pairwise(slots))
    yield (
        f"{len(slots)} slots of the reference channel: {locks} locks, {right} slots locked at the "
        f"position sent, {sum(slot.coasting for slot in slots)} coasting"
    )
    if not right:
        _require(is_cut_short, "the reference channel gave no lock, so `position` was not checked")
        yield "NOT covered: a lock and its position, as the count is too short for one"
