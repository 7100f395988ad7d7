"""Reads a user's design from its files, and what an export's header says of it."""

import codecs
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ...model import InputError
from ...testbench.equivalence.source import Source

MAX_BYTES = 64 << 20
_INCLUDE = re.compile(r'\s*`include\s*"([^"]+)"(.*)')


class Header(NamedTuple):
    """The comment at the top of an export. Any part of it may have been removed."""

    recipe: str | None = None  # the command that made it
    version: str | None = None  # of rllbeacon
    rule: str | None = None
    key: tuple[int, ...] = ()
    latency: int | None = None  # a decoder's, in clocks


def read_design(paths: Sequence[Path]) -> Source:
    """The files in turn, with each file that they include in its place."""
    label = ", ".join(map(str, paths))
    paths = list({path.resolve(): path for path in paths}.values())
    lines, origins, size = [], [], 0
    for path in paths:
        for line, origin in _lines(path, [each.parent for each in paths], []):
            if (size := size + len(line) + 1) > MAX_BYTES:
                raise InputError(f"{label} is over {MAX_BYTES >> 20} MiB; give the core alone")
            lines.append(line)
            origins.append(origin)
    return Source("\n".join(lines), label, origins)


def read_header(text: str, top: str) -> Header:
    """That of the module `top`, or of the only export in the text, which `top` then wraps."""
    headers = {
        found[1]: found[0] for found in re.finditer(r"(?m)^// Module (\w+):.*\n(?://.*\n)*", text)
    }
    header = headers.get(top) or (next(iter(headers.values())) if len(headers) == 1 else "")
    recipe = re.search(r"// +(rllbeacon verilog .*) --name ", header)
    version = re.search(r", from rllbeacon (\S+)", header)
    rule = re.search(r"// +rule +(merge|keyed|lex)\b", header)
    latency = re.search(r"// +latency +(\d{1,12}) clocks", header)
    key = tuple(int(word, 2) for word in re.findall(r"// +key word +([01]+)\b", header))
    texts = [found[1] if found else None for found in (recipe, version, rule)]
    return Header(texts[0], texts[1], texts[2], key, int(latency[1]) if latency else None)


def _lines(
    path: Path, folders: list[Path], including: list[Path]
) -> Iterator[tuple[str, tuple[str, int]]]:
    """An include is sought beside its file, beside the other files, and in the working folder.

    One that is not found stays as it is, since it may be in a branch that no tool takes.
    """
    for number, line in enumerate(_text(path).split("\n"), start=1):
        if directive := _INCLUDE.match(line):
            places = (folder / directive[1] for folder in [path.parent, *folders, Path()])
            if found := next((place for place in places if place.is_file()), None):
                line = directive[2]
                if found.resolve() not in including:  # else its guard would leave it empty
                    yield from _lines(found, folders, [*including, found.resolve()])
        yield line, (str(path), number)


def _text(path: Path) -> str:
    with path.open("rb") as stream:
        data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES >> 20} MiB; give the core alone")
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if utf16 else "utf-8-sig", errors="replace")
    return re.sub(r"\r\n?", "\n", text).replace("\x1a", "")  # DOS's end of file
