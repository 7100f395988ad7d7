"""With no lock, the message says how far it got."""

import re

import numpy as np
import pytest

from rllbeacon.host.sync import diagnose, synchronise
from rllbeacon.model import CheckError, Code

SLOT_PS = 10**7


def says(words, times, code=None, rate=100_000):
    with pytest.raises(CheckError, match=re.escape(words)):
        synchronise(times, code or Code(), rate)


@pytest.mark.parametrize("rate", [100_000, None])
def test_noise(rate):
    says("no periodic pulses", np.random.default_rng(0).integers(0, 10**11, 6000), rate=rate)


def test_too_few_tags():
    says("there are only 2 tags", [1, 2])


def test_too_short(record):
    says("slots are too few to confirm a position", record((5000, 200)).time_ps)


def test_a_plain_clock():
    says("a plain clock", np.arange(3000) * SLOT_PS)


@pytest.mark.parametrize("longest", [2, 9])
def test_random_bits(longest):
    slots = np.cumsum(np.random.default_rng(0).geometric(0.6, 1500).clip(1, longest + 1))
    says("no position of merge (20, 2) fits them", slots * SLOT_PS, Code(20, 2))


def test_plain_loss_is_measured_and_the_advised_length_locks(record):
    link = {"loss": 0.99, "false_pulses": 0, "background_hz": 500, "jitter": 5e-5}
    with pytest.raises(CheckError) as error:
        synchronise(record((10**8, 11_000), **link).time_ps, Code(), 100_000)
    said = r"with (.+)% loss and (\d+) stray .* record about ([\d.]+) (m?)s"
    loss, background, time, milli = re.search(said, str(error.value)).groups()
    assert float(loss) == pytest.approx(99, abs=0.3)
    assert int(background) == pytest.approx(500, rel=0.4)
    longer = record((10**8, round(float(time) * (100 if milli else 100_000))), **link)
    assert longer.share_placed(synchronise(longer.time_ps, Code(), 100_000)) > 0.5


def test_a_beacon_that_drowns_is_given_no_other_rate(record):
    drowned = record((10**8, 3000), loss=0.99, background_hz=3e5)
    says("no periodic pulses near 100 kHz stand out", drowned.time_ps)


@pytest.mark.parametrize("rate", [50_000, 101_000, 200_000])
def test_a_wrong_slot_rate(record, rate):
    says("periodic at 100.02 kHz, not near", record((10**8, 3000)).time_ps, rate=rate)


@pytest.mark.parametrize("rate", [99_850, 100_170, 100_220])
def test_a_slot_rate_just_out_of_reach_loses_no_tags_and_is_pointed_out(record, rate):
    recording = record((10**8, 20_000), loss=0.2, jitter=1e-4)
    timeline = synchronise(recording.time_ps, Code(), rate)
    assert len(timeline.stretches) == 1 and recording.share_placed(timeline) > 0.98
    assert "come at 100.02 kHz" in timeline.warnings[0]


def test_nanoseconds_that_were_taken_for_picoseconds(record):
    says("check the unit of time", record((10**8, 3000)).time_ps // 1000, rate=100_000)


@pytest.mark.parametrize(
    ("sent", "given", "words"),
    [
        (Code(24, 2), Code(), "fit n = 24, as merge (24, 2), and not merge (32, 2); give -n 24"),
        (Code(33, 2), Code(), "give -n 33"),
        (Code(32, 2), Code(16, 2), "give -n 32"),
        (Code(32, 3), Code(), "a run of 3 zeros is too long for s = 2"),
        (Code(32, 2, "lex"), Code(), "give --rule lex"),
        (Code(20, 2, min_weight=15), Code(20, 2), "give --min-weight 15"),
    ],
    ids=str,
)
def test_another_code_is_named(record, sent, given, words):
    says(words, record((sent.length // 3, 5000), code=sent).time_ps, given)


@pytest.mark.slow
def test_a_wrong_s_that_fits_for_a_while_gives_no_positions(record):
    sent = Code(32, 5)
    for given in Code(32, 6), Code(32, 32):
        says("give -s 5", record((sent.length // 3, 60_000), code=sent).time_ps, given)


def test_another_code_is_not_named_unless_it_locks(record, monkeypatch):
    monkeypatch.setattr(diagnose, "fitting_code", lambda rows, code: Code(16, 2, min_weight=4))
    with pytest.raises(CheckError, match="check the code") as error:
        synchronise(record((5000, 3000), code=Code(19, 3)).time_ps, Code(16, 2), 100_000)
    assert "--min-weight" not in str(error.value)
