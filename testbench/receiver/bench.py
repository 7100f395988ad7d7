"""The receiver against its reference model, clock for clock, and against the position sent.

Settings: twin, clock, slot_rate, active_low, event_active_low, stamp_depth, and `slots`, which
cuts the steady run short and sets the length of the harsh one; and those of `bus/driver.py`.
"""

from itertools import pairwise
from random import Random
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import FallingEdge, RisingEdge, Timer

from ...model.receiver import Receiver, Slot, Stamp, capture, stamps
from ...model.receiver.capture import MIN_WIDTH, Clocks
from ...model.receiver.core import COUNT_BITS
from ...model.receiver.grid import RATE_OFFSET_BITS
from ..bus.driver import bus_of
from ..simulators import harness
from ..simulators.harness import CLOCK_NS, check, covered, fail, now, read
from ..simulators.runner import Job
from . import register_checks as receiver_registers
from .runs import SteadyRun, harsh_run, steady_run
from .scenarios import Reception

_OUTPUTS = Slot._fields[1:]
_SETTLE_CLOCKS = 16  # for a stamp to get through an empty queue
_LOST_EVENTS = 3


class Run:
    """One run from reset. Clock 0 is the first edge with `rst` low."""

    def __init__(self, dut: Any, job: Job, reception: Reception, width: int) -> None:
        self.dut, self.settings, self.width = dut, job.settings, width
        self.twin: Receiver = job.settings["twin"]
        self.reception, self.rng = reception, Random(job.seed)
        limit = job.settings["slots"] or len(self.reception.dues)
        clocks = min(self.reception.clocks, (limit + 2) * self.twin.grid.clocks)
        self.slots = list(self.twin.run(capture(self.reception.pulses, width), clocks))
        self.zero = self.reports = 0
        self.stamps: list[Stamp] = []
        self.most_stamps = 2**63  # to take from the stream

    async def play(self, events: Clocks, stall: range = range(0)) -> None:
        """Reset for one clock, and run. No stamp is taken during the clocks `stall`."""
        dut, settings = self.dut, self.settings
        dut.pulse.value = int(settings["active_low"])
        dut.event_pulse.value = int(settings["event_active_low"])
        dut.rst.value = 1
        await RisingEdge(dut.clk)
        self.zero = now() + CLOCK_NS
        await FallingEdge(dut.clk)
        dut.rst.value = 0
        for name in ("slot", "stamp_valid", "overflows", *_OUTPUTS):
            if read(getattr(dut, name)):
                fail(f"mismatch: {name} is not 0 after reset")
        jobs = [
            self._drive(dut.pulse, self.reception.pulses, self.width, settings["active_low"]),
            self._drive(dut.event_pulse, events, MIN_WIDTH, settings["event_active_low"]),
            self._take_stamps(stall),
            *(self._watch(name) for name in ("slot", *_OUTPUTS)),
        ]
        tasks = [cocotb.start_soon(job) for job in jobs]
        for index, slot in enumerate(self.slots):
            self.reports = index
            await self._until(self.twin.report_clock(slot), CLOCK_NS // 2)
            self._compare(slot)
        for task in tasks:
            task.cancel()

    async def _until(self, clock: int, after_ns: int) -> None:
        await Timer(self.zero + clock * CLOCK_NS + after_ns - now(), "ns")

    async def _drive(self, pin: Any, starts: Clocks, width: int, active_low: bool) -> None:
        """Pulses begin and end anywhere between two clock edges."""
        active = False
        for start, following in pairwise([*starts.tolist(), 2**63]):
            if not active:
                early_ns = self.rng.randrange(1, CLOCK_NS)
                await self._until(start, -early_ns)
                pin.value = int(not active_low)
            active = following <= start + width
            if not active:
                await self._until(start + width, -early_ns)
                pin.value = int(active_low)

    async def _watch(self, name: str) -> None:
        """Outputs change only at the edge that raises `slot`, which falls at the next."""
        signal = getattr(self.dut, name)
        while True:
            await signal.value_change
            index = self.reports - (name == "slot" and not read(signal))
            due = self.twin.report_clock(self.slots[index]) + self.reports - index
            if now() != self.zero + due * CLOCK_NS:
                self._fail(f"{name} changed at the wrong time")

    def _compare(self, slot: Slot) -> None:
        for name, expected in {"slot": 1, **{key: getattr(slot, key) for key in _OUTPUTS}}.items():
            signal = getattr(self.dut, name)
            if (found := read(signal)) != expected % 2 ** len(signal):
                self._fail(f"{name} is {found}, and the model has {expected % 2 ** len(signal)}")

    async def _take_stamps(self, stall: range) -> None:
        dut = self.dut
        while len(self.stamps) < self.most_stamps:
            if not read(dut.stamp_valid):
                await RisingEdge(dut.stamp_valid)
                await FallingEdge(dut.clk)
            stalled = (now() - self.zero) // CLOCK_NS in stall
            dut.stamp_ready.value = ready = int(not stalled and self.rng.random() < 0.8)
            if ready:
                fields = read(dut.stamp_position), read(dut.stamp_clocks)
                self.stamps.append(Stamp(*fields, bool(read(dut.stamp_locked))))
            await FallingEdge(dut.clk)
            dut.stamp_ready.value = 0

    def _fail(self, what: str) -> None:
        fail(f"mismatch: first wrong slot is {self.reports} after reset, at {now()} ns: {what}")


def _events(run: Run, depth: int) -> tuple[Clocks, range, list[int]]:
    """Events at slots' edges and inside them, and a burst that overfills the stalled queue.

    Returns all the events, the clocks of the stall, and the events that find room.
    """
    spacing, end = 2 * MIN_WIDTH, run.slots[-1].due - _SETTLE_CLOCKS
    offsets = [-1, 0, 1, *run.rng.choices(range(2, run.twin.grid.shortest - 2), k=20)]
    events = [slot.due + run.rng.choice(offsets) for slot in run.slots[::7]]
    burst = range(end // 2, end // 2 + (depth + _LOST_EVENTS) * spacing, spacing)
    stall = range(burst.start, burst.stop + _SETTLE_CLOCKS)
    drained = stall.stop + 2 * depth + 2 * _SETTLE_CLOCKS
    if drained > end:
        burst = stall = range(0)
    pause = range(stall.start - _SETTLE_CLOCKS, drained) if stall else stall
    events = [event for event in events if event not in pause and event < end]
    return np.array(sorted([*events, *burst])), stall, sorted([*events, *burst[:depth]])


def _check_stamps(run: Run, events: Clocks, kept: list[int]) -> None:
    expected = list(stamps(run.slots, kept))
    for index, (found, wanted) in enumerate(zip(run.stamps, expected, strict=False)):
        if found != wanted:
            fail(f"mismatch: stamp {index} is {found}, and the model has {wanted}")
    found_counts, lost = (len(run.stamps), read(run.dut.overflows)), len(events) - len(kept)
    if found_counts != (len(kept), lost):
        fail(f"mismatch: (stamps, overflows) are {found_counts}, not {len(kept), lost}")
    covered(f"{len(kept)} event stamps, and {lost} events counted as overflows")


def _check_truth(run: Run, steady: SteadyRun) -> None:
    """While the beacon is steady, `locked` must mean the position that was sent."""
    sent = run.reception.slot_at([run.twin.report_clock(slot) for slot in run.slots]).tolist()
    right = 0
    for slot, index in zip(run.slots, sent, strict=True):
        if slot.locked and index < steady.slots:
            if slot.position != (position := (steady.start + index) % run.twin.code.length):
                fail(f"locked at position {slot.position}, but {position} was sent")
            right += 1
    locks = sum(after.locked > before.locked for before, after in pairwise(run.slots))
    coasting = sum(slot.coasting for slot in run.slots)
    covered(
        f"{len(run.slots)} slots of the reference channel: {locks} locks, "
        f"{right} slots locked at the position sent, {coasting} coasting"
    )
    if not right:
        if not run.settings["slots"]:
            fail("the reference channel gave no lock, so `position` was not checked")
        covered("NOT covered: a lock and its position, as the count is too short for one")


@check
async def follows_the_model(dut: Any, job: Job) -> None:
    """A steady beacon with a fade, a slip and a restart; then a reset, and harsh channels."""
    twin, clock, rate = (job.settings[name] for name in ("twin", "clock", "slot_rate"))
    rng = Random(job.seed)
    flags = ("pulse", "slot", "locked", "coasting", "event_pulse", "stamp_locked")
    harness.require_ports(
        dut,
        **dict.fromkeys([*flags, "stamp_valid", "stamp_ready"], 1),
        **dict.fromkeys(["position", "stamp_position"], job.code.position_bits),
        **dict.fromkeys(["missed", "unexpected", "overflows"], COUNT_BITS),
        rate_offset=RATE_OFFSET_BITS,
    )
    bus = bus_of(dut, job)
    await harness.start(dut, pulse=0, event_pulse=0, stamp_ready=0)

    steady = steady_run(twin, clock, rate, rng)
    run = Run(dut, job, steady.reception, MIN_WIDTH)
    events, stall, kept = _events(run, job.settings["stamp_depth"])
    if bus:  # the last few stamps are left for it
        late = sum(event > stall.stop for event in kept)
        run.most_stamps = len(kept) - min(late, job.settings["stamp_depth"], bus.transfers // 4)
        polling = cocotb.start_soon(receiver_registers.poll(dut, bus, run.slots[-1].due + 200))
    await run.play(events, stall)
    if bus:
        await polling
        run.stamps += await receiver_registers.drain(dut, bus)
    _check_truth(run, steady)
    _check_stamps(run, events, kept)

    reception = harsh_run(twin, clock, rate, rng, job.settings["slots"] or 600)
    run = Run(dut, job, reception, max(twin.grid.clocks // 5, MIN_WIDTH))
    await run.play(np.empty(0, np.int64))
    covered(f"{len(run.slots)} slots of harsh channels with wide pulses, after a reset")
