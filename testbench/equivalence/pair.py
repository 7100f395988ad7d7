"""A user's design and a fresh export in one circuit, with the same inputs."""

from collections.abc import Mapping, Sequence
from random import Random

from ...hdl.export.datasheet import Port
from ..plan import Leeway
from ..simulators.wrapper import valid_of
from . import memories
from .aig import HIGH, LOW, Aig
from .circuit import Circuit, Word
from .reading import Netlist

RESET_CLOCKS = 4  # enough to flush a synchroniser, which has no reset of its own
_MOST_RAM_BITS = 2**13  # beyond this, a memory is too slow to simulate as flip-flops


class Reference:
    """A fresh export as a circuit. It is built once, for any number of designs."""

    def __init__(self, netlist: Netlist, ports: Sequence[Port]) -> None:
        self.inputs: dict[str, Word] = {}
        outputs = [port.name for port in ports if port.direction == "output"]
        self.circuit = Circuit(netlist, Aig(), self.inputs, outputs)


class Pair:
    """`differs` is high in a clock in which an output differs, and `wrong` if it may not differ so.

    `simulating` and `proving` are the aliases that give the memories their meaning for each job.
    An input that the core lacks is free, unless `ties` holds it.
    """

    def __init__(
        self,
        netlist: Netlist,
        reference: Reference,
        ties: Mapping[str, int] | None = None,
        leeway: Leeway = "none",
    ) -> None:
        self.wanted, self.aig = reference.circuit, reference.circuit.aig.copy()
        self.core_inputs, self.inputs = reference.inputs, dict(reference.inputs)
        for name, value in (ties or {}).items():
            places = range(len(netlist["ports"][name]["bits"]))
            self.inputs[name] = [value >> place & 1 for place in places]
        self.given = Circuit(netlist, self.aig, self.inputs, self.wanted.outputs)
        self.reset = self.inputs["rst"][0]
        self.differences = {name: self._difference(name) for name in self.wanted.outputs}
        self.differs = self.aig.any(self.differences.values())
        self.wrong = self._beyond(leeway)
        self.unset = set(self.given.unset)
        # An export has none for the registers that a block RAM is to absorb.
        laser = {bit & ~1 for bit in self.given.outputs.get("pulse", [])}
        self.is_laser_unset = bool(laser & self.unset)
        self.powers_up = len(self.unset) <= len(self.wanted.unset) and not self.is_laser_unset
        self._guess_power_up()
        self._join_memories()

    def _difference(self, name: str) -> int:
        differs = self.aig.differ(self.given.outputs[name], self.wanted.outputs[name])
        if valid := valid_of(name, self.wanted.outputs):
            is_valid = self.aig.both(self.given.outputs[valid][0], self.wanted.outputs[valid][0])
            return self.aig.both(is_valid, differs)
        return differs

    def _beyond(self, leeway: Leeway) -> int:
        if leeway in ("none", "promise"):
            return self.differs if leeway == "none" else LOW
        aig = self.aig
        payloads = (d for name, d in self.differences.items() if valid_of(name, self.differences))
        strobes = aig.any([self.reset, *self.inputs.get("load", [])])
        faults = [*payloads, aig.both(strobes, self.differs)]
        if leeway == "earlier":
            faults.append(aig.both(self.wanted.outputs["o_valid"][0], self.differs))
        return aig.any(faults)

    def _guess_power_up(self) -> None:
        """A proof needs a first state, so give one to each flip-flop that has no power-up value.

        It takes the value of its namesake in the export, or else the one that a reset gives it.
        `search` then tries other values.
        """
        if not self.unset:
            return
        namesakes = {net.label: held for held, net in self.wanted.flip_flops.items()}
        after_reset = self._high_after_reset()
        labels = {held: self.given.flip_flops[held].label for held in self.unset}
        if self.unset == self.given.flip_flops.keys() and namesakes.keys() - labels.values():
            # With no value and no names to go by, both start as a reset leaves them.
            self.aig.starts_high = after_reset
            return
        for held, label in labels.items():
            if label in namesakes:
                is_high = namesakes[label] in self.aig.starts_high
            else:  # if it lacks no more values than the export, both start those low
                is_high = held in after_reset and not self.powers_up
            if is_high:
                self.aig.starts_high.add(held)

    def _high_after_reset(self) -> set[int]:
        lanes, rng = 64, Random(1)
        full = 2**lanes - 1
        state = {held: rng.getrandbits(lanes) for held in self.aig.next}
        for _ in range(RESET_CLOCKS):
            values = self.aig.evaluate(state | {self.reset: full}, lanes)
            state = {held: values[following] for held, following in self.aig.next.items()}
        return {held for held, word in state.items() if word == full}

    def _join_memories(self) -> None:
        self.simulating: dict[int, int] = {}
        self.proving: dict[int, int] = {}
        self.is_exact = not self.given.odd  # whether a difference in simulation is a real one
        for circuit in (self.given, self.wanted):
            for ram in circuit.rams:
                if ram.writes and len(ram.contents) * len(ram.contents[0]) > _MOST_RAM_BITS:
                    self.is_exact = False
                else:
                    unset = self.unset if circuit is self.given else set()
                    self.simulating |= memories.as_flip_flops(self.aig, ram, unset)
        self.proving |= self.simulating
        faults, unpaired = [self.differs], list(self.given.rams)
        for wanted in self.wanted.rams:
            alike = [ram for ram in unpaired if memories.are_alike(ram, wanted)]
            if alike:
                given = max(alike, key=lambda ram: ram.name == wanted.name)
                unpaired.remove(given)
                aliases, fault = memories.side_by_side(self.aig, given, wanted)
                for literal in aliases.values():
                    self.proving.pop(literal, None)
                self.proving |= aliases
                faults.append(fault)
        self.unequal = self.aig.any(faults)  # what a proof must show to be low

    def extra_inputs(self) -> dict[str, Word]:
        """Those that the core lacks, and that nothing ties."""
        others = {n: word for n, word in self.inputs.items() if n not in self.core_inputs}
        return {name: word for name, word in others.items() if word[0] > HIGH}

    def stream(self) -> tuple[int, Word] | None:
        """When the export's generator hands on a symbol, and that symbol. None if it has none."""
        wanted = self.wanted
        parts = [wanted.wire(f"generator.o_{name}") for name in ("valid", "ready", "payload")]
        if "o_ready" in self.inputs and "i_ready" not in wanted.outputs:  # it is the generator
            payload = next(iter(wanted.outputs.values()))
            parts = [wanted.outputs["o_valid"], self.inputs["o_ready"], payload]
        valid, ready, symbol = parts
        return (self.aig.both(valid[0], ready[0]), symbol) if valid and ready and symbol else None
