"""The long run beside the model: it passes the export, and finds faults that a short run hides."""

import re

import pytest

from rllbeacon.hdl import Receiver
from rllbeacon.model import CheckError, Code
from rllbeacon.testbench.equivalence.runs import Runs
from rllbeacon.testbench.receiver.plan import ReceiverPlan
from rllbeacon.testbench.simulators import installed
from rllbeacon.testbench.simulators.wrapper import Verilog

pytestmark = pytest.mark.skipif(not installed.is_installed("verilator"), reason="needs Verilator")
slow, sweep = pytest.mark.slow, pytest.mark.sweep


@pytest.mark.parametrize(
    ("code", "options"),
    [
        pytest.param(
            Code(11, 3, "lex"),
            {"clock": 4_700_000, "active_low": True, "history_slots": 512},
            marks=slow,
        ),
        pytest.param(Code(), {"clock": 1_600_000}, marks=sweep),
        pytest.param(Code(20, 2, min_weight=13), {"clock": 24_000_000}, marks=sweep),
        pytest.param(Code(50, 3), {"clock": 6_000_000, "arch": "fast"}, marks=sweep),
    ],
    ids=str,
)
def test_it_passes_the_export(code, options):
    plan = ReceiverPlan(Receiver(code, slot_rate=100_000, **options))
    report = []
    assert Runs(plan=plan, say=report.append, seed=2).long_run(plan.export, 40_000) >= 40_000
    assert re.search(r", [1-9]\d{3,} in lock", report[-1])


@pytest.mark.parametrize(
    ("register", "value"),
    [
        pytest.param("patience", "1023", marks=slow),
        pytest.param("rewound", "0", marks=sweep),
        pytest.param("was_clean", "0", marks=sweep),
    ],
)
def test_it_finds_a_stuck_register(register, value):
    plan = ReceiverPlan(Receiver(Code(), clock=6_000_000, slot_rate=100_000))
    text = plan.export.text.replace(plan.export.top, "faulty")
    text, changes = re.subn(rf"\b{register} <=[^;]*;", f"{register} <= {value};", text)
    assert changes
    with pytest.raises(CheckError, match="first wrong slot"):
        Runs(plan=plan, seed=2).long_run(Verilog(text, "faulty"), 4 * plan.enough)
