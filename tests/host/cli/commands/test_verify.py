from pathlib import Path

import pytest

from rllbeacon.model import Code, sequence
from rllbeacon.testbench.equivalence.gates import GateCheck
from rllbeacon.testbench.simulators import installed

needs_verilator = pytest.mark.skipif(
    not installed.is_installed("verilator"), reason="Verilator is not installed"
)
# Verilator takes a quarter of a minute for each build, so a quick run has few of these.
slow_without_icarus = (
    pytest.mark.slow if not installed.is_installed("icarus") else lambda test: test
)
GENERATOR = ("generator", "-n", 7)
TRANSMITTER = ("transmitter", "-n", 7, "--slot-rate", "1MHz", "--pulse-width", "250ns")


def test_passes_a_users_copy_and_writes_a_waveform(cli, simulator):
    options = ("generator", "-n", 6, "--load")
    cli("verilog", *options, "--name", "mine", "-o", "my copy.v")
    Path("my copy.v").write_bytes(
        Path("my copy.v").read_text().replace("\n", "\r\n").encode("utf-16")
    )
    outcome = cli(
        "verify",
        *options,
        "--verilog",
        "my copy.v",
        "--simulator",
        simulator,
        "--waveform",
        "w.vcd",
    )
    assert outcome.status == 0, outcome.err
    for words in (simulator, "the whole cycle and its wrap", "stalls", "every word", "PASS"):
        assert words in outcome.out
    assert "o_bit" in Path("w.vcd").read_text()


@slow_without_icarus
@pytest.mark.parametrize(
    "arguments",
    [
        "generator --count 500",
        pytest.param("generator -n 128 --count 300", marks=pytest.mark.slow),
        pytest.param("generator -n 128 --arch fast --count 300", marks=pytest.mark.sweep),
        "generator --arch fast -n 48 -s 3 --rule lex --start 99 --count 300",
        "generator --arch fast --key key.json --count 1500",
        "transmitter -n 7 --rule lex --slot-rate 500kHz --active-low --count 300",
        "transmitter --key key.json --arch fast --slot-rate 4.8MHz --fractional --start 5 "
        "--count 1500",
    ],
)
def test_passes_fresh_exports(cli, arguments):
    cli("keygen", "-n", 12, "-s", 2, "-k", 2, "--seed", 1, "-o", "key.json")
    outcome = cli("verify", *arguments.split())
    assert outcome.status == 0, outcome.err
    assert ("the whole cycle" if "-n 7" in arguments else "loaded windows") in outcome.out


def test_names_the_first_slot_where_a_wrong_code_differs(cli):
    cli("verilog", "generator", "-n", 8, "-s", 3, "-o", "g.v")
    outcome = cli("verify", "generator", "-n", 8, "--verilog", "g.v", "--waveform", "w.vcd")
    pairs = zip(sequence(Code(8, 2)), sequence(Code(8, 3)), strict=False)
    first = next(slot for slot, (ours, theirs) in enumerate(pairs) if ours != theirs)
    assert outcome.status == 1
    assert f"first wrong slot is {first} " in outcome.err and "-s 3" in outcome.err
    assert "PASS" not in outcome.out
    assert Path("w.vcd").stat().st_size > 1000


@slow_without_icarus
@pytest.mark.parametrize(
    ("options", "fault"),
    [
        (GENERATOR, ("o_bit", "~was")),
        (GENERATOR, ("o_valid", "0")),
        (GENERATOR, ("o_ready", "1")),
        (GENERATOR, ("o_bit", "was", "initial #900 $finish;")),
        ((*GENERATOR, "--load"), ("load", "0")),
        (TRANSMITTER, ("pulse", "was & enable")),
        (TRANSMITTER, ("pulse", "was & clk")),
        (TRANSMITTER, ("pulse", "was | rst")),
        (TRANSMITTER, ("enable", "1")),
    ],
    ids=str,
)
def test_fails_on_mutated_verilog(cli, tamper, unproved, options, fault):
    cli("verilog", *options, "-o", "core.v")
    tamper("core.v", *fault)
    outcome = cli("verify", *options, "--verilog", "core.v", "--count", 200)
    assert outcome.status == 1
    assert "PASS" not in outcome.out


@slow_without_icarus
def test_fails_on_another_width_and_on_another_core(cli):
    cli("verilog", *TRANSMITTER, "-o", "t.v")
    assert cli("verify", *TRANSMITTER[:-1], "333ns", "--verilog", "t.v").status == 1
    assert "no port o_bit" in cli("verify", "generator", "--verilog", "t.v").err


@slow_without_icarus
def test_a_test_filter_in_the_environment_cannot_hide_a_failure(cli, monkeypatch):
    monkeypatch.setenv("COCOTB_TEST_FILTER", "nothing")
    cli("verilog", "generator", "-n", 7, "-o", "g.v")
    assert "mismatch:" in cli("verify", "generator", "-n", 7, "-s", 1, "--verilog", "g.v").err


@pytest.mark.slow
@needs_verilator
def test_whole_cycle_finds_what_a_short_run_misses(cli, tamper, monkeypatch):
    cli("verilog", "generator", "-n", 20, "--arch", "fast", "-o", "g.v")
    options = ("generator", "-n", 20, "--arch", "fast", "--verilog", "g.v", "--count", 100)
    whole = f"compiled with verilator:\n    {Code(20).length + 40} slots from reset"
    assert whole in cli("verify", *options, "--whole-cycle").out
    age = "reg [31:0] age = 0; always @(posedge clk) age <= age + (o_valid & o_ready);"
    tamper("g.v", "o_bit", "was ^ (age == 100000)", age)
    assert "100004 clocks after power-up" in cli("verify", *options).err  # the search finds it
    monkeypatch.setattr(GateCheck, "run", lambda *_: None)  # so leave it to the long run alone
    assert "first wrong slot is 100000 " in cli("verify", *options, "--whole-cycle").err


def test_refuses_bad_files_and_sizes(cli):
    Path("notes.v").write_text("// module a\n")
    Path("two.v").write_text("module a; endmodule module b; endmodule")
    Path("broken.v").write_text("module a; wire; ; (")
    assert cli("verify", "generator", "--verilog", "notes.v").refused("no Verilog module")
    assert cli("verify", "generator", "--verilog", "two.v").refused("--name", "a, b")
    assert cli("verify", "generator", "--verilog", "two.v", "--waveform", "two.v").refused("over")
    assert cli("verify", "generator", "-n", 64, "--whole-cycle").refused("2^36")
    broken = cli("verify", "generator", "--verilog", "broken.v")
    assert broken.status == 2 and "cannot compile" in broken.err


def test_says_how_to_get_a_simulator(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    outcome = cli("verify", "generator", "-n", 6)
    assert outcome.status == 2 and "iverilog" in outcome.err and "[verify]" in outcome.err


@pytest.mark.parametrize("core", ["generator", "transmitter"])
@slow_without_icarus
def test_a_file_without_the_load_ports_that_were_asked_for_fails(cli, core):
    cli("verilog", core, "-n", 4, "-o", "core.v")
    outcome = cli("verify", core, "-n", 4, "--load", "--verilog", "core.v")
    assert outcome.status == 1 and "no port load" in outcome.err


def test_no_output_overwrites_the_key_or_is_named_dash(cli):
    cli("keygen", "-k", 2, "-o", "key")
    assert cli("verify", "generator", "--key", "key", "--waveform", "key").refused("is the key")
    assert cli("verify", "generator", "--waveform", "-").refused("name a file")


@slow_without_icarus
def test_a_file_with_another_key_fails_though_the_run_meets_no_cut(cli):
    for seed in (1, 2):
        cli("keygen", "--seed", seed, "-o", f"key{seed}")
    cli("verilog", "generator", "--key", "key1", "-o", "core.v")
    line = ("verify", "generator", "--verilog", "core.v", "--count", 50)
    assert cli(*line, "--key", "key1").status == 0
    for options, words in ((["--key", "key2"], "has another key"), ([], "has a key")):
        outcome = cli(*line, *options)
        assert outcome.status == 1 and words in outcome.err and "PASS" not in outcome.out
