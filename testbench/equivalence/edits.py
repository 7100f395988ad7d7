"""Finds which part of a design an edit has touched. The rest is a fresh export's, gate for gate.

Names only suggest which flip-flop or memory stands for which. The gates decide.
"""

from collections.abc import Mapping
from typing import TypeVar

from .aig import Aig
from .circuit import Ram, Word
from .pair import Pair

Thing = TypeVar("Thing")


def touched_by_edits(pair: Pair) -> set[int]:
    """The flip-flops that are new or edited, and every node that edited logic reads."""
    aig, given, wanted = pair.aig, pair.given, pair.wanted
    flip_flops = {net.label: held for held, net in wanted.flip_flops.items()}
    rams = {ram.name: ram for ram in wanted.rams}
    in_export: dict[int, int] = {}  # for a node of the design, the one that stands for it there
    # Signals of the design, each with the export's that it should equal, and the node it sets.
    claims: list[tuple[int, int | None, int]] = []
    for held, net in given.flip_flops.items():
        other = _namesake(net.label, flip_flops)
        if other and (held in aig.starts_high) == (other in aig.starts_high):
            in_export[held] = other
        claims.append((aig.next[held], aig.next.get(in_export.get(held, 0)), held))
    for name, word in given.outputs.items():
        claims += [(bit, other, 0) for bit, other in zip(word, wanted.outputs[name], strict=True)]
    for ram in given.rams:
        pins, twin = _inputs(aig, ram), _namesake(ram.name, rams)
        if twin and twin.contents == ram.contents and len(pins) == len(_inputs(aig, twin)):
            claims += [(bit, other, 0) for bit, other in zip(pins, _inputs(aig, twin), strict=True)]
            for (_, data), (_, twin_data) in zip(ram.reads, twin.reads, strict=False):
                in_export |= dict(zip(data, twin_data, strict=True))
        else:
            claims += [(bit, None, 0) for bit in pins]

    def translated(literal: int) -> int:
        return in_export.get(literal & ~1, literal & ~1) ^ literal & 1

    # Equal gates on equal signals are one node. So built again on the export's flip-flops, logic
    # that is unedited comes out as the export's own.
    for gate, (a, b) in list(aig.gates.items()):
        in_export[gate] = aig.both(translated(a), translated(b))
    edited = [(signal, node) for signal, other, node in claims if translated(signal) != other]
    return aig.support(*(literal for claim in edited for literal in claim))


def _namesake(name: str, known: Mapping[str, Thing]) -> Thing | None:
    """A wrapper puts the names of its instances in front."""
    parts = name.split(".")
    endings = (".".join(parts[start:]) for start in range(len(parts)))
    return next((known[ending] for ending in endings if ending in known), None)


def _inputs(aig: Aig, ram: Ram) -> Word:
    pins = [bit for address, _ in ram.reads for bit in address]
    for address, data, enables in ram.writes:
        pins += [*enables, *aig.assuming(aig.any(enables), [*address, *data])]
    return pins
