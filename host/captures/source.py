"""A capture's bytes, from a file or a pipe, unpacked, and as often as a reader needs them."""

import bz2
import gzip
import io
import lzma
import re
import sys
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile, gettempdir
from typing import Any, BinaryIO

from ...model import InputError

STDIN = Path("-")
ZIP_MAGIC = b"PK\x03\x04"
# The samples of a mostly idle signal shrink as far as gzip and zip can, which is 1,032 times. Other
# methods can go much further, and may do so for a file of up to FREE_EXPANSION_BYTES.
MAX_EXPANSION = 1100
FREE_EXPANSION_BYTES = 1 << 30
_PIECE_BYTES = 1 << 16
_LIVE_HEAD_BYTES = 2048  # enough to show a format, and only a second or two of a faint beacon
_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
}


class Source:
    """`size` and `position` count the bytes as they are stored. A pipe has the size 0.

    What comes through a pipe is kept in a temporary file, so that it can be read again. Of a
    `live` pipe only the start is kept, and the rest is passed on as it arrives.
    """

    def __init__(self, path: Path, live: bool = False) -> None:
        self.path = path
        self.name = "standard input" if path == STDIN else str(path)
        self.size = self.position = 0
        self.is_cut = False  # a compressed file has ended too soon
        self.pipe: Any = None
        if path == STDIN:
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("nothing is piped to standard input; name a file")
            self.pipe = sys.stdin.buffer
        elif not path.exists():
            raise InputError(f"{path} does not exist; check the name")
        elif path.is_fifo():
            self.pipe = path.open("rb")
            weakref.finalize(self, self.pipe.close)
        elif path.is_file():
            self.size = path.stat().st_size
        else:
            raise InputError(f"{path} is no file or pipe; save the capture to a file first")
        self.is_live = False
        if self.pipe:
            self.kept = TemporaryFile(buffering=0)  # noqa: SIM115
            weakref.finalize(self, self.kept.close)
            self.keep(_LIVE_HEAD_BYTES)
            self.is_live = live

    def keep(self, size: float) -> None:
        """Copy from the pipe until so many bytes are kept, or it ends."""
        try:
            while self.kept.seek(0, io.SEEK_END) < size and (data := self.pipe.read1(_PIECE_BYTES)):
                while data:
                    data = data[self.kept.write(data) :]
        except OSError as error:
            raise InputError(
                f"cannot keep the piped capture in {gettempdir()}: {error.strerror}; "
                "set TMPDIR to a folder with room for it"
            ) from None

    def open(self, follow: bool = False) -> BinaryIO:
        """A new stream at the first byte. Only with `follow` does it pass a live pipe's start."""
        stored = io.BufferedReader(_Stored(self, follow))
        head = stored.peek(16)
        for magic, unpack in _UNPACKERS.items():
            if re.match(magic, head):
                self.refuse_live("compressed data")
                return io.BufferedReader(_Unpacked(self, stored, unpack(stored)))
        return stored

    def read(self, stream: Any, size: int) -> bytes:
        """So many bytes from one of its streams, or from a live pipe those that have arrived."""
        return stream.read1(size) if self.is_live else stream.read(size)

    def head(self, size: int) -> bytes:
        """The first bytes."""
        with self.open() as stream:
            return stream.read(size)

    def probe(self) -> None:
        """Refuse at once a file whose start expands too far, which would take long to parse."""
        with self.open() as stream:
            unpacked = 0
            # Go on while it expands too far, allowing for the 128 kB that unpackers read ahead.
            while (self.position - (1 << 17)) * MAX_EXPANSION < unpacked and stream.read(1 << 20):
                unpacked += 1 << 20

    def error(self, message: str) -> InputError:
        """An error that names the file."""
        return InputError(f"{self.name}: {message}")

    def refuse_live(self, what: str) -> None:
        """Raise if this is a live pipe, since `what` it holds cannot be read in one pass."""
        if self.is_live:
            raise self.error(f"{what} cannot be read live; drop --live, or send a list of tags")

    def check_expansion(self, stored: int, unpacked: int) -> None:
        """Refuse a file that is small only until it is read."""
        if unpacked > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * stored):
            raise self.error(
                f"it expands beyond the limit of {MAX_EXPANSION} times its size, or "
                f"{FREE_EXPANSION_BYTES >> 20} MiB if that is more; unpack it first"
            )

    @contextmanager
    def archive(self) -> Iterator[zipfile.ZipFile]:
        """The file as a zip archive. Any damage that shows while it is in use is refused."""
        self.refuse_live("a zip archive")
        with self.open() as stream:
            if not stream.seekable():
                raise self.error("it is a zip archive that was compressed again; unpack it first")
            try:
                with zipfile.ZipFile(stream) as archive:
                    members = archive.infolist()
                    unpacked = sum(member.file_size for member in members)
                    self.check_expansion(stream.seek(0, io.SEEK_END), unpacked)
                    # zipfile puts no bound on what one read of another method expands to.
                    if any(member.compress_type > zipfile.ZIP_DEFLATED for member in members):
                        raise self.error("its zip method is not deflate; save it again")
                    yield archive
            except InputError:
                raise
            except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
                raise self.error("the zip archive is damaged or truncated; copy it again") from None


def skip(stream: BinaryIO, size: int) -> None:
    """Move forward in a stream that may not be able to seek."""
    if stream.seekable():
        stream.seek(size, io.SEEK_CUR)
        return
    while size > 0 and (data := stream.read(min(size, _PIECE_BYTES))):
        size -= len(data)


class _Stored(io.RawIOBase):
    """The bytes as they are stored. Several of these can be open, each at its own offset."""

    def __init__(self, source: Source, follow: bool) -> None:
        self._source, self._follow, self._offset = source, follow and source.is_live, 0
        self._file: Any = source.kept if source.pipe else source.path.open("rb", buffering=0)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return not self._source.is_live

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END and self._source.pipe:
            self._source.keep(float("inf"))
        self._file.seek(self._offset)
        self._offset = self._file.seek(offset, whence)
        return self._offset

    def readinto(self, buffer: Any) -> int:
        source = self._source
        if source.pipe and not source.is_live:
            source.keep(self._offset + len(buffer))
        self._file.seek(self._offset)
        count = self._file.readinto(buffer)
        if self._follow and not count:
            count = source.pipe.readinto1(buffer)
        source.position = self._offset = self._offset + count
        return count

    def close(self) -> None:
        if not self._source.pipe:
            self._file.close()
        super().close()


class _Unpacked(io.RawIOBase):
    """The bytes after decompression. A cut file just ends, so that its start can be used."""

    def __init__(self, source: Source, stored: BinaryIO, unpacker: io.BufferedIOBase) -> None:
        self._source, self._stored, self._unpacker, self._length = source, stored, unpacker, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count = self._unpacker.readinto1(memoryview(buffer)[:_PIECE_BYTES])
        except EOFError:
            self._source.is_cut = True
            return 0
        except (OSError, zlib.error, lzma.LZMAError, MemoryError):
            raise self._source.error("its compressed data is damaged; copy it again") from None
        self._length += count
        self._source.check_expansion(self._stored.tell(), self._length)
        return count

    def close(self) -> None:
        self._stored.close()
        super().close()
