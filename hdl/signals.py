"""Delays and named constants.

Both take their name from the variable that they are assigned to, as a `Signal` does. The Verilog
export copies the comment at the end of that line, or else the one just above it. The export
reorders the declarations, so such a comment must make sense alone: no "likewise" or "and its end".
"""

from typing import Any

from amaranth import Const, Module, Signal, Value, tracer


def delayed(
    m: Module, value: Value, name: str | None = None, *, clocks: int = 1, reset_less: bool = False
) -> Any:
    """`value` as it was `clocks` clocks ago: the last of a row of that many registers.

    `reset_less` saves logic where nothing reads the result until it has caught up after a reset.
    """
    name = name or tracer.get_var_name(default="delayed")
    for stage in range(clocks):
        label = f"{name}_{stage}" if clocks > 1 else name
        register = Signal(value.shape(), name=label, reset_less=reset_less, src_loc_at=1)
        m.d.sync += register.eq(value)
        value = register
    return value


def constant(value: int, name: str | None = None) -> Const:
    """`value` as an Amaranth constant, which an export declares as a `localparam`."""
    named: Any = Const(value)
    named.name = name or tracer.get_var_name()
    named.src_loc = tracer.get_src_loc()
    return named
