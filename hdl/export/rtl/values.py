"""Amaranth's values and statements, as expressions and statements of the export."""

from collections.abc import Callable, Iterable
from typing import Any

from amaranth.hdl import _ast

from ....model import InputError
from . import expressions as x
from .comments import Comment, comment_at
from .expressions import Expr, Label
from .source_names import variable_names
from .units import Assign, If, Statement

_TRUE = x.const(1, 1)


class Translator:
    """Translates the values and statements of one unit. `signal` gives a signal's nets."""

    def __init__(self, signal: Callable[[Any], Expr]) -> None:
        self._signal = signal
        self._done: dict[int, tuple[Any, Expr]] = {}  # holding the value keeps its id taken

    def hints(self) -> dict[Expr, Label]:
        """The expressions that the source keeps in a variable."""
        names = variable_names([value for value, _ in self._done.values()])
        named = [(*self._done[key], name) for key, name in names.items()]
        return {expr: Label(name, comment_at(value.src_loc)) for value, expr, name in named}

    def statements(self, statements: Iterable[Any]) -> list[Statement]:
        """Their translation, without any prints and assertions."""
        body: list[Statement] = []
        for each in statements:
            if isinstance(each, _ast.Assign):
                made = self.assign(each.lhs, 0, self.value(each.rhs, len(each.lhs)))
                body += _commented(made, comment_at(each.src_loc))
            elif isinstance(each, _ast.Switch):
                test = self.value(each.test)
                cases = [
                    (_matches(test, keys), _commented(self.statements(branch), comment_at(place)))
                    for keys, branch, place in each.cases
                ]
                body.append(If(cases))
        return body

    def assign(self, target: Any, low: int, value: Expr) -> list[Statement]:
        """Set the target's bits from `low` up. Those beyond its end are dropped."""
        value = x.bits(value, 0, min(value.width, len(target) - low))
        if not value.width:
            return []
        if isinstance(target, _ast.Signal):
            pieces = x.bits(self._signal(target), low, low + value.width)
            return [
                Assign(*_place(piece), _field(value, at, at + piece.width))
                for at, piece in x.placed(pieces.args if pieces.op == "cat" else [pieces])
            ]
        if isinstance(target, _ast.Slice):
            return self.assign(target.value, target.start + low, value)
        if isinstance(target, _ast.Operator):  # a change of signedness
            return self.assign(target.operands[0], low, value)
        if isinstance(target, _ast.Concat):
            body = []
            for part in target.parts:
                body += self.assign(part, max(low, 0), x.bits(value, max(-low, 0), value.width))
                low -= len(part)
            return body
        if isinstance(target, _ast.Part):
            offset, starts = self.value(target.offset), range(0, len(target.value), target.stride)
            cases = [
                (_equals(offset, index), self.assign(target.value, start + low, value))
                for index, start in enumerate(starts[: 1 << offset.width])
            ]
        else:
            test = self.value(target.test)
            cases = [(_matches(test, keys), self.assign(t, low, value)) for keys, t in target.cases]
        return [If(cases)]

    def value(self, value: Any, width: int | None = None) -> Expr:
        """The value, cut or extended to `width`."""
        if id(value) not in self._done:
            self._done[id(value)] = value, self._translate(value, len(value))
        expr = self._done[id(value)][1]
        return expr if width is None else x.resize(expr, width, value.shape().signed)

    def _translate(self, value: Any, width: int) -> Expr:
        if not width:
            return x.const(0, 0)
        if isinstance(value, _ast.Const):
            name = getattr(value, "name", None)  # as `signals.constant` gives it
            label = Label(name, comment_at(value.src_loc)) if name else None
            return x.const(value.value, width, label)
        if isinstance(value, _ast.Signal):
            return self._signal(value)
        if isinstance(value, _ast.Slice):
            part = x.bits(self.value(value.value), value.start, value.stop)
            return x.const(part.value, width) if part.label else part  # the name is the whole's
        if isinstance(value, _ast.Concat):
            parts = [self.value(part) for part in value.parts]
            return _table(parts) or x.cat(*parts)
        if isinstance(value, _ast.Part):
            return self._part(value, width)
        if isinstance(value, _ast.SwitchValue):
            test = self.value(value.test)
            if [keys for keys, _ in value.cases] == [("0" * test.width,), None]:  # a Mux
                otherwise, then = (self.value(choice, width) for _, choice in value.cases)
                return x.mux(x.reduction("|", test), then, otherwise)
            arms = [(_matches(test, keys), self.value(each, width)) for keys, each in value.cases]
            return x.choose(arms, x.const(0, width))
        if isinstance(value, _ast.Operator):
            if len(value.operands) == 1:
                return self._unary(value.operator, value.operands[0], width)
            return self._binary(value.operator, *value.operands, width=width)
        raise InputError(f"the export cannot write {value!r} as plain Verilog")

    def _unary(self, op: str, operand: Any, width: int) -> Expr:
        if op in ("b", "r|", "r&", "r^"):
            return x.reduction("|" if op == "b" else op[1], self.value(operand))
        expr = self.value(operand, width)
        if op == "-":
            known = x.number(expr)
            return x.node("neg", width, expr) if known is None else x.const(-known, width)
        return x.invert(expr) if op == "~" else expr

    def _binary(self, op: str, left: Any, right: Any, *, width: int) -> Expr:
        if op in ("&", "|", "^", "+", "-", "*"):
            return x.binary(op, self.value(left, width), self.value(right, width))
        if op in ("<<", ">>"):
            return _shift(op, self.value(left, width), self.value(right), left.shape().signed)
        common = (left | right).shape()
        if op in ("//", "%"):
            room = common.width + common.signed
            result = _divide(op, self.value(left, room), self.value(right, room), common.signed)
            return x.resize(result, width, common.signed)
        first, second = (self.value(each, common.width) for each in (left, right))
        return x.compare(op, first, second, common.signed)

    def _part(self, part: Any, width: int) -> Expr:
        offset = self.value(part.offset)
        if width == part.stride == 1 and 1 < 1 << offset.width <= 2 * len(part.value):
            vector = self.value(part.value, 1 << offset.width)
            if (index := x.number(offset)) is not None:
                return x.bits(vector, index, index + 1)
            return x.node("index", 1, vector, offset)
        if places := (part.stride - 1).bit_length():
            if part.stride == 1 << places:
                offset = x.cat(x.const(0, places), offset)
            else:
                offset = x.resize(offset, offset.width + places, False)
                offset = x.binary("*", offset, x.const(part.stride, offset.width))
        vector = self.value(part.value, max(len(part.value), width))
        return x.bits(_shift(">>", vector, offset, part.value.shape().signed), 0, width)


def _commented(body: list[Statement], comment: Comment) -> list[Statement]:
    """Puts a comment on the first assignment. An `if` cannot hold one, as they are rearranged."""
    if not (body and comment):
        return body
    first, *rest = body
    if isinstance(first, If):
        (test, branch), *others = first.branches or [(_TRUE, [])]
        return [If([(test, _commented(branch, comment)), *others]), *rest]
    above = f"{comment.above} {first.comment.above}".strip()
    return [first._replace(comment=Comment(above, first.comment.beside or comment.beside)), *rest]


def _table(columns: list[Expr]) -> Expr | None:
    """Bits that one index picks from constants are the columns of a table."""
    if any(each.op != "index" or each.args[0].op != "const" for each in columns):
        return None
    if len({each.args[1] for each in columns}) > 1:
        return None
    index = columns[0].args[1]
    rows = tuple(
        sum((each.args[0].value >> row & 1) << place for place, each in enumerate(columns))
        for row in range(1 << index.width)
    )
    return x.node("table", len(columns), index, value=rows)


def _field(expr: Expr, low: int, high: int) -> Expr:
    if high - low == expr.width:
        return expr
    return x.inside(expr, lambda each: _field(each, low, high)) or x.bits(expr, low, high)


def _place(piece: Expr) -> tuple[x.Net, int]:
    return (piece.value, 0) if piece.op == "net" else (piece.args[0].value, piece.value)


def _equals(expr: Expr, number: int) -> Expr:
    return x.compare("==", expr, x.const(number, expr.width))


def _matches(test: Expr, patterns: tuple[str, ...] | None) -> Expr:
    """Patterns are of 0, 1 and -, with the highest bit first. None matches all."""

    def fits(pattern: str) -> Expr:
        cared = [(at, int(digit)) for at, digit in enumerate(reversed(pattern)) if digit != "-"]
        chosen = x.cat(*(x.bits(test, at, at + 1) for at, _ in cared))
        return _equals(chosen, sum(digit << place for place, (_, digit) in enumerate(cared)))

    return _TRUE if patterns is None else x.fold("|", map(fits, patterns))


def _shift(op: str, expr: Expr, amount: Expr, signed: bool) -> Expr:
    if (places := x.number(amount)) is None:
        return x.node(">>>" if signed and op == ">>" else op, expr.width, expr, amount)
    if op == "<<":
        return x.bits(x.cat(x.const(0, places), expr), 0, expr.width)
    return x.resize(x.bits(expr, min(places, expr.width - signed), expr.width), expr.width, signed)


def _divide(op: str, left: Expr, right: Expr, signed: bool) -> Expr:
    """Amaranth rounds down, where Verilog rounds to zero, and it gives 0 for a divisor of 0."""
    width, zero = left.width, x.const(0, left.width)
    quotient, rest = (x.node(f"s{sign}" if signed else sign, width, left, right) for sign in "/%")
    if signed:
        over = x.binary("&", x.reduction("|", rest), x.top_bit(x.binary("^", rest, right)))
        quotient = x.binary("-", quotient, x.resize(over, width, False))
        rest = x.binary("+", rest, x.mux(over, right, zero))
    return x.mux(_equals(right, 0), zero, quotient if op == "//" else rest)
