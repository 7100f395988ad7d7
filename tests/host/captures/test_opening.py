"""What holds for every reader: detection, chunks, cuts and damage."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rllbeacon.host.captures import capture as capture_module
from rllbeacon.host.captures import open_capture
from rllbeacon.host.captures.opening import READERS
from rllbeacon.host.captures.text import lines
from rllbeacon.model import InputError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

SPLINTERS = [b"\n", b",", b";", b'"', b"-", b".", b" ", b"\0", b"#", b"$end", b"e999", b"9" * 30]
OPTIONS = {
    "unit": "3ns",
    "threshold": 0.75,
    "active_low": True,
    "hysteresis": 9.0,
    "time_column": 2,
    "channel_column": 1,
    "sample_rate": "7MHz",
    "counter_period": "1us",
    "signal": "D2",
}
EDITS = st.tuples(
    st.integers(0, 400) | st.integers(0, 4000),
    st.integers(0, 8),
    st.binary(max_size=8) | st.sampled_from([*SPLINTERS, b"\xff" * 8, b"\xff\xff\xff\x7f"]),
)


def test_the_format_is_detected_and_every_tag_is_exact(sample, read, files):
    name, data, options = sample
    for capture in read(data, **options), read(data, format=name.upper(), **options):
        assert (capture.format, capture.tags, capture.warnings) == (name, files.TAGS, [])


def test_where_chunks_end_changes_nothing(sample, read, files, monkeypatch):
    _, data, options = sample
    monkeypatch.setattr(capture_module, "CHUNK_RECORDS", 7)
    monkeypatch.setattr(lines, "_BLOCK_BYTES", 71)
    capture = read(data, **options)
    assert capture.tags == files.TAGS
    assert len(list(capture.chunks())) > 4
    assert capture.warnings == []


def test_progress_adds_up_to_the_file(sample, read):
    _, data, options = sample
    steps = []
    list(read(data, **options).chunks(steps.append))
    assert sum(steps) == len(data) and min(steps) > 0


def test_a_cut_file_is_read_up_to_the_cut_with_a_warning(sample, read, files):
    name, data, options = sample
    if data.startswith(b"PK"):
        with pytest.raises(InputError, match="damaged or truncated"):
            read(data[:-30])
        return
    is_text = data.endswith(b"\n") and data.isascii()
    cut = (
        data.index(b"\n", len(data) * 7 // 8) + (2 if name == "vcd" else 6)
        if is_text
        else len(data) - 33
    )
    capture = read(data[:cut], **options)
    assert capture.format == name
    assert 30 <= len(capture.tags) < 40
    assert capture.tags == files.TAGS[: len(capture.tags)]
    assert ["truncated" in warning for warning in capture.warnings] == [True]


def outcome(read, data, **options):
    """Tags within the limits, or one line of error. Any other exception fails the test."""
    try:
        capture = read(data, **options)
    except InputError as error:
        assert "capture" in str(error) and "\n" not in str(error) and len(str(error)) < 400
        return None
    assert all(abs(time) <= capture_module.MAX_TIME_PS for time in capture.times)
    return capture


def test_no_cut_invents_a_tag(sample, read, files):
    name, data, options = sample
    for cut in range(len(data) // 10, len(data), 1 + len(data) // 61):
        if capture := outcome(read, data[:cut], format=name, **options):
            assert capture.tags == files.TAGS[: len(capture.tags)], cut


@settings(max_examples=30)
@given(
    edits=st.lists(EDITS, min_size=1, max_size=4),
    is_named=st.booleans(),
    more=st.just([]) | st.lists(st.sampled_from(sorted(OPTIONS.items())), max_size=1),
)
def test_damaged_bytes_give_tags_or_a_clear_error(sample, read, edits, is_named, more):
    name, data, options = sample
    damaged = bytearray(data)
    for place, length, new in edits:
        place %= len(data)
        damaged[place : place + length] = new
    outcome(read, bytes(damaged), format=name if is_named else None, **options | dict(more))


@pytest.mark.parametrize("name", [None, *READERS])
@settings(max_examples=15)
@given(data=st.binary(max_size=200) | st.text('0123456789,;.:-e\t\n "#t', max_size=60))
def test_anything_at_all_gives_tags_or_a_clear_error(read, name, data):
    outcome(read, data, format=name)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (b"", {}, "is empty"),
        (b"\x01\x02\x03" * 50, {}, "give --format"),
        (b"\x28\xb5\x2f\xfd\0", {}, "zstd; unpack it"),
        (bytes(257) + b"ustar", {}, "tar archive"),
        (b"\x89HDF\r\n", {}, "HDF5"),
        (b"PicoHarp 300\0\0\0\0002.0", {}, "PicoQuant's older formats.*convert it to PTU"),
        (b"HydraHarp\0\0\0", {}, "PicoQuant's older formats"),
        (b"d\0\0\x80", {"name": "pass.SPC"}, "Becker & Hickl.*tttrlib"),
        (b"#9000001350WAVEDESC\0", {}, "LeCroy.*save CSV"),
        (b"\x0f\x0f:WFM#003", {}, "Tektronix"),
        (b"AG10\xa4\x1f\0\0", {}, "Keysight"),
        (b"GHDLwave\n", {}, "write VCD"),
        (b"any", {"name": "pass.ttbin"}, "vendor's TimeTagger.FileReader"),
        (b"1\n", {"format": "sdt"}, "unknown format 'sdt'"),
        (b"1\n", {"unit": "furlong"}, "unknown unit"),
        (b"1\n", {"unit": "0ps"}, "no unit of time"),
        (b"1\n", {"threshold": float("nan")}, "give a number"),
        (b"1\n", {"hysteresis": -1}, "0 or more"),
        (b"1\n", {"sample_rate": 0}, "out of range"),
        (b"1\n", {"sample_rate": "1MHz", "unit": "ns"}, "give one"),
        (b"1\n", {"counter_period": "0ms"}, "period is zero"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(read, data, options, words):
    with pytest.raises(InputError, match=words):
        read(data, **options)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        open_capture(tmp_path / "absent.csv")


@pytest.mark.parametrize("option", OPTIONS)
def test_an_option_changes_the_result_or_is_refused(sample, read, files, option):
    name, data, options = sample
    is_swapped = name == "npy" and data.startswith(b"PK") and option.endswith("column")
    value = 3 - OPTIONS[option] if is_swapped else OPTIONS[option]
    capture = outcome(read, data, **options | {option: value})
    assert capture is None or capture.tags != files.TAGS


def test_an_option_that_does_not_apply_is_named(refusal, files):
    assert "--unit does not apply to a ptu file" in refusal(files.ptu(), unit="ns")
    assert "--active-low does not apply to a list" in refusal(files.list(), active_low=True)
    assert "--threshold does not apply to a list" in refusal(files.list(), threshold=0)


def test_the_help_names_every_format(cli):
    words = cli("tags", "--help").out.replace("-\n", "-").replace(" ", "").replace("\n", "")
    assert f"{','.join(READERS)}.".replace(",list", "orlist") in words
