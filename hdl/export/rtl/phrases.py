"""Writes expressions, on one line where they fit."""

from . import expressions as x
from .comments import LINE
from .expressions import Expr
from .naming import Scope

_LOGICAL = {"&": "&&", "|": "||"}
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_ATOMS = ("const", "net", "slice", "index", "row", "table", "cat", "repeat", ">>>", "s/", "s%")
_PREFIXES = ("~", "neg", "r&", "r|", "r^")


def literal(value: int, width: int, signed: bool = False) -> str:
    """A sized number: in decimal up to 16 bits, and in hexadecimal beyond."""
    digits = f"b{value}" if width == 1 else f"d{abs(value)}" if value < 1 << 16 else f"h{value:x}"
    return f"{'-' if value < 0 else ''}{width}'{'s' if signed else ''}{digits}"


def bit_range(low: int, width: int) -> str:
    return f"[{low + width - 1}:{low}]" if width > 1 else f"[{low}]"


class Phrases:
    """The expressions of one module."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope

    def after(self, start: str, expr: Expr, *, defining: bool = False) -> str:
        """The start of a line and then the expression, spelt out if this is what names it."""
        indent = len(start) - len(start.lstrip()) + 4
        spell = self._spell if defining else self._text
        if len(line := start + spell(expr, None)) < LINE - 1:
            return line
        if expr.op == "cat" or (expr in self._scope.named and not defining):
            return start + spell(expr, indent)
        if start.endswith("= "):
            return f"{start.rstrip()}\n{' ' * indent}{self._fitted(expr, indent, defining)}"
        return start + spell(expr, indent)

    def state(self, net: x.Net, expr: Expr) -> str | None:
        """The name of a constant that is a state of this net."""
        if expr.op != "const" or expr.label:
            return None
        if expr is x.const(net.init or 0, net.width) and net in self._scope.first_values:
            return self._scope.first_values[net]
        return self._scope.states.get((net, expr.value))

    def _fitted(self, expr: Expr, indent: int | None, defining: bool = False) -> str:
        spell = self._spell if defining else self._text
        flat = spell(expr, None)
        return flat if indent is None or indent + len(flat) < LINE - 4 else spell(expr, indent)

    def _text(self, expr: Expr, indent: int | None) -> str:
        """With an `indent`, the outermost operator is spread over lines that start there."""
        is_plain_number = expr.op == "const" and not expr.label
        name = None if is_plain_number else self._scope.named.get(expr)
        return name or self._spell(expr, indent)

    def _operand(self, expr: Expr, indent: int | None, bare: tuple[str, ...] = _PREFIXES) -> str:
        plain = expr.op in _ATOMS or expr.op in bare or expr in self._scope.named
        if plain and not (expr.op == "const" and expr.value < 0 and not bare):
            return self._fitted(expr, indent and indent + 2)
        return f"({self._fitted(expr, indent and indent + 4)})"

    def _signed(self, expr: Expr) -> str:
        is_plain_number = expr.op == "const" and not expr.label
        if is_plain_number and abs(expr.value) < 1 << expr.width - 1 and expr.width > 1:
            return literal(expr.value, expr.width, signed=True)
        return f"$signed({self._text(expr, None)})"

    def _spell(self, expr: Expr, indent: int | None) -> str:
        op, args, scope = expr.op, expr.args, self._scope
        gap = " " if indent is None else "\n" + " " * indent
        if op == "const":
            return literal(expr.value, expr.width)
        if op == "net":
            return scope.names[expr.value]
        if op == "row":
            return f"{scope.names[expr.value]}[{self._text(args[0], None)}]"
        if op == "table":
            return f"{scope.tables[expr]}({self._text(args[0], None)})"
        if op in ("slice", "index"):
            vector = scope.named.get(args[0]) or self._spell(args[0], None)
            place = f"[{self._text(args[1], None)}]" if op == "index" else ""
            return vector + (place or bit_range(expr.value, expr.width))
        if op == "repeat":
            return f"{{{expr.width}{{{self._text(args[0], None)}}}}}"
        if op == "cat":
            parts = [self._fitted(part, indent and indent + 2) for part in reversed(args)]
            return "{" + _filled(parts, indent) + "}"
        if op in _PREFIXES:
            sign = {"~": "!" if expr.width == 1 else "~", "neg": "-"}.get(op) or op[1]
            return sign + self._operand(args[0], indent, bare=())
        if op == "mux":
            arms: list[str] = []
            then = expr
            # A chain of choices needs no brackets, but a tree is clearer with all of them.
            while not arms or (then.op != expr.op == "mux" and expr not in scope.named):
                test, then, expr = expr.args
                arms.append(f"{self._operand(test, indent)} ? {self._operand(then, indent)} :")
            return gap.join([*arms, self._operand(expr, indent)])
        if op == ">>>":
            return f"$unsigned({self._signed(args[0])} >>> {self._operand(args[1], None)})"
        if op.startswith("s"):
            text = f"{self._signed(args[0])} {op[1:]} {self._signed(args[1])}"
            return f"$unsigned({text})" if op in ("s/", "s%") else text
        if (
            op in _COMPARISONS
            and args[0].op == "net"
            and (state := self.state(args[0].value, args[1]))
        ):
            return f"{self._text(args[0], None)} {op} {state}"
        # A reduction needs brackets after an operator, or `a & &b` could be misread.
        bare: tuple[str, ...] = ("~",)
        if expr.width == 1 and op in _LOGICAL:
            bare += (*_COMPARISONS, *(f"s{each}" for each in _COMPARISONS))
        sign = _LOGICAL.get(op, op) if expr.width == 1 else op
        terms = [self._operand(term, indent, bare) for term in self._terms(expr)]
        return f"{gap}{sign} ".join(terms)

    def _terms(self, expr: Expr) -> list[Expr]:
        """The operands of a run of one operator. Sums keep their order, which sets their adders."""
        terms = []
        for index, arg in enumerate(expr.args):
            runs = expr.op in ("&", "|", "^") or (expr.op == "+" and index == 0)
            joins = runs and arg.op == expr.op and arg not in self._scope.named
            terms += self._terms(arg) if joins else [arg]
        return terms


def _filled(parts: list[str], indent: int | None) -> str:
    if indent is None:
        return ", ".join(parts)
    lines: list[str] = []
    for part in parts:
        if lines and indent + len(lines[-1]) + len(part) < LINE - 6:
            lines[-1] += f", {part}"
        else:
            lines.append(part)
    return "\n" + " " * indent + (",\n" + " " * indent).join(lines)
