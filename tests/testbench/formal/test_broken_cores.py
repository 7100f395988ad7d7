"""Each proof fails on a core that breaks its claim."""

import pytest
from amaranth import Cat, Signal

from rllbeacon.hdl.decoder import Decoder
from rllbeacon.hdl.generator import Generator
from rllbeacon.hdl.successor.core import Successor
from rllbeacon.hdl.successor.scan import Scan
from rllbeacon.hdl.transmitter import Transmitter
from rllbeacon.hdl.wide_generator import SlotLogic, WideGenerator
from rllbeacon.model import Code
from rllbeacon.model.timing import Timing
from rllbeacon.testbench.decoder import properties as decoder
from rllbeacon.testbench.formal.sby import run_proof
from rllbeacon.testbench.generator import agreement, rule
from rllbeacon.testbench.generator import properties as generator
from rllbeacon.testbench.generator.minimum_weight import minimum_weight
from rllbeacon.testbench.transmitter import properties as transmitter

pytestmark = pytest.mark.slow
CODE = Code(5, 2)


def fails(proof, label):
    result = run_proof(proof, seconds=300)
    assert result.status == "FAILED" and label in result.detail, result.detail
    assert b"$enddefinitions" in result.trace


def test_a_generator_that_withdraws_its_offer(sabotage):
    def fault(core, m):
        stalled = Signal()
        m.d.sync += stalled.eq(core.o.valid & ~core.o.ready)
        with m.If(stalled):
            m.d.comb += core.o.valid.eq(0)

    sabotage(Generator, fault)
    fails(generator.proofs(Generator(CODE))[0], "offer_")


def test_a_generator_that_is_right_after_reset_but_stays_dark_after_an_upset(sabotage):
    def fault(core, m):
        with m.If(core.window == 0):
            m.d.sync += core.offer.eq(0)

    sabotage(Successor, fault)
    fails(generator.proofs(Generator(CODE, arch="fast"))[1], "forced_offer")


def test_a_generator_that_can_hang_after_an_upset(sabotage):
    def fault(core, m):
        hung = Signal()
        m.d.sync += hung.eq(hung)
        with m.If(hung):
            m.d.comb += core.ready.eq(0)

    sabotage(Successor, fault)
    fails(generator.proofs(Generator(CODE))[3], "wakes")


def wrong_fast_generator(sabotage, window):
    def fault(core, m):
        if core.clocks_per_slot == 1:
            with m.If(core.take & (core.window == window)):
                m.d.sync += core.offer.eq(0)

    sabotage(Successor, fault)


def test_a_fast_generator_that_is_wrong_at_one_window(sabotage):
    wrong_fast_generator(sabotage, 0b11100)
    proof = agreement.agreement(CODE, 0)
    fails(proof._replace(checks=proof.checks[3:]), "follows_rule")


def test_the_bounded_agreement_sees_an_early_fault(sabotage, monkeypatch):
    monkeypatch.setitem(agreement.MAX_N, "merge", 4)
    wrong_fast_generator(sabotage, 0b11100)
    fails(agreement.agreement(CODE, 0), "same_bit")


def test_a_rule_that_does_not_self_synchronise(monkeypatch):
    monkeypatch.setattr(rule, "next_symbol", lambda code, window: window[-1])
    recovery = generator.proofs(Generator(CODE))[3]
    fails(recovery._replace(checks=recovery.checks[1:]), "on_the_cycle")


@pytest.mark.parametrize("arch", ["small", pytest.param("fast", marks=pytest.mark.sweep)])
def test_a_generator_that_is_one_pulse_under_its_minimum_weight(monkeypatch, arch):
    code, sound = Code(9, 3, min_weight=6), Scan.__init__
    assert run_proof(minimum_weight(Generator(code, arch=arch)), seconds=300).status == "unbounded"
    monkeypatch.setattr(
        Scan, "__init__", lambda scan, _, window: sound(scan, Code(9, 3, min_weight=5), window)
    )
    fails(minimum_weight(Generator(code, arch=arch)), "pulse_when_dim")


def test_a_running_count_of_pulses_which_is_right_after_reset(monkeypatch):
    def running(scan, m, pulse):
        pulses = Signal(4, init=scan._start.bit_count())
        with m.If(scan.ready & scan.take):
            m.d.sync += pulses.eq(pulses + scan.bit - scan.window[-1])
        m.d.comb += scan.dim.eq(pulses - scan.window[-1] < 6)

    monkeypatch.setattr(Scan, "_weigh", running)
    fails(minimum_weight(Generator(Code(9, 3, min_weight=6))), "pulse_when_dim")


@pytest.mark.parametrize("name", ["merge", pytest.param("lex", marks=pytest.mark.sweep)])
def test_a_generator_of_symbols_that_is_wrong_at_one_window(sabotage, name):
    def fault(core, m):
        with m.If(core._scan.decided & (core._scan.verdict == 1) & (core.window[-2:] == 0)):
            m.d.sync += core.offer.eq(2)

    code = Code(4, 2, name, q=3)
    assert run_proof(agreement.agreement(code, 0), seconds=300).status == "unbounded"
    sabotage(Successor, fault)
    fails(agreement.agreement(code, 0), "follows_rule")


def test_a_transmitter_that_fires_the_wrong_line(monkeypatch):
    core = Transmitter(Code(3, 1, q=4), Timing(clock=12_000_000, slot_rate=300_000))
    assert run_proof(transmitter.proofs(core)[1], seconds=300).status == "unbounded"
    monkeypatch.setattr(
        "rllbeacon.hdl.transmitter.core._lines",
        lambda symbol, _: Cat(symbol == 1, symbol[1], symbol == 3),
    )
    fails(transmitter.proofs(core)[1], "right_sample")


def test_a_transmitter_that_clips_a_pulse(sabotage):
    def fault(core, m):
        with m.If(~core.enable):
            m.d.comb += core.pulse.eq(0)

    sabotage(Transmitter, fault)
    core = Transmitter(CODE, Timing(clock=12_000_000, slot_rate=300_000))
    fails(transmitter.proofs(core)[1], "right_sample")


def test_a_transmitter_that_is_lit_in_reset(sabotage):
    def fault(core, m):
        m.d.comb += core.pulse.eq(core.enable)

    sabotage(Transmitter, fault)
    core = Transmitter(CODE, Timing(clock=12_000_000, slot_rate=300_000))
    fails(transmitter.proofs(core)[0], "dark_in_reset")


def test_a_decoder_that_is_wrong_for_one_window(sabotage):
    def fault(core, m):
        unlucky = Signal()
        with m.If(core.i.ready):
            m.d.sync += unlucky.eq(core.i.payload == 0b10100)
        with m.If(unlucky):
            m.d.comb += core.o.payload.position.eq(0)

    sabotage(Decoder, fault)
    fails(decoder.proofs(Decoder(CODE, arch="fast"))[1], "right_position")


def test_a_decoder_that_understates_its_latency(monkeypatch):
    monkeypatch.setattr(Decoder, "_latency", lambda core: 12)
    fails(decoder.proofs(Decoder(CODE, arch="fast"))[1], "in_time")


def test_a_wide_generator_that_is_wrong_at_one_window(sabotage):
    def fault(core, m):
        with m.If(core.window == 0b01011):
            m.d.comb += core.bit.eq(1)

    same = generator.proofs(WideGenerator(CODE, 7))[1]
    assert run_proof(same, seconds=300).status == "unbounded"
    sabotage(SlotLogic, fault)
    fails(same, "same_")


def test_a_wide_generator_that_drops_a_bit_after_its_first_transfer(sabotage):
    def fault(core, m):
        later = Signal()
        m.d.sync += later.eq(later | core.o.ready)
        with m.If(later):
            m.d.comb += core.o.payload[2].eq(0)

    sabotage(WideGenerator, fault)
    fails(generator.proofs(WideGenerator(CODE, 4))[1], "same_bits")
