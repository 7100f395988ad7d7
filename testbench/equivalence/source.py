"""A user's Verilog as text: which module is the design, and what each kind of tool sees of it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...model import InputError

# Strings and escaped names come first, so that a // inside one starts no comment.
_COMMENT = re.compile(r'"(?:\\.|[^"\\\n])*"|\\\S+|(//[^\n]*|/\*.*?(?:\*/|\Z))', re.DOTALL)
# Vendors put their own word first: synthesis, synopsys, pragma, cadence, altera and others.
_SWITCH = re.compile(
    r"\W*(?:\w+\s+)?(?:translate|(?:rtl_)?synthesis)(?:_(off|on)\b| +(off|on)\W*$)", re.IGNORECASE
)
_CASE_HINT = re.compile(r"\b(?:full|parallel)_case\b")
_CASE_KEYWORD = re.compile(r"\b(?:unique0?|priority)(?=\s+(?:case[xz]?|if)\b)")
_DELAY = re.compile(r"(=|\bassign)[ \t]*#[ \t]*(\d[\w.]*|`?\w+|\([^()\n]*\))")
_PLAIN_DELAY = re.compile(r"\(?\s*(\d+\.?\d*)\s*([munpf]?s)?\s*\)?")
_NANOSECONDS = {"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1, "ps": 1e-3, "fs": 1e-6}
_LONG_DELAY_NS = 10  # a clock of the benches
_MESSAGE = re.compile(
    r"\$(?:display|write|strobe|monitor|info|warning|error|fatal|finish|stop|dump\w+)\b"
    r'(?:"(?:\\.|[^"\\\n])*"|[^;"])*;'
)
_EXPORTS_TIMESCALE = re.compile(r"`ifndef VERILATOR\s+`timescale[^\n]*\n`endif")


class View(NamedTuple):
    """The text as some tools take it, with the macros that they define."""

    tools: str
    text: str
    macros: frozenset[str]


@dataclass(frozen=True)
class Source:
    """All the files of a design as one text. `origins` has each line's file and number."""

    text: str
    label: str = "the Verilog"
    origins: Sequence[tuple[str, int]] = ()

    def files(self) -> set[str]:
        return {file for file, _ in self.origins}

    def locate(self, message: str) -> str:
        """A tool's message about design.v, with the user's own file and line in its place."""

        def place(found: re.Match) -> str:
            index = int(found[1]) - 1
            if index < len(self.origins):
                return "{}:{}".format(*self.origins[index])
            return f"line {found[1]}"

        return re.sub(r"design\.v:(\d+)", place, message)

    @cached_property
    def modules(self) -> dict[str, str]:
        """Each module's text after its name, with no comments."""
        bare = _COMMENT.sub(lambda found: " " if found[1] else found[0], self.text)
        pattern = r"\bmodule\s+([A-Za-z_][\w$]*)(.*?)(?=\b(?:end)?module\b|\Z)"
        return dict(re.findall(pattern, bare, re.DOTALL))

    def ports(self, module: str) -> set[str]:
        """The module's ports, among the other words of its first statement."""
        head = re.sub(r"\bimport\b[^;]*;", "", self.modules[module]).partition(";")[0]
        return set(re.findall(r"\w+", head))

    def around(self, module: str) -> set[str]:
        """The modules that contain this one, at any depth."""
        found, waiting = set[str](), [module]
        while waiting:
            instance = re.compile(rf"\b{re.escape(waiting.pop())}(?:\s*#|\s+(?:\w+|\\\S+)\s*[(\[])")
            outer = {name for name, body in self.modules.items() if instance.search(body)} - found
            found |= outer
            waiting += outer
        return found

    def choose_top(self, ports: Collection[str], name: str | None, usual_name: str) -> str:
        """The module that is named, or else the outermost one that has the core's ports."""
        if not self.modules:
            raise InputError(f"{self.label} holds no Verilog module")
        if name in self.modules:
            return name
        fitting = {module for module in self.modules if self.fits(module, ports)}
        among = fitting or ({usual_name} & self.modules.keys()) or set(self.modules)
        outermost = sorted(module for module in among if not self.around(module) & among)
        if not name and len(outermost) == 1:
            return outermost[0]
        if not name and usual_name in outermost:
            return usual_name
        cause = f"no module {name!r}" if name else "several modules that could be the design"
        choice = ", ".join((outermost or sorted(among))[:8])
        raise InputError(f"{self.label} has {cause}; name one of {choice}", settings=["name"])

    def fits(self, module: str, ports: Collection[str]) -> bool:
        """Whether the module has all these ports. AXI4-Stream ports stand for a stream's."""
        own = self.ports(module)
        if any(port.endswith("_axis_tvalid") for port in own):
            ports = [port for port in ports if not port.startswith(("i_", "o_", "stamp_"))]
        return own >= {"clk", "rst", *ports}

    @cached_property
    def without_delays(self) -> str:
        """Synthesis ignores the delay in `q <= #1 d`, and the benches compare at clock edges.

        A delay of a whole clock stays, since a simulation would go wrong with it.
        """
        scale = re.search(r"`timescale\s*(\d+)\s*([munpf]?s)", self.text)
        unit = int(scale[1]) * _NANOSECONDS[scale[2]] if scale else 1

        def shortened(found: re.Match) -> str:
            number = _PLAIN_DELAY.fullmatch(found[2])
            is_long = (
                number and float(number[1]) * _NANOSECONDS.get(number[2], unit) >= _LONG_DELAY_NS
            )
            return found[0] if is_long else f"{found[1]} "

        return _DELAY.sub(shortened, self.text)

    def has_long_delay(self) -> bool:
        return bool(_DELAY.search(_COMMENT.sub(_blank, self.without_delays)))

    def named_delay(self) -> str | None:
        """The first delay that is no plain number, so that its length is not known here."""
        delays = (found[2] for found in _DELAY.finditer(_COMMENT.sub(_blank, self.text)))
        return next((delay for delay in delays if not _PLAIN_DELAY.fullmatch(delay)), None)

    def views(self) -> list[View]:
        """The different ways in which tools read it. An export has only one."""
        text = _EXPORTS_TIMESCALE.sub(_blank, self.without_delays)
        text = _COMMENT.sub(_only_directives, text)
        text = _MESSAGE.sub(lambda found: ";" + _blank(found), text)
        simulated = _COMMENT.sub(lambda found: _blank(found) if found[1] else found[0], text)
        simulated = _CASE_KEYWORD.sub("", _CASE_HINT.sub("rllbeacon_ignored", simulated))
        every = [
            View("synthesis", _as_synthesised(text), frozenset({"SYNTHESIS"})),
            View("Yosys", text, frozenset({"SYNTHESIS", "YOSYS"})),
            View("a simulator", simulated, frozenset()),
            View("Icarus", simulated, frozenset({"__ICARUS__"})),
            View("Verilator", simulated, frozenset({"VERILATOR", "verilator"})),
        ]
        words = set(re.findall(r"\w+", text))
        different: dict[tuple[str, frozenset[str]], View] = {}
        for view in every:
            different.setdefault((view.text, view.macros & words), view)
        return list(different.values())


def _blank(found: re.Match) -> str:
    """Nothing, on as many lines, so that a tool's line numbers still hold."""
    return " " + "\n" * found[0].count("\n")


def _only_directives(found: re.Match) -> str:
    if not found[1] or _SWITCH.match(found[1]) or _is_case_hint(found[1]):
        return found[0]
    return _blank(found)


def _is_case_hint(comment: str) -> bool:
    return bool(re.match(rf"\W*\w+\s+{_CASE_HINT.pattern}", comment))


def _as_synthesised(text: str) -> str:
    """Drops all between translate_off and translate_on, and spells case hints as Yosys does."""
    parts, done, is_on = [], 0, True
    for found in _COMMENT.finditer(text):
        if not found[1]:
            continue
        before = text[done : found.start()]
        parts.append(before if is_on else "\n" * before.count("\n"))
        if switch := _SWITCH.match(found[1]):
            is_on = (switch[1] or switch[2]).lower() == "on"
        elif is_on:
            parts.append(f"/* synopsys {' '.join(_CASE_HINT.findall(found[1]))} */")
        parts.append(_blank(found))
        done = found.end()
    return "".join(parts) + (text[done:] if is_on else "")
