"""The clock and the reset of a board."""

from fractions import Fraction
from typing import Any

from amaranth import ClockDomain, Const, Module, Signal, Value
from amaranth.lib.cdc import FFSynchronizer, ResetSynchronizer

from .build_plan import Plan
from .pads import input_of
from .pll import Wires

# Seconds of reset once the clock is good. An iCE40's block RAM reads as zero just after
# configuration, and the other families wait as long so that all boards behave alike.
HOLD = Fraction(20, 10**6)
_WATCHED_BIT = 3  # the watchdog sees the reference divided by 16, which any oscillator can sample


def add_clocks(m: Module, platform: Any, plan: Plan, reference: Any) -> None:
    """Make the domains `sync` and `pins`, which stay in reset until the clock is good.

    `reference` is the port of an external clock, or None. The reset of `pins` is asynchronous,
    so that a clock that stops in mid-pulse leaves no laser on.
    """
    clock = Signal(name="clock")
    good: Value = Const(1)
    if reference:
        source = Signal(name="reference")
        m.d.comb += source.eq(input_of(m, reference))
        _constrain(platform, plan, source, plan.source_rate)
        good = _watch(m, source, _watchdog_clock(m, platform, plan), plan)
    else:
        source = platform.request(plan.oscillator, dir="-")
    if plan.pll:
        # A PLL that has lost its input can run on, at any rate, with its lock still high. So the
        # watchdog resets it, and the clock is good only while both agree.
        locked = Signal(name="pll_locked")
        plan.family.add_pll(m, source, plan.pll, Wires(clock, locked, reset=~good))
        _constrain(platform, plan, clock, plan.pll.rate)
        good &= locked
    else:
        m.d.comb += clock.eq(input_of(m, source))

    m.domains.hold = hold = ClockDomain(async_reset=True)
    m.domains.pins = pins = ClockDomain(async_reset=True)
    m.domains.sync = sync = ClockDomain()
    m.d.comb += [domain.clk.eq(clock) for domain in (hold, pins, sync)]
    m.submodules.clock_good = ResetSynchronizer(~good, domain="hold")

    # Counts the clocks since the clock became good, and stops when its top bit ends the reset.
    waited = Signal(int(plan.design.timing.clock * HOLD).bit_length() + 1)
    with m.If(~waited[-1]):
        m.d.hold += waited.eq(waited + 1)
    m.d.comb += [pins.rst.eq(~waited[-1]), sync.rst.eq(~waited[-1])]


def _constrain(platform: Any, plan: Plan, clock: Signal, rate: Fraction) -> None:
    """A tool that follows a clock from its pin would take a second constraint for a new clock."""
    if not plan.family.derives_clocks:
        platform.add_clock_constraint(clock, float(rate))


def _watchdog_clock(m: Module, platform: Any, plan: Plan) -> Value:
    """The board's oscillator, or else the chip's own."""
    if plan.oscillator:
        return input_of(m, platform.request(plan.oscillator, dir="-"))
    clock = Signal(name="inner_oscillator")
    platform.add_clock_constraint(clock, plan.family.add_inner_oscillator(m, clock))
    return clock


def _watch(m: Module, reference: Signal, oscillator: Value, plan: Plan) -> Signal:
    """A signal that is high while the reference ticks, as seen from a second clock."""
    m.domains.watched = watched = ClockDomain(reset_less=True)
    m.domains.watchdog = watchdog = ClockDomain(reset_less=True)
    m.d.comb += [watched.clk.eq(reference), watchdog.clk.eq(oscillator)]

    ticks = Signal(_WATCHED_BIT + 1)
    m.d.watched += ticks.eq(ticks + 1)
    level, level_was, alive = Signal(), Signal(), Signal()
    m.submodules.watched = FFSynchronizer(ticks[-1], level, o_domain="watchdog")
    # `level` changes every 8 periods of the reference. The watchdog waits for 16, in case its own
    # oscillator is fast, and a few clocks more for the synchroniser.
    patience = int(2 ** (_WATCHED_BIT + 1) * plan.oscillator_rate / plan.source_rate) + 4
    silence = Signal(range(patience + 1))
    m.d.watchdog += [level_was.eq(level), silence.eq(silence + 1)]
    with m.If(level != level_was):
        m.d.watchdog += [silence.eq(0), alive.eq(1)]
    with m.Elif(silence == patience):
        m.d.watchdog += alive.eq(0)
    return alive
