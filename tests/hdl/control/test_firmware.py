"""The C header's functions, compiled: against the model, and on the registers' reference model."""

import ctypes as c
import random
import shutil
import subprocess
from fractions import Fraction
from math import ceil
from types import SimpleNamespace

import pytest

from rllbeacon.hdl.control import registers
from rllbeacon.hdl.control.axi import STRIDE, words_of
from rllbeacon.hdl.control.listing import c_header
from rllbeacon.hdl.control.reference import RegisterModel
from rllbeacon.model import Code, Timing, generate_key, window_at
from rllbeacon.model.instrument import Design
from rllbeacon.model.time_of_day import correct, position_at

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
STRICT = ["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-pedantic", "-Werror"]
OK, SETTLING, OUT_OF_RANGE, OVER_CEILING, OVERRUNS, WRONG_BUILD, NO_PPS, TOO_LATE = (
    0, 1, -1, -2, -3, -4, -5, -6,
)  # fmt: skip
NOW, ON_TRIGGER, AT_EDGE = range(3)
TIMING = Timing(clock=100e6, slot_rate=1e6)
# The bus is two Python functions, and the header's functions are made visible.
LIBRARY = """
#include <stdbool.h>
#include <stdint.h>
uint32_t (*reader)(unsigned);
void (*writer)(unsigned, uint32_t);
#define DUT_READ32(base, offset) reader(offset)
#define DUT_WRITE32(base, offset, word) writer(offset, word)
#define static
#define inline
#include "dut.h"
"""


def build_of(code, timing=TIMING, **settings):
    return registers.Build(Design(code=code, timing=timing, **settings), 24, 2 * timing.serial)


def header_of(build):
    return c_header(SimpleNamespace(build=build, design=build.design), "dut")


def compiled(build, folder):
    folder.mkdir(exist_ok=True)
    (folder / "dut.h").write_text(header_of(build))
    (folder / "dut.c").write_text(LIBRARY)
    command = ["cc", *STRICT, "-shared", "-fPIC", "dut.c", "-o", "dut.so"]
    subprocess.run(command, cwd=folder, check=True)
    return c.CDLL(str(folder / "dut.so"))


def check_windows(code, folder, count):
    library, rng = compiled(build_of(code), folder), random.Random(1)
    words = (c.c_uint32 * words_of(code.window_bits))()
    positions = range(code.length)
    if code.length > count:
        ends = [0, 1, code.n, code.length - code.n, code.length - 2, code.length - 1]
        positions = [*(end % code.length for end in ends)]
        positions += [rng.randrange(code.length) for _ in range(count - 6)]
    for position in positions:
        assert library.dut_window_at(c.c_uint64(position), words) == OK
        found = sum(word << 32 * place for place, word in enumerate(words))
        assert found == window_at(code, position), (code, position)
    assert library.dut_window_at(c.c_uint64(code.length), words) == OUT_OF_RANGE


@pytest.mark.parametrize(
    ("code", "count"),
    [
        (Code(), 10),
        (Code(40, 3, "lex"), 10),
        (Code(7, 7), 128),
        (Code(4, 1, "lex", q=3, min_weight=3), 81),
        (Code(5, 2, q=3, min_weight=3), 243),
        (generate_key(Code(24, 2), 2, seed=1).code, 20),
    ],
    ids=str,
)
def test_window_at_equals_the_model(code, count, tmp_path):
    check_windows(code, tmp_path, count)


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(60))
def test_window_at_for_any_kind_of_code(seed, tmp_path):
    rng = random.Random(seed)
    q = rng.choice([2, 2, 2, 3, 4, 10])
    n = rng.randint(2, rng.choice([4, 8, 63]) if q == 2 else rng.choice([3, 5, 18]))
    s, weight = rng.choice([1, 2, n - 1, n, rng.randint(1, n)]), rng.choice([0, rng.randint(1, n)])
    code = Code(n, s, rng.choice(["merge", "lex"]), q=q, min_weight=weight if n < 24 else 0)
    check_windows(code, tmp_path, 300 if code.length < 1000 else 8)


def test_a_cycle_that_is_too_long_is_refused_when_it_is_used(tmp_path):
    compiled(build_of(Code(64, 64), pps=True), tmp_path)
    (tmp_path / "use.c").write_text('#include "dut.h"\nint f(void) { return dut_window_at(1, 0); }')
    done = subprocess.run(["cc", "-c", "use.c"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode and "2_to_the_64_slots_or_more" in done.stderr


class Status(c.Structure):
    _fields_ = (
        ("position", c.c_uint64),
        *((name, c.c_uint32) for name in ("period", "width", "delay")),
        *((name, c.c_bool) for name in ("enabled", "overruns", "armed", "interlocked")),
        *((name, c.c_bool) for name in ("has_flags", "late", "tripped", "fault")),
    )


class Board:
    """The driver, joined to the reference model. `errors` lists what would have been a SLVERR."""

    def __init__(self, library, build):
        self.library, self.build, self.model = library, build, RegisterModel(build)
        self.beacon, self.rows = self.model.beacon, {row.address: row for row in build.bits}
        self.errors, self.writes, self._staged = [], [], 0
        self._functions = (
            c.CFUNCTYPE(c.c_uint32, c.c_uint)(self._read),
            c.CFUNCTYPE(None, c.c_uint, c.c_uint32)(self._write),
        )
        for name, function in zip(("reader", "writer"), self._functions, strict=True):
            c.c_void_p.in_dll(library, name).value = c.cast(function, c.c_void_p).value

    def _read(self, offset):
        if not (row := self.rows.get(offset // STRIDE)):
            self.errors.append(offset)
            return 0
        value = row.layout(self.build.sizes).const(self.model.read(row)).as_bits()
        return value >> 8 * (offset % STRIDE) & 0xFFFFFFFF

    def _write(self, offset, word):
        row, place = self.rows.get(offset // STRIDE), offset % STRIDE // 4
        self._staged = (self._staged if place else 0) | word << 32 * place
        if not row or self._staged >> self.build.bits[row]:
            self.errors.append(offset)
        elif place == words_of(self.build.bits[row]) - 1:
            view = row.layout(self.build.sizes).from_bits(self._staged)
            self.writes.append((row.name, {field.name: view[field.name] for field in row.fields}))
            self.errors += [] if self.model.write(row, **self.writes[-1][1]) else [offset]

    def call(self, name, *arguments):
        self.writes.clear()
        result = getattr(self.library, f"dut_{name}")(None, *arguments)
        assert not self.errors and (result >= 0 or not self.writes)
        return result

    def status(self):
        status = Status()
        assert self.call("get_status", c.byref(status)) == OK
        return status


BUILD = build_of(Code(), pps=True, max_duty=Fraction(3, 10))


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return compiled(BUILD, tmp_path_factory.mktemp("driver"))


def test_each_call_checks_its_values_before_it_writes(library):
    board = Board(library, BUILD)
    for timing, result in {
        (200, 60, 139): OK,
        (200, 61, 0): OVER_CEILING,
        (200, 60, 140): OVERRUNS,
        (200, 1, 2**32 - 1): OVERRUNS,
        (200, 0, 0): OUT_OF_RANGE,
        (1, 1, 0): OUT_OF_RANGE,
        (2**24, 1, 0): OUT_OF_RANGE,
    }.items():
        assert board.call("set_timing", *map(c.c_uint32, timing)) == result
    assert board.call("set_rate", 500_000, 1) == OVER_CEILING  # a slot would have 199 samples
    assert board.call("set_rate", 0, 0) == board.call("set_rate", 1, 0) == OUT_OF_RANGE
    assert board.call("start_at", c.c_uint64(600_000_000), NOW) == OUT_OF_RANGE
    assert board.call("start_at", c.c_uint64(123_456_789), ON_TRIGGER) == OK
    assert board.beacon.transmitter.generator.window == 0b10100100101111101010010111101001
    status = board.status()
    assert (status.position, status.armed, status.period, status.delay) == (123456789, 1, 200, 139)
    assert not status.overruns
    board.model.write(registers.DELAY, delay=141)
    assert board.status().overruns


def test_a_trim_is_exact_to_a_step(library):
    board = Board(library, BUILD)
    for ppb in (0, 1, -1, 20_000, -10_000_000):
        assert board.call("set_rate", 999_983, ppb) == OK
        wanted = Fraction(10**8 * 2**32, 999_983) / (1 + Fraction(ppb, 10**9))
        assert abs((board.beacon.period << 32) + board.beacon.fraction - wanted) < 2


def test_only_the_flags_that_were_seen_are_cleared(library):
    board = Board(library, BUILD)
    before = board.status()
    board.beacon.run(5, interlock=True)
    board.beacon.run(5)
    assert board.call("clear_flags", c.byref(before)) == OK and board.status().tripped
    assert board.call("clear_flags", c.byref(board.status())) == OK and not board.status().tripped


def test_it_serves_an_earlier_bitstream_and_refuses_another_code(library):
    earlier = Board(library, build_of(Code(), max_duty=Fraction(3, 10)))
    earlier.rows = {address: row for address, row in earlier.rows.items() if address < 16}
    assert earlier.call("start_at", c.c_uint64(5), NOW) == earlier.call("set_timing", 9, 1, 0) == OK
    assert not earlier.status().has_flags
    assert earlier.call("start_at", c.c_uint64(5), AT_EDGE) == WRONG_BUILD
    assert earlier.call("keep_time", 1000, 1) == earlier.call("set_rate", 10**6, 0) == WRONG_BUILD
    other = Board(library, build_of(Code(32, 2, "lex"), max_duty=Fraction(3, 10)))
    assert other.call("start_at", c.c_uint64(5), NOW) == WRONG_BUILD


def follow(board, rng, slots, ppm, seconds):
    """For each edge, what the driver returned, and how late the wanted slot began, in clocks."""
    beacon, design, t = board.beacon, board.build.design, rng.randrange(2**31)
    serial = design.timing.serial
    second = slots * design.timing.divider / serial * (1 + Fraction(ppm, 10**6))
    edge, found = Fraction(rng.uniform(5, float(second))), []
    for gps_second in range(t, t + seconds):
        beacon.run(ceil(edge) - beacon.transmitter.clock)
        beacon.run(int(second * Fraction(rng.uniform(0.02, 0.15))) + 8, trigger=True)
        starts = dict(zip(beacon.positions, beacon.slots, strict=True))
        slot = starts.get(position_at(design.code, slots, gps_second))
        del beacon.slots[:-3], beacon.positions[:-3]

        stamp = board.model.read(registers.EDGE) | board.model.read(registers.SECOND)
        length = (beacon.period << 32) + beacon.fraction
        step = correct(design.code, slots, gps_second, stamp, length, serial)
        result = board.call("keep_time", slots, c.c_uint32(gps_second))
        assert result == (NO_PPS if not step else OK if step.is_aligned else SETTLING)
        if step:  # the C does just what the Python does
            assert (beacon.period << 32) + beacon.fraction == step.length
            assert dict(board.writes).get("schedule", {}).get("position") == step.jump_to
        found.append((result, slot and round(slot.start / serial - edge, 2)))
        edge += second
    return found


def assert_settles(found, settled):
    assert found[0][0] == NO_PPS
    assert all(abs(late) <= 3 for result, late in found if result == OK), str(found)
    assert all(result == OK and abs(late) <= 2 for result, late in found[settled:]), str(found)


def test_it_comes_to_the_pps_as_the_python_does_and_ignores_what_is_none(library):
    board = Board(library, BUILD)
    assert_settles(follow(board, random.Random(1), 150, 900, 11), 8)
    assert board.call("keep_time", 160, 1) == NO_PPS
    board.beacon.run(8000)
    assert board.call("keep_time", 150, 1) == TOO_LATE


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(40))
def test_it_comes_to_the_pps_at_any_timing(seed, tmp_path):
    rng = random.Random(seed)
    serial, clocks = rng.choice([1, 1, 2, 5, 64]), rng.choice([3, 4, 7, 33, 1000, 10**5])
    rate = Fraction(10**8) / (clocks + Fraction(rng.randrange(10), 10))
    timing = Timing(clock=1e8, slot_rate=rate, serial=serial, fractional=True)
    build = build_of(Code(rng.choice([8, 12])), timing, pps=True)
    if (slots := rng.choice([50, 100, 600])) >= build.design.code.length:
        build = build_of(Code(14), timing, pps=True)
    board = Board(compiled(build, tmp_path), build)
    assert_settles(follow(board, rng, slots, rng.randint(-1000, 1000), 30), 15)
