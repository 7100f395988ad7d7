"""The proof's harness pairs the right flip-flops. test_properties.py runs the proof itself."""

from rllbeacon.host.cores import BeaconCore
from rllbeacon.model import Code
from rllbeacon.testbench.beacon import upsets


def test_the_harness_compares_every_output():
    core = BeaconCore(code=Code(6), redundancy=3).make()
    statements = upsets.proof(core).checks[0].build().statements
    outputs = {f"same_{name}" for name in ("pulse", "slot", "position", "marker", "fault")}
    assert outputs | {"two_stay_in_step"} == {name for kind, name in statements if kind == "assert"}
