"""Looks into a design that has been elaborated, and rewires it.

This is what lets redundancy be added to a core from outside, with no voter in the core's own
source. It reads Amaranth's insides, whose version is pinned.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from amaranth import Signal, Value
from amaranth.hdl import _ast, _xfrm


def flip_flops(fragment: Any) -> list[Signal]:
    """The fragment's own registers, in the order of their declarations."""
    statements = fragment.statements.get("sync")
    return sorted(statements._lhs_signals(), key=lambda each: each.duid) if statements else []


def tree(fragment: Any) -> Iterator[Any]:
    """The fragment, and all those within it."""
    yield fragment
    for child, _, _ in fragment.subfragments:
        yield from tree(child)


def sources_of(root: Any, values: Iterable[Value]) -> set[int]:
    """The `duid` of each signal that can affect these values, in any number of clocks."""
    reads: dict[int, set[int]] = defaultdict(set)

    def note(statements: Iterable[Any], conditions: set[int]) -> None:
        for statement in statements:
            if isinstance(statement, _ast.Switch):
                inner = conditions | _signals_in(statement.test)
                for _, body, _ in statement.cases:
                    note(body, inner)
            else:
                for target in statement._lhs_signals():
                    reads[target.duid] |= conditions | _signals_in(statement.rhs)

    for fragment in tree(root):
        for statements in fragment.statements.values():
            note(statements, set())
    found: set[int] = set()
    waiting = [duid for value in values for duid in _signals_in(value)]
    while waiting:
        if (duid := waiting.pop()) not in found:
            found.add(duid)
            waiting += reads[duid]
    return found


def detach(root: Any, signal: Signal) -> Signal:
    """Turn every assignment of `signal` to a new signal, which is returned.

    Whatever read `signal` still does, so the caller must drive it. If it was a register, then in a
    clock with no assignment the new one takes the value of `signal`, and does not keep its own.
    """
    own = Signal.like(signal, name=f"{signal.name}_own")  # this copy's value, before the vote
    for fragment in tree(root):
        for domain, statements in fragment.statements.items():
            if signal in statements._lhs_signals():
                default = [] if domain == "comb" else [own.eq(signal)]
                statements[:] = [*default, *_Retarget(signal, own)(statements)]
    return own


class _Retarget(_xfrm.StatementTransformer):
    def __init__(self, old: Signal, new: Signal) -> None:
        self._target = _Substitute(lambda signal: new if signal is old else signal)

    def on_Assign(self, statement: Any) -> Any:
        return _ast.Assign(self._target(statement.lhs), statement.rhs)


class _Substitute(_xfrm.ValueTransformer):
    def __init__(self, change: Any) -> None:
        self._change = change

    def on_Signal(self, signal: Signal) -> Signal:
        return self._change(signal)

    def replace_value_src_loc(self, value: Value, new_value: Value) -> bool:
        """The new signal keeps its own place in the source, where an export finds its comment."""
        return False


def _signals_in(value: Value) -> set[int]:
    found = set()

    def note(signal: Signal) -> Signal:
        found.add(signal.duid)
        return signal

    _Substitute(note)(value)
    return found
