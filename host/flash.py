"""Programs a board, and asks it whether it now runs the design."""

import time
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

from ..boards.flashing import Account, program
from ..boards.programmers import Job
from ..model import CheckError, InputError
from .controller import Controller

# How long to keep asking. A design takes up to a second to start from its flash, and a port that
# the programmer borrowed takes a moment to come back.
PATIENCE_SECONDS = 3
_LASER_MAY_BE_ON = "treat the laser as on"


class Outcome(Enum):
    RUNNING = "running"
    WRITTEN = "written"  # the flash is confirmed, by a programmer that never looks for a start
    FAILED = "failed"
    NOT_KNOWN = "not known"


class FlashResult(NamedTuple):
    outcome: Outcome
    reason: str  # what the outcome rests on
    silence: str | None = None  # why the board gave no answer of its own
    doubt: str | None = None  # what the programmer left unconfirmed, although the board answers

    @property
    def starts_from_flash(self) -> bool:
        """After a write to the flash, whether the design was seen to start from there.

        An answer alone does not show that: the same build may still be in SRAM from before.
        """
        return self.outcome is Outcome.RUNNING and not self.doubt


class _Answer(NamedTuple):
    port: str | None = None
    build_id: str | None = None
    silence: str | None = None


def flash(job: Job, build_id: str, port: str | None, show: Callable[[str], object]) -> FlashResult:
    """Run the job, and `show` the programmer's output. `port` is one that the user named.

    The board's own answer decides. Without one, the programmer's account does.
    """
    account = program(job, show)
    if account.failure:
        # No port is opened: the device that looks like the board may be another instrument. And
        # an answer would prove nothing, as an earlier build with these settings gives the same.
        return FlashResult(
            Outcome.FAILED,
            f"{account.failure}; the board may be running a design, so {_LASER_MAY_BE_ON}",
        )
    answer = _ask(job, port)
    if answer.build_id == build_id:
        reason = f"the board on {answer.port} answers as build {build_id}"
        reason += f"; {account.doubt or _signs(job, account)}"
        return FlashResult(Outcome.RUNNING, reason, doubt=account.doubt)
    if answer.build_id:
        return FlashResult(
            Outcome.FAILED,
            f"the board on {answer.port} runs build {answer.build_id}, not {build_id}; "
            f"check that this is the board that was programmed, and {_LASER_MAY_BE_ON}",
        )
    if account.doubt:
        reason = f"{account.doubt}; the design may well be running, so {_LASER_MAY_BE_ON}"
        return FlashResult(Outcome.NOT_KNOWN, reason, answer.silence)
    if any(sign.shows_start for sign in account.confirmed):
        return FlashResult(Outcome.RUNNING, _signs(job, account), answer.silence)
    reason = f"{_signs(job, account)}; it does not watch the design start, so {_LASER_MAY_BE_ON}"
    return FlashResult(Outcome.WRITTEN, reason, answer.silence)


def _signs(job: Job, account: Account) -> str:
    meanings = ", and ".join(sign.meaning for sign in account.confirmed)
    return f"by {job.programmer}'s account, {meanings}"


def _ask(job: Job, named: str | None) -> _Answer:
    """Read the identity on the named port, or else on the port of the device just programmed.

    No other port is tried. A request is a few bytes, which could upset another instrument.
    """
    device, interface = job.device, job.board.serial_interface
    if not named and not (device and interface is not None):
        return _Answer(silence="its serial port is not known")
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        port = named or (device and device.serial_port(interface or 0))
        silence = "its USB device has no serial port now"
        if port:
            try:
                with Controller(port) as board:
                    return _Answer(port, board.identity.build_id)
            except (InputError, CheckError) as error:
                silence = str(error)
        if time.monotonic() > deadline:
            return _Answer(silence=silence)
        time.sleep(0.2)
