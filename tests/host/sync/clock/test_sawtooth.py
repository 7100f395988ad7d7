"""Pulses from the transmitter's own model, whose slots begin on whole clocks."""

from fractions import Fraction

import numpy as np
import pytest

from rllbeacon.host.sync import synchronise
from rllbeacon.model import CheckError, Code
from rllbeacon.model.timing import Timing
from rllbeacon.model.transmitter import Transmitter

CODE, CLOCK, SKIPPED = Code(20, 2), 48_000_000, 1234


def recorded(clocks):
    """The recorder's clock is 20 ppm slow."""
    return np.rint(np.asarray(clocks) * (1e12 / CLOCK * (1 - 20e-6))).astype(np.int64)


def transmitted(rate, slots, is_fractional=True):
    timing = Timing(clock=CLOCK, slot_rate=Fraction(rate), fractional=is_fractional)
    sent = Transmitter(CODE, timing).run(int(slots * timing.divider))[SKIPPED:]
    times, draws = recorded([slot.start for slot in sent if slot.bit]), np.random.default_rng(0)
    times = times[draws.random(len(times)) < 0.5]
    strays = draws.integers(times[0], times[-1], len(times) // 20)
    return np.append(times + draws.normal(0, 200, len(times)).astype(int), strays)


def errors(timeline, rate, slots):
    """Of events on the transmitter's clock: how far off they are mapped, and what was stated."""
    clocks = np.linspace(SKIPPED + 1000, slots - 1000, 200) * CLOCK // float(rate)
    position, offset_ps = timeline.transmitter_time(recorded(clocks))
    error_ps = (position / float(rate) - clocks / CLOCK) * 1e12 + offset_ps
    return np.abs(error_ps), timeline.uncertainty_ps(recorded(clocks))


@pytest.mark.parametrize(
    ("rate", "slots", "sign"),
    [("99999.99", 90_000, "one period at 48 MHz"), ("123457", 10_000, "a sawtooth of 6")],
)
def test_the_sawtooth_is_pointed_out_and_then_removed(rate, slots, sign):
    times = transmitted(rate, slots)
    untold = synchronise(times, CODE, Fraction(rate))
    (warning,) = untold.warnings
    assert sign in warning and "--fractional" in warning
    assert untold.stretches[0].uncertainty_ps > 5000

    told = synchronise(times, CODE, Fraction(rate), fractional_clock=CLOCK)
    error_ps, stated_ps = errors(told, rate, slots)
    assert len(told.stretches) == 1 and not told.warnings
    assert np.all(error_ps < 4 * stated_ps) and stated_ps.max() < 25
    placed = np.concatenate([time_ps for time_ps, _ in told.pulses()])
    assert np.isin(placed, times).all() and told.is_pulse(placed).all()


def test_a_recording_that_shows_no_tooth_says_that_the_phase_is_unknown():
    timeline = synchronise(transmitted("99999.99", 8000), CODE, 99999.99, fractional_clock=CLOCK)
    error_ps, stated_ps = errors(timeline, "99999.99", 8000)
    assert np.all(error_ps < 2 * stated_ps) and error_ps.min() > 1000


def test_the_expected_position_is_at_the_first_tag_even_if_that_is_stray():
    times = np.append(transmitted("123457", 8000), recorded(0))
    told = {"fractional_clock": CLOCK, "expected": 0, "tolerance": 20}
    assert synchronise(times, CODE, 123_457, **told).stretches[0].first_position > SKIPPED


def test_a_sawtooth_that_is_not_there_is_refused():
    times = transmitted("100000", 8000, is_fractional=False)
    with pytest.raises(CheckError, match="do not keep to the sawtooth"):
        synchronise(times, CODE, 99_999, fractional_clock=CLOCK)
    assert not synchronise(times, CODE, 100_000, fractional_clock=CLOCK).warnings
