import pytest
from amaranth import ClockDomain, Module, Signal
from amaranth.sim import Simulator

from rllbeacon.boards.ddr import is_safe_to_drive
from rllbeacon.boards.families import FAMILIES


@pytest.mark.parametrize("dark", [0, 1])
def test_the_pin_floats_only_while_its_pad_may_hold_a_pulse(dark):
    m, driven = Module(), Signal()
    m.domains.sync = sync = ClockDomain()
    m.d.comb += driven.eq(is_safe_to_drive(m, dark))

    def ticks(ctx, count):
        levels = []
        for _ in range(count):
            ctx.set(sync.clk, 1)
            ctx.set(sync.clk, 0)
            levels.append(ctx.get(driven))
        return levels

    async def bench(ctx):
        ctx.set(sync.rst, 1)
        assert ctx.get(driven) != dark  # a pad powers up as 0
        for clocks_out_of_reset in (1, 30):
            assert ticks(ctx, 8)[-1]
            ctx.set(sync.rst, 0)
            assert all(ticks(ctx, clocks_out_of_reset))
            ctx.set(sync.rst, 1)
            assert not ctx.get(driven)
            assert not any(ticks(ctx, max(family.ddr_latency or 0 for family in FAMILIES) + 1))

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()
