import random
import re
from fractions import Fraction

import pytest
from amaranth import ClockDomain, Module

from rllbeacon import model
from rllbeacon.hdl.transmitter import Transmitter
from rllbeacon.model import Code, InputError
from rllbeacon.model.timing import Timing

CODE = Code(6, 2)


def timing_of(clocks, width, **options):
    return Timing(clock=clocks, slot_rate=1, pulse_width=Fraction(width) / clocks, **options)


def record(simulate, core, clocks, drive=lambda ctx, clock, reset: None):
    """The laser, as one digit a clock, with a bit set for each line that is on."""
    top, levels = Module(), []
    top.domains.sync = domain = ClockDomain()
    top.submodules.core = core

    async def bench(ctx):
        ctx.set(core.enable, 1)
        for clock in range(clocks):
            levels.append(ctx.get(core.pulse) ^ core.timing.active_low * (2 ** len(core.pulse) - 1))
            drive(ctx, clock, domain.rst)
            await ctx.tick()

    simulate(top, bench)
    return "".join(map(str, levels))


@pytest.mark.parametrize("active_low", [False, True])
@pytest.mark.parametrize(
    ("arch", "period", "width"), [("fast", 2, 1), ("fast", 3, 2), ("small", 7, 6), ("small", 9, 1)]
)
def test_is_off_at_power_up_and_then_pulses_each_one(simulate, arch, period, width, active_low):
    core = Transmitter(CODE, timing_of(period, width, active_low=active_low), arch=arch, start=5)
    slots = [str(bit) * width + "0" * (period - width) for bit in model.sequence(CODE, 5, 50)]
    assert record(simulate, core, 1 + 50 * period) == "0" + "".join(slots)


@pytest.mark.parametrize("active_low", [False, True])
def test_each_symbol_fires_its_own_line(simulate, active_low):
    code = Code(3, 1, q=4)
    core = Transmitter(code, timing_of(5, 2, active_low=active_low))
    slots = ["0124"[symbol] * 2 + "000" for symbol in model.sequence(code)]
    assert record(simulate, core, 1 + 5 * code.length) == "0" + "".join(slots)


def test_fractional_divider_keeps_the_rate_within_its_stated_jitter(simulate):
    timing = timing_of(Fraction(52, 7), 2, fractional=True)
    levels = record(simulate, Transmitter(CODE, timing), 1000)
    lit = (slot for slot, bit in enumerate(model.Generator(CODE)) if bit)
    errors = [found.start() - next(lit) * timing.divider for found in re.finditer("1+", levels)]
    assert len(errors) > 60
    assert max(errors) - min(errors) == timing.jitter * timing.clock < 1


def test_a_flickering_enable_clips_no_pulse_and_crowds_no_slot(simulate):
    core, chance = Transmitter(CODE, timing_of(8, 5)), random.Random(1)
    levels = record(simulate, core, 2000, lambda c, *_: c.set(core.enable, chance.random() < 0.3))
    pulses = list(re.finditer("1+(?=0)", levels))
    assert len(pulses) > 50
    assert {len(pulse[0]) for pulse in pulses} == {5}
    assert not re.search("10{1,2}1", levels)


@pytest.mark.parametrize("active_low", [False, True])
@pytest.mark.parametrize("cause", ["reset", "disabled", "inhibit"])
def test_holds_the_laser_off(simulate, cause, active_low):
    core = Transmitter(CODE, timing_of(8, 5, active_low=active_low))

    def drive(ctx, clock, reset):
        if clock == 80:
            ctx.set(
                *{"reset": (reset, 1), "disabled": (core.enable, 0)}.get(cause, (core.inhibit, 1))
            )

    levels = record(simulate, core, 200, drive)
    assert "1" in levels[:80]
    assert "1" not in levels[80:]


def test_refuses_a_rate_that_the_small_generator_cannot_reach():
    with pytest.raises(InputError, match="the fast circuit"):
        Transmitter(CODE, timing_of(6, 1))
