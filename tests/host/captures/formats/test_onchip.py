"""Vivado's ILA and Quartus's Signal Tap count samples, and have buses beside their wires."""

import pytest

LASER = [0, 0, 0, 1, 1] * 6
TIMES = [10_000 * k for k in range(3, 30, 5)]
STATES = ["dc", "1e", "00", "7f", "12"] * 6
ILA = "Sample in Buffer,Sample in Window,TRIGGER,top/state[7:0],top/laser,top/mm_s_0_valid[0:0]"


def ila_vcd(body):
    names = enumerate(["top/laser", "_TRIGGER", "_WINDOW"])
    declared = "".join(f"$var reg 1 {'abc'[k]} {name} $end\n" for k, name in names)
    return f"$timescale 1ps $end\n{declared}$enddefinitions $end\n#0 0a 0b 1c {body}\n"


@pytest.mark.parametrize("radix", ["", "\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX,HEX"])
def test_an_ilas_csv(read, refusal, table, radix):
    text = table(ILA + radix, range(30), range(30), [0] * 30, STATES, LASER, [0] * 30)
    capture = read(text, sample_rate="100MHz")
    assert capture.times == read(text, unit="10ns").times == TIMES
    assert [*capture.names.values()] == ["TRIGGER", "top/laser", "top/mm_s_0_valid[0:0]"]
    assert "left out its buses" in capture.warnings[0]
    assert (capture.is_synchronous, capture.sample_ps) == (True, 10_000)
    assert "only count samples" in refusal(text)


def test_an_ilas_vcd_counts_samples_whatever_its_timescale(read, refusal):
    assert read(ila_vcd("#3 1a #5 0a"), sample_rate="100MHz").times == [30_000]
    assert "give their clock as --sample-rate" in refusal(ila_vcd("#3 1a"))


def test_several_trigger_windows_are_refused(refusal, table):
    windows = table(ILA, range(30), [*range(15)] * 2, [0] * 30, STATES, LASER, [0] * 30)
    for text in (windows, ila_vcd("#3 1a #5 0c")):
        assert "several trigger windows" in refusal(text, sample_rate="100MHz")


def signal_tap(unit, step):
    rows = [f"{k * step}, {STATES[k]}, {level}, " for k, level in enumerate(LASER)][1:]
    heading = f"Groups:\nst[7..0] =, st[7],  hex\n\nData:\ntime unit: {unit}, st[7..0], laser, "
    return "\n".join([heading, "0, XX, X, ", *rows, ""])


def test_signal_tap_is_timed_by_its_export_or_by_the_user(read, refusal):
    assert read(signal_tap("ns", 10)).times == TIMES
    assert read(signal_tap("ns", 20), sample_rate="100MHz").times == TIMES
    for unit in ("s", "ns"):
        assert "only count samples" in refusal(signal_tap(unit, 1))
        assert read(signal_tap(unit, 1), unit="10ns").times == TIMES
