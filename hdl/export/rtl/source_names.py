"""Finds the Python variables that hold expressions: `restart = first | missed` names a wire.

Amaranth records the line that made each value, and this reads that line. A wrong guess can only
misname a wire.
"""

import ast
import re
from functools import cache
from typing import Any

from amaranth.hdl import _ast

from .comments import source_of

_OPERATORS = {
    ast.BitAnd: "&",
    ast.BitOr: "|",
    ast.BitXor: "^",
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.LShift: "<<",
    ast.RShift: ">>",
}
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_CALLS = {"Mux": ("mux",), "Cat": ("cat",), "any": ("r|",), "all": ("r&",), "bool": ("b",)}


def variable_names(values: list[Any]) -> dict[int, str]:
    """The variable that holds each value, by the value's id, for those that have one."""
    made_in = {id(value): _assignment(value) for value in values}
    # A statement makes many values. Only the outermost goes into its variable.
    inner = {
        id(operand)
        for value in values
        for operand in _operands(value)
        if made_in.get(id(operand)) is made_in[id(value)]
    }
    names = {}
    for value in values:
        match made_in[id(value)]:
            case ast.Assign([ast.Name(name), *_], source) | ast.AnnAssign(
                ast.Name(name), _, source
            ) if id(value) not in inner and _kind(value) in _kinds(source):
                names[id(value)] = name
    return names


def unpacked_names(signals: list[Any]) -> dict[int, str]:
    """The names in `a, b = Signal(), Signal()`, which Amaranth gets wrong, by serial number."""
    made_in = {signal.duid: _assignment(signal) for signal in signals}
    names: dict[int, str] = {}
    for first, statement in sorted(made_in.items(), key=lambda item: item[0]):
        match statement:
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(calls)) if first not in names:
                run = range(first, first + len(targets))
                plain = all(re.match(r"Signal\b(?!.*name=)", ast.unparse(c)) for c in calls)
                if plain and all(made_in.get(each) is statement for each in run):
                    names |= zip(run, map(ast.unparse, targets), strict=True)
    return names


def _assignment(value: Any) -> ast.stmt | None:
    """The Python assignment in which a value was made, if there is one."""
    file, line = value.src_loc or ("", 0)
    return _assignments_in(file).get(line)


@cache
def _assignments_in(file: str) -> dict[int, ast.stmt]:
    return {
        line: each
        for each in ast.walk(ast.parse(source_of(file)))
        if isinstance(each, ast.Assign | ast.AnnAssign)
        for line in range(each.lineno, (each.end_lineno or 0) + 1)
    }


def _operands(value: Any) -> list[Any]:
    if isinstance(value, _ast.SwitchValue):
        return [value.test, *(choice for _, choice in value.cases)]
    if isinstance(value, _ast.Slice | _ast.Part):
        return [value.value]
    return [*getattr(value, "operands", ()), *getattr(value, "parts", ())]


def _kind(value: Any) -> str | None:
    if isinstance(value, _ast.Operator):
        return value.operator
    return {"SwitchValue": "mux", "Concat": "cat"}.get(type(value).__name__)


def _kinds(source: ast.expr | None) -> tuple[str, ...]:
    """The kinds of value that this Python expression can itself make."""
    if isinstance(source, ast.IfExp):
        return _kinds(source.body) + _kinds(source.orelse)
    if isinstance(source, ast.BinOp):
        return (_OPERATORS.get(type(source.op), ""),)
    if isinstance(source, ast.Call):
        return _CALLS.get(getattr(source.func, "id", getattr(source.func, "attr", "")), ())
    return _COMPARISONS if isinstance(source, ast.Compare) else ()
