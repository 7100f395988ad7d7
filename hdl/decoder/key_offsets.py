"""How far a key moves a position of the merge cycle."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, memory

from ...model import Code
from ...model.fast.positions import key_pieces
from ..ports import Component, Input, Output
from ..successor.core import check_key_size


class KeyOffsets(Component):
    """A key cuts the merge cycle into pieces, and puts them in another order. This finds the piece
    that holds a position, by a binary search of a ROM, and gives how far that piece has moved.

    Parameters:
        code: the sequence, with its key.

    `done` comes `clocks` clocks after `start`.
    """

    def __init__(self, code: Code) -> None:
        check_key_size(code)
        self._pieces = key_pieces(code)
        self._index_bits = max(1, (len(self._pieces) - 1).bit_length())
        self.clocks = 3 * self._index_bits + 2
        self.position = Input(code.position_bits, "in the cycle with no key; it must hold still")
        self.start = Input(1, "high for a clock: begins the search")
        self.offset = Output(code.position_bits, "with done: what to add, modulo its width")
        self.done = Output(1, "high for a clock: the search has ended")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width = len(self.position)
        rows = [
            {"start": start, "offset": (moved - start) % (1 << width)}
            for start, moved in self._pieces
        ]
        rows += rows[-1:] * ((1 << self._index_bits) - len(rows))
        layout = data.StructLayout({"start": width, "offset": width})
        # Each piece's offset and, below it, its first position. The last row fills up the ROM.
        rom = memory.Memory(shape=layout, depth=len(rows), init=rows)
        m.submodules.pieces = rom
        port = rom.read_port()

        # Each bit of the index is tried in three clocks: read the ROM, compare, and keep or drop.
        index = Signal(self._index_bits)  # the bits of the piece's row that are decided
        trial = Signal(self._index_bits)  # the bit being tried, one-hot
        phase = Signal(3)  # which of the three clocks this is, one-hot
        reached = Signal()  # the piece being tried starts at or before the position
        found = Signal()  # the index is complete, and its row is being read
        deciding = phase[-1]
        m.d.comb += [port.addr.eq(index | trial), self.offset.eq(port.data.offset)]
        m.d.sync += reached.eq(self.position >= port.data.start)
        m.d.sync += phase.eq(phase << 1 | (self.start | deciding & ~trial[0]))
        with m.If(self.start):
            m.d.sync += trial.eq(1 << (self._index_bits - 1))
        with m.Elif(deciding):
            m.d.sync += [index.eq(Mux(reached, index | trial, index)), trial.eq(trial >> 1)]
        m.d.sync += [found.eq(deciding & trial[0]), self.done.eq(found)]
        return m
