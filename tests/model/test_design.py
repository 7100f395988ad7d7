"""HDBC, and the choice of a code for a pass."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rllbeacon.model import Code, InputError
from rllbeacon.model.counts import cycle_length
from rllbeacon.model.design import design, most_pulses
from rllbeacon.model.fast import sequence_bits
from rllbeacon.model.sequences.hdbc import Hdbc

RATE, US = Fraction(100_000), Fraction(1, 10**6)


def test_hdbc_sends_1_as_11_and_0_as_10():
    assert "".join(map(str, Hdbc(Code(3, 3, "lex")).sequence())) == "1010101110111111"


@pytest.mark.parametrize("rule", ["merge", "lex"])
@pytest.mark.parametrize("n", range(2, 7))
def test_hdbc_locates_exactly_the_windows_that_occur_once(n, rule):
    hdbc = Hdbc(Code(n, n, rule))
    ring = "".join(map(str, hdbc.sequence())) * 2
    assert len(ring) == 2 * hdbc.length and "00" not in ring
    places = {}
    for position in range(hdbc.length):
        places.setdefault(int(ring[position:][: hdbc.window_slots], 2), []).append(position)
    for word in range(-1, 4**n + 1):
        if len(places.get(word, [])) == 1:
            assert [hdbc.locate(word)] == places[word]
        else:
            with pytest.raises(InputError):
                hdbc.locate(word)


def test_hdbc_needs_a_full_de_bruijn_sequence():
    with pytest.raises(InputError, match="s = n"):
        Hdbc(Code(8, 2))


@pytest.mark.parametrize("gap_us, n, s", [(20, 38, 1), (29, 38, 1), (30, 30, 2), (10**6, 26, 6)])
def test_ten_minutes_at_100_khz(gap_us, n, s):
    result = design(RATE, Fraction(600), gap_us * US)
    assert (result.slots, result.code, result.hdbc.window_slots) == (60_000_000, Code(n, s), 50)


@given(st.integers(1, 30).flatmap(lambda bits: st.integers(1, 2**bits)), st.integers(1, 35))
def test_no_allowed_code_is_shorter(slots, limit):
    result = design(RATE, slots / RATE, (limit + 1) / RATE)
    pairs = ((n, s) for n in range(2, 129) for s in range(1, limit + 1))
    assert result.code == Code(*next(pair for pair in pairs if cycle_length(*pair) >= slots))
    assert result.hdbc.length >= slots
    assert result.hdbc.length < 2 * slots or result.hdbc.code.n == 2


def test_a_pass_of_exactly_one_cycle_is_covered():
    assert design(RATE, 21 / RATE, 30 * US).code == Code(5, 2)
    assert design(RATE, Fraction(43, 2) / RATE, 30 * US).code == Code(6, 2)


@pytest.mark.parametrize(
    "duration, gap_us, cause",
    [(0, 30, "no slot"), (600, 19, "allow 20 us"), (10**25, 20, "128"), (10**40, 10**6, "128")],
)
def test_a_pass_that_no_code_covers_is_refused(duration, gap_us, cause):
    with pytest.raises(InputError, match=cause):
        design(RATE, Fraction(duration), gap_us * US)


@pytest.mark.parametrize(
    "code",
    [Code(12, 2), Code(12, 2, "lex"), Code(7, 7), Code(14, 3, min_weight=9), Code(6, 2, q=3)],
    ids=str,
)
def test_no_span_holds_more_light_than_the_bound_and_some_come_near(code):
    lit = np.cumsum(sequence_bits(code, 0, 4 * code.length) > 0)
    for slots in (*range(1, 60), code.length // 3, code.length, 2 * code.length + 40):
        most = (lit[slots:] - lit[:-slots]).max()
        assert most <= most_pulses(code, slots) <= min(1.1 * most + 3, slots)
