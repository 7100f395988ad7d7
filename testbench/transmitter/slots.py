"""Watches a transmitter inside any core, and requires each sample of its laser to be right."""

from amaranth import Cat, Const, Mux, Signal, Value

from ...hdl.transmitter import Transmitter
from ...model.words import ones
from ..formal.harness import Harness, Inside

DEPTH = 10  # induction needs less, but a fault then shows as a counterexample from reset
_LONGEST_COVER = 24  # clocks of a delay that a cover goal waits for


def cover_depth(core: Transmitter) -> int:
    """Enough clocks to reset, to trigger, and to see a pulse."""
    return min(core.timing.delay // core.timing.serial, _LONGEST_COVER) + core.latency + 10


class Slots:
    """States two things, for all time after a reset.

    A slot lasts at least the `period` that it began with. A sample is lit exactly if it lies in
    the span of `delay` and `width` that its slot began with, on the line of that slot's symbol,
    and no reset, `inhibit` or end of the slot has come since. Other statements tie the core's
    counters to `age`, the samples from the start of the slot to this clock, so that no induction
    need span a slot.
    """

    def __init__(self, h: Harness, core: Transmitter, inside: Inside, path: str = "") -> None:
        self.harness, self._core, self._serial = h, core, core.timing.serial
        self._inner = lambda name: inside[path + name]
        self.known = h.was_reset()
        self._lasers = h.wire(core.pulse ^ ones(len(core.pulse)) * core.timing.active_low)
        self.lit = self._lasers.any()

        started = h.register("started")
        h.update(started, ~h.rst & (started | core.begin))
        self.live = h.wire(self.known & started)
        self.period, self.width, self.delay = (
            self._at_begin(name, getattr(core, name)) for name in ("period", "width", "delay")
        )
        bits = max(map(len, (core.period, core.width, core.delay, core.pulse))) + 3
        self.age = age = h.register("age", bits)
        older = Mux(age[-1], age, age + self._serial)
        h.update(age, Mux(core.begin, self._serial - core.phase, older))
        self._stopped = h.wire(h.rst | core.inhibit)
        symbol, top = core.generator.o.payload, core.generator.code.top
        self._over = self._inner("over")
        self._fire = h.wire(
            Mux(core.mute | ~core.begin, 0, (1 << Mux(symbol > top, top, symbol))[1 : top + 1])
        )
        self._lines = h.register("lines", top)
        h.update(self._lines, Mux(self._stopped, 0, Mux(self._over, self._fire, self._lines)))
        self.firing = self._lines.any()

        is_over = core.begin | self._over
        h.require("whole_slot", age + core.phase >= self.period, when=self.live & is_over)
        self._require_samples()
        h.require(
            "idle_until_begun",
            self._inner("slot_clock.due") & ~self.firing,
            when=self.known & ~started,
        )
        is_sound = (self.period >= 2 * self._serial) & (self.width > 0) & (age > 0)
        h.require("sound_slot", is_sound, when=self.live)
        (self._tie_clocks if self._serial == 1 else self._tie_samples)()
        if core.timing.delay // self._serial <= _LONGEST_COVER:
            h.cover("a_pulse", self.known & self.lit)

    def _at_begin(self, name: str, value: Value) -> Signal:
        """The value with which the present slot began."""
        held = self.harness.register(name, max(len(value), 1))
        self.harness.update(held, Mux(self._core.begin, value, held))
        return held

    def _require_samples(self) -> None:
        """The solver picks a sample of each clock, so all are covered."""
        h, core, serial = self.harness, self._core, self._serial
        picked = h.free("sample", serial.bit_length())
        sample: Value = h.wire(Mux(picked < serial, picked, 0) if serial > 1 else Const(0))
        is_new = h.wire(self._over & (sample >= core.phase))
        offset = h.wire(Mux(is_new, sample - core.phase, self.age + sample))
        delay = h.wire(Mux(is_new, core.delay, self.delay))
        in_span = (delay <= offset) & (offset < delay + Mux(is_new, core.width, self.width))
        wanted: Value = Mux(in_span, Mux(is_new, self._fire, self._lines), 0)
        for stage in range(core.latency + 1):
            wanted = h.past(f"wanted_{stage}", Mux(self._stopped, 0, wanted))
            sample = h.past(f"sample_{stage}", sample)
        shifted = h.wire(self._lasers >> sample)
        found = Cat(shifted[line * serial] for line in range(len(self._lines)))
        h.require("right_sample", found == wanted, when=self.known)

    def _tie_clocks(self) -> None:
        h, inner, age, live = self.harness, self._inner, self.age, self.live
        due, left = inner("slot_clock.due"), inner("slot_clock.left")
        longer = inner("slot_clock.longer") if self._core.slot_clock.dithers else 0
        on_time = (left + age == self.period + 1) & (left + longer >= 2)
        h.require("slot_timer", Mux(due, age >= self.period, on_time), when=live)
        is_open = live & self.firing & (age <= self.delay + self.width)
        spent = Mux(age > self.delay, age - self.delay - 1, 0)
        h.require("pulse_timer", inner("shaper.left") + spent == self.width, when=is_open)
        if len(self._core.delay):
            waiting = inner("shaper.waiting")
            h.require("waiting", waiting == (age <= self.delay), when=live & self.firing)
            on_time = inner("shaper.wait") + age == self.delay + 1
            h.require("delay_timer", on_time, when=live & self.firing & waiting)
            h.require("own_lines", inner("shaper.pending") == self._lines, when=self.known)

    def _tie_samples(self) -> None:
        h, inner, age, serial = self.harness, self._inner, self.age, self._serial
        due, left, phase = inner("slot_clock.due"), inner("slot_clock.left"), self._core.phase
        extra = h.wire(left + age - self.period - serial)
        on_time = (left >= 2 * serial) & ((extra == 0) | (extra == 1))
        h.require("slot_timer", Mux(due, age + phase >= self.period, on_time), when=self.live)
        h.require("sound_phase", phase < serial, when=self.known)
        for name, end in (("on", self.delay), ("off", self.delay + self.width)):
            remaining = Mux(end + serial > age, end + serial - age, 0)
            h.require(
                f"{name}_timer",
                inner(f"shaper.until_{name}") == remaining,
                when=self.live & self.firing,
            )
        h.require("own_lines", inner("shaper.lines") == self._lines, when=self.known)
