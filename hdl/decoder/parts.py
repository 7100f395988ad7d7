"""What the stages of the decoder share."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import data, memory

from ...model import Code
from ..signals import delayed as delayed


class Beat(data.View):
    """One symbol of a word, `bit`, on its way to being counted, first symbol first.

    A binary word's first bit is always 1. A plain code leaves it out, and starts at index 1; the
    others send *whole words*.
    """

    valid: Value
    bit: Value
    index: Value
    last: Value
    linear: Value  # the engine lets it pass, as its row is already known


class BeatLayout(data.StructLayout):
    """The shape of a Beat, for the words of a code."""

    def __init__(self, code: Code) -> None:
        symbol = {"bit": code.symbol_bits, "index": range(code.n)}
        super().__init__({"valid": 1, **symbol, "last": 1, "linear": 1})

    def __call__(self, target: Value) -> Beat:
        return Beat(self, target)


def table(values: Sequence[int], index: Value) -> Value:
    """`values[index]` in logic; 0 beyond the end."""
    signed = min(values) < 0
    width = max(1, *(value.bit_length() for value in values)) + signed
    columns = (
        sum((value >> place & 1) << row for row, value in enumerate(values))
        for place in range(width)
    )
    result = Cat(Const(column, 1 << len(index)).bit_select(index, 1) for column in columns)
    return result.as_signed() if signed else result


def shape_between(least: int, most: int) -> Shape:
    """Amaranth takes a range's length, which Python refuses from 2^63; so this one has two ends."""
    return Shape.cast(range(least, most + 1, max(most - least, 1)))


def add(left: Value, right: Value, carry: Value) -> Value:
    """`left + right + carry`, written so that synthesis makes one carry chain of it."""
    return (Cat(1, left) + Cat(carry, right))[1:]


def run_is_full(m: Module, goes_on: Value, limit: int, name: str) -> Value:
    """High when `goes_on` was high in each of the last `limit` clocks. It must then be low."""
    run = Signal(range(limit + 1), name=name)
    m.d.sync += run.eq(Mux(goes_on, run + 1, 0))
    return run & limit == limit  # no smaller number has all these bits


def is_symbol(value: Value, symbol: int) -> Value:
    """`value == symbol`, with no comparator for one bit."""
    if len(value) > 1:
        return value == symbol
    return value if symbol else ~value


def dark_count(code: Code) -> range:
    """The values of a count of dark slots in a word. With no floor, none is kept."""
    return range(code.n + 1 if code.min_weight else 1)


def ram(m: Module, name: str, width: int, address_bits: int) -> tuple[Any, Any]:
    """The write port and the read port of a block RAM.

    What is read in the clock that writes it is never used, so synthesis need add no bypass.
    """
    hints = {"no_rw_check": 1, "ram_style": "block"}
    block = memory.Memory(shape=width, depth=1 << address_bits, init=[], attrs=hints)
    m.submodules[name] = block
    return block.write_port(), block.read_port()
