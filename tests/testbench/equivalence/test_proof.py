"""The prover of two files: it needs no names, and it proves nothing that is false."""

import pytest

from rllbeacon.hdl import Generator
from rllbeacon.model import Code
from rllbeacon.testbench.equivalence import pair
from rllbeacon.testbench.equivalence.abc import RETIMED
from rllbeacon.testbench.simulators.wrapper import Verilog

PORTS = Generator(Code(4)).datasheet().ports
BODY = "reg [3:0] c = 0; always @(posedge clk) c <= rst ? 0 : c + o_ready;"
OUTPUTS = "assign o_bit = c[3]; assign o_valid = !rst;"


def module(text):
    head = "module m(input clk, input rst, input o_ready, output o_bit, output o_valid);"
    return Verilog(f"{head} {text} endmodule", "m")


@pytest.fixture
def prove(prove_equal):
    def edited(was, now, **options):
        assert was in BODY + OUTPUTS
        changed = module((BODY + OUTPUTS).replace(was, now))
        return prove_equal(changed, module(BODY + OUTPUTS), PORTS, **options)

    return edited


@pytest.mark.parametrize(
    ("was", "now"),
    [
        ("c + o_ready", "o_ready ? c - 4'd15 : c"),
        ("o_bit = c[3]", "o_bit = c[3] & !rst"),  # a payload that is not on offer
        ("assign o_valid", "reg spare; always @(negedge clk) spare <= rst; assign o_valid"),
    ],
)
def test_proves_a_harmless_edit(prove, was, now):
    assert prove(was, now) == (True, True, None)


@pytest.mark.parametrize(
    ("was", "now", "obstacle"),
    [
        ("c + o_ready", "c + (o_ready && c != 13)", None),
        ("c = 0", "c = 8", None),
        ("rst ? 0 : ", "", None),
        ("o_bit = c[3]", "o_bit = c == 5 ? 1'bx : c[3]", None),
        ("assign o_bit = c[3]", "wire open; assign o_bit = c[3] | open", None),
        ("o_bit = c[3]", "o_bit = c[3] & clk", None),
        ("posedge clk", "negedge clk", None),
        ("always @(posedge clk)", "wire g = clk & !c[3]; always @(posedge g)", None),
        ("posedge clk", "posedge clk or posedge rst", None),
        ("assign o_bit = c[3]", "assign o_bit = c[3] ^ (o_bit & rst)", "loop"),
        ("assign o_valid", "assign o_bit = c[2]; assign o_valid", "two drivers"),
    ],
)
def test_proves_no_harmful_one(prove, was, now, obstacle):
    result = prove(was, now)
    assert not result.proved
    assert obstacle is None or obstacle in result.obstacle


def test_tells_of_missing_power_up_values(prove):
    assert prove("c = 0", "c") == (True, False, None)


def test_a_harder_proof_follows_another_encoding(prove):
    gray = """reg [3:0] g = 0; wire [3:0] c = g ^ g >> 1 ^ g >> 2 ^ g >> 3, d = c + o_ready;
        always @(posedge clk) g <= rst ? 0 : d ^ d >> 1;"""
    assert prove(BODY, gray, method=RETIMED).proved
    assert not prove(BODY, gray.replace("c + o_ready", "c + (o_ready && c != 13)"), method=RETIMED)[
        0
    ]


RAM = """reg [3:0] ram [0:3]; reg [1:0] a = 0; integer i;
    initial for (i = 0; i < 4; i++) ram[i] = 0;
    always @(posedge clk) begin a <= a + 1; if (o_ready) ram[a] <= {a, rst, 1'b1}; end
    assign o_bit = ^ram[~a]; assign o_valid = 1;"""


@pytest.mark.parametrize(
    ("was", "now", "is_equal"),
    [
        ("ram[~a]", "ram[2'd3 - a]", True),
        ("ram[~a]", "ram[a]", False),
        ("ram[a] <=", "ram[a ^ 2'd1] <=", False),
        ("rst, 1'b1", "rst, 1'b0", False),
        ("if (o_ready)", "if (o_ready && a != 2)", False),
        ("ram[i] = 0", "ram[i] = i == 2", False),
        ("reg [3:0] ram", "(* mem2reg *) reg [3:0] ram", True),
    ],
)
def test_rams_are_equal_only_if_they_are_used_alike(prove_equal, was, now, is_equal):
    assert prove_equal(module(RAM.replace(was, now)), module(RAM), PORTS).proved == is_equal


WRITE = "ram[a] <= {a, rst, 1'b1};"
BY_LANE = "begin ram[a][3:2] <= a; ram[a][1] <= rst; ram[a][0] <= 1; end"


@pytest.mark.parametrize(
    ("was", "now", "is_equal"),
    [
        ("", "", True),
        ("ram[a][0] <= 1;", "", False),
        ("ram[a][1]", "ram[a ^ 2'd1][1]", False),
        ("end", "if (a == 3) ram[a][3] <= 0; end", False),
        ("end", "if (a == 3) ram[2'd0][0] <= 1; end", False),
    ],
)
def test_a_ram_that_is_written_lane_by_lane_is_paired(prove_equal, was, now, is_equal, monkeypatch):
    """As flip-flops a receiver's would take minutes, so here only a pair can be proved."""
    monkeypatch.setattr(pair, "_MOST_RAM_BITS", 0)
    given = RAM.replace(WRITE, BY_LANE.replace(was, now))
    assert prove_equal(module(given), module(RAM), PORTS).proved == is_equal
