"""Rewrites "set a register, and then perhaps set it again" as one `if` and `else`.

In Amaranth and in Verilog the last assignment wins, but a reviewer who stops at the first is
misled. Where one `if` would have to repeat the first assignment, as in a state machine with
defaults, that assignment stays where it is and gets a comment.
"""

from . import expressions as x
from .expressions import Expr, Net
from .units import Assign, If, Statement, assigns, rewrite

_TRUE = x.const(1, 1)
_DEFAULT = "unless a later line sets it"


def split_resets(body: list[Statement]) -> tuple[list[Statement], list[Expr]]:
    """The body without the `if`s that a ResetInserter has put last, and their conditions."""
    firsts = set(first_values(body))
    body, resets = list(body), []
    while len(body) > 1 and isinstance(last := body[-1], If):
        (test, branch), *others = last.branches
        if others or any(isinstance(each, If) for each in branch) or set(branch) != firsts:
            break
        resets.append(test)
        body.pop()
    return body, resets[::-1]


def first_values(body: list[Statement]) -> list[Statement]:
    """The assignments that reset every register of the body."""
    nets = dict.fromkeys(each.net for each in assigns(body))
    return [Assign(net, 0, x.const(net.init or 0, net.width)) for net in nets]


def without_overrides(body: list[Statement]) -> list[Statement]:
    """A body of clocked statements with the same effect."""
    body = [
        If([(test, without_overrides(branch)) for test, branch in each.branches])
        if isinstance(each, If)
        else each
        for each in body
    ]
    for net in dict.fromkeys(each.net for each in assigns(body)):
        own = rewrite(body, {net}.__contains__)
        if len(own) > 1:
            merged = _merged(own)
            body = _in_place(body, net, merged) if merged else _marked(body, net)
    return _joined(body)


def _merged(own: list[Statement]) -> list[Statement] | None:
    """One statement for all those on one register, if no part of it need be written twice."""
    if any(each.address or each.value.width < each.net.width for each in assigns(own)):
        return None
    merged: list[Statement] = []
    for statement in map(_unnested, own):
        if merged and _gaps([statement]) > 1:
            return None
        merged = _filled([statement], merged)
    return rewrite(merged)


def _unnested(statement: Statement) -> Statement:
    """`if (a) if (b)` as `if (a && b)`, and `if (a) ; else if (b)` as `if (!a && b)`."""
    match statement:
        case If([(skipped, []), (test, branch)]):
            return _unnested(If([(x.binary("&", x.invert(skipped), test), branch)]))
        case If([(outer, [If([(inner, branch)])])]):
            return _unnested(If([(x.binary("&", outer, inner), branch)]))
    return statement


def _complete(statement: If) -> list[tuple[Expr, list[Statement]]]:
    """Its branches, with an empty `else` if it has none."""
    has_else = statement.branches[-1][0].op == "const"
    return statement.branches if has_else else [*statement.branches, (_TRUE, [])]


def _gaps(own: list[Statement]) -> int:
    """How many ways through these statements assign nothing.

    A list of two or more statements is not looked into: each of them is taken to leave one gap.
    """
    match own:
        case []:
            return 1
        case [Assign()]:
            return 0
        case [If() as only]:
            return sum(_gaps(branch) for _, branch in _complete(only))
    return len(own)


def _filled(own: list[Statement], earlier: list[Statement]) -> list[Statement]:
    """The statements, with `earlier` wherever they assign nothing."""
    match own:
        case [If() as only]:
            return [If([(test, _filled(branch, earlier)) for test, branch in _complete(only)])]
    return own or earlier


def _in_place(body: list[Statement], net: Net, merged: list[Statement]) -> list[Statement]:
    """The body with `merged` for its statements on the net, just after the first of them."""
    first = next(at for at, each in enumerate(body) if net in (a.net for a in assigns([each])))
    before, after = (
        rewrite(part, lambda other: other is not net)
        for part in (body[: first + 1], body[first + 1 :])
    )
    return [*before, *merged, *after]


def _marked(body: list[Statement], net: Net) -> list[Statement]:
    """The body with a comment on each assignment to the net that a later statement can override."""

    def mark(statement: Statement, later: list[Assign]) -> Statement:
        if isinstance(statement, If):
            return If([(t, [mark(each, later) for each in b]) for t, b in statement.branches])
        if _DEFAULT in statement.comment.beside or not any(_overlap(statement, a) for a in later):
            return statement
        beside = "; ".join(filter(None, [statement.comment.beside, _DEFAULT]))
        return statement._replace(comment=statement.comment._replace(beside=beside))

    return [
        mark(each, [later for later in assigns(body[at + 1 :]) if later.net is net])
        for at, each in enumerate(body)
    ]


def _overlap(one: Assign, other: Assign) -> bool:
    ends = min(one.low + one.value.width, other.low + other.value.width)
    return one.net is other.net and max(one.low, other.low) < ends


def _joined(body: list[Statement]) -> list[Statement]:
    """Neighbouring `if`s on different registers become one, if their tests are the same."""
    joined: list[Statement] = []
    for each in body:
        match joined[-1:], each:
            case [If(first) as earlier], If(second) if _can_join(earlier, each):
                pairs = zip(first, second, strict=True)
                joined[-1] = If([(test, _joined(a + b)) for (test, a), (_, b) in pairs])
            case _:
                joined.append(each)
    return joined


def _can_join(one: If, other: If) -> bool:
    same_tests = [test for test, _ in one.branches] == [test for test, _ in other.branches]
    nets = {each.net for each in assigns([one])}
    return same_tests and nets.isdisjoint(each.net for each in assigns([other]))
