"""What the stages of the decoder share."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import memory

from ...model import Code
from ..ports import Component, Fields, Input, Output


def beat(code: Code) -> Fields:
    """One symbol of a word on its way to being counted. A word's first symbol goes first.

    A binary word always starts with 1. In the paper's codes that bit is left out, and a word starts
    at index 1. With a minimum weight or an alphabet, words are sent whole.
    """
    return Fields(
        valid=(1, "a symbol of a word is passing"),
        bit=(code.symbol_bits, "that symbol"),
        index=(range(code.n), "its place in the word"),
        last=(1, "it ends the word"),
        known=(1, "the last word started the same way, so the engine has this row already"),
    )


class Front(Component):
    """A front end: from its reset on, it turns a window into words to count and some ticks."""

    def __init__(self, code: Code) -> None:
        self._code = code
        self.window = Input(code.window_bits, "the window to decode, which must hold still")
        self.o = Output(beat(code), "the words to count")
        self.tick = Output(1, "adds one to the position")
        self.invalid = Output(1, "by the time it has finished: the window is not in the sequence")
        self.finished = Output(1, "all the words and ticks have been sent")
        super().__init__()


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
    """The narrowest shape that holds both numbers."""
    # Amaranth takes a range's length, which Python refuses from 2^63 on. This range is short.
    return Shape.cast(range(least, most + 1, max(most - least, 1)))


def add(left: Value, right: Value, carry: Value) -> Value:
    """`left + right + carry`, written so that synthesis makes one carry chain of it."""
    # The extra low bit brings a carry into the sum, so that it takes one carry chain and not two.
    sum_with_carry = Cat(1, left) + Cat(carry, right)
    return sum_with_carry[1:]


def run_is_full(m: Module, goes_on: Value, limit: int, name: str) -> Value:
    """High when `goes_on` was high in each of the last `limit` clocks. It must then be low."""
    # This counts up to the run limit, s. No smaller count has all the 1 bits of s, so only those
    # bits are tested.
    run = Signal(range(limit + 1), name=name)  # how many have come in a row
    m.d.sync += run.eq(Mux(goes_on, run + 1, 0))
    return Cat(run[place] for place in range(len(run)) if limit >> place & 1).all()


def is_symbol(value: Value, symbol: int) -> Value:
    """`value == symbol`, with no comparator for one bit."""
    if len(value) > 1:
        return value == symbol
    return value if symbol else ~value


def dark_symbol(code: Code) -> int:
    """What stands for a dark slot in the words that are counted: "lex" counts complements."""
    return code.top if code.rule == "lex" else 0


def dark_count(code: Code) -> range:
    """The values of a count of dark slots in a word. With no minimum weight, none is kept."""
    return range(code.n + 1 if code.min_weight else 1)


def ram(m: Module, name: str, width: int, address_bits: int) -> tuple[Any, Any]:
    """The write port and the read port of a block RAM.

    What is read in the clock that writes it is never used, so synthesis need add no bypass.
    """
    hints = {"no_rw_check": 1, "ram_style": "block"}
    block = memory.Memory(shape=width, depth=1 << address_bits, init=[], attrs=hints, src_loc_at=1)
    m.submodules[name] = block
    return block.write_port(), block.read_port()
