"""Everything that runs on a board's clock: beacon, receiver, registers and LEDs."""

from fractions import Fraction

from amaranth import Module, Signal
from amaranth.lib import wiring

from ...model.instrument import Design
from ...model.receiver.history import HISTORY_SLOTS
from ..export.datasheet import Datasheet
from ..ports import Component, Input, Output
from ..receiver import Receiver
from .link import Link
from .register_file import RegisterFile
from .uart import BAUD, clocks_per_bit

STAMP_DEPTH = 32  # the serial port takes them far more slowly than a deeper queue could fill


class Instrument(Component):
    """What a board runs, less its pins and its PLL: a beacon, a receiver or both, their registers
    on a serial port, and two LEDs. All its signals are active high.

    design: what to build.
    history_slots: the slots that its receiver stores.
    baud: the serial port's rate. Tests raise it, to keep their simulations short.

    `laser`, `slot_clock` and `marker` have a bit for each sample of a clock, the first in bit 0.
    """

    def __init__(
        self, design: Design, *, baud: int | Fraction = BAUD, history_slots: int = HISTORY_SLOTS
    ) -> None:
        self._design, timing = design, design.timing
        design.code.check_binary("a board")
        self.clocks_per_bit = clocks_per_bit(timing.clock, baud)
        receiver = None
        if design.receives:
            receiver = Receiver(
                design.code,
                clock=timing.clock,
                slot_rate=timing.achieved_rate,
                stamp_depth=STAMP_DEPTH,
                history_slots=history_slots,
            )
        self.registers = RegisterFile(design, receiver, on_board=True)
        self.trigger = Input(1, "asynchronous; the beacon's trigger, or a PPS")
        self.interlock = Input(1, "asynchronous; high keeps the laser off")
        self.detector = Input(1, "asynchronous; the beacon pulses that the receiver follows")
        self.event_pulse = Input(1, "asynchronous; the photons that it stamps")
        self.rx = Input(1, "asynchronous; the serial line from the host", init=1)
        self.laser = Output(timing.serial, "high for laser on")
        self.slot_clock = Output(timing.serial, "high from each slot's start to its pulse's end")
        self.marker = Output(timing.serial, "slot_clock, at position 0")
        self.tx = Output(1, "the serial line to the host")
        self.heartbeat = Output(1, "blinks while the clock runs")
        self.locked = Output(1, "the receiver's position can be trusted")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, timing = self._design, self._design.timing
        m.submodules.registers = file = self.registers
        m.submodules.link = link = Link(len(file.access.read), self.clocks_per_bit)
        wiring.connect(m, link.access, file.access)
        m.d.comb += [link.rx.eq(self.rx), self.tx.eq(link.tx)]
        if beacon := file.beacon:
            m.d.comb += [
                beacon.trigger.eq(self.trigger),
                beacon.interlock.eq(self.interlock),
                self.laser.eq(~beacon.pulse if timing.active_low else beacon.pulse),
                self.slot_clock.eq(beacon.gate),
                self.marker.eq(beacon.marked),
            ]
        if receiver := file.receiver:
            heard = self.laser[0] if design.sends and not design.jumper else self.detector
            m.d.comb += [receiver.pulse.eq(heard), self.locked.eq(receiver.locked)]
            m.d.comb += receiver.event.eq(self.event_pulse if design.events else heard)

        blink = Signal(int(timing.clock).bit_length())  # wraps every one to two seconds
        m.d.sync += blink.eq(blink + 1)
        m.d.comb += self.heartbeat.eq(blink[-1])
        return m

    def datasheet(self) -> Datasheet:
        """The ports, for simulating the instrument as Verilog."""
        return Datasheet(self._design.kind, self._design.code, {}, self.exported_ports())
