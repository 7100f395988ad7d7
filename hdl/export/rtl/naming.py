"""Gives each unit its ports, and decides which expressions are wires, and what all are called."""

import re
from collections import Counter
from dataclasses import dataclass, field

from ..identifiers import KEYWORDS
from . import expressions as x
from .comments import Comment
from .expressions import Expr, Label, Net
from .units import Unit

_LONGEST_REPEATED = 5  # operators and operands, in an expression that is written more than once
_LARGEST_BARE = 255  # a register's first value has a name if it is larger
_WORDS = {
    **{"+": "plus", "-": "minus", "*": "times", "&": "and", "|": "or", "^": "xor"},
    **{"==": "is", "!=": "is_not", "<": "below", ">": "above", "<=": "at_most", ">=": "at_least"},
}
_KINDS = {
    "+": "sum",
    "-": "difference",
    "*": "product",
    "mux": "choice",
    "const": "bits",
    "table": "entry",
    "cat": "bits",
}


@dataclass
class Scope:
    """The names of one module. Nets that are only joined to each other share one."""

    unit: Unit
    ports: dict[Net, str]  # their directions
    names: dict[Net, str] = field(default_factory=dict)
    wires: dict[str, Expr] = field(default_factory=dict)  # to be assigned, by name
    named: dict[Expr, str] = field(default_factory=dict)  # written by their name alone
    constants: dict[str, Expr] = field(default_factory=dict)
    tables: dict[Expr, str] = field(default_factory=dict)  # their functions
    states: dict[tuple[Net, int], str] = field(default_factory=dict)
    connections: dict[Net, Expr] = field(default_factory=dict)  # written in an instance's ports
    children: dict[str, "Scope"] = field(default_factory=dict)
    taken: set[str] = field(default_factory=set)
    comments: dict[str, Comment] = field(default_factory=dict)  # by name
    first_values: dict[Net, str] = field(default_factory=dict)  # the names of the long ones

    def claim(self, wanted: str) -> str:
        """A free and legal name, as near as can be to the one wanted."""
        name = re.sub(r"[^A-Za-z0-9]+", "_", wanted).strip("_")[:60] or "value"
        if name[0].isdigit():
            name = f"n{name}"
        elif name in KEYWORDS:
            name += "_"
        stem, count = name.rstrip("_"), 1
        while name in self.taken:
            name = f"{stem}_{(count := count + 1)}"
        self.taken.add(name)
        return name


def name_all(top: Unit, pins: dict[Net, str], module: str) -> Scope:
    """The top's scope. `pins` has its ports' directions, and their names are kept as they are."""
    driven = {net for unit in top.tree() for net in (*unit.wires, *unit.registers())}
    driven |= {net for net, direction in pins.items() if direction == "input"}
    scope = Scope(top, pins, {net: net.name for net in pins}, taken={module})
    scope.taken.update(scope.names.values())
    _fill(scope, driven)
    return scope


def _name_parts(scope: Scope, driven: set[Net]) -> None:
    """Makes a scope for each child. Its ports are the nets that it shares with the rest."""
    unit = scope.unit
    reads = unit.reads()
    inside = {child: [n for u in child.tree() for n in u.reads()] for child in unit.children}
    for child in unit.children:
        wanted = {*reads, *(net for net, way in scope.ports.items() if way == "output")}
        wanted.update(net for other in inside if other is not child for net in inside[other])
        made = [net for each in child.tree() for net in (*each.wires, *each.registers())]
        ports = {net: "input" for net in inside[child] if net in driven}
        for net in made:
            ports.pop(net, None)
        ports |= {net: "output" for net in made if net in wanted}
        # Clocks and resets come first, and then the component's own order.
        controls = [n for u in child.tree() for b in u.blocks for n in (b.clock, b.reset) if n]
        order = {
            net: at for at, net in enumerate(dict.fromkeys([*controls, *child.labels, *ports]))
        }
        inner = Scope(child, dict(sorted(ports.items(), key=lambda port: order[port[0]])))
        inner.taken.add(instance := scope.claim(f"u_{child.instance}"))
        for net in inner.ports:
            inner.names[net] = inner.claim(_wanted_name(child, net)[1])
        _fill(inner, driven)
        scope.children[instance] = inner


def _fill(scope: Scope, driven: set[Net]) -> None:
    """Names everything in a scope whose ports have their names. `driven` nets are no constants."""
    _name_parts(scope, driven)
    unit = scope.unit
    reads = unit.reads()
    outside = Counter(net for child in scope.children.values() for net in child.ports)
    wires = _name_nets(scope, [*unit.wires, *unit.registers(), *outside, *reads], driven)
    users = Counter(expr for _, expr in unit.uses())
    users.update(arg for expr in x.walk(list(users)) for arg in expr.args)
    # A short expression that goes only to one port of a part is written there, with no wire.
    for net, expr in wires.items():
        alone = list(scope.names.values()).count(scope.names[net]) == 1
        plain = expr.op in ("net", "const", "slice")
        only_passed_on = outside[net] == 1 and net not in reads and net not in scope.ports
        if alone and only_passed_on and (plain or (users[expr] == 1 and _size(expr, {}) < 8)):
            scope.connections[net] = expr
            scope.taken.remove(scope.names.pop(net))
        else:
            scope.wires[scope.names[net]] = expr
            if not plain and _size(expr, {}) > 2:
                scope.named.setdefault(expr, scope.names[net])
    _name_expressions(scope, users)
    _name_constants(scope)
    scope.comments |= {name: Comment(beside=text) for name, text in unit.meanings.items()}
    # Of the nets that share a name, a port or a register says best what it is.
    for net in [*scope.ports, *unit.registers(), *scope.names]:
        hint = _hint_for_pin(unit, net)
        if (comment := hint.comment if hint else net.comment) and net in scope.names:
            scope.comments.setdefault(scope.names[net], comment)


def _name_constants(scope: Scope) -> None:
    """A `localparam` for each constant that the source names, and for each long first value."""
    for expr in x.walk(root for _, root in scope.unit.uses()):
        if expr.label and expr not in scope.named:
            wanted = expr.label.name.upper()
            if wanted in scope.taken:  # it is used at another width too
                wanted += f"_{expr.width}_BITS"
            scope.named[expr] = name = scope.claim(wanted)
            scope.constants[name], scope.comments[name] = expr, expr.label.comment
    for net in scope.unit.registers():
        first = x.const(net.init or 0, net.width)
        if abs(first.value) > _LARGEST_BARE and not net.states:
            register = scope.names[net]
            scope.first_values[net] = name = scope.claim(f"{register}_init".upper())
            scope.constants[name] = first
            scope.comments[name] = Comment(beside=f"the first value of {register}")


def _wanted_name(unit: Unit, net: Net) -> tuple[int, str]:
    """A rank, lowest for the best kind of name, and the name."""
    if net in unit.labels:
        return 1, unit.labels[net]
    if hint := _hint_for_pin(unit, net):
        return 2, hint.name
    for child in unit.children:
        if any(each.labels.get(net) == net.name for each in child.tree()):
            return 3, f"{child.instance}_{_wanted_name(child, net)[1]}"
    if not net.name.strip("$") or net.name.startswith("$"):
        return 4, _describe(unit.wires[net], {}) or "" if net in unit.wires else ""
    return 2, net.name


def _hint_for_pin(unit: Unit, net: Net) -> Label | None:
    """What the source calls the expression that it connects to an input of a part or a memory."""
    expr = unit.wires.get(net)
    is_pin = net.is_pin or any(net in child.labels for child in unit.children)
    if not (expr and is_pin and net not in unit.labels and (hint := unit.hints.get(expr))):
        return None
    is_unique = sum(each.name == hint.name for each in unit.hints.values()) == 1
    return hint if is_unique and expr.op not in ("net", "slice") else None


def _name_nets(scope: Scope, nets: list[Net], driven: set[Net]) -> dict[Net, Expr]:
    """Gives one name to each group of nets that are only joined. Returns the other wires."""
    unit, wires = scope.unit, {}
    groups = {net: [net] for net in [*scope.ports, *nets]}
    for net, expr in unit.wires.items():
        source = expr.value if expr.op == "net" and expr.value in driven else None
        both = groups[source] + groups[net] if source else []
        # A module cannot join two ports under one name, and constraints need their net's name.
        if both and sum(each in scope.ports or "ASYNC_REG" in each.attributes for each in both) < 2:
            groups |= dict.fromkeys(both, both)
        else:
            wires[net] = expr
    for net, group in groups.items():
        if net in scope.names:
            scope.names |= dict.fromkeys(group, scope.names[net])
    for net, group in groups.items():
        if net in scope.names:
            continue
        best = min(group, key=lambda n: ("ASYNC_REG" not in n.attributes, _wanted_name(unit, n)[0]))
        wanted = _wanted_name(unit, best)[1]
        if net in driven or net.depth:
            if wanted in scope.taken and wanted[-1:].isalpha():
                wanted = f"inner_{wanted}"
            scope.names |= dict.fromkeys(group, scope.claim(wanted))
        else:
            scope.names[net] = name = scope.claim(wanted.upper())
            scope.constants[name] = x.const(net.init or 0, net.width)
    for net in groups:
        for value, state in net.states.items():
            scope.states[net, value] = name = scope.claim(state.upper())
            scope.constants[name] = x.const(value, net.width)
    return wires


def _name_expressions(scope: Scope, users: Counter[Expr]) -> None:
    """A wire for each expression that the source names, that is costly to repeat, or is sliced."""
    unit = scope.unit
    targets: dict[Expr, Net] = {}
    for net, root in unit.uses():
        targets |= {expr: net for expr in x.walk([root]) if expr not in targets}
    sliced = {expr.args[0] for expr in targets if expr.op in ("slice", "index")}
    hints = {expr: label.name for expr, label in unit.hints.items() if expr in targets}
    counts = Counter(hints.values())  # a loop makes many expressions under one name
    targets |= {root: net for net, root in reversed(list(unit.uses()))}
    whole = {root for net, root in unit.uses() if root.width == net.width}
    for expr, target in targets.items():
        near = scope.names.get(target) or _wanted_name(unit, target)[1]
        if expr.op == "table":
            scope.tables[expr] = scope.claim(f"{near}_table")
        if expr in scope.named or expr.op == "net" or (not expr.args and expr not in sliced):
            continue
        hint, size = hints.get(expr), _size(expr, scope.named)
        costly = size > _LONGEST_REPEATED or expr.op in (*x.ARITHMETIC, "table")
        is_explained = hint and unit.hints[expr].comment  # and the comment needs a line to be on
        is_long = size > 2 and expr.op != "slice"
        worth_its_name = hint and is_long and (counts[hint] == 1 or is_explained)
        if not (expr in sliced or worth_its_name or (users[expr] > 1 and costly)):
            continue
        known = scope.named | {x.whole(net): name for net, name in scope.names.items()}
        kind = _KINDS.get(expr.op, "test" if expr.width == 1 else "term")
        if expr.label:
            wanted = expr.label.name
        elif hint:
            wanted = hint if counts[hint] == 1 and hint not in scope.taken else f"{near}_{hint}"
            wanted = f"next_{hint}" if near == hint else wanted
        elif expr in whole:
            wanted = _describe(expr, known) or f"next_{near}"
        else:
            wanted = _describe(expr, known) or f"{near}_{kind}"
        if expr.op == "const":
            scope.named[expr] = name = scope.claim(wanted.upper())
            scope.constants[name] = expr
        else:
            scope.named[expr] = name = scope.claim(wanted)
            scope.wires[name] = expr
        if label := expr.label or unit.hints.get(expr):
            scope.comments[name] = label.comment


def _size(expr: Expr, named: dict[Expr, str], most: int = 12) -> int:
    """How long it is to write, counted no further than `most`."""
    size, waiting = 0, [expr]
    while waiting and size < most:
        each, size = waiting.pop(), size + 1
        if each.op != "slice" and (each is expr or each not in named):
            waiting += each.args
    return size


def _describe(expr: Expr, known: dict[Expr, str]) -> str | None:
    """A name such as credit_minus_cost, for one operator on things that have names."""

    def name(operand: Expr) -> str | None:
        while operand.op in ("cat", "slice") and operand not in known:
            if operand.op == "slice" and operand.value:
                return None
            operand = operand.args[0]  # it is extended or cut
        if operand.label:
            return operand.label.name.lower()
        if operand.op == "const":
            states = expr.args[0].value.states if expr.args[0].op == "net" else {}
            return states.get(operand.value, str(operand.value)).lower()
        return known.get(operand, operand.value.name if operand.op == "net" else None)

    word = _WORDS.get(expr.op.removeprefix("s"))
    parts = [name(operand) for operand in expr.args] if word else [None]
    text = f"_{word}_".join(filter(None, parts))
    return text if all(parts) and len(text) <= 40 and not text[0].isdigit() else None
