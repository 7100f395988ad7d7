"""A table is read by its titles and contents together, or refused with the option to give."""

from itertools import accumulate
from random import Random

import pytest

DRAWS = Random(1)
TIMES = list(
    accumulate(DRAWS.choice([1, 1, 2, 3]) * 10**7 + DRAWS.randrange(99) for _ in range(60))
)
SECONDS = [f"{time / 1e12:.12f}" for time in TIMES]
SAMPLED = [f"{k}e-6" for k in range(60)]
TOGGLES, BITS = [0, 1] * 30, [DRAWS.randrange(2) for _ in TIMES]
PULSES = [0, 0, 0, 1, 1, 1, 0, 0, 0, 0] * 6
VOLTS = [2.0 * level for level in PULSES]
EDGES = list(range(3 * 10**6, 60 * 10**6, 10**7))
CROSSINGS = [edge - 500_000 for edge in EDGES]


@pytest.mark.parametrize("name", ["Detector", "Input", "CH", "det", "Port"])
def test_a_signal_may_be_named_like_a_channel_column(read, table, name):
    assert read(table(f"Time [s],{name}", SECONDS, TOGGLES)).times == TIMES[1::2]
    assert read(table(f"t_s,Beacon,{name}", SECONDS, TOGGLES, [0] * 60)).times == TIMES[1::2]
    assert read(table(f"t_s,Beacon,{name}", SECONDS, TOGGLES, "X" * 60)).times == TIMES[1::2]
    assert read(table(f"Time (s),{name}", SAMPLED, PULSES)).times == EDGES
    assert read(table(f"Time (s),{name}", SAMPLED, VOLTS), threshold=1).times == CROSSINGS


@pytest.mark.parametrize("name", ["Channel index", "Detector", "channel", "CH", "tdc_channel", ""])
def test_channels_0_and_1_are_no_levels(read, table, name):
    capture = read(table(name and f"Time (ps),{name}", TIMES, BITS))
    assert capture.tags == tuple(zip(TIMES, BITS, strict=True))


@pytest.mark.parametrize(
    ("heading", "times", "cells"),
    [
        ("time_s,Detector", SECONDS, TOGGLES),
        ("Time [s],Channel", SECONDS, TOGGLES),
        ("time_s,Channel", SAMPLED, PULSES),
        ("time_s,which", SECONDS, BITS),
        ("", SAMPLED, PULSES),
    ],
)
def test_what_reads_two_ways_names_both_options(read, refusal, table, heading, times, cells):
    text = table(heading, times, cells)
    assert "--channel-column 2 if it holds channels, and else --format saleae" in refusal(text)
    assert [channel for _, channel in read(text, channel_column=2).tags] == cells
    assert len(read(text, format="saleae").tags) == "".join(map(str, cells)).count("01")


@pytest.mark.parametrize(
    ("heading", "columns", "words"),
    [
        ("", [VOLTS], "--sample-rate"),
        ("CH1 (V)", [range(60)], "--sample-rate"),
        ("", [[(k > 30) + DRAWS.random() / 99 for k in range(60)]], "--sample-rate"),
        ("", [VOLTS, VOLTS], "--sample-rate"),
        ("", [range(60), [0.1 + volts for volts in VOLTS]], "column 1 only counts"),
        ("Sample,D0", [TIMES, TOGGLES], "--sample-rate"),
        ("", [SAMPLED, [50 * level for level in PULSES]], "--threshold"),
        ("sec,nsec,channel", [[5] * 60, TIMES, BITS], "give --time-column"),
        ("time_ps,channel,edge", [TIMES, [1] * 60, TOGGLES], "edges of both kinds"),
        ("time_ps,det1,det2", [TIMES, BITS, [1 - bit for bit in BITS]], "flags of the detectors"),
        ("Time[s],Data[Hex]", [SECONDS, ["0x00", "0x01"] * 30], "no plain numbers"),
        ("", [[DRAWS.randrange(10**6) for _ in TIMES], TIMES], "--counter-period"),
    ],
)
def test_what_is_no_list_of_times_is_refused(refusal, table, heading, columns, words):
    assert words in refusal(table(heading, *columns))


def test_a_column_that_starts_quietly_is_followed_until_it_moves(read, refusal, table):
    times, levels = [f"{k}e-6" for k in range(1560)], [0] * 1500 + PULSES
    assert "could be channels or levels" in refusal(table("", times, levels))
    assert len(read(table("t_s,Input", times, levels)).tags) == 6
    assert "from 0 to 2.5;" in refusal(table("t_s,CH1", times, [2.5 * level for level in levels]))
    late = read(table("t_s,D0,D1", times, [0] * 1560, ["X"] * 1500 + PULSES))
    assert [channel for _, channel in late.tags] == [1] * 6


def test_columns_are_chosen_by_title_or_number(read, refusal, table):
    text = table("stop_ns,start_ns,apd", [2 * time for time in TIMES], TIMES, BITS)
    tags = tuple((1000 * time, bit) for time, bit in zip(TIMES, BITS, strict=True))
    assert read(text, time_column="START_ns", channel_column=3).tags == tags
    assert "from 1 to 3, or one of 'stop_ns'" in refusal(text, time_column=4)
    assert "cannot hold both" in refusal(text, time_column=2, channel_column=2)


def test_with_no_titles_the_column_that_rises_is_the_time(read, table):
    channels = [1 + bit for bit in BITS]
    tags = tuple(zip(TIMES, channels, strict=True))
    assert read(table("", range(60), channels, TIMES)).tags == tags
    assert read(table("", VOLTS, SAMPLED), threshold=1).times == CROSSINGS


def test_a_sample_rate_times_rows_or_their_numbers(read, refusal, table):
    assert read(table("", PULSES), sample_rate="1MHz").times == EDGES
    assert read(table("", range(60), VOLTS), sample_rate=1e6, threshold=1).times == CROSSINGS
    assert read(table("Sample,D0", [0, 7], [0, 1]), sample_rate="24 MS/s").times == [291_667]
    assert "drop --sample-rate" in refusal(table("t_s,D0", SAMPLED, PULSES), sample_rate="1MHz")


@pytest.mark.parametrize("padding", ["", "NaN", 0])
@pytest.mark.parametrize("order", [1, -1])
def test_a_column_for_each_channel(read, table, padding, order):
    columns = [TIMES, [time + 5 for time in TIMES[:40]] + [padding] * 20][::order]
    capture = read(table(",".join(["ch1_ps", "ch2_ps"][::order]), *columns))
    assert sorted(capture.tags) == sorted(
        [(t, 1) for t in TIMES] + [(t + 5, 2) for t in TIMES[:40]]
    )


def test_a_signal_stays_with_its_own_times(read, refusal, table):
    text = table("Time[s],D0,Time[s],D1", SAMPLED, PULSES, SECONDS, TOGGLES)
    assert "give --time-column" in refusal(text)
    assert read(text, time_column=3).tags == tuple((time, 1) for time in TIMES[1::2])


@pytest.mark.parametrize("heading", ["", "timestamp,index"])
@pytest.mark.parametrize(("count", "period_ps"), [(60, 10**8), (60, 10**6), (1500, 12 * 10**9)])
def test_an_id900s_index_counts_periods(read, refusal, table, heading, count, period_ps):
    times = [10**7 * k + k * k * 7919 % 999_983 for k in range(count)]
    text = table(heading, [t % period_ps for t in times], [t // period_ps + 1 for t in times])
    assert "--counter-period" in refusal(text.replace(",", ";"))
    capture = read(text.replace(",", ";"), counter_period=f"{period_ps}ps")
    assert capture.tags == tuple((time, 0) for time in times)


def test_levels_are_told_from_the_channels_of_evenly_spaced_tags(read, refusal, table):
    ticks = range(0, 300 * 10**6, 10**6)
    assert "could be channels" in refusal(table("t_ps,channel", ticks, PULSES * 5))
    assert "could be channels" in refusal(table("", ticks, [1 + 3 * bit for bit in PULSES * 5]))
    assert read(table("t_ps,Input", ticks, PULSES * 5)).times[:6] == EDGES
    for heading in ("", "t_s,ch", "t_s,channel"):
        for channels in ([0, 1, 2], [5, -5]):
            assert len(read(table(heading, SAMPLED, (channels * 30)[:60])).tags) == 60


def test_a_signal_that_never_moves_may_be_the_channel_of_every_tag(refusal, table):
    assert "could be channels" in refusal(table("Time [s],Detector", SAMPLED, [1] * 60))


def test_a_saleaes_times_come_first(refusal, table):
    assert "could be channels" in refusal(table("Detector,Time [s]", TOGGLES, SECONDS))


def test_a_few_channels_that_happen_to_rise_are_no_times(read, table):
    tags = ((0, 2), (2 * 10**7, 2), (3 * 10**7, 4), (5 * 10**7, 5))
    assert read(table("", *zip(*tags, strict=True))).tags == tags


def test_a_column_that_is_only_titled_like_a_time(read, table):
    widths = [DRAWS.randrange(999) for _ in TIMES]
    assert read(table("toa_ps,tot_ps,channel", TIMES, widths, BITS)).times == TIMES
    for name in ("sync_time", "S"):
        assert read(table(f"Time [s],{name}", SAMPLED, VOLTS), threshold=1).times == CROSSINGS


def test_a_detector_may_have_its_own_column_of_times(read, table):
    capture = read(table("beacon,detector,note", TIMES, [t + 5 for t in TIMES], ["ok"] * 60))
    assert capture.names == {0: "beacon", 1: "detector"}
    assert capture.times == TIMES + [time + 5 for time in TIMES]


def test_a_signal_cut_out_of_a_wider_export_is_still_levels(read, table):
    assert read(table("Time [s],Beacon", SECONDS, PULSES)).times == TIMES[3::10]


def test_one_long_row_is_no_trace(refusal):
    assert "one long row" in refusal(",".join(map(str, TIMES)) + "\n")


def test_a_wire_is_never_the_time_whatever_its_name(read, refusal, table):
    text = table("Sample,laser,fifo_s_valid", range(60), PULSES, [0] * 60)
    assert read(text, sample_rate="1MHz").times == EDGES
    assert "only counts; give --sample-rate" in refusal(text)


def test_a_column_can_be_ignored(read, refusal, table):
    text = table("", TIMES, [DRAWS.randrange(4096) for _ in TIMES]).replace(",", " ")
    assert "--ignore-column" in refusal(text)
    tags = tuple((time, 0) for time in TIMES)
    assert read(text, ignore_column=2).tags == read(text, format="list").tags == tags
    wide = table("t_s,laser,state", SAMPLED, PULSES, range(0, 180, 3))
    assert read(wide, ignore_column=["state"]).times == EDGES


def test_a_signal_of_a_table_is_chosen_by_name(read, refusal, table):
    text = table("Time [s],top/clk,top/laser", SAMPLED, TOGGLES, PULSES)
    capture = read(text, signal="laser")
    assert (capture.times, capture.names) == (EDGES, {1: "top/laser"})
    assert "names none of its signals, such as 'top/clk'" in refusal(text, signal="aser")


@pytest.mark.parametrize("heading", [",CH1,CH2\nSecond,Volt,Volt", "t_s,CH1,CH2\n-,-,-"])
def test_a_second_row_of_titles_does_not_replace_the_names(read, table, heading):
    capture = read(table(heading, SAMPLED, VOLTS, [0.0] * 60), threshold=1)
    assert (capture.times, capture.names) == (CROSSINGS, {1: "CH1", 2: "CH2"})
