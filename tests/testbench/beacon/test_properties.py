"""The beacon's proofs hold at the default size, and each can fail."""

from fractions import Fraction

import pytest

from rllbeacon.hdl import Beacon, Transmitter
from rllbeacon.hdl.control.axi import AxiLite
from rllbeacon.hdl.control.banks import Bank
from rllbeacon.hdl.control.on_bus import OnBus
from rllbeacon.hdl.redundancy import Voter
from rllbeacon.hdl.transmitter.shaper import SampleShaper
from rllbeacon.hdl.transmitter.slot_clock import SlotClock
from rllbeacon.host.cores import BeaconCore
from rllbeacon.model import Code, Timing
from rllbeacon.model.instrument import Design
from rllbeacon.testbench.beacon import properties as beacon
from rllbeacon.testbench.formal.sby import run_proof
from rllbeacon.testbench.transmitter import properties as transmitter

pytestmark = pytest.mark.slow
DARK, DUTY, POSITION, HANDSHAKES = range(4)
TRIGGER = 3  # with no AXI4-Lite port


def make(bus=None, serial=1, **settings):
    timing = Timing(clock=12e6, slot_rate=130e3, fractional=True, pulse_delay=2e-7, serial=serial)
    if not bus:
        return Beacon(Code(), timing, **settings)
    return OnBus(Design(code=Code(), timing=timing, **settings), bus)


def outcome(core, index):
    return run_proof(beacon.proofs(core)[index], seconds=300)


@pytest.mark.parametrize(
    ("options", "indices"),
    [
        ({"trigger": True, "loadable": True, "serial": 3}, [DARK, DUTY, POSITION, TRIGGER]),
        (
            {"bus": "axi-lite", "max_duty": Fraction(3333, 10000), "pps": True},
            [DUTY, POSITION, HANDSHAKES],
        ),
        pytest.param(
            {"bus": "ports", "max_duty": Fraction(3, 10), "pps": True},
            [DUTY, POSITION, TRIGGER],
            marks=pytest.mark.sweep,
        ),
        ({"bus": "uart", "serial": 2}, [DUTY]),
    ],
    ids=str,
)
def test_they_hold(options, indices):
    for index in indices:
        assert (result := outcome(make(**options), index)).status == "unbounded", result.detail


def test_a_serial_transmitter_with_an_alphabet():
    timing = Timing(clock=12e6, slot_rate=1.3e5, pulse_delay=3e-7, serial=5)
    for proof in transmitter.proofs(Transmitter(Code(4, 2, q=3), timing))[:2]:
        assert run_proof(proof, seconds=300).status == "unbounded"


def fails(result, label):
    """A fault that is too far from reset for a counterexample still breaks the induction."""
    assert result.status in ("FAILED", "UNDECIDED") and label in result.detail, result.detail


def test_a_sample_that_slips_past_the_interlock(sabotage):
    def fault(shaper, m):
        with m.If(shaper.inhibit):
            m.d.sync += shaper.pulse[2].eq(shaper.pulse[2])

    sabotage(SampleShaper, fault)
    fails(outcome(make(serial=4), DARK), "dark_on_interlock")


def test_a_ceiling_that_misses_one_width(monkeypatch):
    sound = Bank._is_allowed

    def leaky(bank, m, register, value):
        leaks = bank.written[:48] == 777 << 24 | 1553
        return sound(bank, m, register, value) | leaks & register.duty_limited

    monkeypatch.setattr(Bank, "_is_allowed", leaky)
    fails(outcome(make("axi-lite"), DUTY), "under_ceiling")


def test_a_position_that_skips_far_from_the_start(sabotage):
    def fault(core, m):
        with m.If(core.transmitter.begin & (core.next_position == 10**8)):
            m.d.sync += core.next_position.eq(10**8 + 2)

    sabotage(Beacon, fault)
    fails(outcome(make(), POSITION), "next_follows")


def test_a_trigger_that_is_lost_within_a_slot(sabotage):
    def fault(core, m):
        m.d.comb += core.transmitter.enable.eq(core.awake[-1] & ~core.armed & ~core.late)

    sabotage(Beacon, fault)
    fails(outcome(make(trigger=True, loadable=True), TRIGGER), "starts_when_it_can")


@pytest.mark.sweep
def test_a_trim_that_shortens_one_slot_in_four_billion(sabotage):
    def fault(clock, m):
        with m.If(clock.fraction == 123_456_789):
            m.d.sync += clock.due.eq(1)

    sabotage(SlotClock, fault)
    fails(outcome(make("ports", pps=True), DUTY), "slot")


def test_three_copies_outvote_any_upset_of_one():
    assert outcome(BeaconCore(redundancy=3, load=True).make(), 0).status == "unbounded"


def test_a_voter_that_trusts_one_copy_for_one_bit(sabotage):
    def fault(voter, m):
        if len(voter.a) > 20:
            m.d.comb += voter.majority[20].eq(voter.a[20])

    sabotage(Voter, fault)
    fails(outcome(BeaconCore(redundancy=3).make(), 0), "same_position")


def test_a_reply_that_is_withdrawn(sabotage):
    def fault(port, m):
        with m.If(port.axi.rvalid & port.axi.awvalid):
            m.d.sync += port.axi.rresp.eq(1)

    sabotage(AxiLite, fault)
    fails(outcome(make("axi-lite"), HANDSHAKES), "r_is_held")
