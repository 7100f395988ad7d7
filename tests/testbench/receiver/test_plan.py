"""Faults that a steady link never shows."""

import re
from random import Random

import pytest

from rllbeacon.hdl import Receiver
from rllbeacon.model import CheckError, Code
from rllbeacon.testbench.equivalence.miter import Verilog
from rllbeacon.testbench.receiver.plan import ReceiverPlan
from rllbeacon.testbench.simulators import installed


@pytest.mark.skipif(not installed.is_installed("verilator"), reason="Verilator is not installed")
@pytest.mark.parametrize(
    ("was", "now", "port", "slots"),
    [
        pytest.param(r"flushed <= (\d)'d0;", r"flushed <= \1'd1;", "", 100, marks=pytest.mark.slow),
        pytest.param(
            r"wrapped <= (.*);",
            r"wrapped <= (\1) & ~2;",
            "position",
            ReceiverPlan.enough,
            marks=pytest.mark.sweep,
        ),
        pytest.param(r"doubt <= (.*);", r"doubt <= (\1) & ~8;", "", 2**15, marks=pytest.mark.slow),
        pytest.param(r"too_little <= .*;", "too_little <= 0;", "", 2**15, marks=pytest.mark.slow),
    ],
    ids=[
        "hears a pulse in its reset",
        "decodes wrongly across the wrap",
        "locks while in doubt",
        "stays locked as its confidence drains",
    ],
)
def test_a_long_run_finds_it(was, now, port, slots):
    plan = ReceiverPlan(Receiver(Code(), clock=12_000_000, slot_rate=100_000))
    text, changes = re.subn(was, now, plan.export.text.replace(plan.export.top, "faulty"))
    assert changes
    with pytest.raises(CheckError, match=f"mismatch: {port}"):
        plan.long_run(Verilog(text, "faulty"), slots, Random(1), int)
