"""`verify beacon`, and serial transmitters: it passes what is right, and fails what is wrong."""

import gzip
import re
from pathlib import Path

import pytest

from rllbeacon.testbench.simulators import installed

pytestmark = pytest.mark.skipif(not installed.is_installed("icarus"), reason="needs Icarus")
slow = pytest.mark.slow
SMALL = "-n 6 --slot-rate 1MHz --count 100"
AXI = f"beacon {SMALL} --bus axi-lite"


@pytest.mark.parametrize(
    ("options", "covered"),
    [
        (f"beacon {SMALL} --trigger --interlock --load --pulse-delay 250ns", "loaded positions"),
        (f"{AXI} --serial 5 --slot-rate 1.1MHz --fractional --active-low --pps", "the rules"),
        (f"beacon {SMALL} --bus ports --pps --max-duty 30%", "at a write to start"),
        pytest.param(f"beacon {SMALL} --bus ports --redundancy 3", "good and bad", marks=slow),
        (f"{AXI} -n 4 -q 3 --min-weight 2 --max-duty 33.33% --trigger", "good and bad"),
        pytest.param(
            f"beacon {SMALL} --clock 3MHz --slot-rate 300kHz --bus uart", "over uart", marks=slow
        ),
        (
            f"transmitter {SMALL} --serial 64 --arch fast --slot-rate 5.9MHz --pulse-width 167ns",
            "pauses",
        ),
        (f"transmitter {SMALL} -n 3 -q 4 --serial 3 --pulse-delay 860ns --load", "loaded windows"),
        ("transmitter -n 8 -q 5 --slot-rate 800kHz --load --count 2000", "loaded windows"),
    ],
)
def test_passes_fresh_exports(cli, options, covered):
    outcome = cli("verify", *options.split())
    assert outcome.status == 0, outcome.err
    assert covered in outcome.out and "PASS" in outcome.out


def export(cli, options):
    cli("verilog", *options.replace(" --count 100", "").split(), "-o", "core.v")
    return Path("core.v").read_text()


def assert_fails(cli, options, complaint):
    outcome = cli("verify", *options.split(), "--verilog", "core.v")
    assert outcome.status == 1 and complaint in outcome.err and "PASS" not in outcome.out


@pytest.mark.parametrize(
    ("options", "port", "fault", "complaint"),
    [
        (f"beacon {SMALL}", "interlock", "0", "first wrong slot"),
        pytest.param(f"beacon {SMALL} --trigger", "trigger", "~was", "first wrong", marks=slow),
        pytest.param(f"beacon {SMALL}", "marker", "was & 0", "marker is 0", marks=slow),
        (
            f"transmitter {SMALL} --serial 2 --pulse-width 125ns",
            "pulse",
            "{was[0], was[1]}",
            "the pulse is 50 ns",
        ),
        pytest.param(AXI, "s_axil_bresp", "0", "wrong reply", marks=slow),
        pytest.param(AXI, "s_axil_wstrb", "15", "lacks its", marks=slow),
        pytest.param(AXI, "s_axil_bready", "1", "withdrawn", marks=slow),
    ],
)
def test_fails_on_a_faulty_port(cli, unproved, tamper, options, port, fault, complaint):
    export(cli, options)
    tamper("core.v", port, fault)
    assert_fails(cli, options, complaint)


@pytest.mark.parametrize(
    ("file", "options"),
    [
        pytest.param("beacon-trigger", "--load --trigger", marks=slow),
        pytest.param("beacon-axi", "--trigger --bus axi-lite", marks=pytest.mark.sweep),
        pytest.param("beacon-uart", "--bus uart", marks=pytest.mark.sweep),
    ],
)
def test_a_released_beacon_that_loses_its_trigger_is_to_be_exported_again(cli, file, options):
    stored = Path(__file__).parents[2] / f"release/a91173c/{file}.v.gz"
    Path("core.v").write_bytes(gzip.decompress(stored.read_bytes()))
    assert_fails(cli, f"beacon {options}", "export it again")


@slow
@pytest.mark.parametrize(
    ("was", "now", "complaint"),
    [
        (r"(under_ceiling <=.*) <= ", r"\1 < ", "refused a good write to timing"),
        (r"is_fresh <= word[^;]*;", "is_fresh <= 1;", "torn"),
    ],
)
def test_fails_on_a_subtle_fault_at_the_default_size(cli, unproved, was, now, complaint):
    options = "beacon --bus axi-lite"
    text, changes = re.subn(was, now, export(cli, options))
    assert changes == 1
    Path("core.v").write_text(text)
    assert_fails(cli, options, complaint)


def test_fails_if_a_trigger_that_stays_high_through_a_load_counts_as_an_edge(cli, unproved):
    options = f"beacon {SMALL} --trigger --load --count 400"
    text = export(cli, options.replace(" --count 400", ""))
    text, changes = re.subn(
        r"trigger_was <= ([^;]*\|\|[^;]*);", r"trigger_was <= (\1) && !load;", text
    )
    assert changes == 1
    Path("core.v").write_text(text)
    assert_fails(cli, options, "first wrong slot")


@slow
def test_fails_if_a_request_with_a_wrong_checksum_is_answered(cli, unproved):
    options = f"beacon {SMALL} --clock 3MHz --slot-rate 300kHz --bus uart"
    text, changes = re.subn(r"intact <= [^;]*;", "intact <= 1;", export(cli, options))
    assert changes == 1
    Path("core.v").write_text(text)
    assert_fails(cli, options, "checksum is wrong")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("beacon --bus uart --load", "--load"),
        ("beacon --pps", "--bus"),
        ("beacon --redundancy 2", "give 3 copies"),
        ("receiver --bus ports", "axi-lite"),
        ("beacon --pulse-width 2us --max-duty 10%", "over the ceiling of 10 %"),
        ("beacon --pulse-delay 9us", "8.91667 us at most"),
        ("beacon --bus uart --clock 1MHz --slot-rate 10kHz", "3 MHz or more"),
        ("beacon --bus uart --header out.v", "overwrite"),
        ("transmitter --serial 65", "64"),
        ("transmitter --serial 8 --slot-rate 1MHz", "--arch"),
    ],
)
def test_refusals(cli, line, complaint):
    assert cli("verilog", *line.split(), "-o", "out.v").refused(complaint)
    assert not Path("out.v").exists()
