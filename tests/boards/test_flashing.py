"""Judging a programmer's words. test_real_programmers.py runs the versions that can be installed.

The transcripts here follow the source of those that cannot, and add faults that the mock lacks.
"""

import os
import sys

import pytest

from rllbeacon.boards import flashing
from rllbeacon.boards.families import family_of
from rllbeacon.boards.flashing import judge, program
from rllbeacon.boards.platforms import make_platform
from rllbeacon.boards.programmers import Job
from rllbeacon.boards.table import BOARDS

FILE = "/home/fail-safe error/rllbeacon.bin"


def bar(label):
    return f"\r{label}: [==   ] 40.00%\r{label}: [=====] 100.00%\nDone\n"


WRITE = bar("Erasing") + bar("Writing") + "Verifying write (May take time)\n" + bar("Read flash ")
ICEPROG = "init..\ncdone: high\nreset..\ncdone: low\n"
ICEPROG += "Extended Device String Length is 0xFF, this is likely a read error. Ignoring...\n"
GOWIN = f"Parse file Parse {FILE}: \nDone\nDONE\n"
ARTIX = "load program\n" + bar("Load SRAM") + "ir: 1 isc_done 1 isc_ena 0 init 1 done 1\n"
SOUND = {
    "arty-a7-35t openFPGALoader sram": ARTIX,
    "cmod-a7-35t openFPGALoader flash": "use: /error/spiOverJtag.bit.gz\n" + ARTIX + WRITE,
    "icestick iceprog flash": ICEPROG
    + "programming..\ndone.\nreading..\naddr 0x000100  1%\rVERIFY OK\ncdone: high\nBye.\n",
    "hx8k-evn iceprog sram": ICEPROG + "programming..\ncdone: high\nBye.\n",
    "icestick openFPGALoader flash": f"Parse file DONE\n{WRITE}Wait for CDONE DONE\n",
    "icestick openfpgaloader-cli flash": f"{WRITE}Reset and Wait for CDONE:\nDone\n",
    "hx8k-evn openFPGALoader sram": bar("Loading to CRAM") + "Wait for CDONE DONE\n",
    "ulx3s-25f openFPGALoader sram": f"SRAM erase: DONE\n{bar('Loading')}"
    "Disable configuration: DONE\n",
    "ulx3s-25f openFPGALoader flash": f"Disable configuration: DONE\n{WRITE}Refresh: DONE\n",
    "tang-nano-9k openFPGALoader sram": GOWIN + bar("Flash SRAM"),
    "tang-nano-9k openfpgaloader-cli sram": GOWIN + bar("Load SRAM") + "DONE\n",
    "tang-nano-9k openFPGALoader flash": GOWIN + bar("write Flash") + "CRC check: Success\n",
}


def job_for(case, *command):
    name, tool, target = case.split()
    board = BOARDS[name]
    family = family_of(make_platform(board))
    return Job(
        command=[*(command or [tool]), FILE], board=board, family=family, sram=target == "sram"
    )


@pytest.mark.parametrize("case", SOUND)
def test_only_a_whole_sound_run_is_a_success(case):
    job, output = job_for(case), SOUND[case]
    sound = judge(job, 0, output)
    assert sound.confirmed and not sound.failure and not sound.doubt
    assert judge(job, 0, output.replace("\n", "\r\n")) == sound
    assert judge(job, 0, output + "unable to close device\n") == sound
    assert "status 1" in judge(job, 1, output).failure
    lines = output.splitlines(keepends=True)
    for count in range(len(lines)):
        account = judge(job, 0, "".join(lines[:count]))
        assert account.failure or account.doubt


@pytest.mark.parametrize(
    ("case", "good", "bad"),
    [
        ("icestick openFPGALoader flash", "CDONE DONE", "CDONE Fail"),
        ("icestick openfpgaloader-cli flash", "CDONE:\nDone", "CDONE:\nFail"),
        ("hx8k-evn openFPGALoader sram", "CDONE DONE", "CDONE FAIL"),
        # The old design starts, and raises CDONE.
        ("icestick openFPGALoader flash", "Erasing", "Error: block protection is set"),
        ("icestick openFPGALoader flash", "Read flash", "Verification failed at 512"),
        ("arty-a7-35t openFPGALoader sram", "init 1 done 1", "init 0 done 0"),
        ("cmod-a7-35t openFPGALoader flash", "init 1 done 1", "init 1 done 0"),
        ("hx8k-evn iceprog sram", "cdone: high\nBye.", "cdone: low"),
        ("icestick iceprog flash", "cdone: high\nBye.", "cdone: low"),
        ("icestick iceprog flash", "VERIFY OK", "Found difference between flash and file!"),
        ("ulx3s-25f openFPGALoader flash", "Refresh: DONE", "Refresh: FAIL"),
        ("ulx3s-25f openFPGALoader flash", "Refresh: DONE", "Refresh: DONE\nFlash is blank"),
        ("tang-nano-9k openFPGALoader flash", "CRC check: Success", "CRC check : FAIL"),
        ("tang-nano-9k openFPGALoader flash", "write Flash", "Erase FLASH FAIL"),
        ("tang-nano-9k openFPGALoader flash", "write Flash", "POR should be set, aborting"),
        ("tang-nano-9k openFPGALoader sram", "Flash SRAM", "SRAM Flash: FAIL"),
        ("tang-nano-9k openFPGALoader sram", "Flash SRAM", "timeout"),
    ],
)
def test_a_failure_that_exits_0_is_quoted(case, good, bad):
    assert good in SOUND[case]
    failure = judge(job_for(case), 0, SOUND[case].replace(good, bad)).failure
    assert bad.removeprefix("Refresh: DONE\n").replace("\n", " / ") in failure


@pytest.mark.parametrize("begun", ["", "Verifying write (May take time)\n"])
def test_a_flash_that_was_not_read_back_is_not_confirmed(begun):
    output = f"{bar('Writing')}{begun}Reset and Wait for CDONE:\nDone\n"
    account = judge(job_for("icestick openFPGALoader flash"), 0, output)
    assert "did not confirm that the flash read back" in account.doubt


def complaint(board, output):
    return judge(job_for(f"{board} openFPGALoader flash"), 1, output).failure


@pytest.mark.parametrize(
    ("output", "remedy", "permission"),
    [
        ("unable to open ftdi device: -3 (device not found)", "plugged in", False),
        ("unable to open ftdi device: -4 (usb_open() failed)", "no permission", True),
        ("unable to open ftdi device: -5 (unable to claim usb device)", "has it open", False),
        ("unable to open ftdi device: -6 (ftdi_usb_reset failed)", "could not reset", False),
        ("Failed to reset iCE FTDI USB device.", "could not reset", False),
        ("Can't find iCE FTDI USB device", "plugged in", True),
        ("error while loading shared libraries: libftdi1.so.2", "apt install", False),
        ("Error: fail to open /x/spiOverJtag_xc7a35tcsg324.bit.gz", "SOJ_DIR", False),
        ("something new", "something new", False),
    ],
)
def test_says_what_to_do(output, remedy, permission):
    said = complaint("icestick", output)
    assert remedy in said and output in said and ("udev" in said) == permission


def test_advises_zadig_only_where_the_serial_port_survives(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    denied = "unable to open ftdi device: -4 (usb_open() failed)"
    assert "Zadig" in complaint("icestick", denied)
    assert "Zadig" not in complaint("ulx3s-85f", denied)
    assert "fujprog" in complaint("ulx3s-85f", denied)


def test_a_stall_is_stopped_with_its_children_but_slow_progress_is_not(monkeypatch, tmp_path):
    monkeypatch.setattr(flashing, "STALL_SECONDS", 1)
    shown = []
    slow = "for i in 1 2 3 4 5 6; do printf .; sleep 0.2; done; echo Wait for CDONE DONE"
    assert program(job_for("hx8k-evn sh sram", "sh", "-c", slow), shown.append).confirmed
    assert "".join(shown) == "......Wait for CDONE DONE\n" and len(shown) > 1

    pipe = tmp_path / "held"
    os.mkfifo(pipe)
    held = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    stalls = f"sleep 100 > '{pipe}' & printf 'erase SRAM'; wait"
    failure = program(job_for("hx8k-evn sh sram", "sh", "-c", stalls), shown.append).failure
    assert "stalled" in failure and "erase SRAM" in failure
    os.set_blocking(held, True)
    assert os.read(held, 1) == b""  # which would block while the child lives
    os.close(held)
