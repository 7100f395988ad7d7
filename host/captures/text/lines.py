"""Text files as people save them: any common encoding and line ending, read in blocks."""

import codecs
import re
from collections.abc import Iterator
from typing import BinaryIO

from ..capture import Capture

MAX_LINE = 1 << 16
_BLOCK_BYTES = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = {"\r\n": "\n", "\r": "\n", "\ufeff": "", "\x1a": "", "\u200b": "", "\u00a0": " "}
_PLAIN |= {"\u202f": " ", "\u2212": "-", "\u2013": "-"}
_FULL_WIDTH = re.compile("[\uff01-\uff5e]")  # ASCII as East Asian keyboards type it


def _latin1(error: UnicodeError) -> tuple[str, int]:
    """Read bytes that are not UTF-8 as Latin-1, which gets the mu of a unit right."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error("rllbeacon-latin1", _latin1)


def _decoder(head: bytes) -> codecs.IncrementalDecoder:
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if encoding is None and len(head) >= 4:
        for name, high in (("utf-16-le", head[1:4096:2]), ("utf-16-be", head[0:4096:2])):
            if high.count(0) > 0.9 * len(high):
                encoding = name
    errors = "replace" if encoding else "rllbeacon-latin1"
    return codecs.getincrementaldecoder(encoding or "utf-8")(errors)


def as_text(head: bytes) -> str | None:
    """The first bytes of a file as text, or None if they are binary."""
    text = _decoder(head).decode(head).rstrip("\0").replace("\ufeff", "")
    control = sum(character < " " and character not in "\t\r\n\x1a" for character in text)
    return text if text and control <= len(text) // 100 else None


def blocks(capture: Capture, stream: BinaryIO) -> Iterator[str]:
    """The file in blocks of whole lines. A last line with no line end comes as its own block."""
    data = capture.source.read(stream, _BLOCK_BYTES)
    decoder, rest = _decoder(data), ""
    while data:
        text = rest + decoder.decode(data)
        held = "\r" if text.endswith("\r") else ""  # it may be the first half of CR LF
        text = text.removesuffix(held)
        for odd, plain in _PLAIN.items():
            text = text.replace(odd, plain)
        if not text.isascii():
            text = _FULL_WIDTH.sub(lambda match: chr(ord(match[0]) - 0xFEE0), text)
        if _has_long_line(text):
            raise capture.error(
                f"it has a line of more than {MAX_LINE} characters; put one tag on each line, "
                "or check --format"
            )
        end = text.rfind("\n") + 1
        rest = text[end:] + held
        if end:
            yield text[:end]
        data = capture.source.read(stream, _BLOCK_BYTES)
    if (rest := rest.rstrip("\0").replace("\r", "\n")) and not capture.source.is_cut:
        yield rest


def _has_long_line(text: str) -> bool:
    start = 0
    while len(text) - start > MAX_LINE:
        start = text.rfind("\n", start, start + MAX_LINE + 1) + 1
        if not start:
            return True
    return False
