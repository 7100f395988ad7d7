"""Both players give the same trace, and neither lets a design that misbehaves run on."""

import pytest

from rllbeacon.testbench.simulators import installed
from rllbeacon.testbench.simulators.launch import simulate
from rllbeacon.testbench.simulators.simulation import SimulationError, changes_of, values_of
from rllbeacon.testbench.simulators.wrapper import Layout, Verilog

LAYOUT = Layout({"a": 1, "wide": 100}, {"o_valid": 1, "o_word": 100, "late": 1})
needs_icarus = pytest.mark.skipif(not installed.is_installed("icarus"), reason="needs Icarus")


def module(body):
    ports = "input clk, a, input [99:0] wide, output o_valid, output [99:0] o_word, output reg late"
    streams = "assign o_valid = a, o_word = a ? wide + 1 : 'bx;"
    return Verilog(f"module m({ports}); {streams} {body} endmodule", "m")


def test_a_trace_has_each_change_whatever_the_design_prints(simulator):
    body = 'initial late = 0; always @(posedge clk) begin late <= a; $display("ready"); end'
    with simulate(module(body), LAYOUT, simulator) as design:
        design.idle["wide"] = 2**99
        design.schedule("a", [3, 4])
        trace = design.play([{"clocks": 6}, {"clocks": 0, "a": 1}, {"clocks": 3, "a": 1}])
        assert design.now == 9 and len(design.play([])) == 0
    assert trace["clock"].tolist() == [0, 3, 4, 5, 6, 7] and trace["clocks"].sum() == 9
    assert changes_of(trace, "late", 0).tolist() == [4, 5, 7]
    assert values_of(trace["o_word"]).tolist() == [0, 2**99 + 1, 0, 0, 2**99 + 1, 2**99 + 1]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (
            "initial late = 0; always @(negedge clk) late <= a;",
            "at 100 ns, which is no rising edge",
        ),
        pytest.param(
            "initial late = 0; always @(posedge clk) if (a) $finish;",
            "stopped the simulation",
            marks=pytest.mark.slow,
        ),
        pytest.param(
            "initial late = 0; always @(posedge clk) if (a) $stop;",
            "stopped the simulation",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_design_that_misbehaves_fails(simulator, body, words):
    with (
        pytest.raises(SimulationError, match=words),
        simulate(module(body), LAYOUT, simulator) as design,
    ):
        design.run(5, a=1)


@needs_icarus
def test_an_x_fails_except_in_the_clocks_that_are_excused():
    verilog = module("reg first; always @(posedge clk) {late, first} <= {first, a};")
    with simulate(verilog, LAYOUT, "icarus", unknown_clocks=2) as design:
        assert design.run(5)["late"].max() == 0
    with (
        pytest.raises(SimulationError, match="late is X at 0 ns"),
        simulate(verilog, LAYOUT, "icarus", unknown_clocks=1) as design,
    ):
        design.run(5)


@pytest.mark.slow
@pytest.mark.skipif(not installed.is_installed("verilator"), reason="needs Verilator")
def test_a_seed_gives_random_values_to_flip_flops_that_have_none():
    verilog = module("reg [63:0] r; always @(posedge clk) r <= r << 1; always @* late = r[63];")
    with simulate(verilog, LAYOUT, seed=0) as design:
        assert len(design.run(64)) > 10
