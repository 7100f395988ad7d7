"""A design's cores behind its registers, for any bus."""

from functools import reduce
from operator import or_
from typing import Any

from amaranth import Module, Mux, Value

from ...model.instrument import Design
from ..beacon import Beacon
from ..ports import Component, Input, Output
from ..receiver import Receiver
from ..signals import delayed
from .banks import Bank
from .registers import ADDRESS_BITS, Build, Register, counter_bits

SETTLE_CLOCKS = 3  # a product, a comparison, and the verdict on a write


def access(value_bits: int) -> dict[str, Any]:
    """The ports from a bus to the registers. A value of any width moves in one clock.

    `address` and `written` must be steady for SETTLE_CLOCKS clocks. In the next, `read` is the
    register, and `write` may be high. They are held for one more, at whose end the register
    changes, unless `refused` is high in it.
    """
    return {
        "address": Output(ADDRESS_BITS, "the register to read or write"),
        "written": Output(value_bits, "the value to write"),
        "write": Output(1, "asks for the write"),
        "read": Input(value_bits, "the register's value"),
        "refused": Input(1, "the register does not take that value"),
    }


def adjustable_beacon(design: Design, counter_bits: int, *, on_board: bool = False) -> Beacon:
    """The design's beacon, with the ports that its registers need."""
    return Beacon(
        design.code,
        design.timing,
        arch=design.arch,
        start=design.start,
        trigger=design.trigger,
        loadable=True,
        counter_bits=counter_bits,
        stays_armed=on_board,
        pps=design.pps,
        redundant=design.redundancy > 1,
    )


class RegisterFile(Component):
    """A beacon, a receiver or both, behind the registers that a bus reads and writes.

    design: what to build. If it sends, `beacon` is made from it.
    receiver: the core to hold, if the design receives.
    on_board: a reset stands for a clock that has failed, and so it leaves the settings alone: a
        laser that the host has darkened must stay dark. Otherwise it restores the design's own.
    """

    def __init__(self, design: Design, receiver: Receiver | None, *, on_board: bool) -> None:
        self.design, self.receiver = design, receiver
        bits = counter_bits(
            max(design.timing.period, receiver.twin.grid.longest if receiver else 0)
        )
        self.beacon = adjustable_beacon(design, bits, on_board=on_board) if design.sends else None
        facts: dict[str, Any] = {}
        if self.beacon:
            facts |= {"shortest_period": self.beacon.transmitter.shortest_period}
        if receiver:
            facts |= {
                "rate_unit_ppm": receiver.rate_offset_ppm,
                "expected_rate": receiver.slot_rate,
            }
        self.build = build = Build(design, bits, **facts)
        self.sizes, self.bits, self.constants = build.sizes, build.bits, build.constants

        self._banks: dict[str, Bank] = {}
        if self.beacon:
            rows = self._changing("beacon", "pps")
            self._banks["beacon"] = Bank(
                "beacon", self.beacon, rows, build, keeps_settings=on_board
            )
        if receiver:
            reader, rows = StampReader(receiver), self._changing("receiver")
            self._banks["receiver"] = Bank("reader", reader, rows, build, keeps_settings=on_board)
            self.stamp_ready = reader.stamp_ready
        self.access = Input(access(max(self.bits.values())), "from the bus")
        super().__init__()

    def _changing(self, *parts: str) -> list[Register]:
        return [each for each in self.bits if each.part in parts and each not in self.constants]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        port = self.access
        values = {
            register: Value.cast(register.layout(self.sizes).const(fields))
            for register, fields in self.constants.items()
        }
        for name, bank in self._banks.items():
            m.submodules[f"{name}_bank"] = bank
            m.d.comb += [bank.address.eq(port.address), bank.written.eq(port.written)]
            m.d.comb += bank.write.eq(port.write)
            values |= {register: Value.cast(view) for register, view in bank.readable.items()}
        m.d.sync += port.refused.eq(~reduce(or_, (bank.accepts for bank in self._banks.values())))

        chosen = []
        for register, value in values.items():
            is_addressed = port.address == register.address
            # This register is addressed. Decoding a clock early keeps the wide multiplexer short.
            reads = delayed(m, is_addressed, f"reads_{register.name}", reset_less=True)
            chosen.append(Mux(reads, value, 0))
        m.d.comb += port.read.eq(reduce(or_, chosen))
        return m


class StampReader(Component):
    """A receiver, with what a bus needs to take its stamps one by one.

    A serial host repeats a request whose reply was lost, and that must not take a second stamp. So
    `turn` changes with each stamp, and a write takes one only if it quotes the present turn.
    """

    def __init__(self, receiver: Receiver) -> None:
        self.receiver = receiver
        self.position = Output(len(receiver.position), "the receiver's position; 0 unless locked")
        self.turn = Output(1, "changes with each stamp that is taken")
        self.take = Input(1, "the register stamp is written")
        self.take_valid = Input(1, "that write asks to take a stamp")
        self.take_turn = Input(1, "the turn of the stamp that it means")
        self.stamp_ready = Input(1, "takes a stamp without the bus")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = self.receiver
        queue = receiver.stamp
        with m.If(queue.valid & queue.ready):
            m.d.sync += self.turn.eq(~self.turn)
        bus_takes = self.take & self.take_valid & (self.take_turn == self.turn)
        m.d.comb += queue.ready.eq(self.stamp_ready | bus_takes)
        m.d.comb += self.position.eq(Mux(receiver.locked, receiver.position, 0))
        return m
