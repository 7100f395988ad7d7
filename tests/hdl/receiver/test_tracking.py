"""The tracker's parts, the lock and the position counter against their reference models.

Each is given no more clocks than the tracker gives it. The receiver's bench runs them all together.
"""

from itertools import product
from random import Random

import pytest

from rllbeacon import model
from rllbeacon.hdl.receiver import history as history_core
from rllbeacon.hdl.receiver.alarm import Alarm
from rllbeacon.hdl.receiver.dead_time import DeadTimeGuard
from rllbeacon.hdl.receiver.evidence import most_light
from rllbeacon.hdl.receiver.guess import Guess
from rllbeacon.hdl.receiver.lock import Lock
from rllbeacon.hdl.receiver.meter import Meter
from rllbeacon.hdl.receiver.position import PositionCounter
from rllbeacon.hdl.receiver.proof import Proof
from rllbeacon.hdl.receiver.search import Search
from rllbeacon.model import Code
from rllbeacon.model.receiver import (
    alarm,
    dead_time,
    guess,
    history,
    lock,
    meter,
    position,
    proof,
    search,
)
from rllbeacon.model.receiver.evidence import LinkQuality, Observation

KEYED = Code(7, 2, "keyed", (0b0101110, 0b1011110))
slow = pytest.mark.slow


async def strobe(ctx, core, name, clocks, **inputs):
    """Raise a port for one clock, with these inputs, and let `clocks` clocks pass in all."""
    for port, value in {name: 1, **inputs}.items():
        ctx.set(getattr(core, port), value)
    await ctx.tick()
    ctx.set(getattr(core, name), 0)
    for _ in range(clocks - 1):
        await ctx.tick()


async def show(ctx, core, clocks, **inputs):
    """Set these inputs, and let the sums catch up."""
    for port, value in inputs.items():
        ctx.set(getattr(core, port), value._asdict() if isinstance(value, tuple) else value)
    await ctx.tick().repeat(clocks)


def any_slot(rng, loss=0.3, false=0.3):
    lit, flipped = rng.random() < 0.65, rng.random() < 0.2
    pulse = rng.random() < (1 - loss if lit else false)
    forced, young = lit and rng.random() < 0.3, flipped or rng.random() < 0.3
    return Observation(pulse, lit, forced, flipped, young, rng.random() < 0.3)


def any_link(rng, n):
    light, (clean, dim, dark) = rng.randint(0, most_light(n)), (rng.random() < 0.3 for _ in "...")
    return LinkQuality(
        light, rng.randint(1, 6), clean, dim, dark, rng.randrange(8), 2 * light * clean
    )


@pytest.mark.parametrize(
    ("code", "slot_clocks"),
    [
        (Code(), 116),
        (Code(2, 1), 14),
        (Code(5, 5), 14),
        (KEYED, 14),
        (Code(12, 3, min_weight=7), 14),
        (Code(6, 6, "lex"), 14),
        (Code(17, 2, "lex", min_weight=9), 14),
        (Code(50), 14),
        pytest.param(Code(32, 2, "lex"), 116, marks=slow),
        pytest.param(Code(100, 3, min_weight=60), 116, marks=slow),
        pytest.param(Code(128, 2, "lex"), 14, marks=slow),
    ],
    ids=str,
)
def test_guess(simulate, code, slot_clocks):
    """It goes both ways on a window that is nearly periodic, so that whole comparators matter."""
    pace, n, rng = guess.pace_of(code, slot_clocks), code.n, Random(1)
    core, twin, seen = Guess(code, pace), guess.Guess(n, guess.Rule(code)), set()

    async def bench(ctx):
        await ctx.tick().repeat(pace.clocks)
        forwards = True
        for step in range(3 * n + 100):
            lit, forced = twin.rule.apply(twin.word)
            found = [ctx.get(port) for port in (core.word, core.lit, core.forced, core.flipped)]
            assert found == [twin.word, lit, forced, lit != twin.far]
            taken = (step % 3 > 0) != (step == n // 2) if step < n else lit ^ (rng.random() < 1 / n)
            turning = step > 2 * n and rng.random() < 0.1
            seen.add((forwards, lit != twin.far))
            inputs = {"corrected": taken != lit, "forwards": forwards, "turning": turning}
            await strobe(ctx, core, "step", pace.clocks - 3, **inputs)
            twin.take(taken, forwards, turning)
            forwards ^= turning

    simulate(core, bench)
    assert len(seen) >= 3


def test_history(simulate, monkeypatch):
    for module in (history, history_core):
        monkeypatch.setattr(module, "SPARE_SLOTS", 16)
    n, rng, ends = 5, Random(1), set()
    core, twin = (
        history_core.History(n, replays=True, size=64),
        history.History(n, replays=True, size=64),
    )

    async def bench(ctx):
        for slot in range(400):
            await strobe(ctx, core, "store", 5, hit=(hit := rng.random() < 0.5))
            twin.store(hit)
            for _ in range(4):
                assert ctx.get(core.waiting) == twin.waiting
                if not twin.waiting:
                    break
                for name in ("at_newest", "pulse", "column", "forwards"):
                    assert ctx.get(getattr(core, name)) == getattr(twin, name)
                corrected, proved = rng.random() < 0.04, rng.random() < 0.02
                await show(ctx, core, 1, corrected=corrected, proved=proved)
                ending = twin.index == 0, twin.stored - twin.index >= 48, twin.forwards
                turning = twin.step(corrected, proved)
                assert ctx.get(core.turning) == turning
                if turning:
                    ends.add(ending)
                await strobe(ctx, core, "step", 2)
                light = rng.choice([0, 0, 9, most_light(n)]) if slot < 200 else most_light(n)
                await strobe(ctx, core, "row_ended", 3, light=light)
                twin.end_row(light)

    simulate(core, bench)
    # A sweep turned for each reason alone: the first slot, the oldest, the newest, enough light.
    assert {(1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0)} <= ends


def test_meter(simulate):
    n, rng, links = 12, Random(1), []
    core, twin = Meter(n), meter.Meter(n)

    async def bench(ctx):
        for loss, false in [(0, 0), (1, 0), (0.9, 0), (0.3, 0.1), (0.9, 1), (0, 0)]:
            for _ in range(200):
                await show(ctx, core, 2, seen=(seen := any_slot(rng, loss, false)))
                await strobe(ctx, core, "step", 2)
                assert ctx.get(core.row_ending) == twin.step(seen, twin.link)
                await ctx.tick().repeat(2)
                links.append(twin.link)
                assert (
                    LinkQuality(*(ctx.get(core.link[name]) for name in LinkQuality._fields))
                    == twin.link
                )

    simulate(core, bench)
    assert {link.contrast for link in links} == {1, 2, 3, 4, 5, 6}
    assert all(len(set(values)) > 1 for values in zip(*links, strict=True))


def test_search(simulate):
    n, rng, patiences = 32, Random(1), set()
    core, twin = Search(n), search.Search()

    async def bench(ctx):
        trust = 0
        for step in range(900):
            seen = any_slot(rng, 0, 0) if step % 150 < 50 else any_slot(rng, 0.8, 0.8)
            link, frozen = any_link(rng, n), rng.random() < 0.1
            await show(ctx, core, 1, link=link)
            await show(ctx, core, 3, seen=seen, trust=trust, frozen=frozen)
            trust, corrected = (trust, False) if frozen else twin.step(trust, seen, link)
            assert (ctx.get(core.new_trust), ctx.get(core.corrected)) == (trust, corrected)
            await strobe(ctx, core, "step", 1)
            patiences.add(twin.patience)
            if step % 3 == 0:
                await strobe(ctx, core, "row_ended", 2)
                twin.end_row(link.light)

    simulate(core, bench)
    assert {0, search.MOST_PATIENCE} <= patiences


def test_proof(simulate):
    n, rng, proofs, margins = 5, Random(1), [], [999] * 5
    core, twin = Proof(n), proof.Proof(n)

    async def bench(ctx):
        for step in range(1500):
            seen = any_slot(rng, 0.02, 0.02) if step % 500 < 420 else any_slot(rng, 0.6, 0.5)
            link, column = any_link(rng, n)._replace(dark=step % 170 > 160), step % n
            await show(ctx, core, 2, link=link, margin=margins[column])
            await show(ctx, core, 3, seen=seen)
            margins[column] = twin.step(margins[column], seen, link)
            assert ctx.get(core.new_margin) == margins[column]
            await strobe(ctx, core, "step", 2)
            if column == 2:
                await strobe(ctx, core, "row_ending", 1)
                twin.end_row(link)
            proofs.append(twin.proved)
            assert ctx.get(core.proved) == twin.proved

    simulate(core, bench)
    assert 50 < sum(proofs) < 1000


@pytest.mark.parametrize(
    ("part", "twin", "output"),
    [(Alarm, alarm.Alarm, "rings"), (DeadTimeGuard, dead_time.DeadTimeGuard, "sound")],
)
def test_alarm_and_dead_time_guard(simulate, part, twin, output):
    core, twin, rng, outputs = part(32), twin(), Random(1), []

    async def bench(ctx):
        for step in range(2000):
            seen = any_slot(rng, 0.2 if step % 500 < 100 else 0.85, 0.2)
            link = any_link(rng, 32)._replace(eighths=rng.choice([1, 6, 7, 7]))
            await show(ctx, core, 3, seen=seen, link=link._replace(dim=step % 30 == 0))
            await strobe(ctx, core, "step", 1)
            twin.step(seen, link._replace(dim=step % 30 == 0))
            outputs.append(getattr(twin, output))
            assert ctx.get(getattr(core, output)) == outputs[-1]

    simulate(core, bench)
    assert 10 < sum(outputs) < 1900


def test_lock(simulate):
    core, twin, rng, moves = Lock(), lock.Lock(), Random(1), set()
    names = "disturbed", "proved", "dark", "rings", "moving"

    async def bench(ctx):
        for _ in range(600):
            inputs = {name: rng.random() < (0.7 if name == "proved" else 0.15) for name in names}
            before, frozen = (twin.locked, twin.holdover), twin.holdover and inputs["dark"]
            await strobe(ctx, core, "start", 1, **inputs)
            disturbed, proved, dark, rings, moving = inputs.values()
            twin.step(disturbed, proved, dark or rings, moving)
            for name in ("locked", "holdover", "forget", "recheck"):
                assert ctx.get(getattr(core, name)) == getattr(twin, name)
            assert (ctx.get(core.take), ctx.get(core.frozen)) == (not twin.forget, frozen)
            moves.add((before, (twin.locked, twin.holdover)))

    simulate(core, bench)
    searching, locked, holdover = states = (False, False), (True, False), (False, True)
    assert set(product(states, states)) - moves == {(searching, holdover)}
    assert (holdover, locked) in moves


@pytest.mark.parametrize(
    ("code", "arch"),
    [(Code(6), "small"), (KEYED, "fast"), (Code(6, 2, "lex"), "fast"), (Code(2, 1), "small")],
    ids=str,
)
def test_position_counter(simulate, code, arch):
    clocks = 16
    core = PositionCounter(code, clocks=clocks, arch=arch)
    twin, known = position.PositionCounter(code, core.decode_slots), []
    settled = twin.delay + code.length + 2
    corrections = {settled, settled + 1, settled + twin.delay, settled + 2 * twin.delay + 1}

    async def bench(ctx):
        sent = 0
        for slot in range(max(corrections) + settled):
            window = model.window_at(code, (sent - code.n) % code.length)
            await ctx.tick().repeat(clocks - 7)
            await strobe(ctx, core, "begin", 3)
            await strobe(ctx, core, "sample", 4, window=window, disturbed=slot in corrections)
            twin.step(window, slot in corrections)
            assert (ctx.get(core.position), ctx.get(core.known)) == (twin.position, twin.known)
            if twin.known:
                assert twin.position == sent % code.length
                known.append(twin.position)
            sent += 5 if slot in corrections else 1

    simulate(core, bench)
    assert set(known) == set(range(code.length))
