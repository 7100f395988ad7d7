"""The receiver, joined from its parts."""

from fractions import Fraction

from amaranth import Module
from amaranth.lib import wiring

from ...model import Code
from ...model import receiver as model
from ...model.receiver.core import warn_of_removed
from ...model.receiver.grid import slot_grid
from ...model.receiver.history import HISTORY_SLOTS
from ...model.units import format_rate
from ..decoder import Decoder
from ..export.datasheet import Datasheet
from ..ports import Component, Input
from ..signals import delayed
from .capture import Capture
from .clock_recovery import ClockRecovery
from .lock import Lock
from .position import PositionCounter
from .stamper import Stamper
from .status import Status
from .tracker import SEEN_CLOCKS, Tracker


class Receiver(Component):
    """Recovers the beacon's slots from a detector, finds their position, and stamps events.

    Parameters:
        code: the beacon's sequence, which must be binary.
        clock: in hertz; 16 times the slot rate or more.
        slot_rate: in hertz.
        arch: the decoder's, "small" or "fast".
        active_low: the beacon detector's pulses are low.
        event_active_low: the photon detector's are.
        stamp_depth: the stamps that can wait.
        history_slots: the slots that are stored, a bit each. Fewer slow the lock at deep loss.
        as_released, decoder: deprecated, and ignored.

    The outputs from `position` to `unexpected` change only in the clock in which `slot` is high.
    `rate_offset_ppm` is the unit of `rate_offset`, and `twin` is this very core's reference model.
    `event` is a Verilog keyword, so the export calls that port `event_pulse`.

    The sequence almost repeats every n slots, so a wrong position predicts nearly as well as the
    right one. The receiver stores the slots, searches them back and forth for a window that fits,
    and locks only when the evidence rules out each of that window's closest rivals.
    """

    def __init__(
        self,
        code: Code,
        *,
        clock: Fraction,
        slot_rate: Fraction,
        arch: str = "small",
        active_low: bool = False,
        event_active_low: bool = False,
        stamp_depth: int = 256,
        history_slots: int = HISTORY_SLOTS,
        as_released: bool = False,
        decoder: type[Decoder] = Decoder,
    ) -> None:
        if as_released:
            warn_of_removed("as_released")
        if decoder is not Decoder:
            warn_of_removed("decoder")
        code.check_binary("the receiver")
        self.code, self.clock, self.slot_rate, self.arch = code, clock, slot_rate, arch
        self.active_low, self.event_active_low = active_low, event_active_low
        self.stamp_depth = stamp_depth
        grid = slot_grid(clock, slot_rate)
        self.rate_offset_ppm = grid.rate_offset_ppm
        self._stamper = stamper = Stamper(grid, code.position_bits, depth=stamp_depth)
        self._status = status = Status(code.position_bits, grid.rate_offset_ppm)
        self._counter = PositionCounter(code, clocks=grid.shortest, arch=arch)
        self.twin = model.Receiver(
            code, grid, self._counter.decode_slots, history_slots=history_slots
        )
        self._tracker = Tracker(code, self.twin.pace, history_slots)

        self.pulse = Input(1, f"beacon detector: {_pulses(active_low)}", init=active_low)
        self.slot = status.same_port("slot")
        self.position = status.same_port("position")
        self.locked = status.same_port("locked")
        self.coasting = status.same_port("coasting")
        self.rate_offset = status.same_port("rate_offset")
        self.missed = status.same_port("missed")
        self.unexpected = status.same_port("unexpected")
        self.event = Input(
            1,
            f"photon detector: {_pulses(event_active_low)}",
            init=event_active_low,
            export="event_pulse",
        )
        self.stamp = stamper.same_port("o")
        self.overflows = stamper.same_port("overflows")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.beacon = beacon = Capture(active_low=self.active_low)
        m.submodules.events = events = Capture(active_low=self.event_active_low)
        m.submodules.clock = clock = ClockRecovery(self.twin.grid)
        m.submodules.tracker = tracker = self._tracker
        m.submodules.lock = lock = Lock()
        m.submodules.counter = counter = self._counter
        m.submodules.status = status = self._status
        m.submodules.stamper = stamper = self._stamper
        # The gate closed this long ago: a clock for the lock, those until the tracker has the slot,
        # and one to spare, which keeps the delay of `slot` that users rely on.
        decided = delayed(m, clock.closed, clocks=SEEN_CLOCKS + 2)
        m.d.comb += [
            beacon.pin.eq(self.pulse),
            clock.edge.eq(beacon.edge),
            clock.hold.eq(lock.holdover & tracker.dark),
            lock.start.eq(clock.closed),
            lock.disturbed.eq(tracker.disturbed),
            lock.proved.eq(tracker.proved),
            lock.dark.eq(tracker.dark),
            lock.rings.eq(tracker.rings),
            lock.moving.eq(clock.moving),
            tracker.take.eq(lock.take),
            tracker.pulse.eq(clock.hit),
            tracker.recheck.eq(lock.recheck),
            tracker.forget.eq(lock.forget),
            tracker.frozen.eq(lock.frozen),
            counter.begin.eq(clock.begin),
            counter.sample.eq(clock.closed),
            counter.window.eq(tracker.window),
            counter.disturbed.eq(tracker.disturbed),
            status.start.eq(decided),
            status.news.position.eq(counter.position),
            status.news.locked.eq(lock.locked & counter.known),
            status.news.coasting.eq(lock.holdover & counter.known),
            status.news.rate_offset.eq(clock.rate_offset),
            status.news.missed.eq(tracker.missed),
            status.news.unexpected.eq(tracker.unexpected),
            events.pin.eq(self.event),
            stamper.edge.eq(events.edge),
            stamper.begin.eq(clock.begin),
            stamper.position.eq(counter.position),
            stamper.locked.eq(self.locked),
            self.overflows.eq(stamper.overflows),
        ]
        for name in ("slot", *model.Slot._fields[1:]):
            m.d.comb += getattr(self, name).eq(getattr(status, name))
        wiring.connect(m, stamper.o, wiring.flipped(self.stamp))
        return m

    def datasheet(self) -> Datasheet:
        """The header and ports of the Verilog export."""
        grid, pace = self.twin.grid, self.twin.pace
        parameters = {
            "clock": format_rate(self.clock),
            "slot rate": format_rate(self.slot_rate),
            "gate": f"within {grid.gate} of the {grid.clocks} clocks in a slot, either way",
            "search": f"steps of {pace.clocks} clocks, up to {pace.steps} a slot",
            "history": f"{self.twin.history_slots} slots",
            "decoder": f"{self.arch}, {self.twin.decode_slots} slots",
            "stamp queue": f"{self.stamp_depth} stamps",
        }
        return Datasheet("beacon receiver", self.code, parameters, self.exported_ports())


def _pulses(active_low: bool) -> str:
    return f"asynchronous, active {'low' if active_low else 'high'}, two clocks or longer"
