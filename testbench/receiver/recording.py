"""Plays pulses and photon events on a receiver from reset, and keeps all that its ports did."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...hdl.receiver import Receiver
from ...model.receiver import Slot
from ...model.receiver.capture import MIN_WIDTH, Clocks
from ..plan import Run
from ..simulators.simulation import Trace

REPORTED = Slot._fields[1:]  # the outputs that change with `slot`
MOST_LOST_EVENTS = 300  # in a burst; it takes `overflows` past its first byte
_SETTLE_CLOCKS = 16  # for a stamp to get through an empty queue
_EVENT_SLOTS = 7  # from one event to the next


class Recording:
    """One run. Its clocks count from `zero`, the simulation's clock at the end of the reset.

    pulses: the clocks at which the beacon's detector fires, each time for `width` clocks.
    dues: the clocks at which slots begin. The run ends a slot after the last.
    lost_events: by how many events a burst is to overfill the stalled queue of stamps.
    poll_bus: is given the run's length, and may spend that on the bus.

    `events` are the clocks of the photon events, and `burst` those of them that are in the burst.
    """

    def __init__(
        self,
        run: Run,
        core: Receiver,
        pulses: Clocks,
        dues: Clocks,
        *,
        width: int = MIN_WIDTH,
        lost_events: int = 0,
        poll_bus: Callable[[int], object] | None = None,
    ) -> None:
        self._rng, self._core, design = run.rng, core, run.design
        self.pulses, end = pulses, int(dues[-1]) + core.twin.grid.clocks + _SETTLE_CLOCKS
        design.idle |= {"pulse": core.active_low, "event_pulse": core.event_active_low}
        design.idle["stamp_ready"] = 1
        design.unschedule()
        design.run(run.rng.choice([1, 9]), rst=1)
        self.zero = design.now
        design.schedule("stamp_ready", self._plan_events(dues, lost_events))
        design.schedule("event_pulse", _edges(self.events, MIN_WIDTH))
        design.schedule("pulse", _edges(pulses, width))
        with design.recording() as traces:
            if poll_bus:
                poll_bus(end)
            design.run(max(self.zero + end - design.now, 1))
        self.trace = np.concatenate(traces)
        self.trace["clock"] -= self.zero

    def _plan_events(self, dues: Clocks, lost_events: int) -> Clocks:
        """Events at slots' edges and inside them. Returns when `stamp_ready` is to change.

        Each stamp is left waiting for a while, but only in the burst do more than two wait.
        """
        rng, grid, depth = self._rng, self._core.twin.grid, self._core.stamp_depth
        offsets = [-1, 0, 1, *rng.choices(range(2, grid.shortest - 2), k=20)]
        events = [due + rng.choice(offsets) for due in dues[1:-3:_EVENT_SLOTS].tolist()]
        spacing, middle = 2 * MIN_WIDTH, int(dues[-1]) // 2
        self.burst = range(middle, middle + (depth + lost_events) * spacing, spacing)
        drain = self.burst.stop + _SETTLE_CLOCKS
        busy = range(middle - 3 * grid.clocks - _SETTLE_CLOCKS, drain + 2 * depth + _SETTLE_CLOCKS)
        # No stamp is taken in the burst. Then they are, at first only in every other clock.
        stalls = [middle, drain, *range(drain + 2, drain + depth)[: depth // 4 * 2]]
        if not lost_events or busy.stop > dues[-1]:
            self.burst, busy, stalls = range(0), range(0), []
        events = [event for event in events if event not in busy]
        for event in list(events):
            wait = rng.randint(1, 3 * grid.clocks)
            if rng.getrandbits(1):  # a second, which joins the queue about as the first leaves it
                events.append(event + spacing + rng.randrange(4))
                wait = events[-1] - event + rng.randrange(10)
            stalls += [event, event + wait]
        self.events = np.array(sorted([*events, *self.burst]), np.int64)
        return np.array(sorted(stalls), np.int64)

    def stamped_events(self) -> Clocks:
        """Those that should have a stamp. What `overflows` counts is the end of the burst."""
        lost = self.burst[max(len(self.burst) - self.overflows, 0) :]
        return self.events[~np.isin(self.events, lost)]

    @property
    def overflows(self) -> int:
        return int(self.trace["overflows"][-1])

    def stamps(self) -> Trace:
        """A row for each stamp that was taken."""
        taken = self.trace[(self.trace["stamp_valid"] & self.trace["stamp_ready"]) == 1]
        return np.repeat(taken, taken["clocks"])

    def check_signalling(self, require: Callable[[Any, str], None]) -> None:
        """What holds of every receiver. `require` takes a condition, and the fault if it fails."""
        trace, is_report = self.trace, self.trace["slot"] == 1
        blank = np.zeros(1, trace.dtype)
        for name in (*REPORTED, "slot", "stamp_valid", "overflows"):
            require(trace[name][0] == blank[name], f"a reset does not clear {name}")
        lasts = (trace["clocks"] > 1) | np.append(is_report[1:], False)
        require(~(is_report & lasts), "slot is high for more than a clock")
        require(trace["locked"] & trace["coasting"] == 0, "locked and coasting are both high")
        for name in REPORTED:
            is_same = trace[name][1:] == trace[name][:-1]
            require(is_same | is_report[1:], f"{name} changes while slot is low")
        stamp = trace[["stamp_valid", "stamp_position", "stamp_clocks", "stamp_locked"]]
        is_waiting = trace["stamp_valid"] > trace["stamp_ready"]
        require((stamp[1:] == stamp[:-1]) | ~is_waiting[:-1], "a stamp is withdrawn too soon")


def slots_for_a_burst(core: Receiver) -> int:
    """A run of this length has room in its second half to fill the queue, and to empty it."""
    filling = 2 * MIN_WIDTH * (core.stamp_depth + MOST_LOST_EVENTS)
    emptying = 2 * (core.stamp_depth + _SETTLE_CLOCKS)
    return 2 * (filling + emptying) // core.twin.grid.shortest + 8


def _edges(starts: Clocks, width: int) -> Clocks:
    """Where pulses of this width begin and end. Those that touch are one."""
    is_last = np.diff(starts, append=2**62) > width
    return np.column_stack([starts[np.roll(is_last, 1)], starts[is_last] + width]).ravel()
