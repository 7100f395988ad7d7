"""Status and event stamps, and what the whole core refuses."""

from fractions import Fraction
from random import Random

import pytest

from rllbeacon.hdl import Decoder
from rllbeacon.hdl.receiver import Receiver
from rllbeacon.hdl.receiver.capture import CAPTURE_CLOCKS
from rllbeacon.hdl.receiver.stamper import Stamper
from rllbeacon.hdl.receiver.status import Status
from rllbeacon.model import Code, InputError
from rllbeacon.model.receiver import Slot, Stamp, stamps
from rllbeacon.model.receiver.grid import slot_grid

GRID = slot_grid(Fraction(20), Fraction(1))


def test_status_changes_with_slot_and_counts_only_in_lock(simulate):
    core, rng = Status(8, 0.05), Random(1)
    report = dict.fromkeys(Slot._fields[1:], 0)

    async def bench(ctx):
        for _ in range(200):
            news = {name: rng.getrandbits(1) for name in report}
            news |= {"position": rng.randrange(256), "rate_offset": rng.randint(-99, 99)}
            ctx.set(core.news, news)
            ctx.set(core.start, start := rng.getrandbits(1))
            await ctx.tick()
            if start:
                counts = {k: report[k] + news[k] * news["locked"] for k in ("missed", "unexpected")}
                report.update(news | counts)
            assert ctx.get(core.slot) == start
            assert {name: ctx.get(getattr(core, name)) for name in report} == report

    simulate(core, bench)
    assert report["missed"] > 10


def stamp_events(simulate, core, slots, events, ready):
    """The stamps taken, and the overflows."""
    taken, overflows = [], []
    begins = {slot.due + CAPTURE_CLOCKS - 1: slot for slot in slots}

    async def bench(ctx):
        slot = None
        for clock in range(slots[-1].due):
            await ctx.tick()
            if clock - 1 in begins:
                slot = begins[clock - 1]
                ctx.set(core.position, slot.position)
            elif clock - 9 in begins:
                ctx.set(core.locked, slot.locked)
            ctx.set(core.begin, clock in begins)
            ctx.set(core.edge, clock - CAPTURE_CLOCKS in events)
            ctx.set(core.o.ready, ready(clock))
            if ctx.get(core.o.valid & core.o.ready):
                taken.append(Stamp(*(ctx.get(core.o.payload[name]) for name in Stamp._fields)))
        overflows.append(ctx.get(core.overflows))

    simulate(core, bench)
    return taken, overflows[0]


SLOTS = [Slot(20 + 20 * i + i % 2, i, i % 5 > 1, False, 0, 0, 0) for i in range(40)]


def test_stamps_every_clock_of_a_slot(simulate):
    events, rng = range(1, 700, 3), Random(1)
    core = Stamper(GRID, 6, depth=16)
    taken, overflows = stamp_events(simulate, core, SLOTS, events, lambda _: rng.random() < 0.6)
    assert (taken, overflows) == (list(stamps(SLOTS, events)), 0)
    assert {stamp.clocks for stamp in taken} == set(range(21))


@pytest.mark.parametrize(("depth", "lost", "counted"), [(2, 0, 0), (5, 3, 3), (8, 20, 7)])
def test_a_full_queue_keeps_the_oldest_and_counts_the_rest(simulate, depth, lost, counted):
    core, burst = Stamper(GRID, 6, depth=depth, count_bits=3), range(30, 30 + 2 * (depth + lost), 2)
    taken, overflows = stamp_events(simulate, core, SLOTS, [*burst, 500], lambda clock: clock > 300)
    assert (taken, overflows) == (list(stamps(SLOTS, [*burst[:depth], 500])), counted)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"clock": 1_000_000}, "at least 1.6 MHz"),
        ({"clock": "12MHz"}, "in hertz"),
        ({"slot_rate": float("nan")}, "in hertz"),
        ({"arch": "huge"}, "use small or fast"),
        ({"history_slots": 1000}, "power of two from 512 to 16384"),
        ({"stamp_depth": 1}, "give 2 to 65536"),
        ({"stamp_depth": 2**16 + 1}, "give 2 to 65536"),
    ],
)
def test_refusals(options, complaint):
    with pytest.raises(InputError, match=complaint):
        Receiver(Code(8), **{"clock": 12_000_000, "slot_rate": 100_000, **options})


@pytest.mark.parametrize(
    "keyword", [{"as_released": True}, {"decoder": type("Other", (Decoder,), {})}]
)
def test_the_keywords_of_earlier_circuits_warn_and_change_nothing(keyword):
    rates = {"clock": 1_600_000, "slot_rate": 100_000}
    with pytest.warns(DeprecationWarning, match=f"`{next(iter(keyword))}` has no effect") as caught:
        core = Receiver(Code(4), **rates, **keyword)
    assert caught[0].filename == __file__
    assert core.datasheet().rows() == Receiver(Code(4), **rates).datasheet().rows()
