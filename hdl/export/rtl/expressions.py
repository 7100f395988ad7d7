"""Expressions on bit vectors. Operands have equal widths, so Verilog's own rules add nothing."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from .comments import Comment

BITWISE = ("&", "|", "^", "~")
ARITHMETIC = ("+", "-", "*", "neg", "<<")  # no bit of these depends on a higher one
_OPPOSITES = {"==": "!=", "!=": "=="}


@dataclass(eq=False)
class Net:
    """A signal, or a field of one; or with a `depth`, a memory."""

    name: str
    width: int
    init: int | None = None
    resets: bool = False
    attributes: dict[str, Any] = field(default_factory=dict)
    states: dict[int, str] = field(default_factory=dict)  # the names of an FSM's values
    depth: int = 0
    rows: tuple[int, ...] = ()
    comment: Comment = field(default_factory=Comment)
    is_pin: bool = False  # of a memory
    serial: int = 0  # rises in the order in which the source makes its signals


class Label(NamedTuple):
    """What the source calls a constant or an expression, and says of it."""

    name: str
    comment: Comment


@dataclass(frozen=True, eq=False)
class Expr:
    """One operator with its operands, `args`. Equal expressions are one object.

    `op` is a Verilog operator, with "s" in front if it is signed and "r" if it is a reduction.
    Or it is one of these:

        const    the number `value`
        net      the whole of the net `value`
        slice    its operand, from the bit `value` up
        cat      its operands side by side, the first one lowest
        repeat   copies of one bit
        mux      the second operand if the first is high, or else the third
        index    the bit of the first operand that the second selects
        row      the row of the memory `value` at an address
        table    the entry of the tuple `value` at an index
        neg      its operand, negated
    """

    op: str
    width: int
    args: tuple["Expr", ...]
    value: Any
    label: Label | None = None  # of a constant that has a name


_made: "WeakValueDictionary[object, Expr]" = WeakValueDictionary()


def node(op: str, width: int, *args: Expr, value: Any = None, label: Label | None = None) -> Expr:
    return _made.setdefault((op, width, args, value, label), Expr(op, width, args, value, label))


def walk(roots: Iterable[Expr]) -> Iterator[Expr]:
    """Each expression under the roots once, after its operands."""
    seen: set[Expr] = set()
    stack = [(root, False) for root in roots][::-1]
    while stack:
        expr, expanded = stack.pop()
        if expanded:
            yield expr
        elif expr not in seen:
            seen.add(expr)
            stack += [(expr, True), *((arg, False) for arg in reversed(expr.args))]


def nets_in(roots: Iterable[Expr]) -> list[Net]:
    return [expr.value for expr in walk(roots) if isinstance(expr.value, Net)]


def const(value: int, width: int, label: Label | None = None) -> Expr:
    """A small negative number keeps its sign, for the reader's sake."""
    keeps_sign = width > 1 and -(1 << width - 1) <= value < 0
    return node("const", width, value=value if keeps_sign else value % (1 << width), label=label)


def number(expr: Expr) -> int | None:
    """A constant's bits."""
    return expr.value % (1 << expr.width) if expr.op == "const" else None


def whole(net: Net) -> Expr:
    return node("net", net.width, value=net) if net.width else const(0, 0)


def bits(expr: Expr, low: int, high: int) -> Expr:
    """Bits `low` to `high` - 1."""
    if high <= low:
        return const(0, 0)
    if (low, high) == (0, expr.width):
        return expr
    if expr.op == "const":
        return const(expr.value >> low, high - low, None if low else expr.label)
    if expr.op == "slice":
        return bits(expr.args[0], expr.value + low, expr.value + high)
    if expr.op == "repeat":
        return cat(*[expr.args[0]] * (high - low))
    if expr.op == "cat":
        return cat(
            *(
                bits(part, max(low - at, 0), min(high - at, part.width))
                for at, part in placed(expr.args)
            )
        )
    return node("slice", high - low, expr, value=low)


def placed(parts: Iterable[Expr]) -> Iterator[tuple[int, Expr]]:
    """Each part of a concatenation, after the place of its lowest bit."""
    at = 0
    for part in parts:
        yield at, part
        at += part.width


def top_bit(expr: Expr) -> Expr:
    return bits(expr, expr.width - 1, expr.width)


def cat(*parts: Expr) -> Expr:
    """The first part is the least significant."""
    joined: list[Expr] = []
    for part in parts:
        for piece in part.args if part.op == "cat" else [part]:
            if not piece.width:
                continue
            if joined and (both := _join(joined[-1], piece)):
                joined[-1] = both
            else:
                joined.append(piece)
    if len(joined) < 2:
        return joined[0] if joined else const(0, 0)
    return node("cat", sum(part.width for part in joined), *joined)


def _join(low: Expr, high: Expr) -> Expr | None:
    width, first, second = low.width + high.width, number(low), number(high)
    if first is not None and second is not None:
        return const(first | second << low.width, width)
    slices = low.op == high.op == "slice" and low.args == high.args
    if slices and high.value == low.value + low.width:
        return bits(low.args[0], low.value, low.value + width)
    one, other = (part.args[0] if part.op == "repeat" else part for part in (low, high))
    return node("repeat", width, one) if one is other and one.width == 1 else None


def resize(expr: Expr, width: int, signed: bool) -> Expr:
    extra = width - expr.width
    if extra <= 0:
        return bits(expr, 0, width)
    if (value := number(expr)) is not None:
        is_negative = signed and expr.width and value >> expr.width - 1
        return const(value - (1 << expr.width) if is_negative else value, width, expr.label)
    if not signed:
        return cat(expr, const(0, extra))
    return inside(expr, lambda each: resize(each, width, True)) or cat(
        expr, *[top_bit(expr)] * extra
    )


def inside(expr: Expr, reshape: Callable[[Expr], Expr]) -> Expr | None:
    """Cut or extend the operands of a simple choice, which then needs no name of its own."""

    def is_simple(each: Expr, depth: int) -> bool:
        if each.op in ("mux", "|", "cat", "repeat", "slice"):
            operands = each.args[each.op == "mux" :]
            return depth > 0 and all(is_simple(operand, depth - 1) for operand in operands)
        return not each.args

    if expr.op not in ("mux", "|") or not is_simple(expr, 12):
        return None
    first, second = map(reshape, expr.args[-2:])
    return mux(expr.args[0], first, second) if expr.op == "mux" else binary("|", first, second)


def invert(expr: Expr) -> Expr:
    if (value := number(expr)) is not None:
        return const(value ^ (1 << expr.width) - 1, expr.width)
    if expr.op in ("==", "!="):
        return node(_OPPOSITES[expr.op], 1, *expr.args)
    return expr.args[0] if expr.op == "~" else node("~", expr.width, expr)


def binary(op: str, left: Expr, right: Expr) -> Expr:
    """An operator whose result is as wide as its operands."""
    width, ones = left.width, (1 << left.width) - 1
    for one, other in [(left, right)] if op == "-" else [(left, right), (right, left)]:
        value = number(other)
        if (op, value) in (("&", ones), ("|", 0), ("^", 0), ("+", 0), ("-", 0), ("*", 1)):
            return one
        if (op, value) in (("&", 0), ("|", ones), ("*", 0)):
            return other
        if (op, value) == ("^", ones):
            return invert(one)
    first, second = number(left), number(right)
    if first is not None and second is not None and op in _FOLDS:
        return const(_FOLDS[op](first, second) & ones, width)
    return node(op, width, left, right)


_FOLDS = {
    "&": int.__and__,
    "|": int.__or__,
    "^": int.__xor__,
    "+": int.__add__,
    "-": int.__sub__,
    "*": int.__mul__,
}


def fold(op: str, terms: Iterable[Expr]) -> Expr:
    """Single bits joined by `&`, `|` or `^`, as a tree, since there may be thousands."""
    terms = list(terms)
    if len(terms) <= 8:
        return reduce(lambda a, b: binary(op, a, b), terms, const(op == "&", 1))
    return binary(op, fold(op, terms[: len(terms) // 2]), fold(op, terms[len(terms) // 2 :]))


def reduction(op: str, expr: Expr) -> Expr:
    """The bits of one value, joined by `&`, `|` or `^`."""
    if (value := number(expr)) is not None:
        return fold(op, (const(value >> place, 1) for place in range(expr.width)))
    if expr.op == "cat":
        return fold(op, (reduction(op, part) for part in expr.args))
    return expr if expr.width == 1 else node(f"r{op}", 1, expr)


def compare(op: str, left: Expr, right: Expr, signed: bool = False) -> Expr:
    if signed and op in ("<", ">=") and number(right) == 0:
        return top_bit(left) if op == "<" else invert(top_bit(left))
    if op in ("==", "!=") or _reach(left) < left.width > _reach(right):
        signed = False
    if signed:
        return node(f"s{op}", 1, left, right)
    width = max(_reach(left), _reach(right))
    left, right = bits(left, 0, width), bits(right, 0, width)
    (least, most), (other_least, other_most) = _span(left), _span(right)
    if op in ("==", "!="):
        if most < other_least or other_most < least or least == most == other_least == other_most:
            return const((least == other_least) == (op == "=="), 1)
        if width == 1 and right.op == "const":
            return left if right.value == (op == "==") else invert(left)
    else:
        # Linters refuse a comparison that always comes out the same.
        test = {"<": int.__lt__, "<=": int.__le__, ">": int.__gt__, ">=": int.__ge__}[op]
        if test(least, other_most) == test(most, other_least):
            return const(test(least, other_most), 1)
    return node(op, 1, left, right)


def _reach(expr: Expr) -> int:
    """The width without leading zeros."""
    if (value := number(expr)) is not None:
        return value.bit_length()
    last = expr.args[-1] if expr.op == "cat" else None
    return expr.width - last.width + _reach(last) if last else expr.width


def _span(expr: Expr) -> tuple[int, int]:
    value = number(expr)
    return (0, (1 << _reach(expr)) - 1) if value is None else (value, value)


def choose(arms: list[tuple[Expr, Expr]], otherwise: Expr) -> Expr:
    """The value after the first test that is true. A `case` need not list what is its default."""
    if arms and number(arms[-1][0]):
        *arms, (_, otherwise) = arms
    keys = {number(t.args[1]) for t, _ in arms if t.op == "==" and t.args[0] in arms[0][0].args[:1]}
    if len(keys - {None}) == len(arms):  # so at most one test is true
        arms = [(test, value) for test, value in arms if value is not otherwise]
    return reduce(lambda rest, arm: mux(arm[0], arm[1], rest), reversed(arms), otherwise)


def mux(test: Expr, then: Expr, otherwise: Expr) -> Expr:
    if test.op == "const" or then is otherwise:
        return otherwise if test.value == 0 and test.op == "const" else then
    if test.op == "~":
        return mux(test.args[0], otherwise, then)
    if then.width == 1 and otherwise.op == "const":
        return binary("|", invert(test), then) if otherwise.value else binary("&", test, then)
    if then.width == 1 and then.op == "const":
        return binary("|", test, otherwise) if then.value else binary("&", invert(test), otherwise)
    return node("mux", then.width, test, then, otherwise)
