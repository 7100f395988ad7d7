"""Carries the comments of the Python source into the Verilog, so that each is written once."""

import ast
import io
import linecache
import os
import re
import textwrap
import tokenize
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import amaranth

LINE = 100  # the longest line that an export aims for

_AMARANTH = f"{Path(amaranth.__file__).parent}{os.sep}"
_FOR_PYTHON_TOOLS = re.compile(r"\s*#\s*(type:|noqa|fmt:|pragma:).*")
# Verilog tools take a comment that starts with one of these words for an order.
_DIRECTIVE = re.compile(
    r"(?i)(synthesis|synopsys|pragma|verilator|slang|altera|cadence|exemplar|psl|lint_|translate_)"
)


class Comment(NamedTuple):
    """What is written on the lines just above a statement, and at the end of its own line."""

    above: str = ""
    beside: str = ""

    def __bool__(self) -> bool:
        return bool(self.above or self.beside)


def source_of(file: str) -> str:
    """The text of a design's Python file. It is empty for Amaranth's own, or if there is none."""
    return "" if file.startswith(_AMARANTH) else "".join(linecache.getlines(file))


def comment_at(place: tuple[str, int] | None) -> Comment:
    """The comment of the statement at a file and line, as Amaranth records them in `src_loc`."""
    file, line = place or ("", 0)
    return _comments_in(file).get(line, Comment())


@cache
def _comments_in(file: str) -> dict[int, Comment]:
    """The comment that applies to each line of a file."""
    source = source_of(file)
    alone: dict[int, str] = {}
    trailing: dict[int, str] = {}
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.type == tokenize.COMMENT:
            line, column = token.start
            text = _FOR_PYTHON_TOOLS.sub("", token.string).lstrip("#").strip()
            (trailing if token.line[:column].strip() else alone)[line] = text

    def block_above(line: int) -> str:
        return f"{block_above(line - 1)} {alone[line - 1]}".strip() if line - 1 in alone else ""

    found = {}
    for statement in ast.walk(ast.parse(source)):
        if isinstance(statement, ast.With):
            first, last = statement.lineno, statement.items[-1].context_expr.end_lineno
        elif isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign | ast.Expr):
            first, last = statement.lineno, statement.end_lineno
        else:
            continue
        assert last
        for line in range(first, last + 1):
            # The formatter moves the comment of a long statement to after its closing bracket.
            beside = trailing.get(line) or trailing.get(last, "")
            found[line] = Comment(block_above(line) or block_above(first), beside)
    return found


class Commenter:
    """Puts comments on the lines of one module. A paragraph is written only where first met."""

    def __init__(self) -> None:
        self._written: dict[str, str] = {}  # each paragraph, and the name that it stands over

    def __call__(self, code: str, comment: Comment, declared: str = "") -> str:
        indent = " " * (len(code) - len(code.lstrip()))
        lines: list[str] = []
        if comment.above not in self._written:
            self._written[comment.above] = declared
            lines += comment_lines(comment.above, indent)
        elif declared and comment.above and not comment.beside and self._written[comment.above]:
            comment = Comment(beside=f"as for {self._written[comment.above]}")
        beside = list(comment_lines(comment.beside, indent))
        if len(beside) == 1 and "\n" not in code and len(f"{code}  {beside[0].strip()}") <= LINE:
            return "\n".join([*lines, f"{code}  {beside[0].strip()}"])
        return "\n".join([*lines, *beside, code])


def comment_lines(text: str, indent: str = "") -> Iterator[str]:
    """Text as `//` lines of ASCII that no tool takes for anything but a comment."""
    plain = text.encode("ascii", "replace").decode().replace("\\", "/")
    for line in textwrap.wrap(plain, LINE - len(indent) - 5, break_on_hyphens=False):
        yield f"{indent}// - {line}" if _DIRECTIVE.match(line) else f"{indent}// {line}"
