"""From the beginning of a slot to its pulse: in whole clocks, or in samples for a serialiser."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...model.timing import Timing
from ...model.words import ones
from ..arithmetic import load_or_count
from ..ports import Component, Input, Output
from ..signals import delayed


class Shaper(Component):
    """After `begin` and `delay` samples, drives the lines that `fire` selects for `width` samples.

    timing: gives the samples in a clock, and the laser's polarity.
    lines: the number of lasers.
    width_bits, delay_bits: the widths of those two inputs. With no delay bits there is no timer.
    adjustable: whether the two can change. Constants allow smaller counters.

    Only a reset, `inhibit` and `over` end a pulse early, and nothing starts one late. All three
    outputs come straight from flip-flops, so they have no glitches.
    """

    def __init__(
        self, timing: Timing, *, lines: int, width_bits: int, delay_bits: int, adjustable: bool
    ) -> None:
        self._adjustable = adjustable
        self._serial = serial = timing.serial
        self._dark = ones(lines * serial) if timing.active_low else 0
        self.begin = Input(1, "a slot begins on this edge")
        self.over = Input(1, "ends any pulse: high once the slot is over, and always with begin")
        self.phase = Input(range(serial), "the sample at which that happens")
        self.fire = Input(lines, "the lasers that the new slot lights")
        self.mark = Input(1, "the new slot is to show on marked")
        self.delay = Input(delay_bits, "samples from the new slot's start to its pulse")
        self.width = Input(width_bits, "samples in its pulse")
        self.inhibit = Input(1, "darkens the lasers at once, until the next slot")
        self.pulse = Output(lines * serial, "to the lasers", init=self._dark)
        self.gate = Output(serial, "high from each slot's start to its pulse's end, even if dark")
        self.marked = Output(serial, "gate, in the slots that begin with mark")
        super().__init__()


class PulseShaper(Shaper):
    """Times each slot's pulse in whole clocks: one counter for its delay, and one for its width."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        left = Signal.like(self.width, reset_less=True)  # clocks of the pulse that are still to go
        ends = Signal()  # this is the pulse's last clock
        starts, lines, waiting = self._wait(m) if len(self.delay) else self._at_once()
        m.d.comb += ends.eq(~waiting & (left == 1))
        with m.If(self.over | ~waiting):
            m.d.sync += left.eq(
                load_or_count(self.over, self.width, left, -1, shared=self._adjustable)
            )
        goes_on = ~self.over & ~ends  # the pulse under way, if any, lasts another clock
        # These are plain gates, since a clock enable would lengthen the path from the counter.
        m.d.sync += self.gate.eq(self.begin | self.gate & goes_on)
        m.d.sync += self.marked.eq(self.begin & self.mark | self.marked & goes_on)
        # The lasers that stay on, and those that start.
        lit = (self.pulse ^ self._dark) & goes_on.replicate(len(lines)) | Mux(starts, lines, 0)
        m.d.sync += self.pulse.eq(Mux(self.inhibit, 0, lit) ^ self._dark)
        return m

    def _at_once(self) -> tuple[Value, Value, Value]:
        """What `_wait` returns, for a pulse with no delay."""
        return self.begin, self.fire, Const(0)

    def _wait(self, m: Module) -> tuple[Value, Value, Value]:
        """Whether the pulse starts on this edge, its lines, and whether it has yet to start."""
        wait = Signal.like(self.delay, reset_less=True)  # clocks of the delay that are still to go
        starts = Signal()  # the pulse starts on this edge
        waiting = Signal()  # the slot has begun, and its pulse has not
        lines = Signal.like(self.fire)  # the lasers of the slot that this edge belongs to
        pending = Signal.like(self.fire)  # keeps them through the delay
        m.d.comb += starts.eq(Mux(self.over, self.begin & (self.delay == 0), waiting & (wait == 1)))
        m.d.comb += lines.eq(Mux(self.over, Mux(self.begin, self.fire, 0), pending))
        m.d.sync += wait.eq(load_or_count(self.over, self.delay, wait, -1, shared=self._adjustable))
        m.d.sync += waiting.eq(Mux(self.over, self.begin, waiting) & ~starts)
        m.d.sync += pending.eq(Mux(self.inhibit, 0, lines))
        return starts, lines, waiting


class SampleShaper(Shaper):
    """Lays each slot's pulse out as the samples of a serialiser, the first in bit 0.

    It takes three stages: count the samples to each end of the pulse, turn the counts into masks,
    and join the masks. A clock can hold the end of one slot and the start of the next, and the new
    slot overwrites the counts. So each mask spans two clocks, and its second half is kept to
    finish the old slot with.
    """

    def elaborate(self, platform: object) -> Module:
        m = Module()
        serial = self._serial

        bits = max(len(self.width), len(self.delay), len(self.phase)) + 2  # for their sum
        until_on = Signal(bits)  # samples from the start of this clock to the pulse's start
        until_off = Signal(bits)  # samples from the start of this clock to the pulse's end
        lines = Signal.like(self.fire)  # the lasers that this slot lights
        mark = Signal()  # this slot shows on marked
        boundary = Signal(range(serial + 1))  # the samples before it are the previous slot's
        with m.If(self.over):
            m.d.sync += [
                until_on.eq(self.delay + self.phase),
                until_off.eq(Mux(self.begin, self.delay + self.width + self.phase, 0)),
                lines.eq(Mux(self.begin, self.fire, 0)),
                mark.eq(self.mark),
                boundary.eq(self.phase),
            ]
        with m.Else():
            for count in (until_on, until_off):
                m.d.sync += count.eq(Mux(count < serial, 0, count - serial))
            m.d.sync += boundary.eq(serial)

        before_on = delayed(m, _low_bits(until_on, 2 * serial))  # until_on as a mask of two clocks
        before_off = delayed(m, _low_bits(until_off, 2 * serial))  # until_off as such a mask
        before_boundary = delayed(m, _low_bits(boundary, serial))  # the previous slot's samples
        late_lines = delayed(m, lines)  # lines, in step with the masks
        late_mark = delayed(m, mark)  # mark, in step with the masks

        def joined(span: Value, name: str) -> tuple[Value, Signal]:
            # What the last clock's mask foresaw for this clock. It ends the previous slot.
            ahead = delayed(m, span[serial:], f"{name}_ahead")
            return ahead & before_boundary | span[:serial] & ~before_boundary, ahead

        lit = Signal(2 * serial)  # the pulse's samples, in this clock and the next
        m.d.comb += lit.eq(before_off & ~before_on)
        lasers = [joined(Mux(line, lit, 0), f"line{k}") for k, line in enumerate(late_lines)]
        m.d.sync += self.pulse.eq(Cat(word for word, _ in lasers) ^ self._dark)
        m.d.sync += self.gate.eq(joined(before_off, "gate")[0])
        m.d.sync += self.marked.eq(joined(Mux(late_mark, before_off, 0), "marked")[0])
        with m.If(self.inhibit):  # empties every stage, so that no part of the pulse comes back
            m.d.sync += [self.pulse.eq(self._dark), lines.eq(0), late_lines.eq(0)]
            m.d.sync += [ahead.eq(0) for _, ahead in lasers]
        return m


def _low_bits(count: Value, size: int) -> Value:
    """A mask of `size` bits, of which the lowest `count` are set."""
    near = (size - 1).bit_length()
    return Mux(count[near:].any(), ones(size), ~(Const(ones(size)) << count[:near])[:size])
