"""One design's gates, built into an and-inverter graph, with its names and its odd parts."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...model import CheckError
from .aig import HIGH, LOW, Aig
from .reading import UNNAMED, Netlist

Bit = int | str  # in Yosys's JSON, the number of a net, or "0", "1", "x" or "z"
Word = list[int]  # literals, least significant first

_GATES: dict[str, tuple[str, Callable[..., int]]] = {
    "$_BUF_": ("A", lambda aig, a: a),
    "$_NOT_": ("A", lambda aig, a: a ^ 1),
    "$_AND_": ("AB", Aig.both),
    "$_OR_": ("AB", Aig.either),
    "$_XOR_": ("AB", Aig.xor),
    "$_XNOR_": ("AB", lambda aig, a, b: aig.xor(a, b) ^ 1),
    "$_MUX_": ("SBA", Aig.mux),
}
# The clock's edge, and for an asynchronous reset its active level and the value that it sets.
_FLIP_FLOP = re.compile(r"\$_DFF_([NP])(?:([NP])([01]))?_")


class Net(NamedTuple):
    """One bit of a wire. `place` counts from the wire's least significant bit."""

    wire: str
    place: int
    label: str  # what to call it in a message


@dataclass
class Ram:
    """A memory's ports. What it reads is an input of the graph, until an alias says more."""

    name: str
    first_address: int
    contents: list[str]  # each word at power-up, as 0, 1 and x, least significant first
    reads: list[tuple[Word, Word]] = field(default_factory=list)  # address and data
    writes: list[tuple[Word, Word, Word]] = field(default_factory=list)  # and each bit's enable


class Circuit:
    """What the outputs named depend on. Other outputs, and the logic behind them, are left out.

    `inputs` has the literals of input ports, and gains any that it lacks. The graph has one clock
    and no latch. So a register on another clock, or a latch, becomes an input that may do
    anything, as an X does. A proof still holds then, but a difference may be an artefact.
    """

    def __init__(
        self, netlist: Netlist, aig: Aig, inputs: dict[str, Word], outputs: Collection[str]
    ) -> None:
        self.aig, self._netlist = aig, netlist
        self.flip_flops: dict[int, Net] = {}
        self.unset: set[int] = set()  # those with no power-up value
        self.odd: dict[int, tuple[Net, str]] = {}  # what became an input, and what it is
        self.async_resets: dict[int, tuple[Net, int]] = {}  # by output: its name and its reset
        self.rams: list[Ram] = []
        self._literals: dict[Bit, int] = {"0": LOW, "1": HIGH}
        self._later: list[Callable[[], None]] = []  # inputs of registers, which close loops
        self._rams: dict[int, Ram] = {}
        self._index(inputs)
        self._clock = inputs["clk"][0]
        self.outputs = {name: self._word(netlist["ports"][name]["bits"]) for name in outputs}
        while self._later:
            self._later.pop()()
        self.nets = {self._literals[b]: n for b, n in self._names.items() if b in self._literals}

    def wire(self, ending: str) -> Word | None:
        """The wire with the shortest name of those that end so."""
        for name in sorted(self._netlist["netnames"], key=len):
            bits = self._netlist["netnames"][name]["bits"]
            if name.endswith(ending) and all(bit in self._literals for bit in bits):
                return [self._literals[bit] for bit in bits]
        return None

    def _index(self, inputs: dict[str, Word]) -> None:
        self._drivers: dict[Bit, list[Netlist]] = {}
        for cell in self._netlist["cells"].values():
            for pin, direction in cell.get("port_directions", {}).items():
                for bit in cell["connections"][pin] if direction != "input" else ():
                    self._drivers.setdefault(bit, []).append(cell)
        self._names: dict[Bit, Net] = {}
        self._initial: dict[Bit, str] = {}

        def plainness(name: str) -> tuple:
            """The last name wins: that of the register itself, or else the shortest."""
            is_register = "init" in self._netlist["netnames"][name]["attributes"]
            return not name.startswith("$"), UNNAMED not in name, is_register, -len(name)

        for name in sorted(self._netlist["netnames"], key=plainness):
            wire = self._netlist["netnames"][name]
            for place, bit in enumerate(wire["bits"]):
                if not name.startswith("$") and isinstance(bit, int):
                    self._names[bit] = Net(name, place, _label(name, wire, place))
            values = zip(wire["bits"], wire["attributes"].get("init", "")[::-1], strict=False)
            self._initial |= {bit: value for bit, value in values if value in "01"}
        for name, port in self._netlist["ports"].items():
            if port["direction"] == "input":
                if name not in inputs:
                    inputs[name] = [self.aig.input() for _ in port["bits"]]
                self._literals |= dict(zip(port["bits"], inputs[name], strict=True))
        if driven := self._drivers.keys() & self._literals.keys():
            raise CheckError(f"{self._net(driven.pop()).label} has two drivers")

    def _net(self, bit: Bit) -> Net:
        return self._names.get(bit, Net("", 0, "a net"))

    def _word(self, bits: Sequence[Bit]) -> Word:
        return [self._literal(bit) for bit in bits]

    def _literal(self, wanted: Bit) -> int:
        if wanted in ("x", "z"):
            return self.aig.input()
        waiting, begun = [wanted], set[Bit]()
        while waiting:  # a stack of our own, as a carry chain is deeper than Python's
            if (bit := waiting[-1]) in self._literals:
                waiting.pop()
                continue
            cells = self._drivers.get(bit, [])
            if len(cells) > 1:
                raise CheckError(f"{self._net(bit).label} has two drivers")
            needed = _needed_first(cells[0], bit) if cells else []
            missing = [b for b in needed if isinstance(b, int) and b not in self._literals]
            if not missing:
                self._literals[bit] = self._build(cells[0], bit) if cells else self.aig.input()
            elif bit in begun:
                self._cut_loop([b for b in waiting[waiting.index(bit) :] if b in begun])
                begun.clear()
                waiting = [wanted]
                continue
            begun.add(bit)
            waiting += missing
        return self._literals[wanted]

    def _cut_loop(self, loop: list[Bit]) -> None:
        """A flip-flop may gate its own clock, or reset itself. Any other loop is a fault."""
        loop = [bit for bit in loop if bit not in self._literals]
        for bit in loop:
            if _FLIP_FLOP.fullmatch((cell := self._drivers[bit][0])["type"]):
                what = "clocked or reset by logic that it feeds"
                self._literals[bit] = self._leave_free(cell, bit, what)
                return
        named = next((bit for bit in loop if bit in self._names), loop[0])
        raise CheckError(f"{self._net(named).label} is in a loop with no flip-flop")

    def _build(self, cell: Netlist, bit: Bit) -> int:
        kind, pins = cell["type"], cell["connections"]
        if kind in _GATES:
            names, gate = _GATES[kind]
            return gate(self.aig, *(self._literal(pins[name][0]) for name in names))
        if kind == "$mem_v2":
            return self._read_ram(cell, bit)
        if not (shape := _FLIP_FLOP.fullmatch(kind)):
            what = "a latch" if "LATCH" in kind else f"a cell of the type {kind}"
            return self._leave_free(cell, bit, what)
        if self._literal(pins["C"][0]) ^ (shape[1] == "N") != self._clock:
            return self._leave_free(cell, bit, "not clocked by the rising edge of clk")
        held = self.aig.flip_flop(starts_high=self._initial.get(bit) == "1")
        self.flip_flops[held] = self._net(bit)
        if bit not in self._initial:
            self.unset.add(held)
        reset = self._literal(pins["R"][0]) ^ (shape[2] == "N") if shape[2] else LOW
        value = int(shape[3] or 0)

        def connect() -> None:
            self.aig.next[held] = self.aig.mux(reset, value, self._literal(pins["D"][0]))

        self._later.append(connect)
        output = self.aig.mux(reset, value, held)
        if reset != LOW:
            self.async_resets[output] = self._net(bit), reset
        return output

    def _leave_free(self, cell: Netlist, bit: Bit, what: str) -> int:
        self.odd[literal := self.aig.input()] = self._net(bit), what
        for pin, direction in cell["port_directions"].items():
            if direction == "input":  # what feeds it is still part of the design
                self._later.append(lambda bits=cell["connections"][pin]: self._word(bits))  # type: ignore[misc,arg-type]
        return literal

    def _read_ram(self, cell: Netlist, bit: Bit) -> int:
        pins, settings = cell["connections"], cell["parameters"]
        width, size = int(settings["WIDTH"], 2), int(settings["SIZE"], 2)
        edges = zip(self._word(pins["WR_CLK"]), settings["WR_CLK_POLARITY"][::-1], strict=False)
        # A block RAM that serves as a ROM has its write clock tied off.
        clocks = {port: c ^ (edge == "0") for port, (c, edge) in enumerate(edges) if c > HIGH}
        is_plain = "1" not in settings["RD_CLK_ENABLE"]
        if not is_plain or set(clocks.values()) - {self._clock}:
            return self._leave_free(
                cell, bit, "a memory that the rising edge of clk does not write"
            )
        if id(cell) not in self._rams:
            bits = settings["INIT"][::-1].ljust(width * size, "x")
            words = [bits[start : start + width] for start in range(0, width * size, width)]
            ram = Ram(settings["MEMID"].lstrip("\\"), int(settings["OFFSET"], 2), words)
            self._rams[id(cell)] = ram
            self.rams.append(ram)

            def connect() -> None:
                for port in clocks:
                    parts = (_port(cell, pin, port) for pin in ("WR_ADDR", "WR_DATA", "WR_EN"))
                    address, data, enable = map(self._word, parts)
                    ram.writes.append((address, data, enable))

            self._later.append(connect)
        port = pins["RD_DATA"].index(bit) // width
        data = [self.aig.input() for _ in range(width)]
        self._rams[id(cell)].reads.append((self._word(_port(cell, "RD_ADDR", port)), data))
        self._literals |= dict(zip(_port(cell, "RD_DATA", port), data, strict=True))
        return self._literals[bit]


def _port(memory: Netlist, pin: str, port: int) -> list[Bit]:
    width = int(memory["parameters"]["ABITS" if pin.endswith("ADDR") else "WIDTH"], 2)
    return memory["connections"][pin][port * width : (port + 1) * width]


def _needed_first(cell: Netlist, bit: Bit) -> list[Bit]:
    """The inputs that act on an output at once, and the clocks."""
    pins = cell["connections"]
    if cell["type"] == "$mem_v2":
        port = pins["RD_DATA"].index(bit) // int(cell["parameters"]["WIDTH"], 2)
        return [*pins["WR_CLK"], *_port(cell, "RD_ADDR", port)]
    if cell["type"] in _GATES:
        return [pins[name][0] for name in _GATES[cell["type"]][0]]
    return [*pins["C"], *pins.get("R", [])] if _FLIP_FLOP.fullmatch(cell["type"]) else []


def _label(name: str, wire: Netlist, place: int) -> str:
    if UNNAMED in name:
        lines = re.findall(r"design\.v:\d+", wire["attributes"].get("src", ""))
        return f"an expression at {lines[-1]}" if lines else "an unnamed net"
    count = len(wire["bits"])
    index = wire.get("offset", 0) + (count - 1 - place if wire.get("upto") else place)
    return f"{name}[{index}]" if count > 1 else name


def listed(nets: Collection[Net], most: int = 4) -> str:
    """Some nets for a message, with the bits of one wire together."""
    bits: dict[str, list[int]] = {}
    for net in nets:
        name, index = re.fullmatch(r"(.*?)(?:\[(-?\d+)\])?", net.label).groups()  # type: ignore[union-attr]
        bits.setdefault(name, []).extend([int(index)] if index else [])
    names = []
    for name, found in sorted(bits.items()):
        low, high = min(found, default=0), max(found, default=0)
        names.append(
            name if not found else f"{name}[{high}:{low}]" if high > low else f"{name}[{low}]"
        )
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
