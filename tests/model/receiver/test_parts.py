from fractions import Fraction

import pytest

from rllbeacon.model import Code, InputError, window_at
from rllbeacon.model.receiver import Slot, Stamp, capture, stamps
from rllbeacon.model.receiver.capture import first_clocks
from rllbeacon.model.receiver.grid import slot_grid
from rllbeacon.model.receiver.guess import Guess, Rule, pace_of


def test_a_pulse_is_seen_at_the_next_clock_edge():
    assert first_clocks([0, 99_999, 100_001, 10**12], Fraction(10**7)).tolist() == [
        1,
        1,
        2,
        10**7 + 1,
    ]


def test_pulses_that_touch_are_one():
    assert capture([0, 5, 7, 9, 12, 20]).tolist() == [5, 12, 20]
    assert capture([5, 12, 20], width=7).tolist() == [5, 20]
    assert capture([]).tolist() == []


def test_a_stamp_counts_from_when_its_slots_pulse_was_due():
    slots = [Slot(100 + 20 * i, 7 + i, i > 0, False, 0, 0, 0) for i in range(3)]
    assert list(stamps(slots, [99, 100, 139, 140])) == [
        Stamp(0, 99, False),
        Stamp(7, 0, False),
        Stamp(8, 19, False),
        Stamp(9, 0, True),
    ]


@pytest.mark.parametrize("clocks", [16, Fraction(33, 2), 120, 4800, 2**30])
def test_the_gate_is_near_a_sixteenth_and_the_rate_spans_1000_ppm(clocks):
    grid = slot_grid(Fraction(clocks), Fraction(1))
    assert abs(grid.gate - clocks / 16) < 1
    assert 1000 <= grid.rate_offset_ppm * 2**15 <= 2000


@pytest.mark.parametrize(
    ("clock", "slot_rate", "complaint"),
    [
        (12_000_000, 1_000_000, "at least 16 MHz"),
        (1_599_999, 100_000, "at least 1.6 MHz"),
        (2**31, 1, "raise the slot rate"),
        (0, 1, "above 0"),
        (1, -1, "above 0"),
    ],
)
def test_refuses_rates_that_do_not_serve(clock, slot_rate, complaint):
    with pytest.raises(InputError, match=complaint):
        slot_grid(Fraction(clock), Fraction(slot_rate))


@pytest.mark.parametrize(
    "code",
    [
        Code(8),
        Code(6, 6),
        Code(7, 3, "lex"),
        Code(9, 2, min_weight=6),
        Code(8, 3, "lex", min_weight=4),
        Code(7, 2, "keyed", (0b0101110, 0b1011110)),
    ],
    ids=str,
)
def test_the_guess_goes_round_the_cycle_backwards_and_turns_again(code):
    guess, n = Guess(code.n, Rule(code)), code.n
    guess.word = window_at(code, 0)

    def step(forwards, turning=False):
        lit, _ = guess.rule.apply(guess.word)
        guess.take(lit, forwards, turning)
        return lit

    step(forwards=True, turning=True)
    for slot in range(0, -code.length, -1):
        assert step(forwards=False) == window_at(code, slot % code.length) >> (n - 1)
    step(forwards=False, turning=True)
    assert guess.word == window_at(code, 0)


@pytest.mark.parametrize("rule", ["merge", "lex"])
def test_every_window_size_has_a_step_in_every_slot(rule):
    for n in range(2, 129):
        for clocks in (16, 17, 30, 120, 2**20):
            shortest = slot_grid(Fraction(clocks), Fraction(1)).shortest
            pace = pace_of(Code(n, 2, rule), shortest)
            assert pace.comparators >= 1 and 14 <= pace.steps * pace.clocks <= shortest
