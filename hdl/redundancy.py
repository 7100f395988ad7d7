"""Triple modular redundancy: three copies of a beacon, which outvote a flipped bit."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from amaranth import Cat, Elaboratable, Fragment, Module, Signal, Value
from amaranth.lib.cdc import FFSynchronizer

from . import fragments
from .beacon import Beacon
from .control.axi import AxiLite
from .control.on_bus import OnBus
from .export.datasheet import Datasheet
from .generator import Generator
from .ports import Component, Input, Output
from .transmitter.shaper import Shaper


class Vote(NamedTuple):
    """A signal of one copy that takes the majority's value, in place of the copy's `own`."""

    signal: Signal
    own: Signal
    must_agree: bool


class Voter(Component):
    """The majority of three values, bit by bit. It has no flip-flop, so it has no bit to flip."""

    keep_hierarchy = True  # merged with its neighbours, it takes more cells

    def __init__(self, width: int) -> None:
        self.a = Input(width, "the first copy's value")
        self.b = Input(width, "the second's")
        self.c = Input(width, "the third's")
        self.majority = Output(width, "what two of them say, or all")
        self.differ = Output(1, "they do not all agree")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        a, b, c = self.a, self.b, self.c
        m.d.comb += self.majority.eq(a & b | a & c | b & c)
        m.d.comb += self.differ.eq((a ^ b | a ^ c).any())
        return m


class Redundant(Elaboratable):
    """Three copies of a beacon with its registers and its bus, and a vote before each output.

    make: makes one copy, whose beacon must have been told that it is `redundant`.

    No flip-flop is single, not even after the vote, so no flipped bit can reach a pin. The copies
    keep their hierarchy, or synthesis would notice that they are equal and merge them.

    A copy must also come back into step before another is hit. The plain way is to vote on every
    flip-flop, which takes five times the cells of one beacon. This votes on less:

    - Flip-flops that could stay wrong for ever, such as settings and state machines, take their
      next value from the majority, and are right again after one clock.
    - The generator's window takes in the majority's symbols, and is right after n more slots.
    - The other flip-flops are overwritten in each slot, transfer, edge or load anyway. Among them
      is the position counter, which only a load or a reset puts right.
    - Synchronisers may rightly differ by a clock, so their votes raise no fault.
    """

    def __init__(self, make: Callable[[], Beacon | OnBus]) -> None:
        self.make = make
        self.copies = [make() for _ in range(3)]
        for copy in self.copies:
            copy.keep_hierarchy = True  # type: ignore[union-attr]
        first = self.copies[0]
        self.timing, self._sheet = first.timing, first.datasheet()
        self.registers = first.registers if isinstance(first, OnBus) else None
        self._ports = [
            port._replace(value=Signal(len(port.value), name=port.name))
            for port in self._sheet.ports
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        inner_votes = []
        for name, copy in zip("abc", self.copies, strict=True):
            m.submodules[f"copy_{name}"] = fragment = Fragment.get(copy, platform)
            inner_votes.append(_open_for_votes(copy, fragment))

        differences: list[Value] = []

        def majority(name: str, values: list[Value], must_agree: bool = True) -> Value:
            voter = Voter(len(values[0]))
            m.submodules[f"vote_{len(voted)}_{name}"] = voter
            m.d.comb += [voter.a.eq(values[0]), voter.b.eq(values[1]), voter.c.eq(values[2])]
            if must_agree:
                differences.append(voter.differ)
            return voter.majority

        voted: dict[int, Value] = {}  # by the first copy's signal
        for votes in zip(*inner_votes, strict=True):
            signal, _, must_agree = votes[0]
            voted[id(signal)] = result = majority(signal.name, [v.own for v in votes], must_agree)
            m.d.comb += [vote.signal.eq(result) for vote in votes]
        inner_ports = [copy.datasheet().ports for copy in self.copies]
        for port, *inner in zip(self._ports, *inner_ports, strict=True):
            values = [each.value for each in inner]
            if port.direction == "input":
                m.d.comb += [value.eq(port.value) for value in values]
                continue
            if id(values[0]) not in voted:
                voted[id(values[0])] = majority(port.name, values)
            m.d.comb += port.value.eq(voted[id(values[0])])

        disagreement = Signal()  # one copy differs from the others in this clock
        m.d.comb += disagreement.eq(Cat(differences).any())
        m.d.comb += [beacon_of(copy).disagrees.eq(disagreement) for copy in self.copies]
        return m

    def datasheet(self) -> Datasheet:
        """The header and ports of the Verilog export."""
        parameters = self._sheet.parameters | {
            "redundancy": "3 copies; the voters, the clock, the reset and the pins are single",
            "after an upset": "the copy is outvoted, and is in step after the next load or reset",
        }
        return replace(self._sheet, parameters=parameters, ports=self._ports)


def beacon_of(core: Any) -> Beacon:
    """The beacon within a core that has one; of a redundant core, the first copy's."""
    core = core.copies[0] if isinstance(core, Redundant) else core
    beacon = core.registers.beacon if isinstance(core, OnBus) else core
    assert isinstance(beacon, Beacon)
    return beacon


def _open_for_votes(copy: Beacon | OnBus, root: Any) -> list[Vote]:
    """Take the chosen signals from their drivers, in an order that is the same for each copy."""
    outputs = [port.value for port in copy.datasheet().ports if port.direction == "output"]
    used = fragments.sources_of(root, outputs)  # a vote would keep an unused flip-flop alive
    overwritten = {signal.duid for signal in _overwritten(copy)}
    votes: list[Vote] = []

    def vote_on(fragment: Any, signals: list[Signal], *, must_agree: bool = True) -> None:
        for signal in signals:
            if signal.duid in used:
                votes.append(Vote(signal, fragments.detach(fragment, signal), must_agree))

    def visit(fragment: Any, in_generator: bool) -> None:
        origin = fragment.origins[0] if fragment.origins else None
        if isinstance(origin, FFSynchronizer):
            vote_on(fragment, [origin.o], must_agree=False)
        elif isinstance(origin, Generator):
            vote_on(fragment, [origin._successor.ready, origin._successor.bit])
            in_generator = True
        elif not in_generator and not isinstance(origin, Shaper):  # each slot starts that afresh
            # A flip-flop with no reset is one that is always written before it is used.
            lasting = [each for each in fragments.flip_flops(fragment) if not each.reset_less]
            vote_on(fragment, [each for each in lasting if each.duid not in overwritten])
        for signal in fragments.flip_flops(fragment):
            signal.attrs["syn_preserve"] = 1  # Synplify and Quartus do not know keep_hierarchy
        for child, _, _ in fragment.subfragments:
            visit(child, in_generator)

    visit(root, False)
    return votes


def _overwritten(copy: Beacon | OnBus) -> list[Signal]:
    """Flip-flops that have a reset, but that a clock, slot, load, edge or read overwrites."""
    beacon = beacon_of(copy)
    signals = [beacon.awake, beacon.slot, beacon.marker, beacon.position, beacon.next_position]
    if pps := beacon.pps:
        signals += [pps.position, pps.sample, pps.interval, pps.elapsed]
    if isinstance(copy, OnBus) and isinstance(copy.front, AxiLite):
        signals.append(copy.front.axi.rdata)
    return signals
