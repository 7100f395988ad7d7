"""What statements read and set, to find an `always` block whose list of signals is incomplete.

Synthesis ignores the list, and so does every proof here. A simulator obeys it, and keeps a stale
value until a signal in the list changes.
"""

import re
from collections.abc import Collection

_LISTED_BLOCK = re.compile(r"\balways\s*@\s*(?:\(([^*;]*?)\)|(\w+))")
_TOKEN = re.compile(r"'\w+|[$`]?\w+|<=|[=!]==?|>=|\S")


def missing_signal(text: str, nets: Collection[str]) -> tuple[str, int] | None:
    """The first net that a block reads but neither lists nor sets, and the block's line."""
    for block in _LISTED_BLOCK.finditer(text):
        known = set(_TOKEN.findall(block[1] or block[2] or ""))
        if known & {"posedge", "negedge", "edge"}:
            continue
        tokens = _statement(text, block.end())
        known |= _assigned(tokens)
        if missing := [token for token in tokens if token in nets and token not in known]:
            return missing[0], text.count("\n", 0, block.start()) + 1
    return None


def assigned_in(text: str) -> set[str]:
    """The names that these statements set. In parentheses, `<=` is a comparison."""
    while (outside := re.sub(r"\([^()]*\)", " ", text)) != text:
        text = outside
    return _assigned(_TOKEN.findall(text))


def _statement(text: str, start: int) -> list[str]:
    tokens: list[str] = []
    depth, may_end = 0, False
    for found in _TOKEN.finditer(text, start):
        if may_end and found[0] != "else":
            break
        tokens.append(token := found[0])
        depth += token in ("begin", "case", "casex", "casez", "(")
        depth -= token in ("end", "endcase", ")")
        may_end = depth <= 0 and token in (";", "end", "endcase")
    return tokens


def _assigned(tokens: list[str]) -> set[str]:
    """The names just before an assignment's sign, past any indices and inside any braces."""
    found = set()
    for place, token in enumerate(tokens):
        if token not in ("=", "<="):
            continue
        indices = braces = 0
        for earlier in reversed(tokens[:place]):
            indices += (earlier == "]") - (earlier == "[")
            braces += (earlier == "}") - (earlier == "{")
            if not indices and earlier != "[":
                found.add(earlier)
                if braces <= 0:
                    break
    return found
