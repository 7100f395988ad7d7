"""Windows as people type them: a digit for each slot, or numbers with a 0x or 0b prefix."""

import codecs
import io
import os
import re
import select
from collections.abc import Callable, Iterator
from itertools import repeat
from string import digits

from ...model import Code, InputError

MAX_LINE = 1000
_BLOCK = 1 << 22
_NUMBER = re.compile(r"0[xX](_?[0-9a-fA-F])+|0[bB](_?[01])+")
_HEX = re.compile(r"0x[0-9a-fA-F]{1,32}")

Locator = Callable[[list[int]], list[int]]


def parse_window(text: str, code: Code) -> int:
    """The word that the text spells. A string has all n digits; a number may omit zeros."""
    text, n = text.strip(), code.n
    shown = ascii(text if len(text) <= 140 else text[:40] + "...")
    if _NUMBER.fullmatch(text):
        word = int(text, 0)
        if word >> code.window_bits:
            room = f"n = {n}" if code.q == 2 else f"the {code.window_bits} of a window"
            raise InputError(f"{shown} has {word.bit_length()} bits, over {room}; check -n")
        return word
    unit = "bits" if code.q == 2 else "digits"
    if not text or text.strip(digits[: code.q]):
        wanted = f"{n} bits" if code.q == 2 else f"{n} digits from 0 to {code.top}"
        remedy = "; check -q" if text.isdigit() and len(text) == n else ""
        raise InputError(f"{shown} is no window; give {wanted}, or a number after 0x or 0b{remedy}")
    if len(text) != n:
        raise InputError(f"{shown} has the wrong length, {len(text)} {unit} for n = {n}; check -n")
    return int(text, 1 << code.symbol_bits)


def locate_lines(stream: io.RawIOBase, code: Code, locate: Locator) -> Iterator[list[int]]:
    """The positions of a stream's windows, one a line, in batches.

    Empty lines and those that start with # are skipped. A bad line raises InputError with its
    number, after the positions of the lines before it.
    """
    number = 1
    for lines in _lines(stream):
        windows = _digit_strings(lines, code) or _hex_numbers(lines)
        try:
            positions = None if windows is None else locate(windows)
        except InputError:
            positions = None
        if positions is None:
            yield from _line_by_line(lines, number, code, locate)
        else:
            yield positions
        number += len(lines)


def _digit_strings(lines: list[str], code: Code) -> list[int] | None:
    """The words, if every line is exactly n digits. This is the common case, and quick to check."""
    allowed = digits[: code.q].encode()
    if set(map(len, lines)) != {code.n} or "".join(lines).encode().translate(None, allowed):
        return None
    return list(map(int, lines, repeat(1 << code.symbol_bits)))


def _hex_numbers(lines: list[str]) -> list[int] | None:
    """The words, if every line is 0x and digits."""
    return list(map(int, lines, repeat(16))) if all(map(_HEX.fullmatch, lines)) else None


def _line_by_line(lines: list[str], first: int, code: Code, locate: Locator) -> Iterator[list[int]]:
    windows: list[int] = []
    for number, line in enumerate(lines, first):
        try:
            if len(line) > MAX_LINE:
                raise InputError(f"it is over {MAX_LINE} characters; give one window a line")
            if cell := _cell(line):
                windows.append(checked_window(cell, code, locate))
        except InputError as error:
            yield locate(windows)
            raise InputError(f"line {number}: {error}") from None
    yield locate(windows)


def _cell(line: str) -> str:
    """The line without the quotes and empty cells that a spreadsheet adds; empty for a comment."""
    text = line.strip().rstrip(",; \t")
    if text.startswith("#"):
        return ""
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text


def checked_window(text: str, code: Code, locate: Locator) -> int:
    """The word that the text spells, if `locate` can place it."""
    word = parse_window(text, code)
    if not code.is_window(word):
        locate([word])  # says why not, unless it knows windows beyond the cycle
    return word


def _lines(stream: io.RawIOBase) -> Iterator[list[str]]:
    """Batches of whole lines, as they arrive, in UTF-8 or in UTF-16 with its byte-order mark."""
    block = _read(stream)
    wide = block.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    characters = codecs.getincrementaldecoder("utf-16" if wide else "utf-8-sig")("replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    partial = ""
    while block and len(partial) <= MAX_LINE:
        *lines, partial = (partial + decoder.decode(block)).split("\n")
        yield lines
        block = _read(stream)
    yield (partial + decoder.decode(b"", final=True)).split("\n")


def _read(stream: io.RawIOBase) -> bytes:
    """Wait for input, then take all that follows without a pause: large batches are quicker."""
    block = bytearray()
    while len(block) < _BLOCK:
        more = stream.read(_BLOCK)
        if more is None:  # a non-blocking pipe that is empty for now: this is not its end
            select.select([stream], [], [])
            continue
        block += more
        if not more or os.name != "posix" or not select.select([stream], [], [], 0.005)[0]:
            break
    return bytes(block)
