"""Capture, and clock recovery with its parts, against their reference models."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from amaranth import Module

from rllbeacon.hdl.receiver.capture import CAPTURE_CLOCKS, Capture
from rllbeacon.hdl.receiver.clock_recovery import ClockRecovery
from rllbeacon.model import receiver as model
from rllbeacon.model.channel import Channel
from rllbeacon.model.receiver import clock_recovery, phase_acquisition
from rllbeacon.model.receiver.grid import slot_grid
from rllbeacon.testbench.receiver.reception import Reception, Segment


@pytest.mark.parametrize("active_low", [False, True])
@pytest.mark.parametrize("width", [2, 9])
def test_capture_reports_each_pulse_once(simulate, active_low, width):
    core, seen = Capture(active_low=active_low), []
    starts = [0, *sorted(Random(1).sample(range(1, 980), 150 // width))]

    async def bench(ctx):
        for clock in range(1000):
            ctx.set(core.pin, any(0 <= clock - start < width for start in starts) ^ active_low)
            await ctx.tick()
            if ctx.get(core.edge):
                seen.append(clock - CAPTURE_CLOCKS)

    simulate(core, bench)
    assert seen == model.capture(starts, width).tolist()
    assert 5 < len(seen) < len(starts) - 1


@pytest.mark.parametrize(
    ("clocks", "offsets", "slots"),
    [
        pytest.param(Fraction(67, 4), [-300], 2300, marks=pytest.mark.slow),
        (Fraction(16), [4000, -4000], 400),
        (60, [900, 0, -900], 120),
    ],
    ids=["every gear", "limits of the rate", "wide gate"],
)
def test_clock_recovery_lays_the_slots_of_its_model(simulate, clocks, offsets, slots):
    link = Channel(loss=0.05, false_pulses=0.3, jitter=0.01)
    segments = [Segment(np.ones(slots), replace(link, offset_ppm=ppm), 0.4) for ppm in offsets]
    reception = Reception(segments, clocks * link.slot_rate, seed=1)
    grid, edges = slot_grid(Fraction(clocks), Fraction(1)), model.capture(reception.pulses)
    twin = clock_recovery.ClockRecovery(grid, phase_acquisition.PhaseAcquisition(grid))
    core, moves, ages = ClockRecovery(grid), [], []
    top = Module()
    top.submodules.core = core

    async def bench(ctx):
        reported, slot = set((edges + CAPTURE_CLOCKS).tolist()), 0
        for clock in range(reception.clocks):
            await ctx.tick()
            ctx.set(core.edge, clock in reported)
            if ctx.get(core.begin):
                assert clock + 1 == twin.due + twin.length + CAPTURE_CLOCKS
                assert ctx.get(core.rate_offset) == twin.rate_offset
            if ctx.get(core.closed):
                slot += 1
                ctx.set(core.hold, hold := slot % 100 > 96)
                assert ctx.get(core.hit) == twin.step(edges, hold)
                assert ctx.get(core.moving) == twin.moving
                moves.append(twin.moving)
                ages.append(twin.age)

    simulate(top, bench)
    assert len(moves) > len(offsets) * slots - 5 and any(moves)
    assert (max(ages) == clock_recovery.LAST_AGE) == (slots > 2000)
