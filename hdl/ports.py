"""Ports, each declared once and with its meaning.

A component assigns its ports in `__init__`, and then calls `super().__init__()`:

    self.enable = Input(1, "high to count")
    self.count = Output(8, "the clocks in which enable was high", init=1)

Its Amaranth signature, the list that ends its docstring, the header of its Verilog export and the
comments on the export's ports all come from these lines.
"""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, overload

from amaranth import Shape, Signal, Value
from amaranth.lib import data, stream, wiring

from .export.datasheet import Port


class Fields(data.StructLayout):
    """A structure whose fields have meanings: `Fields(last=(1, "it ends the word"), ...)`."""

    def __init__(self, **fields: tuple[Any, str]) -> None:
        self.meanings = {name: meaning for name, (_, meaning) in fields.items()}
        super().__init__({name: shape for name, (shape, _) in fields.items()})

    def format(self, value: Any, format_spec: str) -> Any:
        """A signal keeps the format of its layout and not the layout, so the export looks here."""
        shown = super().format(value, format_spec)
        shown.meanings = self.meanings
        return shown


@dataclass(frozen=True)
class _Declaration:
    """What stands in a port's attribute until `Component.__init__` puts the port there."""

    flow: wiring.Flow
    shape: Any  # a shape, a signature, or a dictionary of declarations
    meaning: str
    init: Any = None
    export: str | bool = True

    def member(self) -> wiring.Member:
        if not isinstance(self.shape, dict):
            return self.flow(self.shape, init=self.init)
        members = {name: each.member() for name, each in self.shape.items()}
        return self.flow(wiring.Signature(members))

    def flatten(self, name: str, value: Any, flipped: bool = False) -> Iterator[Port]:
        """A Verilog port for each plain signal and each field of `value`."""
        name = self.export if isinstance(self.export, str) else name
        is_input = (self.flow == wiring.In) != flipped
        if isinstance(self.shape, dict):
            for inner, each in self.shape.items():
                yield from each.flatten(f"{name}_{inner}", getattr(value, inner), is_input)
        elif isinstance(self.shape, Fields):
            for field, meaning in self.shape.meanings.items():
                yield _port(f"{name}_{field}", is_input, value[field], meaning)
        elif isinstance(self.shape, wiring.Signature):
            for path, member, signal in value.signature.flatten(value):
                label = "_".join(map(str, (name, *path)))
                yield _port(label, (member.flow == wiring.In) != flipped, signal, self.meaning)
        else:
            yield _port(name, is_input, value, self.meaning)


@dataclass(frozen=True)
class _Stream(_Declaration):
    """Its `shape` is the payload's Fields, and its `meaning` is that of `valid`."""

    ready: str = ""

    def member(self) -> wiring.Member:
        first, *others = self.shape.members.values()
        return self.flow(stream.Signature(self.shape if others else first))

    def flatten(self, name: str, value: Any, flipped: bool = False) -> Iterator[Port]:
        is_input = (self.flow == wiring.In) != flipped
        for field, meaning in self.shape.meanings.items():
            payload = value.payload[field] if len(self.shape.members) > 1 else value.payload
            yield _port(f"{name}_{field}", is_input, payload, meaning)
        yield _port(f"{name}_valid", is_input, value.valid, self.meaning)
        yield _port(f"{name}_ready", not is_input, value.ready, self.ready)


def _port(name: str, is_input: bool, value: Any, meaning: str) -> Port:
    return Port(name, "input" if is_input else "output", Value.cast(value), meaning)


class _Direction:
    """`Input` and `Output`, which declare a port.

    shape: a width or any Amaranth shape; or `Fields`; or, for a bus, a dictionary of more ports.
        As with Amaranth's signatures, `Input` reverses all the ports of a bus.
    meaning: a phrase for the engineer who connects it.
    init: its value after reset, or, for an input, while nothing drives it.
    export: its name in Verilog if that differs, or False to leave it out of an export's top module.
    """

    def __init__(self, flow: wiring.Flow) -> None:
        self._flow = flow

    @overload
    def __call__(
        self, shape: int | range | Shape, meaning: str, *, init: int = 0, export: str | bool = True
    ) -> Signal: ...

    @overload
    def __call__(
        self, shape: object, meaning: str, *, init: Any = None, export: str | bool = True
    ) -> Any: ...

    def __call__(
        self, shape: object, meaning: str, *, init: Any = None, export: str | bool = True
    ) -> Any:
        return _Declaration(self._flow, shape, meaning, init, export)

    def stream(self, payload: Fields, *, valid: str, ready: str) -> Any:
        """An Amaranth stream. A payload of one field is a plain signal, and not a structure."""
        return _Stream(self._flow, payload, valid, ready=ready)


Input, Output = _Direction(wiring.In), _Direction(wiring.Out)


class Component(wiring.Component):
    """An Amaranth component whose ports are declared with `Input` and `Output`."""

    def __init_subclass__(cls) -> None:
        cls.__doc__ = _Docstring(cls.__doc__ or "")  # type: ignore[assignment]

    def __init__(self) -> None:
        self._declared = {
            name: value for name, value in vars(self).items() if isinstance(value, _Declaration)
        }
        for name in self._declared:
            delattr(self, name)
        super().__init__({name: each.member() for name, each in self._declared.items()})

    def same_port(self, name: str, *, export: str | bool = True) -> Any:
        """Declares a port like this component's own, for an outer component that passes it on."""
        return replace(self._declared[name], export=export)

    def exported_ports(self) -> list[Port]:
        """The ports of its Verilog export, in the order of their declarations."""
        return self._flattened([name for name, each in self._declared.items() if each.export])

    def all_ports(self) -> list[Port]:
        """Those, and the ports that only another Amaranth component can reach."""
        return self._flattened(list(self._declared))

    def _flattened(self, names: list[str]) -> list[Port]:
        return [
            port
            for name in names
            for port in self._declared[name].flatten(name, getattr(self, name))
        ]


class _Docstring:
    """A component's `__doc__`: the written text, and then a line for each port.

    An instance knows its ports. The class does not, since they depend on the parameters, so for
    `help(Class)` the declarations are quoted from its source.
    """

    def __init__(self, written: str) -> None:
        self.written = inspect.cleandoc(written)

    def __get__(self, component: Component | None, owner: type) -> str:
        if component is None:
            classes = [cls for cls in reversed(owner.__mro__) if issubclass(cls, Component)]
            lines = [line for cls in classes for line in _declarations_in(cls)]
        else:
            lines = [f"{p.name} ({p.direction}): {p.meaning}" for p in component.all_ports()]
        return "\n    ".join([f"{self.written}\n\nPorts:", *lines])


def _declarations_in(cls: type) -> Iterator[str]:
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(cls)))
    except (OSError, TypeError):  # it was typed at a prompt, or is built in
        return
    assignments = [each for each in ast.walk(tree) if isinstance(each, ast.Assign)]
    for assignment in sorted(assignments, key=lambda each: each.lineno):
        match assignment:
            case ast.Assign([ast.Attribute(attr=name)], ast.Call(function, arguments) as call):
                called = ast.unparse(function)
                if called in ("Input", "Output") and len(arguments) == 2:
                    yield f"{name} ({called.lower()}): {_quoted(arguments[1])}"
                elif called in ("Input.stream", "Output.stream"):
                    fields = [each for each in ast.walk(call) if isinstance(each, ast.Tuple)]
                    meanings = "; ".join(_quoted(field.elts[-1]) for field in fields)
                    yield f"{name} ({called.lower().replace('.', ' ')}): {meanings}"
                elif called.endswith(".same_port"):
                    yield f"{name}: as on the {called.split('.')[-2].strip('_')}"


def _quoted(text: ast.expr) -> str:
    """A string's own text. Whatever depends on the parameters stands in braces."""
    if isinstance(text, ast.JoinedStr):
        return "".join(map(_quoted, text.values))
    if isinstance(text, ast.Constant):
        return str(text.value)
    return f"{{{ast.unparse(text.value if isinstance(text, ast.FormattedValue) else text)}}}"
