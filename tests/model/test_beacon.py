"""The reference models of the transmitter and the beacon, against values worked out by hand."""

from fractions import Fraction

import pytest

from rllbeacon.model import Code, InputError, Timing, sequence
from rllbeacon.model.beacon import Beacon
from rllbeacon.model.transmitter import Transmitter

CODE = Code(6, 2)


def timing(period, width, delay=0, serial=1):
    """In samples of one second."""
    rates = {"clock": Fraction(1, serial), "slot_rate": Fraction(1, period)}
    return Timing(**rates, pulse_width=width, pulse_delay=delay, serial=serial)


def test_serial_slots_keep_to_their_samples():
    slots = Transmitter(CODE, timing(21, 2, 5, serial=8)).run(8)
    assert [slot[:1] + slot[2:] for slot in slots] == [
        (2, 16, 21, 23),
        (4, 37, 42, 44),
        (7, 58, 63, 65),
        (9, 79, 84, 86),
    ]


def test_it_runs_from_the_third_edge_and_wraps():
    beacon = Beacon(CODE, timing(10, 3), start=CODE.length - 2)
    beacon.run(40)
    assert [slot.clock for slot in beacon.slots] == [2, 12, 22, 32]
    assert beacon.positions == [CODE.length - 2, CODE.length - 1, 0, 1]
    assert [slot.bit for slot in beacon.slots] == list(sequence(CODE, CODE.length - 2, 4))


def test_the_trigger_takes_three_edges_and_the_interlock_two():
    beacon = Beacon(CODE, timing(10, 6), trigger=True)
    beacon.run(20)
    beacon.run(4, trigger=True)
    beacon.run(10, interlock=True)
    beacon.run(10)
    assert [(slot.on, slot.off) for slot in beacon.slots] == [(23, 26), (33, 33), (43, 49)]


def test_a_trigger_within_the_slot_under_way_starts_at_its_end_and_is_flagged():
    for wait, first, late in ((3, 102, True), (96, 102, True), (97, 103, False)):
        beacon = Beacon(CODE, timing(100, 6))
        beacon.run(3)
        beacon.load(CODE.top_window, 0, on_trigger=True)
        beacon.run(wait)
        beacon.run(120 - wait, trigger=True)
        assert ([slot.clock for slot in beacon.slots], beacon.late) == ([2, first], late)


def test_an_edge_is_stamped_in_the_slot_that_shows_as_it_is_sampled():
    for sampled, stamp in ((21, (1, 9)), (22, (2, 0)), (23, (2, 1))):
        beacon = Beacon(CODE, timing(10, 3), pps=True)
        beacon.run(sampled)
        beacon.run(5, trigger=True)
        assert (beacon.pps.position, beacon.pps.sample) == stamp
        assert [slot.clock for slot in beacon.slots][:3] == [2, 12, 22]


def test_a_trim_of_a_quarter_lengthens_every_fourth_slot():
    transmitter = Transmitter(CODE, timing(10, 3), trim=True)
    transmitter.fraction = 2**30
    assert [slot.clock for slot in transmitter.run(95)] == [0, 10, 20, 30, 40, 51, 61, 71, 81, 92]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((10, 3, 7), "a delay of 6 s at most"),
        ((10, 3, -1), "0 or more"),
        ((15, 3, 0, 8), "two clocks"),
        ((200, 3, 0, 65), "1 to 64"),
        ((20, Fraction(1, 3), 0, 8), "half a sample"),
    ],
)
def test_refuses_a_timing_that_cannot_be_met(arguments, words):
    with pytest.raises(InputError, match=words):
        timing(*arguments)
