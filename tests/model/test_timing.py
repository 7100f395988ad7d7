from fractions import Fraction

import pytest

from rllbeacon.model import InputError
from rllbeacon.model.timing import Timing


def test_whole_divider_has_no_error_jitter_or_warning():
    timing = Timing(clock=12e6, slot_rate=100e3, pulse_width=250e-9)
    assert (timing.period, timing.width) == (120, 3)
    assert (timing.rate_error, timing.width_error, timing.jitter) == (0, 0, 0)
    assert timing.warning() is None


def test_rounded_divider_reports_its_error_and_the_nearest_whole_rates():
    timing = Timing(clock=12e6, slot_rate=99e3, pulse_width=100e-9)
    assert (timing.achieved_rate, timing.jitter) == (Fraction(12_000_000, 121), 0)
    assert "error 1753.07 ppm" in timing.summary()["slot rate"]
    assert "error -16.7 %" in timing.summary()["pulse width"]
    assert all(text in timing.warning() for text in ("98.36", "99.17", "fractional divider"))


def test_fractional_divider_hits_the_rate_and_states_its_jitter():
    timing = Timing(clock=12e6, slot_rate=4.8e6, fractional=True)
    assert (timing.divider, timing.rate_error) == (Fraction(5, 2), 0)
    assert timing.summary()["divider jitter"].startswith("41.6")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"slot_rate": 7e6}, "6 MHz at most"),
        ({"slot_rate": 4.8e6}, "4 MHz and 6 MHz"),
        ({"slot_rate": 1e-3}, "raise the slot rate"),
        ({"slot_rate": 0}, "above 0"),
        ({"slot_rate": float("nan")}, "above 0"),
        ({"slot_rate": 1e5, "pulse_width": 10e-6}, "fills its slot"),
        ({"slot_rate": 1e5, "pulse_width": 10e-9}, "under half a clock"),
    ],
)
def test_refuses_what_cannot_be_built(options, words):
    with pytest.raises(InputError, match=words):
        Timing(clock=12e6, **options)
