"""The command's choices and outcomes. Shell scripts stand in for the programmers here, and
tests/boards runs the real ones."""

import os
import select
import shutil
import socket
from contextlib import suppress
from pathlib import Path
from threading import Thread

import pytest
import serial

from rllbeacon.boards import programmers, usb
from rllbeacon.boards.build_plan import make_plan
from rllbeacon.boards.options import Options
from rllbeacon.boards.programmers import make_job
from rllbeacon.host import flash
from rllbeacon.host.controller.emulator import Emulator
from rllbeacon.model import Code
from rllbeacon.testbench.simulators import installed

SMALL = Options(code=Code(4, 2))
SOUND = r"printf 'addr 1\rVERIFY OK\ncdone: high\nBye.'"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Leaves on PATH only the programmers that a test installs."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setattr(programmers, "_find", shutil.which)
    monkeypatch.setattr(usb, "DEVICES", tmp_path / "usb")
    monkeypatch.setattr(usb, "PORTS", tmp_path)
    monkeypatch.setattr(flash, "PATIENCE_SECONDS", 0)

    def add(name, script=""):
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
        return str(folder / name)

    return add


@pytest.mark.parametrize(
    ("asked", "installed", "expected"),
    [
        ("icebreaker", "openFPGALoader iceprog", "-b ice40_generic -f --verify"),
        ("upduino-v3", "openfpgaloader-cli", "-b ice40_generic -c ft232 -f --verify"),
        ("icestick", "iceprog", ""),
        ("upduino-v3", "iceprog", "-d i:0x0403:0x6014"),
        ("icestick 1:12", "iceprog", "-d d:001/012"),
        ("hx8k-evn", "openFPGALoader", "-b ice40_generic -m"),
        ("hx8k-evn", "iceprog", "-S"),
        ("hx8k-evn persistent", "iceprog", ""),
        ("ulx3s-85f 003:010", "openFPGALoader", "-b ulx3s --busdev-num 3:10"),
        ("arty-a7-100t", "openFPGALoader iceprog", "-b arty_a7_100t"),
        ("cmod-a7-35t persistent", "openFPGALoader", "-b cmoda7_35t -f --verify"),
        ("tang-nano-9k persistent", "openFPGALoader", "-b tangnano9k -f"),
    ],
)
def test_loads_sram_where_it_can_and_flash_on_request(install, asked, installed, expected):
    first, *_ = [install(name) for name in installed.split()]
    board, _, option = asked.partition(" ")
    tool, *options, file = make_job(
        make_plan(board, Options()),
        Path("-x"),
        persistent=option == "persistent",
        address=option if ":" in option else None,
    ).command
    assert (tool, " ".join(options)) == (first, expected)
    assert file.endswith(f"{os.sep}-x")


def attach(number, product="6010", ports=()):
    """Lists a USB device as Linux does, with a terminal of the test's own for each serial port."""
    (device := usb.DEVICES / f"1-{number}").mkdir(parents=True)
    facts = {"idVendor": "0403", "idProduct": product, "busnum": 1, "devnum": number}
    for name, value in facts.items():
        (device / name).write_text(f"{value}\n")
    lines = []
    for interface, port in enumerate(ports):
        (device / f"1-{number}:1.{interface}" / port).mkdir(parents=True)
        line, terminal = os.openpty()
        (usb.PORTS / port).symlink_to(os.ttyname(terminal))
        lines.append(line)
    return lines


def was_written(*lines):
    return bool(select.select(lines, [], [], 0)[0])


def flash_small(board="icestick", port=None, **choices):
    plan = make_plan(board, SMALL)
    job = make_job(plan, Path("x"), persistent=False, **choices)
    return flash.flash(job, f"{plan.design.build_id:06x}", port, lambda text: None)


def test_builds_programs_and_tells_the_three_outcomes_apart(cli, install):
    line = ("flash", "--board", "icestick", "-n", 4, "-o", "a; b")
    assert cli(*line).refused("no programmer", "apt install")
    install("iceprog", f'test -s "$1" && echo "$1" > programmed; {SOUND}')
    assert "would run: " in cli(*line, "--dry-run").out
    assert not Path("programmed").exists()
    done = cli(*line, "--port", "no such port")
    assert done.status == 0 and "written to the flash" in done.out
    assert "running: by iceprog's account, the flash read back equal" in done.out
    assert "\nVERIFY OK\ncdone: high\nBye.\n" in done.err and "no such port" in done.err
    assert Path("programmed").read_text().endswith("a; b/rllbeacon.bin\n")

    for words, status, outcome in [("Wait for CDONE Fail", 1, "failed"), ("new", 3, "not known")]:
        install("openFPGALoader", f"echo '{words}'")
        ended = cli(*line)
        last = ended.err.splitlines()[-1]
        assert ended.status == status and "written" not in ended.out
        assert last.startswith(f"rllbeacon: {outcome}: ") and words in last
        assert last.endswith("treat the laser as on")


@pytest.fixture(scope="module")
def emulator():
    if not installed.is_installed("verilator"):
        pytest.skip("the emulator needs Verilator")
    with Emulator(make_plan("icestick", SMALL).design) as board:
        Thread(target=board.serve, daemon=True).start()
        yield board


def wire(line, url):
    """Joins a terminal to the emulator, until the emulator takes another client."""
    peer = socket.create_connection(("127.0.0.1", int(url.rpartition(":")[2])))

    def relay():
        with peer, suppress(OSError):
            while True:
                if line in select.select([line, peer], [], [])[0]:
                    peer.sendall(os.read(line, 256))
                elif not os.write(line, peer.recv(256)):
                    return

    Thread(target=relay, daemon=True).start()


@pytest.mark.slow
def test_the_boards_answer_decides_unless_the_programmer_failed(emulator, install):
    for words, board, outcome, reason in [
        (SOUND, "icestick", "running", "answers as build"),
        ("echo words of a later version", "icestick", "running", "did not confirm"),
        (SOUND, "upduino-v3", "running", "answers as build"),
        ("echo 'Wait for CDONE DONE'", "ulx3s-25f", "failed", "runs build"),  # at another clock
        ("echo Found difference; exit 3", "icestick", "failed", "Found difference"),
    ]:
        install("openFPGALoader" if "ulx" in board else "iceprog", words)
        result = flash_small(board, emulator.url)
        (Path(os.environ["PATH"]) / "openFPGALoader").unlink(missing_ok=True)
        assert result.outcome.value == outcome and reason in result.reason
        assert result.starts_from_flash == (reason == "answers as build")


@pytest.mark.slow
def test_asks_only_the_programmed_devices_own_port(emulator, install):
    install("iceprog", SOUND)
    others = attach(3, "6001", ["ttyUSB0"]) + attach(4, ports=["ttyUSB1", "ttyUSB2"])
    programming, line = attach(9, ports=["ttyUSB3", "ttyUSB4"])
    wire(line, emulator.url)
    assert "ttyUSB4 answers as build" in flash_small(address="1:9").reason
    assert not was_written(programming, *others)


def test_opens_no_port_after_a_failure_or_on_a_board_that_has_none(install):
    lines = attach(4, ports=["ttyUSB0", "ttyUSB1"]) + attach(5, "6014", ["ttyUSB2"])
    install("iceprog", "echo ABORT.; exit 2")
    assert flash_small().outcome.value == "failed"
    install("iceprog", SOUND)
    assert "not known" in flash_small("upduino-v3").silence
    assert "not known" in flash_small(address="1:5").silence
    assert not was_written(*lines)


def test_a_busy_or_silent_port_does_not_spoil_a_good_flash(install):
    install("iceprog", SOUND)
    _, line = attach(4, ports=["ttyUSB0", "ttyUSB1"])
    with serial.Serial(str(usb.PORTS / "ttyUSB1"), exclusive=True):
        busy = flash_small()
    assert busy.outcome.value == "running" and "another program" in busy.silence
    assert not was_written(line)
    silent = flash_small()
    assert silent.outcome.value == "running" and "no beacon answers" in silent.silence
    assert was_written(line)


def test_does_not_guess_between_two_boards(cli, install):
    install("iceprog")

    def job(**choices):
        return make_job(make_plan("icestick", SMALL), Path("x"), persistent=False, **choices)

    attach(4)
    attach(5, "6001")
    assert "-d" not in job().command
    attach(9)
    assert cli("flash", "--board", "icestick").refused("--usb", "1:4", "1:9")
    assert "d:001/009" in job(address="1:9").command
    for address in ("", "1", "0:4", "1:256", "-1:4", "/dev/ttyUSB0"):
        assert cli("flash", "--board", "icestick", f"--usb={address}").refused("BUS:DEVICE")


def test_guesses_no_programmer_for_a_users_own_board(cli, install):
    install("iceprog")
    board = "amaranth_boards.tinyfpga_bx:TinyFPGABXPlatform"
    assert cli("flash", "--board", board, "--pin", "A2").refused("is not known")
