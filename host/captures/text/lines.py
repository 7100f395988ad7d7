"""Text files as people save them: any common encoding and line ending, read in blocks."""

import codecs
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
# What stands for plain text: invisible marks, special spaces and minus signs, the ASCII of East
# Asian keyboards, and bytes that are not UTF-8. Taken as Latin-1, those get a unit's mu right.
_PLAIN = str.maketrans("\u00a0\u202f\u2212\u2013", "  --", "\ufeff\u200b")
_PLAIN |= {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_PLAIN |= {0xDC00 + byte: _PLAIN.get(byte, byte) for byte in range(0x80, 0x100)}


def _decoder(head: bytes) -> codecs.IncrementalDecoder:
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if encoding is None and len(head) >= 4:
        for name, high in (("utf-16-le", head[1:4096:2]), ("utf-16-be", head[0:4096:2])):
            if high.count(0) > 0.9 * len(high):
                encoding = name
    errors = "replace" if encoding else "surrogateescape"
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
        text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\x1a", "")
        text = text if text.isascii() else text.translate(_PLAIN)
        if any(text.find("\n", k, k + MAX_LINE) < 0 for k in range(0, len(text) - MAX_LINE, 4096)):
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
