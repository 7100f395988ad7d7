import re
from fractions import Fraction
from pathlib import Path

import pytest

from rllbeacon.boards import pll
from rllbeacon.boards.build_plan import make_plan
from rllbeacon.boards.families import family_of
from rllbeacon.boards.nextpnr import Nextpnr, clock_slack
from rllbeacon.boards.options import Options
from rllbeacon.boards.platforms import assign_pins, find_board, make_platform
from rllbeacon.boards.table import BOARDS
from rllbeacon.hdl.export.tools import run_tool
from rllbeacon.model import CheckError, Code, InputError

MHZ, NS = Fraction(10**6), Fraction(1, 10**9)
ECPIX = "amaranth_boards.ecpix5:ECPIX545Platform"


def pll_settings(board, source):
    return family_of(make_platform(find_board(board))).pll_settings(source)


def test_keeps_the_oscillator_when_it_serves():
    plan = make_plan("icebreaker", Options(pulse_width=250 * NS))
    assert (plan.pll, plan.design.timing.clock, plan.design.arch) == (None, 12 * MHZ, "small")


@pytest.mark.parametrize(
    ("board", "options", "clock"),
    [
        ("ulx3s-25f", {"pulse_width": 10 * NS}, 100),
        ("icestick", {"slot_rate": 9 * MHZ}, 18),
        ("tang-nano-9k", {"slot_rate": 2 * MHZ}, 12),
        ("cmod-a7-35t", {"pulse_width": 10 * NS}, 100),
        ("icebreaker", {"reference": 10 * MHZ, "pulse_width": 25 * NS}, 40),
    ],
)
def test_picks_a_pll_that_gives_what_the_source_cannot(board, options, clock):
    plan = make_plan(board, Options(**options))
    timing = plan.design.timing
    assert plan.pll.rate == timing.clock == clock * MHZ
    assert timing.rate_error == timing.width_error == 0


@pytest.mark.parametrize(
    ("board", "asked", "options", "achieved", "serial"),
    [
        ("icebreaker", 12.5, {}, 12.58, 2),
        ("icebreaker", 12.5, {"reference": 10 * MHZ}, 12.5, 2),
        ("icebreaker", 25, {}, 25.64, 1),
        ("ulx3s-85f", 4, {}, 4, 2),
        ("ulx3s-85f", 10, {}, 10, 1),
        ("ulx3s-85f", 2.5, {"clock": 200 * MHZ}, 5, 1),  # too fast for the pin
        ("arty-a7-35t", 5, {}, 5, 2),
        ("tang-nano-9k", 10, {}, 18.52, 1),
    ],
)
def test_only_a_pulse_shorter_than_a_clock_gets_ddr(board, asked, options, achieved, serial):
    timing = make_plan(board, Options(pulse_width=Fraction(asked) * NS, **options)).design.timing
    assert (round(float(timing.achieved_width / NS), 2), timing.serial) == (achieved, serial)


def test_a_receiver_gets_a_clock_that_serves_it():
    timing = make_plan("hx8k-evn", Options(kind="loopback", slot_rate=MHZ)).design.timing
    assert timing.period >= 16 and timing.width >= 2


@pytest.mark.parametrize(("source", "wanted"), [(12, 48), (12, 40.5), (10, 80), (25, 100)])
def test_ice40_pll_has_the_setting_that_icepll_picks(source, wanted, tmp_path):
    text = run_tool("yowasp-icepll", "-i", str(source), "-o", str(wanted), folder=tmp_path)
    r, f, q = (int(re.search(rf"DIV{name}: +(\d+)", text)[1]) for name in "RFQ")
    setting = pll.Setting(Fraction(wanted) * MHZ, r + 1, f + 1, 1 << q)
    assert setting in pll_settings("icestick", source * MHZ)


@pytest.mark.parametrize("wanted", [50, 100, 75])
def test_ecp5_pll_has_the_setting_that_ecppll_picks(wanted, tmp_path):
    text = run_tool("yowasp-ecppll", "-i", "25", "-o", str(wanted), folder=tmp_path)
    dividers = map(int, re.findall(r"divisor: (\d+)", text))
    assert pll.Setting(wanted * MHZ, *dividers) in pll_settings("ulx3s-25f", 25 * MHZ)


@pytest.mark.parametrize(
    ("board", "detector", "oscillator"),
    [
        ("icestick", (10, 133), (533, 1066)),
        ("ulx3s-25f", (10, 400), (400, 800)),
        ("tang-nano-9k", (3, 400), (400, 1200)),
        ("amaranth_boards.tang_nano:TangNanoPlatform", (3, 400), (400, 900)),
        ("amaranth_boards.tang_primer_20k:TangPrimer20kPlatform", (3, 400), (500, 1250)),
        ("arty-a7-35t", (10, 450), (600, 1200)),
    ],
)
def test_every_pll_setting_keeps_to_its_data_sheet(board, detector, oscillator):
    found = [
        (mhz, each)
        for mhz in (5, 8, 10, 12, 19, 25, 27, 100)
        for each in pll_settings(board, mhz * MHZ)
    ]
    assert len(found) > 100
    for mhz, setting in found:
        assert detector[0] <= mhz / setting.reference_divider <= detector[1]
        assert oscillator[0] <= setting.rate * setting.output_divider / MHZ <= oscillator[1]


def test_a_quarter_microsecond_on_the_ulx3s_keeps_the_phase_detector_fast():
    plan = make_plan("ulx3s-25f", Options(pulse_width=250 * NS))
    assert plan.source_rate / plan.pll.reference_divider >= 10 * MHZ
    assert plan.design.timing.width_error == 0


@pytest.mark.parametrize("board", BOARDS.values(), ids=list(BOARDS))
def test_table_pins_are_distinct_header_pins(board):
    assert assign_pins(board, make_platform(board), list(board.pins), board.pins) == board.pins


def test_a_pin_can_be_named_by_its_connector_and_displaces_a_default():
    pins = make_plan("icebreaker", Options(), {"laser": "pmod_0:2"}).pins
    assert pins["laser"] == "2" and "slot_clock" not in pins


def test_any_ecp5_gets_the_speed_of_its_family():
    timing = make_plan(ECPIX, Options(pulse_width=5 * NS), {"laser": "pmod_0:1"}).design.timing
    assert (timing.clock, timing.serial, timing.width_error) == (100 * MHZ, 2, 0)
    with pytest.raises(InputError, match="125 MHz, the fastest clock that is known") as refusal:
        make_plan(ECPIX, Options(pulse_width=NS), {"laser": "pmod_0:1"})
    assert "clock" in refusal.value.settings and "faster board" not in str(refusal.value)


def test_a_package_with_no_pll_is_given_none():
    board, pins = "amaranth_boards.nandland_go:NandlandGoPlatform", {"laser": "65"}
    assert make_plan(board, Options(pulse_width=250 * NS), pins).pll is None
    with pytest.raises(InputError, match="25 MHz, the fastest clock that it can make"):
        make_plan(board, Options(pulse_width=5 * NS), pins)


def toolchain_for(board, pins, io_standards=None):
    return Nextpnr(make_plan(board, Options(code=Code(4, 2)), pins, io_standards))


def test_an_led_on_the_serial_ports_pin_is_left_out():
    board = "amaranth_boards.colorlight_5a75b_r7_0:Colorlight_5A75B_R70Platform"
    constraints = toolchain_for(board, {"laser": "j_1:1"})._files["top.lpf"]
    assert re.findall(r'"(\w+)" SITE "P11"', constraints) == ["uart_0__tx__io"]


def test_a_platforms_own_last_step_is_named_and_its_reload_pin_is_pulled_up():
    board = "amaranth_boards.orangecrab_r0_2:OrangeCrabR0_2_25FPlatform"
    toolchain = toolchain_for(board, {"laser": "io_0:5"})
    assert toolchain.warnings[0].endswith("dfu-suffix -v 1209 -p 5af0 -a rllbeacon.bit")
    assert re.search(r'SITE "V17";\s*IOBUF.*PULLMODE=UP', toolchain._files["top.lpf"])


def test_another_ulx3s_gets_the_tables_pins_held_high_and_the_standards_asked():
    pins, standards = {"laser": "B11", "marker": "A9"}, {"all": "lvcmos25", "laser": "LVTTL33"}
    toolchain = toolchain_for("amaranth_boards.ulx3s:ULX3S_12F_Platform", pins, standards)
    found = dict(re.findall(r'SITE "(\w+)";\s*IOBUF.*IO_TYPE=(\w+)', toolchain._files["top.lpf"]))
    assert found.items() >= {"B11": "LVTTL33", "A9": "LVCMOS25", "L2": "LVCMOS33"}.items()
    assert "must match the supply" in toolchain.plan.warnings[0]


def test_a_clock_timed_too_gently_fails():
    timed = {"clock": {"constraint": 12, "achieved": 50}}
    assert clock_slack(timed, [12])[0]["slack_ns"] == pytest.approx(63.333)
    for rates in ([48], [12, 12]):
        with pytest.raises(CheckError, match="unconstrained"):
            clock_slack(timed, rates)


def test_the_manual_lists_every_boards_pins():
    manual = (Path(__file__).parents[2] / "docs" / "boards.md").read_text()
    for board in BOARDS.values():
        pins = ", ".join(list(board.pins.values())[:7])
        assert re.search(rf"`{board.name}`[^|]*\| {pins} \|", manual)
