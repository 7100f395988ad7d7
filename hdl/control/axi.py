"""An AXI4-Lite port for the registers."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value

from ...model.words import ones
from ..ports import Component, Input, Output
from .register_file import SETTLE_CLOCKS, access
from .registers import ADDRESS_BITS, Register

WORD_BITS = 32
STRIDE = 128  # bytes from one register to the next, which holds the widest of any code
OKAY, SLVERR = 0b00, 0b10
_PLACE_BITS = (STRIDE // 4 - 1).bit_length()  # of a word's place within its register
_BYTE_ADDRESS_BITS = 2 + _PLACE_BITS + ADDRESS_BITS

# The pins of each channel. Exported as s_axil_awaddr and so on, they are inferred by Vivado.
CHANNELS: dict[str, dict[str, Any]] = {
    "aw": {
        "addr": Input(_BYTE_ADDRESS_BITS, "AXI4-Lite write address, in bytes"),
        "prot": Input(3, "ignored"),
        "valid": Input(1, "a write address is offered"),
        "ready": Output(1, "it is taken, together with its data"),
    },
    "w": {
        "data": Input(WORD_BITS, "AXI4-Lite write data"),
        "strb": Input(4, "must be high for each byte that the register has"),
        "valid": Input(1, "write data is offered"),
        "ready": Output(1, "it is taken, together with its address"),
    },
    "b": {
        "resp": Output(2, "AXI4-Lite write response: 0 OKAY, or 2 SLVERR if it changed nothing"),
        "valid": Output(1, "the response is offered"),
        "ready": Input(1, "it is taken"),
    },
    "ar": {
        "addr": Input(_BYTE_ADDRESS_BITS, "AXI4-Lite read address, in bytes"),
        "prot": Input(3, "ignored"),
        "valid": Input(1, "a read address is offered"),
        "ready": Output(1, "it is taken"),
    },
    "r": {
        "data": Output(WORD_BITS, "AXI4-Lite read data"),
        "resp": Output(2, "0 OKAY, or 2 SLVERR if there is no register at that address"),
        "valid": Output(1, "the data is offered"),
        "ready": Input(1, "it is taken"),
    },
}
PINS = {name + pin: member for name, pins in CHANNELS.items() for pin, member in pins.items()}


def words_of(bits: int) -> int:
    """How many words hold a register."""
    return -(-bits // WORD_BITS)


class AxiLite(Component):
    """An AXI4-Lite slave for the registers. It serves one transfer at a time, and takes turns when
    a read and a write both wait.

    bits: the size of each register that there is.

    A register may be wider than the bus, and must still move whole. So its words go in order, from
    the lowest: the first word of a read samples them all, and the last word of a write sets them
    all. These get SLVERR, and change nothing: an address with no register; a write that is out of
    order, lacks a strobe for a byte of the register, or sets a bit beyond it; and one that the
    register refuses.
    """

    def __init__(self, bits: dict[Register, int]) -> None:
        self._bits = bits
        self._words = words_of(max(bits.values()))
        self.axi = Output(PINS, "the bus", export="s_axil")
        self.access = Output(access(max(bits.values())), "to the registers", export=False)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        axi = self.axi
        word = Signal(_PLACE_BITS + ADDRESS_BITS, reset_less=True)  # the transfer's address
        writing = Signal()  # it is a write; between transfers, the last one was
        busy = Signal()  # a transfer is under way
        step = Signal(SETTLE_CLOCKS + 2)  # one bit for each clock from the handshake to the reply
        wants_write = axi.awvalid & axi.wvalid
        m.d.comb += [axi.wready.eq(axi.awready), self.access.address.eq(word[_PLACE_BITS:])]
        m.d.sync += [axi.awready.eq(0), axi.arready.eq(0)]
        m.d.sync += step.eq(Cat(axi.awready | axi.arready, step))
        with m.If(~busy & (wants_write | axi.arvalid)):
            writes = Signal()  # a write goes next, unless a read waits and it is the read's turn
            m.d.comb += writes.eq(wants_write & ~(axi.arvalid & writing))
            m.d.sync += [busy.eq(1), writing.eq(writes), axi.awready.eq(writes)]
            m.d.sync += [axi.arready.eq(~writes), word.eq(Mux(writes, axi.awaddr, axi.araddr)[2:])]
        with m.If(axi.bvalid & axi.bready | axi.rvalid & axi.rready):
            m.d.sync += [busy.eq(0), axi.bvalid.eq(0), axi.rvalid.eq(0)]
        with m.If(step[-1]):
            m.d.sync += [axi.bvalid.eq(writing), axi.rvalid.eq(~writing)]

        used = Signal(WORD_BITS)  # the register's bits in this word
        is_last = Signal()  # it is the register's last word
        with m.Switch(word):
            for register, bits in self._bits.items():
                for place in range(words_of(bits)):
                    with m.Case(register.address << _PLACE_BITS | place):
                        left = bits - place * WORD_BITS
                        m.d.comb += used.eq(ones(min(left, WORD_BITS)))
                        m.d.comb += is_last.eq(left <= WORD_BITS)
        self._write(m, word, used, is_last, acts=step[-2] & writing, replies=step[-1] & writing)
        self._read(m, word, used, acts=step[-2] & ~writing, replies=step[-1] & ~writing)
        return m

    def _write(
        self, m: Module, word: Value, used: Value, is_last: Value, *, acts: Value, replies: Value
    ) -> None:
        axi, port, place = self.axi, self.access, word[:_PLACE_BITS]
        next_write = Signal(len(word))  # the word that would carry on the last write, or 0
        staged = Signal(self._words * WORD_BITS, reset_less=True)  # the words written so far
        is_sound = Signal()  # this word, and those before it, kept the rules
        sets = Signal()  # a sound last word has come, so the register is to be written
        m.d.comb += [port.written.eq(staged), port.write.eq(acts & sets)]
        with m.If(axi.awready):
            for index in range(self._words):
                with m.If(place == index):
                    m.d.sync += staged.word_select(index, WORD_BITS).eq(axi.wdata)
            lacks_strobe = Cat(used[8 * lane] & ~strobe for lane, strobe in enumerate(axi.wstrb))
            strobed = Cat(strobe.replicate(8) for strobe in axi.wstrb)
            is_whole = used[0] & ~lacks_strobe.any() & ~(axi.wdata & strobed & ~used).any()
            m.d.sync += is_sound.eq(is_whole & ((place == 0) | (word == next_write)))
        m.d.sync += sets.eq(is_sound & is_last)
        with m.If(replies):
            m.d.sync += axi.bresp.eq(Mux(is_sound & ~(sets & port.refused), OKAY, SLVERR))
            m.d.sync += next_write.eq(Mux(is_sound, word + 1, 0))

    def _read(self, m: Module, word: Value, used: Value, *, acts: Value, replies: Value) -> None:
        axi, place = self.axi, word[:_PLACE_BITS]
        next_read = Signal(len(word))  # the word that would carry on the last read
        sample = Signal(self._words * WORD_BITS, reset_less=True)  # the register, taken whole
        is_fresh = Signal()  # this read takes a new sample
        m.d.sync += is_fresh.eq((place == 0) | (word != next_read))
        with m.If(acts & is_fresh):
            m.d.sync += sample.eq(self.access.read)
        with m.If(replies):
            m.d.sync += [axi.rdata.eq(0), axi.rresp.eq(Mux(used[0], OKAY, SLVERR))]
            m.d.sync += next_read.eq(word + 1)
            for index in range(self._words):
                with m.If(place == index):
                    m.d.sync += axi.rdata.eq(sample.word_select(index, WORD_BITS))
