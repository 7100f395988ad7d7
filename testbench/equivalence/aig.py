"""A circuit of two-input AND gates, inverters and flip-flops: an and-inverter graph.

The prover and the 64-lane simulator both work on this form. A signal is a *literal*: twice the
number of the node that drives it, plus 1 if it is inverted. So `literal ^ 1` is its inverse.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, reduce
from typing import NamedTuple

LOW, HIGH = 0, 1

Aliases = Mapping[int, int]  # for a node's literal, the literal that its readers get instead


class Aig:
    """Gates are shared, so two equal expressions of the same signals give the same literal.

    A node that is neither a gate nor a flip-flop is an input, which may do anything.
    """

    def __init__(self) -> None:
        self.gates: dict[int, tuple[int, int]] = {}  # in the order made, so operands come first
        self.next: dict[int, int] = {}  # each flip-flop's value in the next clock
        self.starts_high: set[int] = set()
        self.size = 2  # the first literal that is not in use
        self._shared: dict[tuple[int, int], int] = {}

    def copy(self) -> "Aig":
        """A circuit that can grow without changing this one."""
        other = Aig()
        other.gates, other.next, other._shared = {**self.gates}, {**self.next}, {**self._shared}
        other.starts_high, other.size = {*self.starts_high}, self.size
        return other

    def input(self) -> int:
        self.size += 2
        return self.size - 2

    def flip_flop(self, following: int = LOW, *, starts_high: bool = False) -> int:
        self.next[literal := self.input()] = following
        if starts_high:
            self.starts_high.add(literal)
        return literal

    def both(self, a: int, b: int) -> int:
        a, b = (a, b) if a < b else (b, a)
        if a in (LOW, b ^ 1):
            return LOW
        if a in (HIGH, b):
            return b
        if (a, b) not in self._shared:
            self._shared[a, b] = literal = self.input()
            self.gates[literal] = a, b
        return self._shared[a, b]

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def mux(self, select: int, if_high: int, if_low: int) -> int:
        if if_high == if_low:
            return if_low
        return self.either(self.both(select, if_high), self.both(select ^ 1, if_low))

    def xor(self, a: int, b: int) -> int:
        return self.mux(a, b ^ 1, b)

    def any(self, literals: Iterable[int]) -> int:
        return reduce(self.either, literals, LOW)

    def differ(self, these: Sequence[int], those: Sequence[int]) -> int:
        return self.any(self.xor(a, b) for a, b in zip(these, those, strict=True))

    def required(self, condition: int) -> set[int]:
        """The literals that must all be high for this one to be: its tree of AND gates."""
        found, waiting = set(), [condition]
        while waiting:
            if (literal := waiting.pop()) not in found:
                found.add(literal)
                waiting += self.gates.get(literal, ())
        return found

    def assuming(self, condition: int, word: Sequence[int], depth: int = 8) -> list[int]:
        """Signals that equal these whenever the condition holds, and are simpler if they can be."""
        known = {each ^ low: HIGH ^ low for each in self.required(condition) for low in (0, 1)}

        @cache
        def simplified(literal: int, depth: int) -> int:
            if literal in known or not depth or literal & ~1 not in self.gates:
                return known.get(literal, literal)
            a, b = (simplified(each, depth - 1) for each in self.gates[literal & ~1])
            return self.both(a, b) ^ literal & 1

        return [simplified(literal, depth) for literal in word]

    def support(self, *signals: int) -> set[int]:
        """The nodes that they depend on within one clock, their own among them."""
        found, waiting = set(), list(signals)
        while waiting:
            if (node := waiting.pop() & ~1) not in found:
                found.add(node)
                waiting += self.gates.get(node, ())
        return found

    def evaluate(self, words: Mapping[int, int], lanes: int) -> list[int]:
        """Every literal's value in one clock, for many cases at once: one in each bit of a word.

        `words` gives the inputs and the flip-flops. Those that it leaves out are low.
        """
        full = (1 << lanes) - 1
        values = [0, full] * (self.size // 2)
        for literal, word in words.items():
            values[literal], values[literal ^ 1] = word, word ^ full
        for literal, (a, b) in self.gates.items():
            values[literal] = word = values[a] & values[b]
            values[literal ^ 1] = word ^ full
        return values


class Cone(NamedTuple):
    """The part of a circuit that some signals depend on. `literals` maps the whole into it."""

    aig: Aig
    literals: dict[int, int]


def cone_of(whole: Aig, roots: Iterable[int], aliases: Aliases) -> Cone:
    """Copy what the roots depend on, in this clock or any before it."""
    part, found, flip_flops = Aig(), {LOW: LOW, HIGH: HIGH}, []
    waiting = [root & ~1 for root in roots]
    while waiting:  # a stack of our own, as a carry chain is deeper than Python's
        if (node := waiting[-1]) in found:
            waiting.pop()
            continue
        operands: Sequence[int] = [aliases[node]] if node in aliases else whole.gates.get(node, ())
        if missing := [operand & ~1 for operand in operands if operand not in found]:
            waiting += missing
            continue
        waiting.pop()
        if node in aliases:
            made = found[operands[0]]
        elif operands:
            made = part.both(found[operands[0]], found[operands[1]])
        elif node in whole.next:
            made = part.flip_flop(starts_high=node in whole.starts_high)
            flip_flops.append(node)
            waiting.insert(0, whole.next[node] & ~1)
        else:
            made = part.input()
        found[node], found[node ^ 1] = made, made ^ 1
    for node in flip_flops:
        part.next[found[node]] = found[whole.next[node]]
    return Cone(part, found)


def inputs_of(whole: Aig, cone: Cone, aliases: Aliases) -> list[int]:
    """The cone's inputs, as literals of the whole."""
    driven = (whole.gates, whole.next, aliases)
    nodes = (node for node in cone.literals if node > HIGH and not node & 1)
    return [node for node in nodes if not any(node in kind for kind in driven)]
