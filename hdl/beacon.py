"""The beacon: a transmitter with a trigger, an interlock, and the position of each slot."""

from dataclasses import replace
from typing import Any

from amaranth import Cat, Const, Module, Mux, ResetSignal, Signal, Value
from amaranth.lib.cdc import FFSynchronizer

from ..model import Code, InputError, Timing
from ..model.pps import SYNCHRONISER
from .arithmetic import load_or_count
from .export.datasheet import Datasheet, Port
from .ports import Component, Input, Output
from .pps import Timekeeper
from .signals import constant, delayed
from .transmitter.core import Transmitter, pulse_meaning


class Beacon(Component):
    """Sends a sequence as laser pulses and numbers its slots, with a trigger that can start it and
    an interlock that can darken it.

    code, timing, arch, start, counter_bits: as for the transmitter.
    trigger: wait for the trigger's rising edge after each reset and, by default, each load.
    loadable: add the `load` ports, which set the next slot's window and position.
    stays_armed: for a board, where a reset means that the clock has failed. A reset then ends no
        wait for the trigger, forgets no trip of the interlock, and raises `restarted`.
    pps: add `pps`, a Timekeeper for the trigger's edges, and the input `fraction`. It needs
        `loadable` and `counter_bits`.
    redundant: this is one of the copies of a `Redundant`, so it keeps the flag `fault`.

    An armed beacon starts on the fourth clock edge, counting the one that samples the trigger's
    rise. A load does not cut short the slot under way, since that would raise the laser's duty. If
    the trigger comes before that slot is over, the beacon starts at its end, and raises `late`.

    A high `interlock` cuts the laser on the third edge, while the pattern keeps time.
    """

    def __init__(
        self,
        code: Code,
        timing: Timing,
        *,
        arch: str = "small",
        start: int = 0,
        trigger: bool = False,
        loadable: bool = False,
        counter_bits: int = 0,
        stays_armed: bool = False,
        pps: bool = False,
        redundant: bool = False,
    ) -> None:
        if stays_armed and redundant:  # the flip-flops that outlast a reset would go unvoted
            raise InputError("a beacon that stays armed through a reset cannot be redundant")
        self.code, self.timing, self.waits = code, timing, trigger
        self._on_board, self._redundant = stays_armed, redundant
        self.transmitter = transmitter = Transmitter(
            code,
            timing,
            arch=arch,
            start=start,
            loadable=loadable,
            counter_bits=counter_bits,
            trim=pps,
        )
        self.generator = transmitter.generator
        self.pps = Timekeeper(code, timing.serial, len(transmitter.period)) if pps else None
        # Fills with ones after a reset, so that no slot begins until the pins are synchronised.
        self.awake = Signal(SYNCHRONISER)
        bits = code.position_bits

        self._can_wait = trigger or loadable
        use = "asynchronous; rises to end a wait for it"
        self.trigger = Input(1, use if self._can_wait else "unused, as this beacon never waits")
        self.interlock = Input(1, "asynchronous; high keeps the laser off")
        source = "the majority of three flip-flops" if redundant else "straight from a flip-flop"
        self.pulse = Output(len(transmitter.pulse), pulse_meaning(code, timing, source))
        self.slot = Output(1, "high for the clock in which a slot begins")
        self.phase = Output(
            range(timing.serial),
            "the sample of that clock at which it begins",
            export=timing.serial > 1,
        )
        self.position = Output(bits, "that slot's index, until the next", init=start)
        self.marker = Output(1, "high with slot, at position 0")
        if loadable:
            self.load = transmitter.same_port("load")
            self.load_window = transmitter.same_port("load_window")
            then = "; it waits for the trigger" if trigger else ""
            self.load_position = Input(bits, f"that window's position{then}")
            self.load_arms = Input(1, "the load waits for the trigger", init=trigger, export=False)
        self.fault = Output(1, "the copies have disagreed; high until cleared", export=redundant)
        self.clear_fault = Input(1, "clears fault, if the copies agree again", export=redundant)

        # The rest is for registers and for a board's pins.
        self.period = transmitter.same_port("period", export=False)
        self.width = transmitter.same_port("width", export=False)
        self.delay = transmitter.same_port("delay", export=False)
        self.dither = transmitter.same_port("dither", export=False)
        self.mute = transmitter.same_port("mute", export=False)
        if pps:
            self.fraction = transmitter.same_port("fraction", export=False)
        self.gate = transmitter.same_port("gate", export=False)
        self.marked = Output(timing.serial, "gate, at position 0", export=False)
        self.next_position = Output(bits, "the next slot's position", init=start, export=False)
        self.armed = Output(1, "waiting for the trigger", export=False)
        self.late = Output(1, "the trigger came during a slot; a load clears it", export=False)
        self.interlocked = Output(1, "the interlock is holding the laser off", export=False)
        self.tripped = Output(1, "it has done so since this was last cleared", export=False)
        self.clear_tripped = Input(1, "clears tripped, if the interlock is low", export=False)
        self.restarted = Output(1, "a reset restarted the pattern; a load clears it", export=False)
        self.disagrees = Input(1, "the redundant copies differ in this clock", export=False)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.transmitter = transmitter = self.transmitter
        m.d.comb += [
            transmitter.period.eq(self.period),
            transmitter.width.eq(self.width),
            transmitter.delay.eq(self.delay),
            transmitter.dither.eq(self.dither),
            transmitter.mute.eq(self.mute),
            self.pulse.eq(transmitter.pulse),
            self.gate.eq(transmitter.gate),
            self.marked.eq(transmitter.marked),
        ]
        awake = self.awake
        m.d.sync += awake.eq(Cat(1, awake))
        m.d.comb += transmitter.enable.eq(awake[-1] & ~self.armed)

        rises = self._follow_trigger(m, awake) if self._can_wait else Const(0)
        self._follow_interlock(m, awake)
        loads, new_position = self._load(m, rises)
        self._count_slots(m, loads, new_position)
        if self._on_board:
            self._note_restarts(m, loads)
        if self._redundant:
            with m.If(self.disagrees):
                m.d.sync += self.fault.eq(1)
            with m.Elif(self.clear_fault):
                m.d.sync += self.fault.eq(0)
        return m

    def _follow_trigger(self, m: Module, awake: Value) -> Value:
        """Drives `armed` and `late`, and returns the trigger's rising edge."""
        trigger_level = Signal()  # the trigger, synchronised
        m.submodules.trigger = FFSynchronizer(self.trigger, trigger_level, init=1)
        # The trigger a clock ago. It starts high, so that one which is high already is no edge.
        trigger_was = Signal(init=1)
        m.d.sync += trigger_was.eq(trigger_level | ~awake[0])
        rises = trigger_level & ~trigger_was

        survives_reset = self._on_board and not self.waits
        armed = Signal(init=self.waits, reset_less=survives_reset)  # no slot begins while it is set
        m.d.comb += self.armed.eq(armed)
        with m.If(armed & rises):  # this comes first, so that not even a load can hide the edge
            m.d.sync += [armed.eq(0), self.late.eq(~self.transmitter.idle)]
        if self.generator.loadable:
            with m.Elif(self.load):
                m.d.sync += [armed.eq(self.load_arms), self.late.eq(0)]
        return rises

    def _follow_interlock(self, m: Module, awake: Value) -> None:
        m.submodules.interlock = FFSynchronizer(self.interlock, self.interlocked, init=1)
        m.d.comb += self.transmitter.inhibit.eq(self.interlocked)
        tripped = Signal(reset_less=self._on_board)  # the interlock has been high
        m.d.comb += self.tripped.eq(tripped)
        # The synchroniser powers up high, which is no trip.
        with m.If(self.interlocked & awake[-1]):
            m.d.sync += tripped.eq(1)
        with m.Elif(self.clear_tripped):
            m.d.sync += tripped.eq(0)

    def _load(self, m: Module, rises: Value) -> tuple[Value, Value]:
        """Gives the transmitter each new window. Returns when that happens, and its position."""
        if not self.generator.loadable:
            return Const(0), Const(0)
        loads: Value = self.load
        new_window: Value = self.load_window
        new_position: Value = self.load_position
        if pps := self.pps:
            m.submodules.pps = pps
            m.d.comb += [
                self.transmitter.fraction.eq(self.fraction),
                pps.rises.eq(rises),
                pps.slot.eq(self.slot),
                pps.slot_phase.eq(self.phase),
                pps.slot_position.eq(self.position),
                pps.paused.eq(self.armed),
                pps.cancel.eq(self.load),
            ]
            loads = self.load | pps.load
            new_window = Mux(self.load, self.load_window, pps.load_window)
            new_position = Mux(self.load, self.load_position, pps.load_position)
        m.d.comb += [self.transmitter.load.eq(loads), self.transmitter.load_window.eq(new_window)]
        return loads, new_position

    def _count_slots(self, m: Module, loads: Value, new_position: Value) -> None:
        transmitter, upcoming = self.transmitter, self.next_position
        following: Value = upcoming + 1
        if self.generator.loadable:
            following = load_or_count(loads, new_position, upcoming, 1, shared=True)
        last_position = constant(self.code.length - 1)  # the cycle's last slot
        wraps = ~loads & (upcoming == last_position)
        with m.If(transmitter.begin | loads):
            m.d.sync += upcoming.eq(Mux(wraps, 0, following))
        m.d.comb += transmitter.mark.eq(upcoming == 0)

        # A serial transmitter shows its pulses some clocks late, and the outputs keep step.
        in_step: dict[str, Any] = {"clocks": transmitter.latency, "reset_less": True}
        begins = delayed(m, transmitter.begin, clocks=transmitter.latency)  # a slot is to show
        at_zero = delayed(m, transmitter.mark, **in_step)  # its position is 0
        shown_position = delayed(m, upcoming, **in_step)  # its position
        shown_phase = delayed(m, transmitter.phase, **in_step)  # its first sample
        m.d.sync += [self.slot.eq(begins), self.marker.eq(begins & at_zero)]
        with m.If(begins):
            m.d.sync += [self.position.eq(shown_position), self.phase.eq(shown_phase)]

    def _note_restarts(self, m: Module, loads: Value) -> None:
        has_run = Signal(reset_less=True)  # the reset at power-up is over
        restarted = Signal(reset_less=True)  # another has come since the position was last set
        m.d.sync += has_run.eq(has_run | ~ResetSignal())
        m.d.sync += restarted.eq(Mux(ResetSignal(), has_run, restarted & ~loads))
        m.d.comb += self.restarted.eq(restarted)

    def ports(self) -> list[Port]:
        """The ports that an export has with or without a bus. Registers drive the others."""
        return [p for p in self.exported_ports() if not p.name.startswith(("load", "clear"))]

    def datasheet(self) -> Datasheet:
        """The header and ports of the Verilog export."""
        sheet = self.transmitter.datasheet()
        runs = {"runs": "on the trigger's rising edge" if self.waits else "from reset"}
        if self.waits and self.generator.loadable:
            runs["early trigger"] = (
                "if the slot under way at a load is not over, it starts after it"
            )
        parameters = sheet.parameters | runs
        return replace(sheet, title="beacon", parameters=parameters, ports=self.exported_ports())
