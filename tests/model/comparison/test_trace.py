"""Traces made from the plain model: sound ones pass, and each fault is named at its slot."""

from random import Random

import numpy as np
import pytest

from rllbeacon.model import Code, InputError, generate_key, sequence
from rllbeacon.model.comparison import follower, trace
from rllbeacon.model.comparison.tolerance import Nominal, Recording, Tolerance

PERIOD, WIDTH, CLOCK = 10_000_000, 1_000_000, 10_000
SIMULATOR, BENCH = Recording(1, is_synchronous=True), Recording()
CODE, START = Code(), 123_456_789


def pulses(code=CODE, start=START, slots=300):
    """The edges of each lit slot's pulse, by slot."""
    bits = sequence(code, start, slots)
    return {k: (k * PERIOD, k * PERIOD + WIDTH) for k, bit in enumerate(bits) if bit}


def judge(
    edges,
    slots=300,
    *,
    code=CODE,
    begin=-PERIOD // 3,
    record=float,
    unknown=(),
    recording=SIMULATOR,
    nominal=Nominal(PERIOD, WIDTH),  # noqa: B008
    start=None,
    rate=500e-6,
):
    """`record` turns a true time into the recorded one."""
    changes = [(min([begin, *(on - 1 for on, _ in edges.values())]), 0)]
    changes += [change for on, off in edges.values() for change in ((on, 1), (off, 0))]
    changes += [change for time in unknown for change in ((time, 2), (time + CLOCK, 0))]
    changes.sort(key=lambda change: change[0])
    end = slots * PERIOD - PERIOD // 3
    changes = [(max(time, begin), level) for time, level in changes if time <= end]
    changes.append((end, changes[-1][1]))
    if not recording.has_widths:
        changes = [change for change in changes if change[1]]
    times = np.array([record(time) for time, _ in changes], float)
    levels = np.array([level for _, level in changes], np.int8)
    parts = [(times[k : k + 101], levels[k : k + 101]) for k in range(0, len(times), 101)]
    return trace.compare_trace(parts, code, nominal, recording, Tolerance(rate), start)


def analyser(rate, ppm, phase=0.3):
    """Samples at this rate, on a clock of its own, and prints whole nanoseconds."""
    step = 1e12 / rate
    return lambda time: round(np.ceil(time * (1 + ppm * 1e-6) / step + phase) * step, -3)


def summary(outcome):
    first = outcome.faults.first
    return dict(outcome.faults.counts), first and first.slot


def spoil(edges, kind, slot, size):
    on, off = slot * PERIOD, slot * PERIOD + WIDTH
    edges = dict(edges)
    if kind == "lost":
        del edges[slot]
    elif kind == "glitch":
        edges["glitch"] = on + PERIOD // 3, on + PERIOD // 3 + size
    else:
        shifts = {"extra": (0, 0), "late": (1, 1), "early": (-1, -1), "long": (0, 1)}
        rise, fall = shifts.get(kind, (0, -1))
        edges[slot] = on + rise * size, off + fall * size
    return edges


KINDS = ["lost", "extra", "glitch", "late", "early", "long", "short"]


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(follower, "BATCH_SLOTS", 100)
    monkeypatch.setattr(trace, "_FIRST_CHANGES", 400)


def test_a_sound_trace_passes_from_its_first_slot_to_its_last():
    outcome = judge(pulses())
    assert summary(outcome) == ({}, None)
    assert (outcome.slots, outcome.position, outcome.pulses) == (300, START, len(pulses()))
    assert (outcome.period_ps, outcome.width_ps, outcome.start_ps) == (PERIOD, WIDTH, 0)


@pytest.mark.parametrize("kind", KINDS)
def test_a_fault_of_one_clock_is_found_alone_wherever_batches_end(kind, small_batches):
    edges = pulses(slots=500)
    places = [k for k in range(500) if (k in edges) != (kind == "extra")]
    inner = [k for k in places if k > min(edges)]
    first = inner[0] if kind in ("lost", "extra") else places[0]  # before it, all is latency
    for slot in (first, *(k for k in places if 98 <= k <= 103), places[-1]):
        outcome = judge(spoil(edges, kind, slot, CLOCK), 500)
        assert summary(outcome) == ({kind: 1}, slot)
        assert (outcome.slots, outcome.position) == (500, START)
        assert abs(outcome.faults.first.time_ps - slot * PERIOD) < PERIOD / 2


def test_any_one_wrong_slot_in_2n_fails():
    edges = pulses(slots=64)
    assert summary(judge(edges, 64)) == ({}, None)
    for slot in range(min(edges) + 1, 64):
        outcome = judge(spoil(edges, "lost" if slot in edges else "extra", slot, 0), 64)
        assert outcome.faults.counts.total() == 1


def test_an_unknown_level_fails_but_not_before_the_first_known_one():
    assert summary(judge(pulses(), unknown=[7.3 * PERIOD])) == ({"unknown": 1}, 7)
    assert summary(judge(pulses(), unknown=[-5 * PERIOD])) == ({}, None)


@pytest.mark.parametrize("slot", [70, 199, 230])
@pytest.mark.parametrize("leap", [1, -1, 32, 10**6])
def test_a_jump_is_one_fault(slot, leap, small_batches):
    before, after = pulses(slots=slot), pulses(start=START + leap, slots=500)
    edges = before | {k: pulse for k, pulse in after.items() if k >= slot}
    first = min(set(edges) ^ set(pulses(slots=500)))
    assert summary(judge(edges, 500)) == ({"jump": 1}, first)


@pytest.mark.parametrize("size", [CLOCK, -CLOCK, PERIOD // 3])
def test_a_slip_of_the_slot_clock_is_one_fault(size, small_batches):
    edges = pulses()
    for slot in (k for k in edges if 97 <= k <= 103):
        late = {k: (on + size, off + size) for k, (on, off) in edges.items() if k >= slot}
        assert summary(judge(edges | late)) == ({"slip": 1}, slot)


@pytest.mark.parametrize("factor", [1.001, 1 / 1.008, 1.1, 1.5, 2, 0.5, 10, 0.1])
def test_a_wrong_rate_is_named_as_such(factor):
    outcome = judge(pulses(), record=lambda time: time * factor)
    assert summary(outcome) == ({"rate": 1}, 0)
    assert outcome.period_ps == pytest.approx(PERIOD * factor)
    assert not judge(pulses(), record=lambda time: time * 1.008, rate=0.01).faults.first


def test_a_rate_that_is_wrong_for_a_while_is_found_though_each_step_is_within_a_sample():
    def record(time):
        return analyser(24e6, 20)(time + 0.002 * np.clip(time - 2000 * PERIOD, 0, 200 * PERIOD))

    counts, slot = summary(judge(pulses(slots=4000), 4000, record=record, recording=BENCH))
    assert "rate" in counts and 2000 <= slot <= 2200


def test_a_beacon_that_stops_or_never_starts_fails(monkeypatch):
    lost = sorted(set(pulses()) - set(pulses(slots=200)))
    assert summary(judge(pulses(slots=200))) == ({"lost": len(lost)}, lost[0])
    assert summary(judge({})) == ({"pattern": 1}, 0)
    monkeypatch.setattr(follower, "MAX_DARK_SLOTS", 1)
    assert "no pulse" in judge(pulses(), 10**12).stopped


def test_the_start_is_checked_if_it_is_given():
    edges = pulses()
    assert summary(judge(edges, start=START, begin=-50 * PERIOD)) == ({}, None)
    del edges[min(edges)]
    assert summary(judge(edges, begin=-50 * PERIOD)) == ({}, None)
    assert summary(judge(edges, start=START, begin=-50 * PERIOD)) == ({"start": 1}, 0)


def test_a_pulse_that_an_end_of_the_trace_cuts_is_no_fault_unless_it_is_too_long():
    edges = pulses(start=0)
    assert judge(edges, begin=WIDTH // 2).slots == 300
    assert summary(judge(edges, max(edges) + 0.34, begin=WIDTH // 2)) == ({}, None)
    assert "long" in judge(edges | {0: (-WIDTH, WIDTH)}, begin=-WIDTH // 2).faults.counts
    assert "long" in judge(spoil(edges, "long", max(edges), 9 * PERIOD)).faults.counts


@pytest.mark.parametrize("other", [Code(rule="lex"), Code(31, 2), Code(32, 3)], ids=str)
def test_another_code_fails(other):
    assert judge(pulses(other, other.length // 3)).faults.first


def test_what_is_too_short_or_too_coarse_is_refused():
    with pytest.raises(InputError, match="holds 63 slots"):
        judge(pulses(slots=63), 63)
    with pytest.raises(InputError, match="too short"):
        judge(pulses(slots=20), 20)
    with pytest.raises(InputError, match="too coarse"):
        judge(pulses(), record=analyser(1e6, 0), recording=Recording(10**6))


@pytest.mark.parametrize("kind", ["late", "long"])
@pytest.mark.parametrize("size", [CLOCK, 20 * CLOCK, WIDTH])
def test_a_fault_is_not_mistaken_for_the_sample_period(kind, size):
    edges = pulses()
    slots = list(edges)[5::40]
    for slot in slots:
        edges = spoil(edges, kind, slot, size)
    assert summary(judge(edges, recording=BENCH)) == ({kind: len(slots)}, slots[0])


@pytest.mark.parametrize("kind", ["late", "long"])
def test_nor_are_faults_in_a_third_of_the_pulses(kind):
    edges, rng = pulses(slots=1000), Random(0)
    for slot in rng.sample(list(edges), 200):
        edges = spoil(edges, kind, slot, WIDTH // 2)
    assert judge(edges, 1000, recording=BENCH).faults.counts[kind] > 150


def test_glitches_in_a_tenth_of_the_slots_spoil_nothing_else():
    edges = pulses(slots=1000)
    edges |= {-k: ((k + 0.4) * PERIOD, (k + 0.5) * PERIOD) for k in range(3, 999, 10)}
    assert summary(judge(edges, 1000)) == ({"glitch": 100}, 3)


def test_a_change_of_rate_is_blamed_on_the_slots_after_it():
    def record(time):
        return round(time + max(time - 300 * PERIOD, 0) / 100)

    counts, slot = summary(judge(pulses(slots=1000), 1000, record=record))
    assert counts["rate"] == 1 and 300 <= slot <= 303


def test_an_on_chip_analyser_shows_a_fault_of_one_sample():
    slot = list(pulses())[50]
    exact = Recording(CLOCK, is_synchronous=True)
    for kind in ("late", "long"):
        outcome = judge(spoil(pulses(), kind, slot, CLOCK), recording=exact)
        assert summary(outcome) == ({kind: 1}, slot)


@pytest.mark.parametrize("dither", [CLOCK, None])
@pytest.mark.parametrize("fraction", [0.03, 0.37, 0.5, 0.9])
def test_a_fractional_divider_passes_only_if_it_is_declared(dither, fraction):
    edges = {
        k: (on + int(k * fraction) * CLOCK, off + int(k * fraction) * CLOCK)
        for k, (on, off) in pulses().items()
    }
    nominal = Nominal(PERIOD + fraction * CLOCK, WIDTH, dither)
    assert summary(judge(edges, nominal=nominal)) == ({}, None)
    assert judge(edges, nominal=nominal._replace(dither_ps=0)).faults.first
    slot = list(edges)[50]
    edges[slot] = tuple(time + 2 * CLOCK for time in edges[slot])
    assert summary(judge(edges, nominal=nominal)) == ({"late": 1}, slot)


def random_code(rng):
    n = rng.choice([4, 5, 8, 12, 20, 32, 32, 32, 64])
    s = rng.choice([1, 2, 2, 3, 5, n])
    if n in (12, 20) and rng.random() < 0.5:
        return generate_key(Code(n, s), 3, seed=rng.randrange(99)).code
    weight = rng.choice([0, 0, n // 2]) if n < 32 else 0
    return Code(n, s, rng.choice(["merge", "lex"]), min_weight=weight)


@pytest.mark.parametrize(
    "seeds",
    [range(25), pytest.param(range(25, 3000), marks=pytest.mark.sweep)],
    ids=["few", "many"],
)
def test_any_code_on_any_instrument(seeds):
    for seed in seeds:
        rng = Random(seed)
        code = random_code(rng)
        start, slots = rng.randrange(code.length), rng.choice([2 * code.n, 200, 1000])
        rate = rng.choice([8e6, 12e6, 24e6, 100e6, 500e6])
        options = {
            "code": code,
            "record": analyser(rate, rng.uniform(-200, 200), rng.random()),
            "recording": Recording(rng.choice([None, 1e12 / rate])),
        }
        edges = pulses(code, start, slots)
        outcome = judge(edges, slots, **options)
        assert summary(outcome) == ({}, None), seed
        assert (outcome.slots, outcome.position) == (slots, start), seed
        if slots >= 200:
            kind = rng.choice(KINDS)
            places = [k for k in range(min(edges) + 1, slots) if (k in edges) != (kind == "extra")]
            slot = rng.choice(places)
            outcome = judge(spoil(edges, kind, slot, 3e12 / rate + 3000), slots, **options)
            assert summary(outcome) == ({kind: 1}, slot), seed


@pytest.mark.parametrize(("step", "is_sound"), [(CLOCK, True), (2 * WIDTH, False)])
def test_a_fractional_divider_of_unknown_clock_excuses_no_shift_beyond_a_pulse(step, is_sound):
    """Every fifth slot is longer than the others by `step`, and the mean rate is right."""
    edges = {
        k: (on - k % 5 * step // 5, off - k % 5 * step // 5) for k, (on, off) in pulses().items()
    }
    outcome = judge(edges, nominal=Nominal(PERIOD, WIDTH, None))
    assert (not outcome.faults.counts) == is_sound
