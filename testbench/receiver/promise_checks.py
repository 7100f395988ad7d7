"""What a receiver's ports promise, as checks of one run against the truth."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...hdl.receiver import Receiver
from ...model import CheckError
from ...model.channel import Fade
from ..simulators.replay import Rows

# Slots within which `locked` must fall, at n = 32: after a fade begins, and after any jump.
_FADE_SLOTS, _JUMP_SLOTS = 256, 512
_RATE_PPM = 100  # the error allowed in the median `rate_offset`
_REPORTED = ("position", "locked", "coasting", "rate_offset", "missed", "unexpected")

Numbers = NDArray[np.int64]


class Truth(NamedTuple):
    """What was sent. Times are in clocks since the reset."""

    dues: Numbers  # for each slot: when its pulse was due,
    positions: Numbers  # its position,
    bits: NDArray[Any]  # and whether it was lit
    pulses: Numbers  # when the beacon's detector fired
    events: Numbers  # and the photons' detector
    first_leg: int  # the slots before the link first changes
    offset_ppm: float
    fades: Sequence[Fade]


class Observation:
    """A run of the design. `check` raises CheckError at the first promise that it breaks."""

    def __init__(self, trace: Rows, truth: Truth, core: Receiver, name: str) -> None:
        self._trace, self._truth, self._core, self._name = trace, truth, core, name
        self._period = float(core.clock / core.slot_rate)
        self._scale = max(core.code.n / 32, 1)
        self._times = np.cumsum(trace["clocks"], dtype=np.int64) - trace["clocks"]
        is_report = (trace["slot"] == 1) & (self._times < truth.dues[-1])
        self._reports = trace[is_report]
        self._slots = np.searchsorted(truth.dues, self._times[is_report], "right") - 1
        self._is_locked = self._reports["locked"] == 1
        # The slots in which a receiver may not have noticed a jump yet.
        self._is_excused = np.zeros(len(truth.dues), bool)
        for jump in np.flatnonzero(np.diff(truth.positions) % core.code.length != 1) + 1:
            self._is_excused[jump - 1 : jump + round(_JUMP_SLOTS * self._scale)] = True
        self.locked, self.stamps = int(self._is_locked.sum()), 0

    def check(self, *, must_lock: bool, floods: bool) -> None:
        self._check_signalling()
        self._check_position()
        self._check_counts()
        self._check_stamps(floods)
        if must_lock:
            self._check_lock()

    def _require(self, holds: Any, promise: str, slots: Any = None) -> None:
        if not np.all(holds):
            when = "" if slots is None else f", {slots[np.argmin(holds)]} slots after a reset"
            raise CheckError(f"broken promise: {promise} (with {self._name}{when})")

    def _check_signalling(self) -> None:
        trace, is_report = self._trace, self._trace["slot"] == 1
        for name in (*_REPORTED, "slot", "stamp_valid", "overflows"):
            self._require(trace[name][0] == 0, f"a reset does not clear {name}")
        lasts = (trace["clocks"] > 1) | np.append(is_report[1:], False)
        self._require(~(is_report & lasts), "slot is high for more than a clock")
        self._require(trace["locked"] & trace["coasting"] == 0, "locked and coasting are both high")
        for name in _REPORTED:
            is_same = trace[name][1:] == trace[name][:-1]
            self._require(is_same | is_report[1:], f"{name} changes while slot is low")

    def _check_position(self) -> None:
        slots, locked = self._slots, self._is_locked
        positions, is_excused = self._reports["position"].astype(np.int64), self._is_excused[slots]
        is_right = positions == self._truth.positions[slots]
        self._require(is_right | ~locked | is_excused, "it is locked at a wrong position", slots)
        # Just after a jump it may be wrong, but only by counting on as before.
        counts_on = np.diff(positions) % self._core.code.length == 1
        was_locked = locked[:-1] & counts_on
        self._require(
            (is_right | ~locked)[1:] | was_locked, "it locks at a wrong position", slots[1:]
        )
        is_due = (np.diff(slots) == 1) | is_excused[1:]
        self._require(is_due | ~locked[:-1], "slot is not high once in each locked slot", slots[1:])
        for start, length in self._truth.fades:
            is_dark = (start + _FADE_SLOTS * self._scale < slots) & (slots < start + length)
            self._require(~(locked & is_dark), "it stays locked in a fade", slots)
            if is_dark.any() and locked[slots == start].any():
                self._require(self._reports["coasting"][is_dark][0], "it does not coast in a fade")

        if self._truth.fades:
            last_end = max(start + length for start, length in self._truth.fades)
            self._require(locked[slots > last_end + _FADE_SLOTS].any(), "it never locks again")

    def _check_counts(self) -> None:
        """A pulse near the gate's edge may count either way, so only clear cases are judged.

        After the first leg the link may be so bad that the gate wanders.
        """
        truth, slots = self._truth, self._slots[1:]
        after = np.searchsorted(truth.pulses, truth.dues[slots])
        padded = np.concatenate([[-(2**40)], truth.pulses, [2**60]])
        distance = np.minimum(
            truth.dues[slots] - padded[after], padded[after + 1] - truth.dues[slots]
        )
        is_seen, is_unseen = distance <= self._period / 40 - 1, distance > self._period / 8 + 2
        was_locked, is_locked = self._is_locked[:-1], self._is_locked[1:]
        is_judged = was_locked & is_locked & (is_seen | is_unseen) & (slots < truth.first_leg)
        is_lit = truth.bits[slots] == 1
        for name, wanted in (("missed", is_lit & is_unseen), ("unexpected", ~is_lit & is_seen)):
            rise = np.diff(self._reports[name].astype(np.int64))
            is_allowed = (rise == 0) | (rise == 1) & (was_locked | is_locked)
            self._require(
                np.where(is_judged, rise == wanted, is_allowed), f"{name} miscounts", slots
            )

    def _check_stamps(self, floods: bool) -> None:
        trace, truth = self._trace, self._truth
        valid, ready = trace["stamp_valid"] == 1, trace["stamp_ready"] == 1
        payload = trace[["stamp_position", "stamp_clocks", "stamp_locked"]]
        stays = valid[1:] & (payload[1:] == payload[:-1])
        self._require(stays | ~(valid & ~ready)[:-1], "a stamp is withdrawn before it is taken")
        stamps = np.repeat(payload[valid & ready], trace["clocks"][valid & ready])
        self.stamps, lost = len(stamps), int(trace["overflows"][-1])
        self._require(len(stamps) + lost == len(truth.events), "events are lost without a count")
        if lost and not floods:
            self._require(self._core.stamp_depth < 16, "events are lost though the queue has room")
            return  # a short queue has filled, so which event each stamp is for is not known
        self._require(
            len(stamps) >= min(self._core.stamp_depth, len(truth.events)),
            "its queue of stamps is too short",
        )
        events = truth.events[: len(stamps)]
        slots = np.searchsorted(truth.dues, events, "right") - 1
        # The stamp may name the slot before or after, if the event is at a slot's edge.
        ahead = (
            stamps["stamp_position"].astype(np.int64) - truth.positions[slots] + 1
        ) % self._core.code.length - 1
        error = ahead * self._period + stamps["stamp_clocks"] - (events - truth.dues[slots])
        is_judged = (stamps["stamp_locked"] == 1) & ~self._is_excused[slots]
        is_close = np.abs(error) <= self._period / 16 + 2
        self._require(
            is_close | ~is_judged | (slots >= truth.first_leg) & (np.abs(error) < self._period / 2),
            "a locked stamp has the wrong time",
            slots,
        )
        is_judged &= slots < truth.first_leg  # after that the link may be bad
        if is_judged.sum() > 50:
            bias = abs(np.median(error[is_judged]))
            self._require(bias <= self._period / 100 + 1, "its stamps are all early or late")
        lock_by_slot = np.zeros(len(truth.dues) + 4, bool)
        lock_by_slot[self._slots + 2] = self._is_locked
        around = np.array([lock_by_slot[slots + shift] for shift in range(4)])
        is_like = (around == (stamps["stamp_locked"] == 1)).any(0) | (slots >= self._slots[-1])
        self._require(is_like, "stamp_locked is not as locked was", slots)

    def _check_lock(self) -> None:
        truth = self._truth
        is_late = (truth.first_leg * 0.8 < self._slots) & (self._slots < truth.first_leg - 1)
        share = self._is_locked[is_late].sum() / (truth.first_leg * 0.2)
        self._require(share > 0.5, f"it holds no lock after {truth.first_leg * 4 // 5} slots")
        steps = self._reports["rate_offset"][is_late].astype(np.uint16).view(np.int16)
        ppm = float(np.median(steps)) * float(self._core.rate_offset_ppm)
        self._require(
            abs(ppm - truth.offset_ppm) < _RATE_PPM,
            f"rate_offset reads {ppm:.0f} ppm for {truth.offset_ppm:.0f}",
        )
