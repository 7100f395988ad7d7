"""From Amaranth's fragments to units. It reads Amaranth's insides, whose version is pinned."""

import inspect
import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any

from amaranth import Instance, Signal, Value
from amaranth.hdl import IOBufferInstance, MemoryInstance, _ast, _ir
from amaranth.lib import cdc, wiring

from ....model import InputError
from ...ports import Component
from ..datasheet import CLOCK, RESET
from ..synchronisers import STAGE_ATTRIBUTES, stage_name
from . import expressions as x
from .comments import Comment, comment_at
from .expressions import Expr, Net
from .library import MEANINGS
from .overrides import split_resets, without_overrides
from .source_names import unpacked_names
from .units import Assign, Block, If, Statement, Unit, assigns, rewrite
from .values import Translator

_MEMORY_PINS = {"addr": "the row to {}", "data": "the data of that {}", "en": "high to {}"}


def lower(wrapper: Any, pins: list[Signal]) -> tuple[Unit, list[Net]]:
    """The wrapper and its one submodule as one unit, and the net of each of its pins."""
    design = _ir.Fragment.get(wrapper, None).prepare(ports=pins)
    _ir.build_netlist(design)  # for Amaranth's own checks, of loops and of double drivers
    lowering = _Lowering(design.fragment, list(design.signal_lca))
    for domain in design.fragment.domains.values():
        for signal, port in ((domain.clk, CLOCK), (domain.rst, RESET)):
            if signal is not None:
                lowering.pieces(signal)[0][1].comment = Comment(beside=port.meaning)
    (core, _, _), *_ = design.fragment.subfragments
    top = lowering.unit(core, "", beside=design.fragment)
    return top, [lowering.pieces(pin)[0][1] for pin in pins]


class _Lowering:
    """Turns fragments into units. A signal becomes one net, or one for each field or driver."""

    def __init__(self, root: Any, signals: list[Signal]) -> None:
        self._names = unpacked_names(signals)
        self._pieces: Any = _ast.SignalDict()
        self._drivers: Any = _ast.SignalDict()
        self._read_data: Any = _ast.SignalSet()
        self._find_drivers(root)

    def _find_drivers(self, fragment: Any) -> None:
        for statements in fragment.statements.values():
            for signal in statements._lhs_signals():
                self._drivers.setdefault(signal, []).append(statements)
        for port in getattr(fragment, "_read_ports", ()):
            self._read_data |= port._data._lhs_signals()
        for child, _, _ in fragment.subfragments:
            self._find_drivers(child)

    def pieces(self, signal: Signal) -> list[tuple[str, Net]]:
        """A signal's nets from its low end, each after what its name adds to the signal's."""
        if signal not in self._pieces:
            fields = list(_fields(signal._format, len(signal)))
            meanings = dict(_meanings(signal._format))
            comment = comment_at(signal.src_loc)
            if len(self._drivers.get(signal, ())) > 1:  # a net has one driver
                fields = self._driven_parts(signal, fields)
            self._pieces[signal], init = [], signal.init
            name = self._names.get(signal.duid, signal.name)
            for suffix, width in fields:
                net = Net(name + suffix, width, init % (1 << width), not signal.reset_less)
                net.attributes, net.serial, net.comment = dict(signal.attrs), signal.duid, comment
                if suffix in meanings:
                    net.comment = Comment(" ".join(comment).strip(), meanings[suffix])
                if len(fields) == 1:
                    net.init, net.states = signal.init, _states(signal)
                if net.states and not net.comment:
                    net.comment = Comment(beside="the state machine's state")
                self._pieces[signal].append((suffix, net))
                init >>= width
        return self._pieces[signal]

    def _driven_parts(self, signal: Signal, fields: list[tuple[str, int]]) -> list[tuple[str, int]]:
        """The fields, cut again wherever the driver changes."""
        probe = Net("", len(signal))
        translator = Translator(
            lambda each: x.whole(probe if each is signal else Net("", len(each)))
        )
        drivers = {
            each.low + bit: id(statements)
            for statements in self._drivers[signal]
            for each in assigns(translator.statements(statements))
            for bit in range(each.value.width * (each.net is probe))
        }
        parts, low = [], 0
        for suffix, width in fields:
            cuts = [
                at for at in range(1, width) if drivers.get(low + at) != drivers.get(low + at - 1)
            ]
            for start, stop in pairwise([0, *cuts, width]):
                parts.append((f"{suffix}_from_bit_{start}" if cuts else suffix, stop - start))
            low += width
        return parts

    def _signal(self, signal: Signal) -> Expr:
        return x.cat(*(x.whole(net) for _, net in self.pieces(signal)))

    def _signal_or_constant(self, signal: Signal) -> Expr:
        is_driven = signal in self._drivers or signal in self._read_data
        return self._signal(signal) if is_driven else x.const(signal.init, len(signal))

    def unit(self, fragment: Any, name: str, beside: Any = None) -> Unit:
        """A fragment and all below it. The statements of `beside` go into the same unit."""
        origin = fragment.origins[0] if fragment.origins else None
        origin = getattr(origin, "_elaboratable_", origin)  # inside a DomainRenamer, say
        # The class's name, with its words parted by underscores.
        kind = re.sub(
            r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", type(origin).__name__
        )
        if kind in ("Module", "NoneType"):
            unit = Unit(name or "part", name or "part", "")
        else:
            unit = Unit(name or kind.lower(), kind.lower(), _summary(origin))
            unit.keep_hierarchy = getattr(origin, "keep_hierarchy", False)
            if type(origin).__module__.startswith("amaranth."):
                unit.meanings = MEANINGS.get(type(origin).__name__, {})
        for label, signal in _ports(origin):
            for suffix, net in self.pieces(signal):
                unit.labels.setdefault(net, label + suffix)

        translator = Translator(self._signal)
        for port in origin.all_ports() if isinstance(origin, Component) else ():
            for net in x.nets_in([translator.value(port.value)]):
                net.comment = Comment(beside=net.comment.beside or port.meaning)
        for each in filter(None, (fragment, beside)):
            for domain, statements in each.statements.items():
                body = rewrite(translator.statements(statements))
                if domain == "comb":
                    unit.wires |= _wires(body)
                    unit.notes |= {a.net: a.comment for a in assigns(body) if a.comment}
                else:
                    unit.blocks += self._blocks(each.domains[domain], body)
        if isinstance(origin, cdc.FFSynchronizer | cdc.AsyncFFSynchronizer | cdc.ResetSynchronizer):
            for index, net in enumerate(unit.registers()):  # marked for the timing constraints
                net.name, net.attributes = stage_name(index), dict(STAGE_ATTRIBUTES)
                role = "lets the stage before it settle" if index else "may go metastable"
                net.comment = Comment(beside=role)

        for child, child_name, _ in fragment.subfragments:
            if isinstance(child, MemoryInstance):
                self._memory(unit, child, child_name or "memory", translator)
            elif isinstance(child, Instance | IOBufferInstance):
                raise InputError(
                    f"{child_name or 'a submodule'} is a vendor's cell or a pin, which an export "
                    "cannot hold; instantiate it in your own Verilog, beside the export"
                )
            else:
                unit.children.append(self.unit(child, child_name))
        unit.hints = translator.hints()
        return unit

    def _blocks(self, domain: Any, body: list[Statement]) -> list[Block]:
        """One block for the registers that have a reset, and one for the rest."""
        if domain.rst is None:
            return [self._block(domain, body)]
        reset = self._signal(domain.rst).value
        with_reset = self._block(domain, rewrite(body, lambda net: net.resets))
        return [
            with_reset._replace(reset=reset, asynchronous=domain.async_reset),
            self._block(domain, rewrite(body, lambda net: not net.resets)),
        ]

    def _block(self, domain: Any, body: list[Statement]) -> Block:
        if domain.clk not in self._drivers:
            raise InputError(
                f"nothing drives the clock of the domain {domain.name!r}, which the design "
                "defines itself; drive that clock, or use the domain 'sync'"
            )
        clock = self._signal(domain.clk).value
        main, _ = split_resets(body)  # the resets are written first, so they override nothing
        return Block(clock, f"{domain.clk_edge}edge", without_overrides(main) + body[len(main) :])

    def _memory(self, unit: Unit, memory: Any, name: str, translator: Translator) -> None:
        """Written as synthesis tools expect a RAM, so a read register has no first value."""
        data = memory._data
        width = _ast.Shape.cast(data.shape).width
        rows = tuple(row % (1 << width) for row in data._init._raw)
        net = Net(name, width, attributes=dict(memory._attrs), depth=data.depth, rows=rows)
        net.comment = comment_at(data.src_loc)

        enables = Translator(self._signal_or_constant)  # most are never driven

        def lanes(port: Any) -> Iterator[tuple[Expr, int, Expr]]:
            enable, value = enables.value(port._en), translator.value(port._data)
            for lane, low in enumerate(range(0, width, port._granularity)):
                yield (
                    x.bits(enable, lane, lane + 1),
                    low,
                    x.bits(value, low, low + port._granularity),
                )

        def address(port: Any) -> Expr:
            return translator.value(port._addr, max(len(port._addr), 1))

        for way, ports in (("write", memory._write_ports), ("read", memory._read_ports)):
            for port, role in product(ports, ("addr", "data", "en")):
                if isinstance(signal := getattr(port, f"_{role}"), Signal):
                    for suffix, piece in self.pieces(signal):
                        piece.name, piece.is_pin = f"{name}_{way}_{role}{suffix}", True
                        piece.comment = Comment(beside=_MEMORY_PINS[role].format(way))

        bodies: dict[str, list[Statement]] = {}
        for port in memory._write_ports:
            bodies.setdefault(port._domain, []).extend(
                If([(enable, [Assign(net, low, value, address(port))])])
                for enable, low, value in lanes(port)
            )
        for port in memory._read_ports:
            row, output = x.node("row", width, address(port), value=net), Net(f"{name}_data", width)
            output.comment = Comment(beside=f"the row of {name} that is read")
            unit.wires |= _wires(translator.assign(port._data, 0, x.whole(output)))
            if port._domain == "comb":
                unit.wires[output] = row
                continue
            read: list[Statement] = [Assign(output, 0, row)]
            for writer in (memory._write_ports[index] for index in port._transparent_for):
                same = x.compare("==", address(writer), address(port))
                for enable, low, value in lanes(writer):
                    read.append(If([(x.binary("&", enable, same), [Assign(output, low, value)])]))
            bodies.setdefault(port._domain, []).append(If([(enables.value(port._en), read)]))
        unit.blocks += [self._block(memory.domains[d], rewrite(body)) for d, body in bodies.items()]


def _wires(body: list[Statement]) -> dict[Net, Expr]:
    """Combinational statements as expressions: an `always @*` can stay X, or never run."""
    cuts: dict[Net, set[int]] = {}
    for each in assigns(body):
        cuts.setdefault(each.net, {0, each.net.width}).update(
            (each.low, each.low + each.value.width)
        )

    def after(body: list[Statement], low: int, value: Expr) -> Expr:
        for each in body:
            if isinstance(each, If):
                value = x.choose([(t, after(b, low, value)) for t, b in each.branches], value)
            elif 0 <= (at := low - each.low) < each.value.width:
                value = x.bits(each.value, at, at + value.width)
        return value

    wires = {}
    for net, places in cuts.items():
        own, first = rewrite(body, {net}.__contains__), x.const(net.init or 0, net.width)
        parts = pairwise(sorted(places))
        wires[net] = x.cat(*(after(own, low, x.bits(first, low, high)) for low, high in parts))
    return wires


def _fields(format_: Any, width: int) -> Iterator[tuple[str, int]]:
    """The names and widths of a structure's fields, if they lie side by side."""
    if isinstance(format_, _ast.Format.Struct):
        values = [_value_of(each) for each in format_._fields.values()]
        ends = [(value.start, value.stop) for value in values if isinstance(value, _ast.Slice)]
        if [0, *(stop for _, stop in ends)] == [*(start for start, _ in ends), width] and len(
            ends
        ) == len(values):
            for (name, inner), (start, stop) in zip(format_._fields.items(), ends, strict=True):
                yield from ((f"_{name}{rest}", size) for rest, size in _fields(inner, stop - start))
            return
    yield "", width


def _meanings(format_: Any) -> Iterator[tuple[str, str]]:
    """What `ports.Fields` says of each field, after the suffix that `_fields` gives it."""
    for name, meaning in getattr(format_, "meanings", {}).items():
        yield f"_{name}", meaning
    for name, inner in getattr(format_, "_fields", {}).items():
        yield from ((f"_{name}{rest}", meaning) for rest, meaning in _meanings(inner))


def _value_of(format_: Any) -> Any:
    """What a field's format shows, without any change of signedness."""
    value: Any
    if isinstance(format_, _ast.Format):
        value = next((chunk[0] for chunk in format_._chunks if isinstance(chunk, tuple)), None)
    else:
        value = format_._value
    return value.operands[0] if getattr(value, "operator", "") in ("s", "u") else value


def _states(signal: Any) -> dict[int, str]:
    """The names of a state machine's states, by value, if the signal is its register."""
    states = {}
    for value in range(1 << len(signal) if signal.decoder and len(signal) <= 8 else 0):
        try:
            states[value] = signal.decoder(value).rpartition("/")[0]
        except (KeyError, ValueError):
            continue
    return {value: name for value, name in states.items() if name}


def _ports(origin: object) -> Iterator[tuple[str, Signal]]:
    """A component's signals by name: from its signature, or else from its attributes."""
    if isinstance(origin, wiring.Component):
        found = [("__".join(map(str, path)), v) for path, _, v in origin.signature.flatten(origin)]
    else:
        found = list(getattr(origin, "__dict__", {}).items())
    for label, value in found:
        if isinstance(value, _ast.ValueLike) and isinstance(signal := Value.cast(value), Signal):
            yield label, signal


def _summary(origin: object) -> str:
    """The class's name, and the first paragraph of its docstring."""
    docstring = vars(type(origin)).get("__doc__") or ""
    written = getattr(docstring, "written", docstring)  # without a Component's list of ports
    paragraph = inspect.cleandoc(written).partition("\n\n")[0]
    return f"{type(origin).__name__}. {' '.join(paragraph.split())}".strip()
