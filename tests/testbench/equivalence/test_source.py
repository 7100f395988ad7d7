"""Which module of a text is the design, and what each tool sees of it."""

import pytest

from rllbeacon.model import InputError
from rllbeacon.testbench.equivalence.sensitivity import missing_signal
from rllbeacon.testbench.equivalence.source import Source, View

CORE = "module core(input clk, rst, enable, output pulse); endmodule\n"


def top_of(text, name=None):
    return Source(text).choose_top(["enable", "pulse"], name, "core")


def test_the_outermost_module_with_the_cores_ports_is_the_design():
    middle = "module middle(clk); core #(1) c(); endmodule\n"
    outer = "module mine(clk, rst, enable, pulse, spare); middle m(clk); endmodule\n"
    assert top_of(CORE + middle) == "core"
    assert top_of(CORE + middle + outer + "module bench; mine dut(); endmodule") == "mine"
    assert top_of(CORE + middle + outer, "core") == "core"
    assert top_of(f"{CORE}/* {outer} */") == "core"
    with pytest.raises(InputError, match="name one of a, b"):
        top_of(CORE.replace("core", "a") + CORE.replace("core", "b"))


@pytest.mark.parametrize(
    "off",
    [
        "// synthesis translate_off",
        "/* synopsys translate_off */",
        "//pragma translate_off",
        "// pragma synthesis_off",
        "// cadence translate_off (checks)",
        "// ambit synthesis off",
        "// synthesis translate off",
        "// rtl_synthesis off",
        "// Altera TRANSLATE_OFF",
    ],
)
def test_synthesis_skips_what_is_switched_off(off):
    on = off.replace("off", "on").replace("OFF", "ON")
    views = {view.tools: view.text for view in Source(f"a\n{off}\nb\n{on}\nc").views()}
    assert views["synthesis"].split() == ["a", "c"] and views["synthesis"].count("\n") == 4
    assert views["a simulator"].split() == ["a", "b", "c"]


@pytest.mark.parametrize(
    "text", ['x = "// synthesis translate_off";', "// turn synthesis off for this", "// SYNTHESIS"]
)
def test_a_string_or_a_remark_makes_no_second_view(text):
    assert len(Source(text).views()) == 1


@pytest.mark.parametrize(
    "text", ["case (a) // pragma full_case", "(* parallel_case *) case (a)", "unique case (a)"]
)
def test_a_simulator_sees_no_case_hint(text):
    views = {view.tools: view.text for view in Source(text).views()}
    assert not {"full_case", "parallel_case", "unique"} & set(views["a simulator"].split())
    assert views["synthesis"] != views["a simulator"]


@pytest.mark.parametrize(
    ("text", "is_real"),
    [
        ("q <= #1 d; r <=#1 d; // assign #9 a = b;", False),
        ("`timescale 1ns/1ps\nq <= #1 d;", False),
        ("`timescale 1us/1ns\nq <= #1 d;", True),
        ("q <= #15 d;", True),
        ("q <= #TQ d;", True),
        ("assign #1 buffered = clk;", True),
    ],
)
def test_a_unit_delay_is_told_from_one_that_may_matter(text, is_real):
    assert Source(text).has_real_delay() == is_real
    assert "#" not in Source(text).views()[0].text


@pytest.mark.parametrize(
    ("macros", "words"),
    [("", "a d e"), ("A", "a b x e"), ("B", "a c e"), ("A B", "a b x e")],
)
def test_only_the_branches_that_a_tool_takes_are_active(macros, words):
    text = "a `ifdef A b `define C\n`elsif B c\n`else d `endif `ifdef C x `endif\ne"
    active = View("", text, frozenset(macros.split())).active_text()
    assert active.split() == words.split() and active.count("\n") == 3


@pytest.mark.parametrize(
    ("block", "missing"),
    [
        ("always @(a or b) if (a) y = b; else y = 0; assign z = c;", None),
        ("always @(a, b) begin {y, z[0]} = a; case (b) 1: y = z; endcase end", None),
        ("always @* y = c; always @(*) y = c; always @(posedge a) y <= c;", None),
        ("always @(a) y = 4'hc;", None),
        ("always @(a or b) if (a) y = b; else y = c;", "c"),
        ("always @a begin y[b] = a; end", "b"),
    ],
)
def test_an_incomplete_list_of_signals_is_found(block, missing):
    found = missing_signal(f"\n{block}", set("abcyz"))
    assert found == (missing and (missing, 2))
