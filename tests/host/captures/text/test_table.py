"""Text as people save it gives the clean file's tags, or a message that names the cause."""

import re
from datetime import datetime, timedelta

import pytest

from rllbeacon.model import InputError

TABLES = ("list", "saleae", "scope")


def german(text):
    return text.replace(",", ";").replace(".", ",")


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "no last line end": str.rstrip,
}
TYPED = {
    "decimal commas": german,
    "tabs and decimal commas": lambda text: german(text).replace(";", "\t"),
    "padding": lambda text: text.replace(",", " ,  "),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "trailing commas": lambda text: text.replace("\n", ",\n"),
    "upper case": str.upper,
    "title rows": lambda text: "Pass 12 of 2026-01-31\nSample rate,500\n\n" + text,
    "comments": lambda text: f"# bench 2\n{text}# end\n",
    "code page": lambda text: f"Messung f\u00fcr QKD\n{text}".encode("cp1252"),
    "excel's sep": lambda text: "sep=;\n" + german(text),
    "full-width digits": lambda text: text.replace("0", "\uff10"),
    "time last": lambda text: re.sub(r"(?m)^([^,\n]+),(.*)", r"\2,\1", text),
    "row counter": lambda text: "".join(
        f"{row or ''},{line}\n" for row, line in enumerate(text.splitlines())
    ),
}


@pytest.mark.parametrize(
    ("kind", "change"),
    [(kind, change) for kind in TABLES for change in SAVED | TYPED] + [("vcd", c) for c in SAVED],
)
def test_the_way_of_saving_changes_nothing(read, files, kind, change):
    text = (SAVED | TYPED)[change](getattr(files, kind)().decode())
    capture = read(text, threshold=1.0 if kind == "scope" else None)
    assert (capture.format, capture.tags, capture.warnings) == (kind, files.TAGS, [])


@pytest.mark.parametrize(
    ("text", "tags"),
    [
        ("t_ns\n1.5\n2\n", [(1500, 0), (2000, 0)]),
        ("Time (\u00b5s)\n1,5\n2,25\n", [(1_500_000, 0), (2_250_000, 0)]),
        ("time [ps];channel\n1.234.567;1\n", [(1234567, 1)]),
        ('time_ps,channel\n"1,234,567",1\n', [(1234567, 1)]),
        ("time_s\n260182.250071800103\n", [(260182250071800103, 0)]),
        ("time_s\n-1e-9\n+2E-9\n", [(-1000, 0), (2000, 0)]),
        ("# time_ps channel\n10 1\n20 2\n", [(10, 1), (20, 2)]),
        ("time_ps,channel\n10,1\ntime_ps,channel\n20,2\n", [(10, 1), (20, 2)]),
        ("time_ps,channel\n10,Beacon\n20,SPAD\n30,beacon\n", [(10, 0), (20, 1), (30, 0)]),
        ("time_ps,channel\n", []),
        ("time_ns,channel,note\n-,-,text\n1.5,2,a\n", [(1500, 2)]),
        (";time_ps;channel\n0;10;1\n1;30;2\n", [(10, 1), (30, 2)]),
        ('"time_ps" "channel"\n"1" 10 1\n"2" 30 2\n', [(10, 1), (30, 2)]),
        ("Time (ns) Channel\n10 1\n30 2\n", [(10_000, 1), (30_000, 2)]),
        ("time [10 ns]\n3\n", [(30_000, 0)]),
        ("Times;D1\n0 ns;0\n4.647 800 ms;1\n", [(4_647_800_000, 1)]),
        ("Time[s],D0\n-1,1\n0,0\n1,1\n", [(10**12, 0)]),
    ],
)
def test_tables_that_say_enough(read, text, tags):
    capture = read(text)
    assert (list(capture.tags), capture.warnings) == (tags, [])


@pytest.mark.parametrize(
    ("text", "tags", "warning"),
    [
        ("10\n20\n", [(10, 0), (20, 0)], "took picoseconds"),
        ("Exposure time (s),10\n10,1\n30,1\n", [(10, 1), (30, 1)], "took picoseconds"),
        ("# dead time (ns): 50\n10\n", [(10, 0)], "took picoseconds"),
        ("# exposure time 10 s\n10\n", [(10, 0)], "took picoseconds"),
        ("time [1/256 ns]\n10\n", [(10, 0)], "took picoseconds"),
        ("0.5\n", [(5 * 10**11, 0)], "took seconds"),
        ("2,1000\n1,2000\n2,3000\n", [(1000, 2), (2000, 1), (3000, 2)], "took picoseconds"),
        ("time_ps,source\n10,a\n", [(10, 0)], "no column is titled `channel`"),
        ("1 n/a\n1 2000\n2 3000\n1 4000\n", [(2000, 1), (3000, 2), (4000, 1)], "took line 1 as"),
        ("time_s\n1769860800.5\n1769860801.500000001\n", [(0, 0), (10**12 + 1000, 0)], "dates"),
        (
            "Time [s],D3\n2026-01-31T23:59:59.999999999+00:00,0\n"
            "2026-02-01T01:00:00.000000002+01:00,1\n",
            [(3000, 3)],
            "they count from the first row",
        ),
    ],
)
def test_what_is_assumed_is_said(read, text, tags, warning):
    capture = read(text)
    assert list(capture.tags) == tags
    assert warning in capture.warnings[0]


def test_a_scope_that_counts_its_samples(read):
    text = "X,CH2,Start,Increment,\nSequence,Volt,-1e-6,2e-9,\n0,0.0,\n1,0.0,\n2,2.0,\n"
    capture = read(text, threshold=1)
    assert (capture.tags, capture.warnings) == (((-997_000, 2),), [])


def test_options_settle_what_is_ambiguous(read):
    text = "10,0\n20,1\n30,0\n40,1\n"
    with pytest.raises(InputError, match=r"give --channel-column 2 .* else --format saleae"):
        read(text)
    assert read(text, format="saleae", unit="ns").times == [20_000, 40_000]
    assert read(text, format="list", unit="0.5ps").times == [5, 10, 15, 20]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time_ps,channel\n10,1\nn/a,1\n30,1\n", "line 3: 'n/a' in column 1 is no time"),
        ("time_ps,channel\nNaN,1\n20,1\n30,1\n", "line 2: 'NaN' in column 1 is no time"),
        ("time_ps\nNaN\n20\n30\n", "line 2: 'NaN' in column 1 is no time"),
        ("Time [s],D0\n0,#N/A\n1,0\n2,1\n", "line 2: '#N/A' in column 2 is no level"),
        ("time_ps,channel\n10,1\n20,\n30,1\n", "line 3: '' in column 2 is no channel"),
        ("time_ps,channel\n10,1.5\n", "not a small whole number"),
        ("time,channel\n01/02/2026 10:00:00,1\n", "write dates as 2026-01-31"),
        ("1,250\n1,500\n", "decimal comma, or a channel and a time"),
        ("time\tchannel\n1,250\t1\n", "decimals or thousands"),
        ("timestamp;index\n10;1\n20;2\n", "ID900"),
        ("time,ch1\n0,0.1\n1,3.3\n", "from 0.1 to 3.3; give --threshold"),
        ("Time [s],D0\n2,0\n1,1\n", "sort the rows"),
        ("time_s\n1e9999\n1\n", "is no time"),
        ("time_s\n5000000\n", "46 days"),
        ("time_ps,channel\n10,1\n20,130,1\n40,1\n", "line 3 has 3 cells"),
        ("time_ps,channel\n10,?\n20,?\n30,1\n40,1\n50,1\n", "line 2: '?' in column 2"),
        pytest.param("note\n" * 1001 + "1\n", "more than 1000 lines", id="long heading"),
        ("Dear all,\nno data today\n", "hold no times"),
        pytest.param("1\n" + "2" * 70_000, "more than 65536 characters", id="long line"),
        pytest.param("1," * 300 + "1\n", "301 columns", id="wide"),
    ],
)
def test_the_message_names_the_cause(read, text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(text)


def test_a_bad_line_far_down_is_named_by_its_number(read):
    with pytest.raises(InputError, match="line 150002: 'oops'"):
        read("time_ps\n" + "123456789012345\n" * 150_000 + "oops\n")


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "#NAME?"])
def test_a_spreadsheets_error_is_no_comment(read, cell):
    with pytest.raises(InputError, match=r"line 3: .* is no time"):
        read(f"time_ps,channel\n1,1\n{cell},1\n# a note\n3,2\n4,1\n")


@pytest.mark.parametrize("note", ["# times in ns", "Unit: ns", "% timestamps (nanoseconds)"])
def test_a_note_may_name_the_unit(read, note):
    capture = read(f"{note}\ntime,channel\n10,1\n25,2\n")
    assert (capture.times, capture.warnings) == ([10_000, 25_000], [])


def test_a_unit_after_a_space_is_no_second_title(read):
    assert read("time (ns)\n10 1\n25 2\n").tags == ((10_000, 1), (25_000, 2))


def test_the_numbers_that_pandas_writes_as_titles_are_no_tag(read):
    assert read(",0,1\n0,5000,2\n1,7000,1\n2,9500,1\n").tags == ((5000, 2), (7000, 1), (9500, 1))


@pytest.mark.parametrize("cell", ["#DIV/0!", "about 1000"])
def test_a_spoilt_first_row_does_not_vanish_without_a_word(read, cell):
    assert "took line 1 as a title" in read(f"{cell},1\n5000,1\n7000,2\n9500,1\n").warnings[0]


@pytest.mark.parametrize("zones", [("", ""), ("Z", "Z"), ("-05:00", "-05:00"), ("Z", "+00:00")])
@pytest.mark.parametrize("step_ps", [10**11 + 1, 3 * 10**12 + 1])
def test_dates_keep_every_digit_however_they_are_read(read, zones, step_ps):
    """The new year starts within the file."""
    lines = ["Time [s],D0"]
    for k in range(40):
        seconds, rest = divmod(k * step_ps, 10**12)
        date = datetime(2025, 12, 31, 23, 59, 58) + timedelta(seconds=seconds)
        lines.append(f"{date.isoformat()}.{rest:012}{zones[k % 2]},{k % 2}")
    assert read("\n".join([*lines, ""])).times == [k * step_ps for k in range(1, 40, 2)]
