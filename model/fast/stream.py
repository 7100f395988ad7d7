"""The sequence as chunks of ASCII text, from any position, in constant memory."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from math import log2

from ..code import Code
from ..counts import acyclic_length, acyclic_zeros
from ..errors import InputError
from ..generator import check_count
from ..positions.lex import lex_slots_before
from ..positions.merge import merge_slots_before
from ..sequences.acyclic import acyclic_entry
from . import counting
from .blocks import Alphabet, is_lex_label, is_merge_label, lex_block, merge_block
from .positions import key_pieces, locate

# The bits of a label that come from a table. More mean fewer blocks but larger tables.
# These were the fastest at n = 32.
_MERGE_ENDING_BITS = 15
_LEX_ENDING_BITS = 13


def sequence_text(code: Code, start: int, count: int) -> Iterator[bytes]:
    """`count` symbols from position `start`, wrapping round, as chunks of digits."""
    code.check_position(start)
    check_count(count)
    return _first(int(count), _endless(code, int(start)))


def acyclic_text(code: Code, start: int, count: int) -> Iterator[bytes]:
    """`count` bits of the longest acyclic sequence from its bit `start`, as `sequence_text`."""
    code.check_plain("the acyclic sequence")
    length, zeros = acyclic_length(code.n, code.s), acyclic_zeros(code.n, code.s)
    check_count(count)
    if not 0 <= start < length or start + count > length:
        raise InputError(
            f"the acyclic sequence of {code} has {length} bits and does not wrap; "
            "give a start and a count within it"
        )
    position = (acyclic_entry(code, locate) + max(start - zeros, 0)) % code.length
    return _first(count, chain([b"0" * (zeros - min(start, zeros))], _endless(code, position)))


def _endless(code: Code, start: int) -> Iterator[bytes]:
    """The cycle from `start`, for ever. A short one is made once, and sent in long chunks."""
    if code.length <= 1 << 16:
        cycle = _short_cycle(code)
        yield cycle[start:]
        cycle *= (1 << 16) // code.length
        while True:
            yield cycle
    while True:
        yield from _to_the_end(code, start)
        start = 0


@lru_cache(maxsize=16)
def _short_cycle(code: Code) -> bytes:
    return b"".join(_to_the_end(code, 0))


def _to_the_end(code: Code, start: int) -> Iterator[bytes]:
    """The cycle from `start` to its end. With a key, that is pieces of the merge cycle."""
    if not code.key:
        yield from _unkeyed(code, start, code.length - start)
        return
    pieces = sorted(key_pieces(code), key=lambda piece: piece.keyed_start)
    ends = [piece.keyed_start for piece in pieces[1:]] + [code.length]
    for piece, end in zip(pieces, ends, strict=True):
        if start < end:
            yield from _unkeyed(code, start + piece.merge_start - piece.keyed_start, end - start)
            start = end


def _unkeyed(code: Code, start: int, count: int) -> Iterator[bytes]:
    """`count` slots of the cycle with no key, which must not go past its end."""

    def chunks() -> Iterator[bytes]:
        top = b"%d" % code.top
        opening = b"" if code.rule == "lex" else top * code.n
        if code.has_dark_window:
            opening += b"0"
        yield opening[start:]
        yield from _labels(code, max(start - len(opening), 0))
        yield top  # its necklace is in no block

    return _first(count, chunks())


def _labels(code: Code, skip: int) -> Iterator[bytes]:
    """The labels of all necklaces but 0 and the top symbol, less their first `skip` slots.

    `blocks` says what a label is. This walks the tree of their prefixes in rising order, and
    yields a block for each full prefix. A prefix starts some label if top symbols complete it to
    one, and then so does that prefix with a greater last symbol. Branches that end within `skip`
    are counted, not walked.
    """
    n, s, lex = code.n, min(code.s, code.n - 1), code.rule == "lex"
    is_label, block = (is_lex_label, lex_block) if lex else (is_merge_label, merge_block)
    width = min(int((_LEX_ENDING_BITS if lex else _MERGE_ENDING_BITS) / log2(code.q)), n // 2)
    alphabet = Alphabet(code.q)
    top, falling = alphabet.top, alphabet.digits[-2::-1]
    full_run, darks = "0" * s, n - code.min_weight
    counted = replace(code, s=s, rule="lex" if lex else "merge", key=())

    waiting, before = [""], 0
    while waiting:
        prefix = waiting.pop()
        while len(prefix) < n - width:
            chosen = top
            for lower in falling:
                if lower == "0" and (prefix.endswith(full_run) or prefix.count("0") == darks):
                    break
                if not is_label((prefix + lower).ljust(n, top), alphabet):
                    break
                if prefix or chosen != top:  # no label starts with the top symbol
                    if skip and (slots := _slots_before(prefix + chosen, counted)) <= skip:
                        before = slots
                        break
                    waiting.append(prefix + chosen)
                chosen = lower
            prefix += chosen
        if prefix[0] != top:
            spare = min(darks - prefix.count("0"), width)
            yield block(prefix, width, s, spare, alphabet)[skip - before :].encode()
        skip = before = 0


@lru_cache(maxsize=1 << 15)
def _slots_before(prefix: str, code: Code) -> int:
    """The total length of the labels that come before those with this prefix."""
    lex, word = code.rule == "lex", int(prefix.ljust(code.n, "0"), 1 << code.symbol_bits)
    if not code.is_plain:
        return (lex_slots_before if lex else merge_slots_before)(word, code)
    return (counting.lex_slots_before if lex else counting.merge_slots_before)(word, code.n, code.s)


def _first(count: int, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The chunks, cut off after `count` bytes in all."""
    if count:
        for chunk in chunks:
            if len(chunk) >= count:
                yield chunk[:count]
                return
            count -= len(chunk)
            yield chunk
