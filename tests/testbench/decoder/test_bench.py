"""`verify decoder`: it passes what is right, X nowhere, and fails what is wrong."""

import re
from functools import cache
from pathlib import Path

import pytest

from rllbeacon.hdl.decoder import Decoder
from rllbeacon.hdl.export.verilog import to_verilog
from rllbeacon.model import Code
from rllbeacon.testbench.simulators import installed

pytestmark = pytest.mark.skipif(not installed.is_installed("icarus"), reason="needs Icarus")


@cache
def export():
    return to_verilog(Decoder(Code(5, 2)), name="rllbeacon_decoder")


def verify(cli, text, *options):
    Path("decoder.v").write_text(text)
    return cli("verify", "decoder", "-n", 5, "--verilog", "decoder.v", *options)


@pytest.mark.parametrize(
    ("options", "covered"),
    [
        ("-n 8 -s 2 --arch fast", "every word of 8 bits"),
        ("-n 7 -s 3 --rule lex", "every word of 7 bits"),
        pytest.param("-n 8 -s 1", "every word of 8 bits", marks=pytest.mark.slow),
        pytest.param("--key key.json", "every word of 7 bits", marks=pytest.mark.slow),
        pytest.param("-n 128 --rule lex --count 4", "4 words", marks=pytest.mark.slow),
    ],
)
def test_passes_fresh_exports(cli, options, covered):
    cli("keygen", "-n", 7, "-s", 2, "-k", 3, "--seed", 1, "-o", "key.json")
    outcome = cli("verify", "decoder", *options.split())
    assert outcome.status == 0, outcome.err
    assert covered in outcome.out and "PASS" in outcome.out


@pytest.mark.parametrize(
    ("port", "fault", "complaint"),
    [
        ("o_position", "was == 13 ? 12 : was", "position 12, and the model position 13"),
        ("o_invalid", "0", "and the model position 0 with o_invalid"),
        ("o_invalid", "was ? 1'bx : 0", "o_invalid is X"),
        ("o_valid", "was & o_ready", "no result within"),
        ("i_ready", "was | rst", "high during reset"),
    ],
)
def test_fails_on_a_faulty_output(cli, unproved, tamper, port, fault, complaint):
    Path("faulty.v").write_text(export())
    tamper("faulty.v", port, fault)
    outcome = verify(cli, Path("faulty.v").read_text())
    assert outcome.status == 1 and complaint in outcome.err and "PASS" not in outcome.out


def test_block_rams_may_start_as_x_and_read_x_while_written(cli):
    """Synthesis is told that it need add no bypass, which a plain simulation would never show."""
    text = re.sub(r"\w+\[\w+_row\] = \d+'[bd]0;", ";", export())
    writes = re.findall(r"if \((.*)\) begin\n +(\w+)\[(.*?)\] <=", text)
    assert len(writes) == 3 and "_row]" not in text
    for enable, ram, written in writes:
        text, reads = re.subn(
            rf"<= {ram}\[(.*)\];",
            lambda read, clash=f"{enable} && {written}": (
                f"<= {clash} == {read[1]} ? 'bx : {read[0][3:]}"
            ),
            text,
        )
        assert reads == 1
    outcome = verify(cli, text)
    assert outcome.status == 0, outcome.err


def test_fails_on_mutated_arithmetic(cli, unproved):
    outcome = verify(cli, export().replace(" - ", " + "))
    assert outcome.status == 1 and "mismatch on window" in outcome.err


def test_fails_on_the_wrong_code(cli, unproved):
    outcome = verify(cli, export(), "-s", 3)
    assert outcome.status == 1 and "mismatch on window" in outcome.err


def test_a_port_of_another_width_is_named(cli):
    outcome = verify(cli, export(), "-s", 1)
    assert outcome.status == 1 and "o_position has 5 bits, not 4" in outcome.err
