"""The gateware side of the frames: turns requests into whole-register reads and writes."""

from amaranth import Cat, Const, Module, Mux, Signal

from ..ports import Component, Input, Output
from . import frames
from .frames import CHECK_GROUPS, GROUP_BITS
from .register_file import access
from .registers import ADDRESS_BITS
from .uart import BAUD, UartReceiver, UartTransmitter


class Link(Component):
    """Reads and writes the registers for a host on a serial line, in frames with a checksum.

    value_bits: the size of the widest register.
    clocks_per_bit: the length of a bit on the line.

    It serves one request at a time, and ignores the line while it replies. It writes only after a
    right checksum. The reply holds the register as it is after the write.
    """

    def __init__(self, value_bits: int, clocks_per_bit: int) -> None:
        self.clocks_per_bit = clocks_per_bit
        self.rx = Input(1, f"from the host, at {BAUD} baud; asynchronous", init=1)
        self.tx = Output(1, "to the host")
        self.access = Output(access(value_bits), "to the registers", export=False)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = UartReceiver(self.clocks_per_bit)
        m.submodules.transmitter = transmitter = UartTransmitter(self.clocks_per_bit)
        m.submodules.checksum = checksum = frames.CHECKSUM.create()
        m.d.comb += [receiver.line.eq(self.rx), self.tx.eq(transmitter.line)]

        value_groups = frames.groups_for(len(self.access.read))
        check = Signal(CHECK_GROUPS * GROUP_BITS, reset_less=True)  # the frame's checksum
        command = Signal(GROUP_BITS, reset_less=True)  # its address and flags
        value = Signal(value_groups * GROUP_BITS, reset_less=True)  # its value
        # One shift register holds the request as it comes in, and the reply as it goes out.
        frame = Cat(check, command, value)
        m.d.comb += [self.access.address.eq(command), self.access.written.eq(value)]

        # The state machine decides, and these act a clock later: they drive many flip-flops.
        clear = Signal()  # empties the frame
        shift = Signal()  # moves it on by a group
        sample = Signal()  # puts the register into it
        sent = Signal()  # the serial port has taken a byte
        group = Signal(GROUP_BITS, reset_less=True)  # the seven bits that come in or go out
        m.d.sync += Cat(clear, shift, sample, self.access.write).eq(0)
        m.d.sync += sent.eq(transmitter.i.valid & transmitter.i.ready)
        with m.If(clear):
            m.d.sync += frame.eq(0)
        with m.Elif(sample):
            m.d.sync += [value.eq(self.access.read), command[ADDRESS_BITS].eq(self.access.refused)]
        with m.Elif(shift):
            m.d.sync += frame.eq(Cat(group, frame))
        m.d.comb += [checksum.start.eq(clear | sample), checksum.valid.eq(shift)]
        m.d.comb += checksum.data.eq(group)

        in_frame = Signal()  # a start byte has come, and only groups since
        intact = Signal(reset_less=True)  # the checksum of those groups is right
        # The reply's groups that are still to be sent.
        groups_left = Signal(range(value_groups + CHECK_GROUPS + 2), reset_less=True)
        m.d.sync += intact.eq(checksum.match_detected)
        with m.FSM():
            with m.State("listen"):
                m.d.sync += group.eq(receiver.byte)
                with m.If(receiver.arrived & ~receiver.byte[GROUP_BITS]):
                    m.d.sync += shift.eq(1)
                with m.Elif(receiver.arrived | receiver.broken):
                    starts = receiver.arrived & (receiver.byte == frames.REQUEST)
                    m.d.sync += [in_frame.eq(starts), clear.eq(starts)]
                    with m.If(receiver.arrived & (receiver.byte == frames.END) & in_frame & intact):
                        m.d.sync += self.access.write.eq(command[-1])
                        m.next = "act"
            with m.State("act"):
                m.next = "sample"
            with m.State("sample"):
                m.d.sync += [sample.eq(1), groups_left.eq(value_groups + CHECK_GROUPS + 1)]
                m.next = "start"
            with m.State("start"):
                m.d.comb += [transmitter.i.payload.eq(frames.REPLY), transmitter.i.valid.eq(1)]
                with m.If(sent):
                    m.next = "reply"
            with m.State("reply"):
                # Fed its own top group, the checksum shifts itself out.
                source = Mux(
                    groups_left <= CHECK_GROUPS, checksum.crc[-GROUP_BITS:], frame[-GROUP_BITS:]
                )
                m.d.sync += group.eq(source)
                byte = Mux(groups_left == 0, Const(frames.END), group)
                m.d.comb += [transmitter.i.payload.eq(byte), transmitter.i.valid.eq(1)]
                with m.If(sent):
                    m.d.sync += [shift.eq(1), groups_left.eq(groups_left - 1)]
                    with m.If(groups_left == 0):
                        m.next = "listen"
        return m
