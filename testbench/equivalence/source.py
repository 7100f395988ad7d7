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
_DELAY = re.compile(r"(=|\bassign)[ \t]*#[ \t]*(?:\d[\w.]*|`?\w+|\([^()\n]*\))")
_UNIT_DELAY = re.compile(r"<=\s*#\s*1\b(?!\.)")
_CONDITIONAL = re.compile(
    r"`(ifn?def|elsif|define|else|endif)\b(?:(?<!else)(?<!endif)[ \t]+(\w+))?"
)
_MESSAGE = re.compile(
    r"\$(?:display|write|strobe|monitor|info|warning|error|fatal|finish|stop|dump\w+)\b"
    r'(?:"(?:\\.|[^"\\\n])*"|[^;"])*;'
)
_EXPORTS_TIMESCALE = re.compile(r"`ifndef VERILATOR\s+`timescale[^\n]*\n`endif")
# The macros that each defines by itself.
_SIMULATORS = {
    "Icarus": "__ICARUS__",
    "Verilator": "VERILATOR verilator",
    "Vivado's simulator": "XILINX_SIMULATOR",
    "Questa": "MODEL_TECH QUESTA",
    "VCS": "VCS",
    "Xcelium": "INCA XCELIUM",
}


class View(NamedTuple):
    """The text as some tools take it, with the macros that they define."""

    tools: str
    text: str
    macros: frozenset[str]

    def active_text(self) -> str:
        """With blanks for the branches of `ifdef that these tools do not take."""
        defined, parts, done = set(self.macros), [], 0
        branches: list[list[bool]] = []  # for each open `ifdef: whether each so far is taken
        for found in _CONDITIONAL.finditer(self.text):
            is_active, (kind, name) = all(taken[-1] for taken in branches), found.groups()
            before, done = self.text[done : found.start()], found.end()
            parts.append(before if is_active else "\n" * before.count("\n"))
            if kind in ("ifdef", "ifndef"):
                branches.append([(name in defined) == (kind == "ifdef")])
            elif kind == "define" and is_active:
                defined.add(name)
            elif kind == "endif":
                del branches[-1:]
            elif kind != "define" and branches:
                branches[-1].append(not any(branches[-1]) and (kind == "else" or name in defined))
        return "".join(parts) + self.text[done:]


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

    def has_real_delay(self) -> bool:
        """Any but that of `q <= #1 d`, in nanoseconds or less, which is only for the eye."""
        bare = _COMMENT.sub(_blank, self.text)
        if not re.search(r"`timescale\s*(?:\d+\s*[mu]?s|100\s*ns)", bare):
            bare = _UNIT_DELAY.sub("", bare)
        return bool(_DELAY.search(bare))

    def views(self) -> list[View]:
        """The different ways in which tools read it, less its delays. An export has only one."""
        text = _DELAY.sub(r"\1 ", _EXPORTS_TIMESCALE.sub(_blank, self.text))
        text = _COMMENT.sub(_only_directives, text)
        text = _MESSAGE.sub(lambda found: ";" + _blank(found), text)
        simulated = _COMMENT.sub(lambda found: _blank(found) if found[1] else found[0], text)
        simulated = _CASE_KEYWORD.sub("", _CASE_HINT.sub("rllbeacon_ignored", simulated))
        synthesised = _as_synthesised(text)
        every = [
            View("synthesis", synthesised, frozenset({"SYNTHESIS"})),
            View("Yosys", text, frozenset({"SYNTHESIS", "YOSYS"})),
            View("a simulator", simulated, frozenset()),
            View("Quartus", synthesised, frozenset({"SYNTHESIS", "ALTERA_RESERVED_QIS"})),
            *(View(name, simulated, frozenset(own.split())) for name, own in _SIMULATORS.items()),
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
