"""Today's `ctl` with a board of each release, and the first one's frames with today's board."""

import gzip
import json
import time
from pathlib import Path
from threading import Thread

import pytest
import serial

from rllbeacon.hdl.control import frames
from rllbeacon.host.controller import emulator
from rllbeacon.model import Code, Timing
from rllbeacon.model.instrument import Design
from rllbeacon.testbench.simulators import installed

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not installed.is_installed("verilator"), reason="needs Verilator"),
]
HERE = Path(__file__).parent
DESIGN = Design(kind="loopback", code=Code(12, 2), timing=Timing(clock=6e6, slot_rate=1e5))
# As the release's Controller sends them.
REQUESTS = [
    "aa001f352dd5",  # read identity
    "aa025e4606d5",  # read clock
    "aa031e171fd5",  # read limits
    "aa0a187801d5",  # read scale
    "aa051c537bd5",  # read timing
    "aa442c4515d5",  # disable
    "aa031000006445582b2fd5",  # a timing at the ceiling
    "aa031800006445356b66d5",  # one over it
    "aa0800000c45622b6cd5",  # one too fast
    "aa03741f7f46395a6ad5",  # a position beyond the cycle
    "aa045c0262d5",  # read control
]


def serving(design=DESIGN):
    board = emulator.Emulator(design)
    Thread(target=board.serve, daemon=True).start()
    return board


@pytest.fixture(params=["8d9889d", pytest.param("a91173c", marks=pytest.mark.sweep)])
def released(request, monkeypatch):
    """The same design, as that release made it."""
    text = gzip.decompress((HERE / request.param / "loopback.v.gz").read_bytes()).decode()
    with monkeypatch.context() as patch:
        patch.setattr(emulator, "to_verilog", lambda *_, **__: text)
        board = serving()
    board.release = request.param
    with board:
        yield board


def ask(line, request):
    line.write(bytes.fromhex(request))
    return frames.decode(frames.REPLY, line.read_until(bytes([frames.END])))


def test_both_boards_answer_the_old_requests_alike_and_ctl_drives_the_old_one(cli, released):
    with serving() as today:
        replies = []
        for board in (released, today):
            with serial.serial_for_url(board.url, timeout=20) as line:
                replies.append([ask(line, request) for request in REQUESTS])
    assert replies[0] == replies[1] and all(replies[0])

    def ctl(*words):
        return cli("ctl", "--port", released.url, *words)

    assert ctl("set", "--slot-rate", "100kHz", "--pulse-width", "2us", "--position", 5).status == 0
    assert ctl("enable").status == 0
    for _ in range(600):
        if (status := json.loads(ctl("status", "--json").out))["receiver"]["locked"]:
            break
        time.sleep(0.1)
    assert status["receiver"]["locked"] and status["beacon"]["pulse_width_s"] == 2e-6
    assert json.loads(ctl("identity", "--json").out).items() >= {"q": 2, "serial": 1}.items()
    assert status["beacon"]["tripped"] is None and ctl("clear").refused("too old")
    assert "flags" not in ctl("registers").out and ctl("align").refused("--pps")
    if released.release != "8d9889d":
        return
    assert ctl("set", "--pulse-delay", "1us").refused("too old to delay")
    assert ctl("record", "-o", "s.csv").refused("too old") and not Path("s.csv").exists()
