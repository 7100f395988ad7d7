"""Standard streams that lose nothing and raise no traceback, however the caller set them up."""

import io
import os
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import BinaryIO

from ..files.whole import whole_file

STDOUT = Path("-")


def prepare_streams() -> None:
    """Stand in for a closed stdout or stderr, and let stdout buffer and print any name."""
    # Opened for reading, so that a result written to a closed stdout fails and is reported.
    sys.stdout = sys.stdout or os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    sys.stderr = sys.stderr or os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")
    if isinstance(raw := sys.stdout.buffer, io.RawIOBase):
        # Under PYTHONUNBUFFERED, Python silently drops the rest of a write that Ctrl-Z or a full
        # disk cuts short.
        sys.stdout = os.fdopen(raw.fileno(), "w", 1, sys.stdout.encoding, closefd=False)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in (
        "strict",
        "surrogateescape",
    ):
        # Redirected output on Windows is in a code page, which lacks most of the world's letters.
        sys.stdout.reconfigure(errors="backslashreplace")


def file_or_stdout(output: Path) -> AbstractContextManager[BinaryIO]:
    """The stream for an option of the type OUTPUT_OR_DASH."""
    return nullcontext(sys.stdout.buffer) if output == STDOUT else whole_file(output)


def settle_stdout() -> None:
    """Drop output that cannot be written. Python would try it again at exit, and complain."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
