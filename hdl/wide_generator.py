"""The wide generator: the fast generator's logic, once for each slot of a clock."""

from amaranth import Cat, Module, ResetSignal, Signal, Value

from .. import model
from ..model import Code, InputError
from .export.datasheet import Datasheet
from .generator import after_an_upset
from .ports import Component, Fields, Input, Output
from .successor.core import check_key_size, is_excepted
from .successor.stages import expected_bits, next_stage

MAX_WORK = 1 << 16  # the width times n squared, which is about twice the number of LUTs


class SlotLogic(Component):
    """Finds the bit that follows a window, with no clock. It also moves each stage of the scan for
    largest rotations on by the window's newest bit, for the next slot's logic.

    Parameters:
        code: the sequence.

    `before` and `after` list the stages' ports, shortest word first. `successor.stages` says what
    a stage holds.
    """

    # Alone, this is one LUT deep. Flattened with the other slots, it maps to nearly two.
    keep_hierarchy = True

    def __init__(self, code: Code) -> None:
        self._code = code
        self.window = Input(code.n, "the last n bits, newest lowest")
        self.bit = Output(1, "the bit that follows them")
        lengths = range(1, code.n - 1)
        for length in lengths:
            meaning = f"stage {length}'s expected bits, before the newest bit"
            setattr(self, f"before_{length}", Input(code.n - length, meaning))
        for length in lengths:
            meaning = f"stage {length}'s expected bits, after it"
            setattr(self, f"after_{length}", Output(code.n - length, meaning))
        super().__init__()
        self.before = [getattr(self, f"before_{length}") for length in lengths]
        self.after = [getattr(self, f"after_{length}") for length in lengths]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, window = self._code, self.window
        *stages, inverts = (
            next_stage(expected, window[: length + 1], code.n)
            for length, expected in enumerate([None, *self.before])
        )
        m.d.comb += [after.eq(stage) for after, stage in zip(self.after, stages, strict=True)]
        forced = window[: code.s] == 0  # one more dark slot would break the run limit
        m.d.comb += self.bit.eq(forced | window[-1] ^ inverts ^ is_excepted(code, window))
        return m


class WideGenerator(Component):
    """Streams the beacon's sequence, several slots in every clock, as a serialiser needs them.

    Parameters:
        code: the sequence. It must be binary, with no minimum weight, and not of the rule "lex".
        width: the slots in one transfer.
        start: the position of the first slot after each reset.

    It chains `width` copies of the fast generator's logic between one set of registers. Whatever
    its flip-flops hold, after `heal_slots` bits the last n are a window of the cycle, and it
    follows the cycle from there.
    """

    arch, loadable = "fast", False
    clocks_per_slot = 1  # from one transfer to the next

    def __init__(self, code: Code, width: int, *, start: int = 0) -> None:
        code.check_plain("the wide generator")
        if code.rule == "lex":
            raise InputError("the wide generator does not support the rule lex; use merge or a key")
        check_key_size(code)
        self._first = next(model.WideGenerator(code, width, start))
        if width * code.n**2 > MAX_WORK:
            raise InputError(
                f"{width} slots a clock at n = {code.n} is too large for gateware; "
                f"keep W times n squared within {MAX_WORK}"
            )
        self.code, self.width, self.start = code, width, start
        self.heal_slots = 2 * code.n + width - 1
        self.o = Output.stream(
            Fields(bits=(width, "the next bits; bit 0 is the first")),
            valid="bits are waiting to be taken; low only while rst is high",
            ready="takes the bits, if o_valid is high",
        )
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, n, width = self.code, self.code.n, self.width
        window = model.window_at(code, (self.start + width - n) % code.length)
        first = int(f"{self._first:0{width}b}"[::-1], 2)

        # The latest bits of the sequence, newest lowest. The output is the low end, reversed.
        recent = Signal(max(n, width), init=window | first)
        expected = []
        for length in range(1, n - 1):
            init = expected_bits(window >> 1, length, n)
            # Stage k has scanned the k bits before the newest, as the start of a word.
            stage = Signal(n - length, name=f"expected_{length}", init=init)  # what it expects next
            expected.append(stage)

        bits: Value = recent
        stages = expected
        for index in range(width):
            m.submodules[f"slot_{index}"] = slot = SlotLogic(code)
            m.d.comb += slot.window.eq(bits[:n])
            m.d.comb += [port.eq(stage) for port, stage in zip(slot.before, stages, strict=True)]
            bits, stages = Cat(slot.bit, bits[:-1]), slot.after
        with m.If(self.o.ready):
            m.d.sync += recent.eq(bits)
            m.d.sync += [stored.eq(stage) for stored, stage in zip(expected, stages, strict=True)]

        m.d.comb += self.o.payload.eq(recent[:width][::-1])
        m.d.comb += self.o.valid.eq(~ResetSignal(allow_reset_less=True))
        return m

    def datasheet(self) -> Datasheet:
        """The header and ports of the Verilog export."""
        parameters = {
            "architecture": f"fast, {self.width} bits a clock",
            "start": f"position {self.start}",
            "after an upset": after_an_upset(self.heal_slots),
        }
        return Datasheet("wide sequence generator", self.code, parameters, self.exported_ports())
