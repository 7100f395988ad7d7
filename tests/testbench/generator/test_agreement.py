"""The proof of the rule takes the scan's word for the floor, so another check must doubt it."""

from dataclasses import replace

import pytest

from rllbeacon.hdl.successor.scan import Scan
from rllbeacon.model import Code
from rllbeacon.testbench.formal.sby import run_proof
from rllbeacon.testbench.generator.agreement import agreement


@pytest.mark.slow
def test_a_generator_that_is_one_pulse_over_its_floor_fails(monkeypatch):
    code, sound = Code(4, 3, "lex", q=3, min_weight=2), Scan.__init__
    proof = agreement(code, 0)
    proof = proof._replace(checks=proof.checks[2:])  # those that start from any state
    assert run_proof(proof, seconds=300).status == "unbounded"
    higher = replace(code, min_weight=3)
    monkeypatch.setattr(Scan, "__init__", lambda scan, _, window: sound(scan, higher, window))
    result = run_proof(proof, seconds=300)
    assert result.status == "FAILED" and "counted" in result.detail
