"""The transmitter against its reference model, edge for edge. The beacon's bench builds on it."""

from collections.abc import Callable, Iterator
from itertools import chain, count
from math import ceil
from random import Random

import numpy as np

from ...model import CheckError, Code, Timing
from ...model.comparison.slots import Expected, pulses_of
from ...model.fast import sequence_bits
from ...model.transmitter import Slot, Transmitter
from ...model.words import ones
from ..plan import Run, extent
from ..pulses import EXACT, first_fault
from ..simulators.simulation import CLOCK_NS, Step, Trace, time_of, values_of

_BATCH_SLOTS, _BATCH_CLOCKS = 2**14, 2**23  # the most between two comparisons
_KEPT_SLOTS = 6  # after a comparison: the last that has shown, and those still on their way
_MOST_ROUNDS, _DISTURBED_CLOCKS = 800, 2**24  # either takes a second or two under Verilator

Disturbances = dict[str, Callable[[Random], list[Step]]]  # by name, what makes the steps of each
Difference = tuple[int, str]  # the clock in which it shows, and what is wrong


class TransmitterBench:
    """Plays the same inputs on the design and on the model, and compares their outputs.

    The model counts its edges from the end of the last reset. What it does at edge k shows in
    the design's clock `_zero + k + 1`.
    """

    def __init__(self, code: Code, timing: Timing, start: int, run: Run) -> None:
        self.code, self.timing, self.start = code, timing, start
        self.design, self.rng, self._advance = run.design, run.rng, run.advance
        self._slot_clocks = ceil(timing.divider / timing.serial)
        self._dark = ones(code.top * timing.serial) * timing.active_low
        first = self.design.run(1, rst=1)
        if run.powers_up and values_of(first["pulse"])[0] != self._dark:
            raise CheckError("the laser is on at power-up; is the polarity right?")
        self._traces: list[Trace] = []  # those that are still to be compared
        self.design.listeners.append(self._traces.append)
        self._begin()

    def restart_model(self) -> None:
        """`slots` gathers those that the model has begun."""
        self.transmitter = Transmitter(self.code, self.timing, self.start)
        self.slots: list[Slot] = []

    def run_model(self, clocks: int, step: Step) -> None:
        """Let the model's edges pass, with these inputs. A load lasts for one."""
        self.slots += self.transmitter.run(clocks, enable=bool(step.get("enable")))
        if step.get("load"):
            self.transmitter.generator.load(step["load_window"])
            self.mark_origin(f"loading {self.code.text(step['load_window'])}")

    def other_differences(self, trace: Trace, shown_at: np.ndarray) -> Iterator[Difference]:
        """The first on each output other than `pulse`. `shown_at` is when each slot shows."""
        return iter(())

    def run_steadily(self, slots: int, opening: list[Step], running: Step) -> str:
        """From power-up. It ends with a reset."""
        # The compiled sequence is far quicker than the model's generator, but takes no load.
        starts = (each % self.code.length for each in count(self.start, _BATCH_SLOTS))
        batches = (sequence_bits(self.code, each, _BATCH_SLOTS).tolist() for each in starts)
        self.transmitter.generator = chain.from_iterable(batches)  # type: ignore[assignment]
        slot = self.timing.divider / self.timing.serial
        self.play([{"clocks": 2 * self._slot_clocks}, *opening])
        batch = max(min(_BATCH_SLOTS, _BATCH_CLOCKS // self._slot_clocks), 1)
        for done in range(0, slots, batch):
            part = min(slots - done, batch)
            self.play([{"clocks": ceil(part * slot), **running}])
            self._advance(part)
        self.play([{"rst": 1}])
        return f"every edge of {slots} slots from power-up, {extent(self.code, slots)}"

    def disturb(self, slots: int, kinds: Disturbances) -> str:
        """Rounds of every kind, in any order, for about twice so many slots."""
        end, rounds = self.design.now + min(2 * slots * self._slot_clocks, _DISTURBED_CLOCKS), 0
        while rounds < 2 or (rounds < min(slots // 16, _MOST_ROUNDS) and self.design.now < end):
            for make_steps in self.rng.sample(list(kinds.values()), len(kinds)):
                self.play(make_steps(self.rng))
            rounds += 1
        return f"{rounds} each of these, inside and between pulses: {', '.join(kinds)}"

    def play(self, steps: list[Step]) -> None:
        """On the design and the model. Raises CheckError if any output has differed by the end."""
        for step in steps:
            self.catch_up(self.design.now)
            if step.get("rst"):
                self.design.play([step | {"clocks": 1}])  # this clock still shows the old model
                self._compare()
                self.design.play([step | {"clocks": step.get("clocks", 1) - 1}])
                self._begin()
            else:
                self.design.play([step])
                self.run_model(step.get("clocks", 1), self.design.idle | step)
        self._compare()

    def catch_up(self, clock: int) -> None:
        """Run the model up to this clock of the design, over a transfer on its bus."""
        self.run_model(clock - self._zero - self.transmitter.clock, self.design.idle)

    def mark_origin(self, words: str) -> None:
        """Count the slots from the next one on as those after this."""
        self._origins.append((self._forgotten + len(self.slots), words))

    def forget(self, slots: int) -> None:
        """Drop the oldest slots, which have been compared."""
        del self.slots[:slots]
        self._forgotten += slots

    def _begin(self) -> None:
        self._zero, self._forgotten = self.design.now, 0
        self._origins = [(0, "reset")]  # slots at which the pattern was put somewhere, and how
        self.restart_model()

    def _compare(self) -> None:
        """All that the design has shown since the last time."""
        if not sum(map(len, self._traces)):
            return
        trace = np.concatenate(self._traces)
        self._traces.clear()
        numbers = np.fromiter(chain.from_iterable(self.slots), np.int64)
        table = numbers.reshape(-1, len(Slot._fields))
        shown_at = self._zero + 1 + table[:, 0]
        found = [*self._pulse_differences(trace, table), *self.other_differences(trace, shown_at)]
        if found:
            clock, what = min(found)
            index = max(self._forgotten + int((shown_at <= clock).sum()) - 1, 0)
            first, words = [origin for origin in self._origins if origin[0] <= index][-1]
            raise CheckError(
                f"mismatch: first wrong slot is {index - first} after {words}, "
                f"at {time_of(clock)}: {what}"
            )
        self.forget(max(len(self.slots) - _KEPT_SLOTS, 0))

    def _pulse_differences(self, trace: Trace, table: np.ndarray) -> Iterator[Difference]:
        """`table` has a row for each slot.

        Times count from the start of the trace, so that floating point holds them exactly.
        """
        serial, since = self.timing.serial, int(trace["clock"][0])
        sample_ps, until = 1000 * CLOCK_NS / serial, self.design.now - since
        _, symbol, start, on, off = table.T if len(table) else np.zeros((5, 1), np.int64)
        # A loaded word may hold a symbol above the top one, which lights the top laser. A pulse
        # that was cut to nothing is a dark slot.
        symbol = np.where(on < off, np.minimum(symbol, self.code.top), 0)
        shift = (self._zero + 1 - since) * serial
        on, off = ((np.where(on < off, each, start) + shift) * sample_ps for each in (on, off))
        octets = np.ascontiguousarray(trace["pulse"]).view(np.uint8).reshape(len(trace), -1)
        bits = np.unpackbits(octets, axis=1, bitorder="little").view(np.int8)
        for laser in range(self.code.top):
            samples = bits[:, laser * serial : (laser + 1) * serial] ^ self.timing.active_low
            # A word of unlike samples is sent again in each clock for which it stays.
            repeats = np.where(samples.min(1) == samples.max(1), 1, trace["clocks"])
            rows = np.repeat(np.arange(len(trace)), repeats)
            clocks = trace["clock"][rows] + np.arange(len(rows)) - np.searchsorted(rows, rows)
            times = ((clocks[:, None] - since) * serial + np.arange(serial)).ravel() * sample_ps
            seen = pulses_of(times, samples[rows].ravel())
            due = Expected(on, off, symbol == laser + 1)
            # The span is a hair short, so that a pulse which only touches it is left out.
            span = EXACT / 4 * sample_ps, (until * serial - EXACT / 4) * sample_ps
            if fault := first_fault(seen, due, *span, sample_ps):
                yield since + int(max(fault.time_ps, 0) // (1000 * CLOCK_NS)), fault.text
