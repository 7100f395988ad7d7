"""Writes registers as `always` blocks."""

from collections.abc import Iterator

from . import expressions as x
from .comments import Commenter
from .expressions import Expr
from .naming import Scope
from .overrides import first_values, split_resets
from .phrases import Phrases, bit_range
from .units import Assign, Block, If, Statement


class Blocks:
    """The blocks of one module."""

    def __init__(self, scope: Scope, commented: Commenter) -> None:
        self._scope, self._phrases, self._commented = scope, Phrases(scope), commented

    def lines(self, block: Block) -> Iterator[str]:
        names, body = self._scope.names, block.body
        edges = f"{block.edge} {names[block.clock]}"
        if block.reset:
            if block.asynchronous:
                edges += f" or posedge {names[block.reset]}"
            body = [_with_reset(block, x.whole(block.reset))]
        yield f"  always @({edges}) begin"
        yield from self._statements(body, "    ")
        yield "  end"

    def _statements(self, body: list[Statement], indent: str) -> Iterator[str]:
        phrases = self._phrases
        if not body:
            yield f"{indent}// These registers keep their values."
        for each in body:
            if isinstance(each, Assign):
                yield self._commented(self._assignment(each, indent), each.comment)
            elif cases := _cases(each):
                subject, labels = cases
                yield phrases.after(f"{indent}case (", subject) + ")"
                for label, (_, branch) in zip(labels, each.branches, strict=True):
                    texts = [self._label(subject, constant) for constant in label]
                    yield f"{indent}  {', '.join(texts) or 'default'}: begin"
                    yield from self._statements(branch, indent + "    ")
                    yield f"{indent}  end"
                if labels[-1]:
                    yield f"{indent}  default: ;"
                yield f"{indent}endcase"
            else:
                for index, (test, branch) in enumerate(each.branches):
                    start = f"{indent}end else " if index else indent
                    is_else = test.op == "const"
                    yield (
                        f"{start}begin"
                        if is_else
                        else phrases.after(f"{start}if (", test) + ") begin"
                    )
                    yield from self._statements(branch, indent + "  ")
                yield f"{indent}end"

    def _label(self, subject: Expr, constant: Expr) -> str:
        state = self._phrases.state(subject.value, constant) if subject.op == "net" else None
        return state or self._phrases.after("", constant)

    def _assignment(self, each: Assign, indent: str) -> str:
        target, partly = self._scope.names[each.net], each.value.width < each.net.width
        if each.address:
            target = self._phrases.after(f"{target}[", each.address) + "]"
        if partly:
            target += bit_range(each.low, each.value.width)
        start = f"{indent}{target} <= "
        if not partly and (state := self._phrases.state(each.net, each.value)):
            return f"{start}{state};"
        return self._phrases.after(start, each.value) + ";"


def _with_reset(block: Block, reset: Expr) -> If:
    """One `if` for the domain's reset, and for those that a ResetInserter has put last."""
    body, resets = (block.body, []) if block.asynchronous else split_resets(block.body)
    rest = [(x.const(1, 1), body)]
    if len(body) == 1 and isinstance(body[0], If) and not _cases(body[0]):
        rest = body[0].branches
    return If([(x.fold("|", [reset, *resets]), first_values(block.body)), *rest])


def _cases(statement: If) -> tuple[Expr, list[list[Expr]]] | None:
    """The subject and each branch's constants, if the statement can be a `case`."""

    def terms(test: Expr) -> list[Expr]:
        return [term for arg in test.args for term in terms(arg)] if test.op == "|" else [test]

    tests = [[] if test.op == "const" else terms(test) for test, _ in statement.branches]
    every = [term for each in tests for term in each]
    if len(tests) < 3 or any(term.op != "==" or term.args[1].op != "const" for term in every):
        return None
    keys = {x.number(term.args[1]) for term in every}
    if len({term.args[0] for term in every}) > 1 or len(keys) < len(every):
        return None
    return every[0].args[0], [[term.args[1] for term in each] for each in tests]
