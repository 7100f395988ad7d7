"""The receiver's reference model against what was sent. The benchmark has the statistics."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from random import Random

import numpy as np
import pytest

from rllbeacon.model import Code, locate
from rllbeacon.model.channel import REFERENCE, Fade
from rllbeacon.model.fast import sequence_bits
from rllbeacon.model.keys.keygen import generate_key
from rllbeacon.model.receiver import Receiver, capture
from rllbeacon.model.receiver.grid import slot_grid
from rllbeacon.model.sequences.successor import next_symbol
from rllbeacon.testbench.receiver.reception import Reception, Segment

CODE = Code()
KEYED = generate_key(CODE, 4, seed=1).code
LEX = Code(rule="lex")
START = 123_456_789


def beacon(code, start, slots, pause=0.0, **changes):
    bits = sequence_bits(code, start % code.length, slots)
    return Segment(bits, replace(REFERENCE, **changes), pause)


def receive(code, *segments, clocks=120, seed=1, decode_slots=35):
    """Each reported slot, under the index of the slot that was sent."""
    clock = Fraction(clocks) * REFERENCE.slot_rate
    twin = Receiver(code, slot_grid(clock, REFERENCE.slot_rate), decode_slots)
    reception = Reception(segments, clock, seed)
    slots = list(twin.run(capture(reception.pulses), reception.clocks - twin.grid.clocks))
    sent = reception.slot_at([twin.report_clock(slot) for slot in slots]).tolist()
    return dict(zip(sent, slots, strict=True))


def locked(slots, since=0):
    return [index for index, slot in slots.items() if slot.locked and index >= since]


def wrong(slots, code, start, since=0):
    return [i for i in locked(slots, since) if slots[i].position != (start + i) % code.length]


def first_unlocked(slots, since):
    return next(index for index, slot in slots.items() if index >= since and not slot.locked)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "code",
    [CODE, KEYED, LEX, Code(16), Code(48), Code(48, 3, "lex"), Code(32, 1), Code(9, 9), Code(2, 1)],
    ids=str,
)
def test_locks_at_the_position_sent_and_stays_locked(code, seed):
    rng = Random(seed)
    start, offset = rng.randrange(code.length), rng.uniform(-200, 200)
    slots = receive(code, beacon(code, start, 1500, rng.random(), offset_ppm=offset), seed=seed)
    assert locked(slots) == list(range(locked(slots)[0], max(slots) + 1))
    assert not wrong(slots, code, start)


@pytest.mark.parametrize(("loss", "most"), [(0, 500), (0.5, 1800), (0.7, 4000), (0.9, 13_000)])
def test_locks_through_loss(loss, most):
    slots = receive(CODE, beacon(CODE, START, most, 0.4, loss=loss))
    assert locked(slots) and not wrong(slots, CODE, START)


@pytest.mark.parametrize("clocks", [16, Fraction(67, 4), 27, 4800])
@pytest.mark.parametrize(("offset", "phase"), [(-900, 0.5), (900, 0.93), (200, 0.07)])
def test_pulls_in_and_measures_the_rate(clocks, offset, phase):
    segment = beacon(CODE, START, 3000, phase, offset_ppm=offset)
    slots = receive(CODE, segment, clocks=clocks)
    assert locked(slots) and not wrong(slots, CODE, START)
    unit = slot_grid(Fraction(clocks), Fraction(1)).rate_offset_ppm
    assert slots[max(slots)].rate_offset * unit == pytest.approx(offset, abs=10)


@pytest.mark.parametrize("code", [CODE, LEX], ids=str)
@pytest.mark.parametrize("word", [0xFFFFFFFF, 0xFFFEFFFF, 0xAAAAAAAB, 0xEEEEEEEE, 0xDB6DB6DB])
def test_hard_starts(code, word):
    start = locate(code, word)
    slots = receive(code, beacon(code, start, 1000, 0.3))
    assert locked(slots) and not wrong(slots, code, start)


@pytest.mark.parametrize("code", [CODE, KEYED, LEX], ids=str)
@pytest.mark.parametrize("before", [250, 2800], ids=["while decoding", "in lock"])
def test_wraps(code, before):
    slots = receive(code, beacon(code, -before, 3000), decode_slots=400)
    assert locked(slots) and not wrong(slots, code, -before)
    assert slots[before].locked == (before == 2800)


@pytest.mark.parametrize(("loss", "runs", "median"), [(0.1, 15, 520), (0.5, 7, 1450)])
def test_the_median_time_to_lock(loss, runs, median):
    rng = Random(1)
    starts = [(rng.randrange(CODE.length), rng.random()) for _ in range(runs)]
    segments = [beacon(CODE, start, median, pause, loss=loss) for start, pause in starts]
    locks = [locked(receive(CODE, segment, seed=seed)) for seed, segment in enumerate(segments)]
    assert sum(map(bool, locks)) > runs / 2


def test_evidence_adds_up_across_fades():
    """No clear spell is half as long as a lock takes."""
    fades = tuple(Fade(start, 300) for start in range(200, 3000, 500))
    slots = receive(CODE, beacon(CODE, START, 3000, fades=fades))
    assert locked(slots) and not wrong(slots, CODE, START)


def test_a_proof_from_before_a_fade_is_not_enough():
    """Whenever the fade begins, a beacon that slips within it is not taken for the old one."""
    for start in range(400, 480, 4):
        first = beacon(CODE, START, 900, fades=(Fade(start, 900),))
        slots = receive(CODE, first, beacon(CODE, START + 901, 200))
        assert not wrong(slots, CODE, START + 1, since=900)


@pytest.mark.parametrize("length", [3, 8])
def test_a_fade_in_every_row_gives_no_wrong_lock(length):
    fades = tuple(Fade(start, length) for start in range(5, 2000, CODE.n))
    assert not wrong(receive(CODE, beacon(CODE, START, 2000, fades=fades)), CODE, START)


def test_a_blocked_column_is_not_proved_when_the_rule_darkens_it():
    """Without the three slots that are blocked in each row, this beacon fits another window."""
    start = locate(CODE, 0xFFDDADDC) + CODE.n - 1000
    fades = tuple(Fade(first, 3) for first in range(996 % CODE.n, 1100, CODE.n))
    for seed in range(8):
        slots = receive(CODE, beacon(CODE, start, 1100, loss=0.25, fades=fades), seed=seed)
        assert not wrong(slots, CODE, start)


@pytest.mark.parametrize("rows", [-3, -1, 1, 2])
def test_notices_a_jump_by_whole_rows(rows):
    after = START + rows * CODE.n
    slots = receive(CODE, beacon(CODE, START, 1000), beacon(CODE, after + 1000, 1500))
    fall = first_unlocked(slots, 999)
    assert 1000 <= fall < 1512
    assert locked(slots, fall) and not wrong(slots, CODE, after, since=fall)


def test_a_slow_decoder_delays_the_lock_and_not_the_position():
    slots = receive(CODE, beacon(CODE, START, 4000), decode_slots=3000)
    assert locked(slots)[0] > 3000 and not wrong(slots, CODE, START)


@pytest.mark.parametrize("clocks", [16, 120])
def test_coasts_through_a_fade_and_confirms_the_position(clocks):
    slots = receive(CODE, beacon(CODE, START, 13_100, fades=(Fade(2000, 10_000),)), clocks=clocks)
    fall = first_unlocked(slots, 2000)
    back = locked(slots, fall)[0]
    assert 2000 < fall < 2200 and 12_000 < back < 13_000
    assert [index for index, slot in slots.items() if slot.coasting] == list(range(fall, back))
    assert not wrong(slots, CODE, START)


def test_a_restart_in_a_fade_is_not_taken_for_the_old_position():
    slots = receive(
        CODE, beacon(CODE, START, 3000, fades=(Fade(2000, 1000),)), beacon(CODE, 0, 3000)
    )
    assert locked(slots, 3000) and not wrong(slots, CODE, -3000, since=3000)


@pytest.mark.parametrize(
    ("start", "pause"),
    [(START + 2001, 0), (START + 1999, 0), (0, 0), (0, 0.4), (40, 0), (START // 2, 0)],
    ids=["skip", "repeat", "restart", "new phase", "restart unseen", "jump"],
)
def test_drops_the_lock_at_a_jump_and_finds_it_again(start, pause):
    slots = receive(CODE, beacon(CODE, START, 2000), beacon(CODE, start, 1500, pause))
    fall = first_unlocked(slots, 1990)
    assert 2000 <= fall < 2128
    assert locked(slots, fall) and not wrong(slots, CODE, start - 2000, since=fall)


@pytest.mark.parametrize("other", [Code(31), Code(33), Code(32, 1), Code(32, 3), LEX], ids=str)
def test_drops_the_lock_for_good_at_another_code(other):
    slots = receive(CODE, beacon(CODE, START, 2000), beacon(other, other.length // 3, 1500))
    assert slots[1999].locked and not locked(slots, 2256)


def test_another_key_cannot_be_told_apart():
    """The docs say so: the rules differ at four windows for each key word, at most."""
    merge, keyed = Code(12), generate_key(Code(12), 3, seed=1).code
    windows = filter(merge.is_window, range(2**12))
    assert (
        0 < sum(next_symbol(merge, word) != next_symbol(keyed, word) for word in windows) <= 4 * 3
    )


@pytest.mark.parametrize(
    ("pattern", "changes"),
    [
        ([0], {"false_pulses": 0}),
        ([0], {"false_pulses": 1}),
        ([1], {"loss": 0}),
        ([1], {"loss": 0.4}),
        ([1, 0], {}),
        (sequence_bits(CODE, START, 32), {}),
    ],
    ids=["dark", "noise", "train", "lossy train", "half rate", "one window"],
)
def test_never_locks_on_what_is_no_beacon(pattern, changes):
    segment = Segment(np.resize(pattern, 2500), replace(REFERENCE, **changes))
    assert not any(slot.locked or slot.coasting for slot in receive(CODE, segment).values())


def test_locks_in_daylight_after_a_long_wait():
    slots = receive(CODE, beacon(CODE, START, 5000, false_pulses=0.3, fades=(Fade(0, 3000),)))
    assert locked(slots)[0] > 3000 and not wrong(slots, CODE, START)


def test_an_echo_does_not_draw_the_gate_away():
    segment, clock = beacon(CODE, START, 4000), 120 * REFERENCE.slot_rate
    twin, reception = (
        Receiver(CODE, slot_grid(clock, REFERENCE.slot_rate)),
        Reception([segment], clock, 1),
    )
    edges = np.sort(np.r_[reception.pulses, reception.pulses[1000:] + 40])
    slots = list(twin.run(capture(edges), reception.clocks))
    assert all(slot.locked for slot in slots[2000:])
    assert np.abs(reception.dues - slots[-9].due).min() <= 2


def test_the_gate_leaves_an_echo_for_the_beacon():
    bits, clock = sequence_bits(CODE, START, 1500), 120 * REFERENCE.slot_rate
    reception = Reception([Segment(bits, REFERENCE, 0.4)], clock, 1)
    echo = Reception([Segment(bits, replace(REFERENCE, loss=0.55))], clock, 2).pulses
    twin = Receiver(CODE, slot_grid(clock, REFERENCE.slot_rate))
    slots = list(twin.run(capture(np.sort(np.r_[reception.pulses[50:], echo])), reception.clocks))
    assert np.abs(reception.dues - slots[50].due).min() > 40
    assert slots[-9].locked and np.abs(reception.dues - slots[-9].due).min() <= 2


def test_the_keyword_of_an_earlier_circuit_warns():
    with pytest.warns(DeprecationWarning, match="as_released"):
        Receiver(CODE, slot_grid(Fraction(16), Fraction(1)), as_released=True)


def test_a_detector_that_is_dead_for_over_a_slot_gives_no_lock():
    """What it leaves of this segment fits a wrong window for long enough to lock."""
    code = Code(32, 5)
    assert not locked(receive(code, beacon(code, 2_116_951_000, 4000, dead_time_ps=15_000_000)))


@pytest.mark.parametrize("start", [4_014_279, 4_394_185])
def test_a_detector_that_is_dead_for_just_over_a_slot_gives_no_wrong_lock(start):
    """Jitter lets a quarter of the pairs through, which a short memory takes for a sound link."""
    segment = beacon(CODE, start, 3000, dead_time_ps=10_100_000, loss=0)
    assert not locked(receive(CODE, segment))


def test_counts_the_missed_and_unexpected_pulses_of_locked_slots():
    bits = sequence_bits(CODE, START, 3000)
    seen = bits.copy()
    seen[np.flatnonzero(bits)[[5, -400, -200, -100]]] = 0
    seen[np.flatnonzero(bits == 0)[[5, -300, -100]]] = 1
    slots = receive(CODE, Segment(seen, replace(REFERENCE, loss=0, false_pulses=0)))
    assert slots[max(slots)][-2:] == (3, 2)


def test_slots_stay_within_the_grids_bounds():
    segments = [beacon(CODE, START, 400, 0.45, offset_ppm=ppm) for ppm in (3000, -3000) * 4]
    grid = slot_grid(Fraction(120), Fraction(1))
    dues = [slot.due for slot in receive(CODE, *segments).values()]
    lengths = [after - before for before, after in pairwise(dues) if after - before < 200]
    assert grid.shortest <= min(lengths) < 118 and 122 < max(lengths) <= grid.longest
