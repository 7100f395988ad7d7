"""The buffers between a pin and the logic."""

from typing import Any

from amaranth import Module, Value
from amaranth.lib import io


def input_of(m: Module, port: Any) -> Value:
    """The level on an input pin. A signal stands for itself."""
    if isinstance(port, Value):
        return port
    buffer: Any = io.Buffer("i", port)
    m.submodules += buffer
    return buffer.i


def drive(m: Module, port: Any, level: Value, driven: Value | None = None) -> None:
    """Put a level on an output pin. The pin floats while `driven`, if it is given, is low."""
    buffer: Any = io.Buffer("o", port)
    m.submodules += buffer
    m.d.comb += buffer.o.eq(level)
    if driven is not None:
        m.d.comb += buffer.oe.eq(driven)
