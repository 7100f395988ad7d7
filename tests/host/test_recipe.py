"""The command in an export's header makes the same file again."""

import re
import shlex
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rllbeacon.host.cores import CORES
from rllbeacon.host.recipe import flag
from rllbeacon.model import units
from rllbeacon.model.settings import settings_of

# Values for the settings that are neither a flag nor a choice. A new one must be given some here.
VALUES = {
    "clock": ["48MHz", "100/3MHz", "0.125GHz", "12000001Hz"],
    "slot_rate": ["250kHz", "99999.99Hz", "1e4Hz"],
    "pulse_width": ["0.25us", "333.3ns", "1/3us"],
    "pulse_delay": ["100ns", "0", "0.0011ms"],
    "max_duty": ["20%", "33.33%", "75%"],
    "start": [1, 17],
    "serial": [1, 2, 5],
    "width": [2, 3],
    "stamp_depth": [4, 100],
    "redundancy": [1, 3],
}
CODES = ["-n 7", "-n 8 -s 1 --rule lex", "-n 6 --min-weight 4", "-n 5 -q 3", "--key 'my key.json'"]


def any_line(core, rng):
    words = [core.name, *shlex.split(rng.choice(CODES))]
    for name, setting in settings_of(core).items():
        if setting.kind is bool:
            option = [flag(name)]
        else:
            values = setting.kind if isinstance(setting.kind, tuple) else VALUES[name]
            option = [flag(name), rng.choice(values)]
        if rng.random() < 0.35:
            words += option
    if core.has_streams and rng.random() < 0.2:
        words.append("--axi-stream")
    return words


@pytest.mark.parametrize("count", [2, pytest.param(40, marks=pytest.mark.sweep)])
@pytest.mark.parametrize("core", CORES)
def test_over_random_options(cli, core, count):
    cli("keygen", "-n", 9, "-k", 2, "--seed", 1, "-o", "my key.json")
    rng, exported = Random(core), 0
    while exported < count:
        first = cli("verilog", *any_line(CORES[core], rng), "--name", "dut")
        if first.refused():
            continue
        command = shlex.split(re.search(r"(?m)^// +rllbeacon (verilog .*)", first.out)[1])
        assert cli(*command).status == 0
        assert Path("dut.v").read_text() == first.out
        exported += 1


def test_a_duty_is_quoted_as_one(cli):
    assert " --max-duty 20% " in cli("verilog", "beacon", "-n", 6, "--max-duty", "20%").out


def test_equal_requests_give_equal_files(cli):
    line = ("verilog", "transmitter", "-n", 6)
    spelt_out = ("--clock", "0.012GHz", "--serial", 1, "--start", 0, "--pulse-delay", "0ns")
    assert cli(*line).out == cli(*line, *spelt_out).out


@given(
    st.sampled_from([units.RATE, units.TIME, units.PERCENT]),
    st.integers(1, 10**12),
    st.integers(1, 10**6) | st.sampled_from([2**40, 10**15]),
)
def test_a_quantity_is_spelt_exactly(unit, numerator, denominator):
    value = Fraction(numerator, denominator)
    assert unit.parse(unit.spell(value)) == value
