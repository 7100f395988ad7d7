"""The real client, through a loopback socket, against the gateware under Verilator."""

import json
import re
import signal
import socket
import subprocess
import sys
import time
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from threading import Thread
from unittest.mock import Mock

import numpy as np
import pytest
import serial

from rllbeacon.host.captures import open_capture
from rllbeacon.host.controller import Controller, Edge, alignment
from rllbeacon.host.controller.emulator import Emulator
from rllbeacon.host.keyfile import load_key
from rllbeacon.model import CheckError, Code, InputError, Timing, sequence
from rllbeacon.model.instrument import Design
from rllbeacon.testbench.simulators import installed

COMMAND = [sys.executable, "-m", "rllbeacon"]
# The command, with a `select` that takes only sockets, as on Windows.
SOCKETS_ONLY = """
import select, socket
from rllbeacon.host.cli.main import main
def sockets_only(readers, *rest, real=select.select):
    assert all(isinstance(reader, socket.socket) for reader in readers)
    return real(readers, *rest)
select.select = sockets_only
main()
"""


@pytest.fixture(scope="module")
def emulated(tmp_path_factory):
    """A keyed loopback's port and key file."""
    if not installed.is_installed("verilator"):
        pytest.skip("Verilator is not installed")
    key = tmp_path_factory.mktemp("board") / "key.json"
    keygen = ["keygen", "-n", "24", "-s", "2", "-k", "2", "--seed", "1", "-o", key]
    subprocess.run([*COMMAND, *keygen], check=True)
    design = ["--design", "loopback", "--clock", "6MHz", "--max-duty", "25%"]
    options = ["emulate", "--listen", "0", *design, "--key"]
    command = [sys.executable, "-c", SOCKETS_ONLY, *options, key]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as board:
        try:
            yield board.stdout.readline().strip(), key
        finally:
            board.send_signal(signal.SIGTERM)
    assert board.returncode == 0


def eventually(condition):
    for _ in range(600):
        if found := condition():
            return found
        time.sleep(0.1)
    pytest.fail("it never happened")


@pytest.mark.slow
def test_a_session_on_the_emulator(cli, emulated):
    port, key = emulated

    def ctl(*words):
        return cli("ctl", "--port", port, *words)

    def status(half):
        return json.loads(ctl("status", "--json").out)[half]

    identity = json.loads(ctl("identity", "--json").out)
    assert (identity["design"], identity["n"], identity["rule"]) == ("loopback", 24, "keyed")
    assert (identity["clock_hz"], identity["max_duty"]) == (6e6, 0.25)
    eventually(lambda: status("receiver")["locked"])
    receiver = status("receiver")
    assert (receiver["missed"], receiver["unexpected"]) == (0, 0)
    assert abs(receiver["rate_offset_ppm"]) < 50

    assert ctl("disable").status == 0
    assert "enabled        no" in ctl("status").out
    eventually(lambda: status("receiver")["position"] is None)
    assert "stays dark" in ctl("--key", key, "arm").err
    assert ctl("enable").status == 0
    eventually(lambda: not status("beacon")["armed"])

    assert "locks only at" in ctl("set", "--slot-rate", "1kHz", "--pulse-width", "250us").err
    before = status("beacon")
    assert (before["slot_rate_hz"], before["pulse_width_s"]) == (1000, 250e-6)
    assert ctl("set", "--pulse-width", "251us").refused("ceiling of 25")
    assert ctl("set", "--slot-rate", "2kHz").refused("ceiling")
    assert ctl("set", "--slot-rate", "1MHz", "--pulse-width", "167ns").refused("240 kHz")
    assert ctl("set", "--slot-rate", "500Hz", "--position", 5).refused("--key")
    assert ctl("--key", key, "set", "--slot-rate", "500Hz", "--position", 10**9).status == 2
    assert status("beacon") | {"position": 0} == before | {"position": 0}

    assert ctl("--key", key, "set", "--position", 2_000_000).status == 0
    assert 2_000_000 <= status("beacon")["position"] < 2_100_000
    assert ctl("--key", key, "arm", "--position", 1_000_000).status == 0
    eventually(lambda: 1_000_000 < status("beacon")["position"] < 1_100_000)

    with socket.create_connection(("127.0.0.1", int(port.rpartition(":")[2]))) as line:
        line.sendall(b"\xaa\x01\x02")  # half a frame
    with Controller(port) as board:
        timing = board.set_timing(slot_rate=100e3, pulse_width=1e-6)
        assert timing.achieved_width == Fraction(1, 10**6)
        assert eventually(lambda: board.receiver_status().position)
    with pytest.raises(InputError, match="another code"):
        Controller(port, code=Code(24, 2))

    watch = [*COMMAND, "ctl", "--port", port, "status", "--watch", "--json"]
    with subprocess.Popen(watch, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as view:
        first, second = (json.loads(view.stdout.readline())["beacon"] for _ in range(2))
        view.terminate()
        assert b"Traceback" not in view.communicate()[1]
    assert first["position"] != second["position"]


@pytest.mark.slow
def test_records_stamps_that_tags_opens_and_delays_the_pulse(cli, emulated):
    port, key = emulated

    def ctl(*words):
        return cli("ctl", "--port", port, *words)

    assert (
        "3 clocks"
        in ctl("set", "--slot-rate", "100kHz", "--pulse-width", "1us", "--pulse-delay", "500ns").out
    )
    assert json.loads(ctl("status", "--json").out)["beacon"]["pulse_delay_s"] == 5e-7
    assert ctl("set", "--pulse-delay", "9us").refused("does not end within its slot")
    eventually(lambda: json.loads(ctl("status", "--json").out)["receiver"]["locked"])
    ctl("record", "-o", "stale.csv", "--count", 40)
    outcome = ctl("record", "-o", "stamps.csv", "--count", 30)
    assert "wrote 30 stamps" in outcome.err and "are lost" in outcome.err
    assert cli("tags", "stamps.csv").status == 0
    code, times = load_key(key), open_capture("stamps.csv").read().time_ps
    slots = [round(time / 10**7) for time in times.tolist()]
    assert len(set(slots)) == 30 and max(abs(times - np.array(slots) * 10**7)) < 400_000
    assert all(next(sequence(code, slot % code.length)) for slot in slots)
    assert ctl("set", "--pulse-delay", "0ns").status == 0


@pytest.mark.slow
def test_aligns_a_board_to_its_pps(cli, emulated):
    assert cli("ctl", "--port", emulated[0], "align").refused("--pps")
    design = Design(code=Code(), timing=Timing(clock=3e6, slot_rate=1e4), pps=True)
    with Emulator(design) as board:
        Thread(target=board.serve, daemon=True).start()

        def ctl(*words):
            return cli("ctl", "--port", board.url, *words)

        assert ctl("set", "--trim", "-20.01ppm").status == 0
        rate = json.loads(ctl("status", "--json").out)["beacon"]["slot_rate_hz"]
        assert rate == pytest.approx(1e4 * (1 - 20.01e-6), rel=1e-11)
        assert ctl("set", "--trim", "2%").status == ctl("set", "--trim", "nan").status == 2
        assert ctl("align", "--slot-rate", "9999.5Hz").refused("whole hertz")

        outcome = ctl("align", "--gps-second", 1_400_000_000, "--json")
        reports = [json.loads(line) for line in outcome.out.splitlines()]
        assert outcome.status == 0 and not reports[0]["aligned"], outcome
        edge = json.loads(ctl("registers", "--json").out)["edge"]
        slots = edge["position"] - 10**4 * reports[-1]["gps_second"] % Code().length
        assert abs(slots * 300 + edge["sample"]) <= 2
        assert ctl("clear").status == 0 and "tripped        no" in ctl("status").out


@pytest.mark.slow
def test_the_manuals_script(emulated):
    page = (Path(__file__).parents[4] / "docs/control.md").read_text()
    script = re.search(r"```python control.py\n(.*?)```", page, re.S)[1]
    printed = subprocess.check_output([sys.executable, "-c", script, emulated[0]], text=True)
    assert printed.startswith("loopback at 50000 Hz, position ")


def test_a_position_is_never_left_waiting_for_a_later_edge_than_its_own():
    last = Edge(0, 0, True, False, False, count=7, interval=1000, elapsed=10)
    missed = replace(last, count=8, scheduled=True)

    def enables(*edges):
        board = Mock(code=Code(6), edge=iter(edges).__next__)
        alignment._schedule(board, 5, last)
        return [call.kwargs["enable"] for call in board._write.call_args_list]

    assert enables(last, last) == [1] and enables(last, missed) == [1, 0]
    for edge in (missed, replace(last, elapsed=900)):
        with pytest.raises(CheckError, match="too long"):
            enables(edge)


def test_a_port_that_only_echoes_is_no_beacon():
    with pytest.raises(CheckError, match="no beacon answers"):
        Controller("loop://", timeout=0.05)


@pytest.mark.parametrize(
    ("quoted", "hint"),
    [
        (
            "FileNotFoundError(2, 'Das System kann die Datei nicht finden.', None, 2)",
            "no such port",
        ),
        ("PermissionError(13, 'Access is denied.', None, 5)", "another program"),
    ],
)
def test_explains_pyserials_errors_on_windows(cli, monkeypatch, quoted, hint):
    def refuse(*arguments, **options):
        raise serial.SerialException(f"could not open port 'COM4': {quoted}")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    assert cli("ctl", "--port", "COM4", "status").refused(hint)


def test_refuses_a_missing_port(cli, monkeypatch):
    monkeypatch.delenv("RLLBEACON_PORT", raising=False)
    assert cli("ctl", "status").refused("--port")
    assert cli("ctl", "--port", "absent", "status").refused("no such port")
    assert cli("ctl", "--port", "absent", "set").refused("nothing to set")
