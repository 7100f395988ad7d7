"""The table's limits and wiring, against values worked out by hand."""

import pickle
from fractions import Fraction

from rllbeacon.hdl.control import registers
from rllbeacon.hdl.control.reference import RegisterModel
from rllbeacon.model import Code, Timing, window_at
from rllbeacon.model.instrument import Design

CODE = Code(6, 2)


def model(**settings):
    design = Design(code=CODE, timing=Timing(clock=10, slot_rate=1), **settings)
    return RegisterModel(registers.Build(design, 24, shortest_period=7))


def test_a_write_is_taken_up_to_each_limit():
    file = model(max_duty=Fraction(3, 10))
    tries = [(20, 6), (20, 7), (7, 1), (6, 1), (20, 0)]
    taken = [file.write(registers.TIMING, period=p, width=w, dither=0) for p, w in tries]
    assert taken == [True, False, True, False, False]
    assert file.read(registers.TIMING) == {"period": 7, "width": 1, "dither": 0}
    last = {"window": window_at(CODE, CODE.length - 1), "on_trigger": 1}
    assert not file.write(registers.START, position=CODE.length, **last)
    assert file.write(registers.START, position=CODE.length - 1, **last)
    assert not file.write(registers.LIMITS, max_duty=9999)
    assert not file.write(registers.TRIM, period=20, width=1, dither=1, fraction=0)


def test_a_trip_is_kept_until_it_is_over_and_cleared():
    file, tripped = model(), []
    for interlock, clears in ((False, 0), (True, 1), (False, 0), (False, 1)):
        file.beacon.run(5, interlock=interlock)
        file.write(registers.CLEAR, tripped=clears, fault=1)
        tripped.append(file.read(registers.FLAGS)["tripped"])
    assert tripped == [0, 1, 1, 0]


def test_each_row_has_its_own_address_and_survives_pickling():
    assert [row.address for row in registers.REGISTERS] == list(range(len(registers.REGISTERS)))
    assert pickle.loads(pickle.dumps(registers.REGISTERS)) == registers.REGISTERS


def test_schedule_is_laid_out_as_start_is_which_the_c_driver_relies_on():
    assert [f.bits for f in registers.SCHEDULE.fields] == [f.bits for f in registers.START.fields]
