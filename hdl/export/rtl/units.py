"""A design as the export sees it: a tree of units, each of which becomes a module."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from .comments import Comment
from .expressions import Expr, Label, Net, nets_in, whole


class Assign(NamedTuple):
    """Sets the bits of a net from `low` up; or those of a memory's row at `address`."""

    net: Net
    low: int
    value: Expr
    address: Expr | None = None
    comment: Comment = Comment()


class If(NamedTuple):
    """Does the first branch whose test is true. An `else` has a constant for its test."""

    branches: list[tuple[Expr, list["Statement"]]]


Statement = Assign | If


class Block(NamedTuple):
    """What happens at a clock's edge. `reset` puts each of its nets back to its first value."""

    clock: Net
    edge: str
    body: list[Statement]
    reset: Net | None = None
    asynchronous: bool = False


@dataclass(eq=False)
class Unit:
    """One component. Its ports follow from the nets that it shares with others."""

    instance: str
    kind: str
    summary: str
    keep_hierarchy: bool = False  # the component asks synthesis not to flatten it
    labels: dict[Net, str] = field(default_factory=dict)  # what it calls its ports
    meanings: dict[str, str] = field(default_factory=dict)  # from `library`, by name
    wires: dict[Net, Expr] = field(default_factory=dict)
    blocks: list[Block] = field(default_factory=list)
    children: list["Unit"] = field(default_factory=list)
    hints: dict[Expr, Label] = field(default_factory=dict)  # what its source calls expressions
    notes: dict[Net, Comment] = field(default_factory=dict)  # on the statements behind its wires

    def tree(self) -> Iterator["Unit"]:
        yield self
        for child in self.children:
            yield from child.tree()

    def uses(self) -> Iterator[tuple[Net, Expr]]:
        """Each expression in the unit, after a net that depends on it."""
        yield from self.wires.items()
        for block in self.blocks:
            yield from uses(block.body)

    def registers(self) -> list[Net]:
        return list(
            dict.fromkeys(each.net for block in self.blocks for each in assigns(block.body))
        )

    def reads(self) -> list[Net]:
        controls = [
            whole(net) for block in self.blocks for net in (block.clock, block.reset) if net
        ]
        return nets_in([*controls, *(expr for _, expr in self.uses())])


def assigns(body: list[Statement]) -> Iterator[Assign]:
    for statement in body:
        if isinstance(statement, Assign):
            yield statement
        else:
            for _, branch in statement.branches:
                yield from assigns(branch)


def uses(body: list[Statement], *, every_target: bool = False) -> Iterator[tuple[Net, Expr]]:
    """Each expression, after the first net that depends on it, or once after each such net."""
    for statement in body:
        if isinstance(statement, Assign):
            for expr in filter(None, (statement.value, statement.address)):
                yield statement.net, expr
            continue
        for index, (test, branch) in enumerate(statement.branches):
            targets = dict.fromkeys(each.net for each in assigns([If(statement.branches[index:])]))
            for net in list(targets)[: None if every_target else 1]:
                yield net, test
            yield from uses(branch, every_target=every_target)


def rewrite(
    body: list[Statement],
    keep: Callable[[Net], bool] = lambda net: True,
    change: Callable[[Expr], Expr] = lambda expr: expr,
) -> list[Statement]:
    """The statements on the nets kept, with each expression changed, and no idle branches."""
    result: list[Statement] = []
    for statement in body:
        if isinstance(statement, Assign):
            if keep(statement.net):
                address = statement.address and change(statement.address)
                result.append(statement._replace(value=change(statement.value), address=address))
            continue
        branches = []
        for test, branch in statement.branches:
            if (test := change(test)).op != "const" or test.value:
                branches.append((test, rewrite(branch, keep, change)))
                if test.op == "const":
                    break
        while branches and not branches[-1][1]:
            branches.pop()
        if branches and branches[-1][0].op == "const":
            match branches[-1][1]:
                case [If(inner)]:  # `else if`
                    branches[-1:] = inner
        if branches:
            result += branches[0][1] if branches[0][0].op == "const" else [If(branches)]
    return result
