"""Runs a programmer, and judges it by what it says: both exit 0 after some failures."""

import os
import re
import subprocess
import sys
from codecs import getincrementaldecoder
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import NamedTuple

from ..hdl.export.tools import supervised
from .evidence import READ_BACK, Evidence, Sign
from .programmers import Job
from .table import FT231X

STALL_SECONDS = 60  # of silence; the longest in a sound run is a wait of 12 s for CDONE

# iceprog prints the level of CDONE three times, and only the last counts.
_LAST_CDONE = Sign(r"cdone: high(?!.*cdone:)\s+Bye", "the FPGA raised CDONE")
_ICEPROG = Evidence(
    sram=[_LAST_CDONE], flash=[READ_BACK._replace(pattern="VERIFY OK"), _LAST_CDONE]
)
_FAILURE = re.compile(
    r"(?i)\b(fail\w*|error|timeout|abort\w*|mismatch|unable to|can't find|found difference)\b"
    r"|flash is blank|cdone: low\s*(Bye|\Z)| init \d done 0"
)
# Lines that have those words, and are no failure of a run that exits 0.
_HARMLESS_LINES = (
    # openFPGALoader, as it lets go of the cable after the work.
    r"unable to (close device|reset device|purge|config pins).*",
    r"(release interface|detach error).*",
    # The path of its bridge, which may hold any word.
    r"(Use|use): .*",
    # iceprog, about an optional part of the flash's name.
    r".*likely a read error.*",
)
_HARMLESS = re.compile(f"(?m)^({'|'.join(_HARMLESS_LINES)})$")


class Account(NamedTuple):
    """What a programmer told of its run."""

    confirmed: list[Sign]
    failure: str | None = None  # what went wrong, and the remedy if one is known
    doubt: str | None = None  # what it left unconfirmed, although it told of no failure


def program(job: Job, show: Callable[[str], object]) -> Account:
    """Run the job, and `show` its output as it comes."""
    status, output = _run(job, show)
    if status is None:
        return Account(
            [],
            f"{job.programmer} stalled for {STALL_SECONDS} s, and was stopped: {_quote(output)}; "
            "plug the board in again, and flash it again",
        )
    return judge(job, status, output)


def judge(job: Job, status: int, output: str) -> Account:
    """Read a programmer's exit status and output."""
    output = output.replace(job.command[-1], "the bitstream")  # whose path may hold any word
    output = re.sub(r"\r\n?", "\n", output)
    if status == 0:
        output = _HARMLESS.sub("", output)
    if status or _FAILURE.search(output):
        problem, remedy = _diagnose(job, output)
        failure = f"{job.programmer} {problem} (status {status}): {_quote(output)}"
        return Account([], f"{failure}; {remedy}" if remedy else failure)

    evidence = _ICEPROG if job.programmer == "iceprog" else job.family.evidence
    signs = evidence.sram if job.sram else evidence.flash
    confirmed = [sign for sign in signs if sign.is_in(output)]
    for sign in signs:
        if sign not in confirmed:
            doubt = f"{job.programmer} told of no failure, but did not confirm that {sign.meaning}"
            return Account(confirmed, doubt=f"{doubt} ({sign.if_missing or _quote(output)})")
    return Account(confirmed)


def _quote(output: str) -> str:
    """The line that tells of the first failure and its neighbour, or else the last two."""
    failure = _FAILURE.search(output)
    start = output.rfind("\n", 0, failure.start()) + 1 if failure else len(output)
    before, after = (
        [line.strip()[:120] for line in part.splitlines() if line.strip()]
        for part in (output[:start], output[start:])
    )
    if not after:
        lines = before[-2:]
    elif after[0].lower() == "fail":  # the step that failed is named on the line before
        lines = before[-1:] + after[:2]
    else:
        lines = after[:2]
    return f'it said "{" / ".join(lines)}"' if lines else "no output"


def _diagnose(job: Job, output: str) -> tuple[str, str | None]:
    """The problem and its remedy. The negative numbers are libftdi's."""
    plug = "check that it is plugged in, with a cable that carries data"
    opening = re.search(r"unable to open ftdi device: (-\d+)", output)
    code = int(opening[1]) if opening else None
    if code == -3:
        return "found no board", plug
    if "Can't find iCE FTDI" in output:  # iceprog says this of a board it may not open, too
        return "found no board", f"{plug}; if it is, {_access(job)}"
    if code == -4:
        return "has no permission to open the board", _access(job)
    if code == -5:
        return "cannot claim the board", "close any program that has it open, such as a terminal"
    if code == -6 or re.search("Failed to reset iCE|FTDI reset error", output):
        return "could not reset the board's USB chip", "plug it in again, with no hub in between"
    if "error while loading shared libraries" in output:  # the wheel brings none of its own
        return "cannot start", "install libftdi and libusb (apt install libftdi1-2)"
    if re.search("cannot find board|Unknown device with IDCODE|device .* not supported", output):
        return (
            "does not know the board or its chip",
            "check the board's name, or install version 1.0 or later",
        )
    if re.search("fail to open.*spiOverJtag", output):
        return (
            "found no bridge to the flash",
            "set OPENFPGALOADER_SOJ_DIR to the folder of its bridges",
        )
    return "failed", None


def _access(job: Job) -> str:
    """How to let the programmer open the board's USB device."""
    if sys.platform != "win32":
        return (
            "install openFPGALoader's udev rules (99-openfpgaloader.rules), join the group "
            "plugdev, and plug it in again"
        )
    if job.board.usb_id == FT231X:
        return (
            "load the bitstream with fujprog, which uses FTDI's driver; this board has one USB "
            "interface, so a WinUSB driver would take away its serial port"
        )
    return "give interface 0, and no other, the WinUSB driver with Zadig"


def _run(job: Job, show: Callable[[str], object]) -> tuple[int | None, str]:
    """The exit status, or None if the programmer stalled, and the output."""
    chunks: SimpleQueue[bytes] = SimpleQueue()
    decoder, output = getincrementaldecoder("utf-8")(errors="replace"), ""
    with supervised(
        job.command,
        env=os.environ | job.variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        bufsize=0,
    ) as process:

        def read() -> None:  # in a thread, since Windows cannot wait on a pipe with a time limit
            with suppress(OSError, ValueError):
                while process.stdout and (chunk := process.stdout.read(4096)):
                    chunks.put(chunk)
            chunks.put(b"")

        Thread(target=read, daemon=True).start()
        try:
            while chunk := chunks.get(timeout=STALL_SECONDS):
                show(text := decoder.decode(chunk))
                output += text
            return process.wait(STALL_SECONDS), output
        except (Empty, subprocess.TimeoutExpired):
            return None, output
