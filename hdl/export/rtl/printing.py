"""Writes each unit as a module: ports, declarations, wires, instances and then registers."""

import re
from collections.abc import Iterator
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter

from . import expressions as x
from .blocks import Blocks
from .comments import Comment, Commenter, comment_lines
from .expressions import Expr, Net
from .naming import Scope
from .phrases import Phrases, literal

_LONGEST_LOOP = 4096  # Quartus gives up on a loop after 5000 turns


def print_modules(top: Scope, name: str) -> str:
    """The top module, and then the others, whose names start with the top's."""
    modules: dict[str, str] = {name: ""}

    def add(scope: Scope) -> str:
        unit = scope.unit
        stems = [f"{name}__{unit.kind}", f"{name}__{unit.kind}_{unit.instance}"]
        modules[place := f"{len(modules)} {id(scope)}"] = ""  # a module stands before its parts
        text = _Module(scope, {key: add(child) for key, child in scope.children.items()}).text()
        stems += [f"{stems[1]}_{count}" for count in range(2, len(modules) + 1)]
        chosen = next(stem for stem in stems if bodies.setdefault(stem, text) == text)
        if (named := _heading(scope, chosen) + text) not in modules.values():
            modules[place] = named
        return chosen

    bodies: dict[str, str] = {}
    body = _Module(top, {key: add(child) for key, child in top.children.items()}).text()
    modules[name] = _heading(top, name) + body
    return "\n".join(filter(None, modules.values()))


def _heading(scope: Scope, name: str) -> str:
    lines = comment_lines(scope.unit.summary)
    kept = '(* keep_hierarchy = "yes" *)\n' if scope.unit.keep_hierarchy else ""
    return "".join(f"{line}\n" for line in lines) + f"{kept}module {name} "


def _vector(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def _attributes(net: Net) -> str:
    def text(value: object) -> str:
        escaped = str(value).replace("\\", "\\\\").replace('"', '\\"')
        return str(int(value)) if isinstance(value, int) else f'"{escaped}"'

    pairs = [f"{key} = {text(value)}" for key, value in net.attributes.items()]
    return (
        "(* " + (", " if len("".join(pairs)) < 80 else ",\n     ").join(pairs) + " *)\n  "
        if pairs
        else ""
    )


class _Module:
    def __init__(self, scope: Scope, kinds: dict[str, str]) -> None:
        self._scope, self._kinds, self._phrases = scope, kinds, Phrases(scope)
        registers = sorted(scope.unit.registers(), key=lambda net: net.serial)
        self._registers = {scope.names[net]: net for net in registers}
        self._commented = Commenter()
        self._declared = {scope.names[net] for net in scope.ports} | scope.constants.keys()

    def text(self) -> str:
        scope = self._scope
        ports, declarations = self._ports(), list(self._declarations())
        wires, blocks = self._wires(), Blocks(scope, self._commented)
        sections = [
            declarations,
            self._first_values(),
            *(list(self._memory(net)) for net in scope.names if net.depth),
            *(list(self._table(expr, name)) for expr, name in scope.tables.items()),
            *wires,
            *(list(self._instance(name, child)) for name, child in scope.children.items()),
            *(list(blocks.lines(block)) for block in scope.unit.blocks),
        ]
        code = re.sub("//.*", "", "\n".join(line for lines in sections for line in lines))
        used = set(re.findall(r"\w+", code))
        constants = [
            self._declare(
                f"localparam [{expr.width - 1}:0] {name} = {literal(expr.value, expr.width)};", name
            )
            for name, expr in scope.constants.items()
            if name in used
        ]
        body = "\n\n".join("\n".join(lines) for lines in [constants, *sections] if lines)
        return f"(\n{ports}\n);\n{body}\nendmodule\n"

    def _declare(self, code: str, name: str) -> str:
        return self._commented(f"  {code}", self._scope.comments.get(name, Comment()), name)

    def _ports(self) -> str:
        scope, lines = self._scope, []
        room = max(len(_vector(net.width)) for net in scope.ports)
        for count, (net, direction) in enumerate(scope.ports.items(), 1):
            register = self._registers.get(name := scope.names[net])
            start = f"{_attributes(register or net)}{direction:<6} {'reg ' if register else 'wire'}"
            comma = "," if count < len(scope.ports) else ""
            lines.append(self._declare(f"{start} {_vector(net.width):<{room}}{name}{comma}", name))
        return "\n".join(lines)

    def _declarations(self) -> Iterator[str]:
        for name, net in self._registers.items():
            if not net.depth and name not in self._declared:
                yield self._declare(f"{_attributes(net)}reg {_vector(net.width)}{name};", name)
        done = self._declared | self._registers.keys() | self._scope.wires.keys()
        for net, name in self._scope.names.items():
            if not net.depth and name not in done:
                done.add(name)
                yield self._declare(f"{_attributes(net)}wire {_vector(net.width)}{name};", name)

    def _first_values(self) -> list[str]:
        """They go in `initial`, since Verilator warns of one in a declaration."""
        firsts = [
            f"    {name} = {self._first_value(net)};"
            for name, net in self._registers.items()
            if net.init is not None
        ]
        return ["  initial begin", *firsts, "  end"] if firsts else []

    def _first_value(self, net: Net) -> str:
        value = x.const(net.init or 0, net.width)
        return self._phrases.state(net, value) or literal(value.value, net.width)

    def _memory(self, net: Net) -> Iterator[str]:
        name = self._scope.names[net]
        row = self._scope.claim(f"{name}_row")
        rows = f"reg [{net.width - 1}:0] {name} [0:{net.depth - 1}];"
        yield self._declare(_attributes(net) + rows, name)
        if not any(net.rows):
            yield f"  integer {row};"
            yield "  initial begin"
            for low in range(0, net.depth, _LONGEST_LOOP):
                high = min(low + _LONGEST_LOOP, net.depth)
                yield f"    for ({row} = {low}; {row} < {high}; {row} = {row} + 1)"
                yield f"      {name}[{row}] = {literal(0, net.width)};"
            yield "  end"
            return
        yield "  initial begin"
        for index, value in enumerate(net.rows):
            yield f"    {name}[{index}] = {literal(value, net.width)};"
        yield "  end"

    def _table(self, table: Expr, name: str) -> Iterator[str]:
        """The attribute keeps Yosys from spending a block RAM on it."""
        key, width = self._scope.claim(f"{name}_key"), table.args[0].width
        yield f"  function [{table.width - 1}:0] {name}(input [{width - 1}:0] {key});"
        yield f"    (* logic_block *) case ({key})"
        for index, row in enumerate(table.value):
            if row:
                yield f"      {literal(index, width)}: {name} = {literal(row, table.width)};"
        yield f"      default: {name} = {literal(0, table.width)};"
        yield from ["    endcase", "  endfunction"]

    def _wires(self) -> list[list[str]]:
        """The inner wires, each after those that it reads, and then the outputs."""
        scope = self._scope
        inner = {name: expr for name, expr in scope.wires.items() if name not in self._declared}
        reads = {
            name: [n for n in self._names_in(expr) if n in inner] for name, expr in inner.items()
        }
        order: list[str] = []

        def place(name: str) -> None:
            if name not in order:
                for earlier in reads[name]:
                    if earlier != name:
                        place(earlier)
                order.append(name)

        lines = []
        with suppress(CycleError):  # bits of two vectors can feed each other with no loop
            TopologicalSorter({n: set(r) - {n} for n, r in reads.items()}).prepare()
            for name in inner:
                place(name)
        if len(order) < len(inner):
            lines = [f"  wire {_vector(expr.width)}{name};" for name, expr in inner.items()]
        rest = [name for name in scope.wires if name not in order]
        return [
            lines + [self._wire(f"wire {_vector(inner[name].width)}", name) for name in order],
            [self._wire("assign ", name) for name in rest],
        ]

    def _wire(self, start: str, name: str) -> str:
        scope = self._scope
        expr = scope.wires[name]
        defining = scope.named.get(expr) == name
        code = self._phrases.after(f"  {start}{name} = ", expr, defining=defining) + ";"
        notes = (note for net, note in scope.unit.notes.items() if scope.names.get(net) == name)
        note = next(notes, Comment())
        own = Comment() if name in self._declared else scope.comments.get(name, Comment())
        above = " ".join(dict.fromkeys(filter(None, [own.above, note.above])))
        return self._commented(code, Comment(above, own.beside or note.beside))

    def _names_in(self, root: Expr) -> Iterator[str]:
        for expr in x.walk([root]):
            if expr in self._scope.named:
                yield self._scope.named[expr]
            elif isinstance(expr.value, Net):
                yield self._scope.names[expr.value]

    def _instance(self, name: str, child: Scope) -> Iterator[str]:
        yield f"  {self._kinds[name]} {name} ("
        for index, net in enumerate(child.ports, 1):
            expr = self._scope.connections.get(net) or x.whole(net)
            line = self._phrases.after(f"    .{child.names[net]}(", expr)
            yield f"{line})," if index < len(child.ports) else f"{line})"
        yield "  );"
