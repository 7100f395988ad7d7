"""A dump's declarations: its timescale, and which of its bits become channels."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from ...capture import MAX_CHANNELS, MAX_HEADER_BYTES, Capture, numbers_for
from ...hints import SECOND_PS, TICKS_PS, is_called

MAX_CODE = 64  # characters in the code that stands for a signal
_SECTION = re.compile(r"\$([a-z]{1,20})\s(.*)", re.S)
_END = re.compile(r"\$enddefinitions\s{1,999}\$end")
_RANGE = re.compile(r"(.{0,999}?) ?\[(-?\d{1,9}):(-?\d{1,9})\]")
_NO_LEVELS = ("real", "realtime", "shortreal", "event", "string", "parameter", "integer", "time")


class Variable(NamedTuple):
    """A wire, a bus, or one bit of a bus. The dump's body refers to it by its `code`."""

    code: str
    scope: str
    name: str
    indices: range = range(0)  # of a bus's bits, from the last digit of its value to the first
    place: int = 0  # of one bit, counted from the last digit of its bus's value


class Header(NamedTuple):
    """What a dump declares."""

    text: str
    tick_ps: Fraction | None
    codes: dict[str, str]  # the name of every declared code
    bits: dict[int, Variable]  # by channel
    body: str  # the text that was read beyond the header


def is_vcd(text: str) -> bool:
    """Whether a file that starts with this text is a dump."""
    return bool(re.search(r"(?m)^\W?\s{0,99}\$(date|version|comment|timescale|scope|var)\s", text))


def read_header(capture: Capture, text: Iterator[str]) -> Header:
    """Read it here, since pyvcd refuses what analysers write: spaces in names, a scale of 20 ns."""
    header, body = _split(capture, text)
    tick_ps, scopes, codes, variables = None, [""], {}, []
    for section in filter(None, map(_SECTION.search, header.split("$end"))):
        keyword, words = section[1], section[2].split()
        if keyword == "timescale":
            tick_ps = _timescale(capture, "".join(words))
        elif keyword == "scope":
            scopes.append(f"{scopes[-1]}{' '.join(words[1:])}."[-200:])
        elif keyword == "upscope" and scopes[1:]:
            scopes.pop()
        elif keyword == "var" and words[3:] and re.fullmatch(r"[0-9]{1,9}", words[1]):
            kind, width, code, name = words[0], int(words[1]), words[2], " ".join(words[3:])
            if len(code) > MAX_CODE:
                raise capture.error(f"a signal's code has over {MAX_CODE} characters; check it")
            codes[code] = name
            if kind not in _NO_LEVELS and width:
                variables.append(_variable(code, scopes[-1], name, width))
    return Header(header, tick_ps, codes, _bits(capture, variables), body)


def _split(capture: Capture, text: Iterator[str]) -> tuple[str, str]:
    header = ""
    for block in text:
        header += block
        if end := _END.search(header):
            return header[: end.end()], header[end.end() :]
        if len(header) > MAX_HEADER_BYTES:
            break
    raise capture.error(
        f"it has no $enddefinitions in its first {MAX_HEADER_BYTES >> 20} MiB; "
        "it is truncated or no VCD file, so export it again or check --format"
    )


def _timescale(capture: Capture, text: str) -> Fraction:
    number = r"(?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})(?:e[-+]?\d\d?)?"
    plain = re.sub("[\u00b5\u03bc]", "u", text.lower()).replace(",", ".")
    if match := re.fullmatch(rf"({number})([munpfa]?)s(?:ec)?", plain, re.ASCII):
        tick_ps = Fraction(match[1]) * SECOND_PS / 1000 ** " munpfa".index(match[2])
        if TICKS_PS[0] <= tick_ps <= TICKS_PS[1]:
            return tick_ps
    raise capture.error(f"its $timescale is {text[:20]!r}; write it like 1 ns")


def _variable(code: str, scope: str, name: str, width: int) -> Variable:
    if width == 1:
        return Variable(code, scope, name)
    if (match := _RANGE.fullmatch(name)) and abs(int(match[2]) - int(match[3])) + 1 == width:
        first, last = int(match[2]), int(match[3])
        step = 1 if first > last else -1
        return Variable(code, scope, match[1], range(last, first + step, step))
    return Variable(code, scope, name, range(width))


def _bits(capture: Capture, variables: list[Variable]) -> dict[int, Variable]:
    """The wires, and after them the bits of the buses, unless those are too many."""
    if patterns := capture.hints.signal:
        variables = [each for pattern in patterns for each in _called(capture, variables, pattern)]
    first: dict[tuple[str, int, bool], Variable] = {}  # a signal has a name in each scope
    for each in variables:
        first.setdefault((each.code, each.place, not each.indices), each)
    wires = [each for each in first.values() if not each.indices]
    buses = [each for each in first.values() if each.indices]
    if buses and len(wires) + sum(len(each.indices) for each in buses) > MAX_CHANNELS:
        if not wires or patterns:
            raise capture.error(
                f"its buses have more than {MAX_CHANNELS} bits; choose some, as in "
                f"--signal '{buses[0].name[:40]}[{buses[0].indices[0]}]'"
            )
        capture.warn("left out its buses, as they have too many bits; --signal chooses some")
        buses = []
    bits = (_one_bit(each, index) for each in buses for index in each.indices)
    chosen = [*wires, *(each for each in bits if (each.code, each.place, True) not in first)]
    if not chosen:
        raise capture.error("it declares no wire or bus; export the beacon as a wire")
    # A bus never changes the name or the number of a wire.
    names = [*_names(wires), *_names(chosen)[len(wires) :]]
    channels = numbers_for(names[: len(wires)] or names)
    after = max(channels) + 1
    channels += range(after, after + len(names) - len(channels))
    rows = zip(chosen, channels, names, strict=True)
    return {channel: each._replace(name=name) for each, channel, name in rows}


def _names(variables: list[Variable]) -> list[str]:
    is_clear = len({each.name for each in variables}) == len(variables)
    return [each.name if is_clear else each.scope + each.name for each in variables]


def _one_bit(bus: Variable, index: int) -> Variable:
    return Variable(bus.code, bus.scope, f"{bus.name}[{index}]", place=bus.indices.index(index))


def _called(capture: Capture, variables: list[Variable], pattern: str) -> list[Variable]:
    """The signals, or single bits of buses, that --signal chooses by this pattern."""
    found = [each for each in variables if is_called(each.scope + each.name, pattern)]
    if bit := re.fullmatch(r"(.*?) ?\[(-?[0-9]{1,9})\]", pattern):
        buses = (each for each in variables if is_called(each.scope + each.name, bit[1]))
        found += [_one_bit(each, int(bit[2])) for each in buses if int(bit[2]) in each.indices]
    if not found:
        raise capture.no_such_signal(pattern, [each.scope + each.name for each in variables])
    return found
