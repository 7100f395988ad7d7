"""Holds a receiver that differs from a fresh export to what its ports promise.

Two sound receivers may lock at different times, so no output is compared clock for clock. The
design is shown links whose truth is known, and each of its reports is set against that truth.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...hdl.receiver import Receiver
from ...model import CheckError, InputError
from ...model.receiver.capture import MIN_WIDTH
from ..plan import Run
from . import links
from .recording import MOST_LOST_EVENTS, Recording
from .registers import RegisterChecks

# Slots within which `locked` must fall, at n = 32: after a fade begins, and after any jump.
_FADE_SLOTS, _JUMP_SLOTS = 256, 512
_RATE_PPM = 100  # the error allowed in the median `rate_offset`


def keep_the_promises(run: Run, core: Receiver, bus: RegisterChecks | None) -> Iterator[str]:
    """Whole rounds of all the scenarios, with a fast beacon and a slow one by turns."""
    if core.code.position_bits > 62:
        raise InputError("only a proof can check a receiver whose position has over 62 bits")
    rounds = done = locked = stamps = 0
    names: dict[str, None] = {}
    while done < (run.count or 0) or rounds < 2:
        for scenario in links.for_promises(core, run.rng, (-1) ** rounds):
            pulses, dues = scenario.reception.pulses, scenario.reception.dues
            # Only wide pulses show a design that takes the wrong edge for the time of a pulse.
            width = core.twin.grid.clocks // 5 if scenario.name == "the wrap" else MIN_WIDTH
            spacing = width + MIN_WIDTH  # the manual asks for this much of a gap
            pulses = pulses[np.diff(pulses, prepend=-spacing) >= spacing]
            poll = bus.poll if bus and not done else None
            lost = MOST_LOST_EVENTS if scenario.locks else 0
            recording = Recording(
                run, core, pulses, dues, width=width, lost_events=lost, poll_bus=poll
            )
            promises = _Promises(recording, scenario, core)
            promises.check()
            if bus and poll:
                yield from bus.finish()
            run.advance(len(dues))
            names[scenario.name] = None
            done, locked = done + len(dues), locked + promises.locked
            stamps += len(recording.stamps())
        rounds += 1
    _flood_the_queue(run, core)
    yield f"{done} slots: {', '.join(names)}"
    yield f"the right position in all {locked} locked slots, their counts, and {stamps} stamps"


def _flood_the_queue(run: Run, core: Receiver) -> None:
    """Events come faster than stamps are taken, so reads meet a full queue in every way."""
    design, events = run.design, 4 * (core.stamp_depth + MOST_LOST_EVENTS)
    design.unschedule()
    design.run(1, rst=1)
    spacing = 2 * MIN_WIDTH + 1
    starts = spacing * np.arange(1, events + 1)
    design.schedule("event_pulse", np.column_stack([starts, starts + MIN_WIDTH]).ravel())
    steps = []
    for _ in range(events // 3):
        steps += [{"clocks": 3 * spacing + run.rng.randrange(spacing), "stamp_ready": 0}, {}]
    trace = design.play([*steps, {"clocks": 4 * core.stamp_depth + 64}])
    stamps = trace["clocks"][(trace["stamp_valid"] & trace["stamp_ready"]) == 1].sum()
    if stamps + trace["overflows"][-1] != events:
        raise CheckError("broken promise: events are lost without a count, while the queue is full")


class _Promises:
    """`_slots` has, for each report of the design, the index of the slot that was sent last."""

    def __init__(self, recording: Recording, scenario: links.Scenario, core: Receiver) -> None:
        self._recording, self._scenario, self._core = recording, scenario, core
        self._dues, self._positions = scenario.reception.dues, scenario.positions
        # After its first leg, a link may be bad.
        self._good_slots, self._link = scenario.legs[0].slots, scenario.legs[0].link
        self._period = float(core.clock / core.slot_rate)
        self._scale = max(core.code.n / 32, 1)
        trace = recording.trace
        self._reports = trace[(trace["slot"] == 1) & (trace["clock"] < self._dues[-1])]
        self._slots = scenario.reception.slot_at(self._reports["clock"])
        self._is_locked = self._reports["locked"] == 1
        # The slots in which a receiver may not have noticed a jump yet.
        self._is_excused = np.zeros(len(self._dues), bool)
        for jump in np.flatnonzero(np.diff(self._positions) % core.code.length != 1) + 1:
            self._is_excused[jump - 1 : jump + round(_JUMP_SLOTS * self._scale)] = True
        self.locked = int(self._is_locked.sum())

    def check(self) -> None:
        """Raises CheckError at the first promise that the design broke."""
        if self._scenario.locks is False and self.locked:
            raise CheckError(
                f"broken promise: it locks with {self._scenario.name}, where what is left of the "
                "pattern can fit a wrong position; if it is from version 0.1.0, export it again"
            )
        self._recording.check_signalling(self._require)
        self._check_position()
        self._check_counts()
        self._check_stamps()
        if self._scenario.locks:
            self._check_lock()

    def _require(self, holds: Any, promise: str, slots: Any = None) -> None:
        if not np.all(holds):
            when = "" if slots is None else f", {slots[np.argmin(holds)]} slots after a reset"
            raise CheckError(f"broken promise: {promise} (with {self._scenario.name}{when})")

    def _check_position(self) -> None:
        slots, locked = self._slots, self._is_locked
        positions, is_excused = self._reports["position"].astype(np.int64), self._is_excused[slots]
        is_right = positions == self._positions[slots]
        self._require(is_right | ~locked | is_excused, "it is locked at a wrong position", slots)
        # Just after a jump it may be wrong, but only by counting on as before.
        counts_on = np.diff(positions) % self._core.code.length == 1
        was_locked = locked[:-1] & counts_on
        self._require(
            (is_right | ~locked)[1:] | was_locked, "it locks at a wrong position", slots[1:]
        )
        is_due = (np.diff(slots) == 1) | is_excused[1:]
        self._require(is_due | ~locked[:-1], "slot is not high once in each locked slot", slots[1:])
        for start, length in self._link.fades:
            is_dark = (start + _FADE_SLOTS * self._scale < slots) & (slots < start + length)
            self._require(~(locked & is_dark), "it stays locked in a fade", slots)
            if is_dark.any() and locked[slots == start].any():
                self._require(self._reports["coasting"][is_dark][0], "it does not coast in a fade")

        if self._link.fades:
            last_end = max(start + length for start, length in self._link.fades)
            self._require(locked[slots > last_end + _FADE_SLOTS].any(), "it never locks again")

    def _check_counts(self) -> None:
        """A pulse near the gate's edge may count either way, so only clear cases are judged.

        After the first leg the link may be so bad that the gate wanders.
        """
        pulses, slots = self._recording.pulses, self._slots[1:]
        after = np.searchsorted(pulses, self._dues[slots])
        padded = np.concatenate([[-(2**40)], pulses, [2**60]])
        distance = np.minimum(
            self._dues[slots] - padded[after], padded[after + 1] - self._dues[slots]
        )
        is_seen, is_unseen = distance <= self._period / 40 - 1, distance > self._period / 8 + 2
        was_locked, is_locked = self._is_locked[:-1], self._is_locked[1:]
        is_judged = was_locked & is_locked & (is_seen | is_unseen) & (slots < self._good_slots)
        is_lit = self._scenario.bits[slots] == 1
        for name, wanted in (("missed", is_lit & is_unseen), ("unexpected", ~is_lit & is_seen)):
            rise = np.diff(self._reports[name].astype(np.int64))
            is_allowed = (rise == 0) | (rise == 1) & (was_locked | is_locked)
            self._require(
                np.where(is_judged, rise == wanted, is_allowed), f"{name} miscounts", slots
            )

    def _check_stamps(self) -> None:
        recording = self._recording
        stamps, events = recording.stamps(), recording.stamped_events()
        room = max(len(recording.burst) - self._core.stamp_depth, 0)
        self._require(recording.overflows <= room, "events are lost though the queue has room")
        self._require(len(stamps) == len(events), "events are lost without a count")
        slots = self._scenario.reception.slot_at(events)
        # The stamp may name the slot before or after, if the event is at a slot's edge.
        ahead = (
            stamps["stamp_position"].astype(np.int64) - self._positions[slots] + 1
        ) % self._core.code.length - 1
        error = ahead * self._period + stamps["stamp_clocks"] - (events - self._dues[slots])
        is_judged = (stamps["stamp_locked"] == 1) & ~self._is_excused[slots]
        is_close = np.abs(error) <= self._period / 16 + 2
        is_close |= (slots >= self._good_slots) & (np.abs(error) < self._period / 2)
        self._require(is_close | ~is_judged, "a locked stamp has the wrong time", slots)
        is_judged &= slots < self._good_slots
        if is_judged.sum() > 50:
            bias = abs(np.median(error[is_judged]))
            self._require(bias <= self._period / 100 + 1, "its stamps are all early or late")
        self._check_stamp_locked(stamps["stamp_locked"] == 1, events, slots)

    def _check_stamp_locked(self, found: Any, events: Any, slots: Any) -> None:
        """It is `locked` as the event's slot began, which is what the slot before reported."""
        reported = np.zeros(len(self._dues) + 4, bool)
        reported[self._slots + 2] = self._is_locked
        two_before, before, own, after = (reported[slots + shift] == found for shift in range(4))
        # At a slot's edge, or on a bad link, the design may take the event for a neighbour's.
        is_inside = np.abs((events - self._dues[slots]) / self._period - 0.5) < 0.3
        is_clear = is_inside & (slots < self._good_slots) & np.isin(slots - 1, self._slots)
        is_like = np.where(is_clear, before, two_before | before | own | after)
        self._require(
            is_like | (slots >= self._slots[-1]), "stamp_locked is not as locked was", slots
        )

    def _check_lock(self) -> None:
        is_late = (self._good_slots * 0.8 < self._slots) & (self._slots < self._good_slots - 1)
        share = self._is_locked[is_late].sum() / (self._good_slots * 0.2)
        self._require(share > 0.5, f"it holds no lock after {self._good_slots * 4 // 5} slots")
        steps = self._reports["rate_offset"][is_late].astype(np.uint16).view(np.int16)
        ppm = float(np.median(steps)) * float(self._core.rate_offset_ppm)
        self._require(
            abs(ppm - self._link.offset_ppm) < _RATE_PPM,
            f"rate_offset reads {ppm:.0f} ppm for {self._link.offset_ppm:.0f}",
        )
