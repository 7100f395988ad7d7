"""A simulated board, seen as the times at which its pins change."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from math import ceil
from typing import NamedTuple

import numpy as np

from ...hdl.control.registers import Build
from ...model import CheckError
from ..bus.serial import SerialMaster
from ..simulators.launch import simulate
from ..simulators.simulation import Simulation, Trace, changes_of
from ..simulators.wrapper import Layout, Verilog
from .netlist import Flat

_OUTPUTS = ("laser", "slot_clock", "marker", "tx", "pll_reset")
_UNKNOWN_CLOCKS = 4  # a pad's register has no value until the first edge


class Setup(NamedTuple):
    """What a bench must know of a board. Clocks are those of the design.

    hold_clocks: how long it stays in reset once its clock is good.
    pad_clocks: from the beacon's output to the pin.
    pll_resets_on: the level that resets its PLL.
    """

    build: Build
    clocks_per_bit: int
    source_rate: Fraction
    oscillator_rate: Fraction
    hold_clocks: int
    pad_clocks: int
    pll_resets_on: int


class Pins:
    """Times are in samples. `changes` has those at which each output leaves and regains its rest.

    The simulation takes `ticks` steps for each sample. Its inputs `clock_stops` and
    `reference_stops` hold those clocks.
    """

    def __init__(self, design: Simulation, names: Sequence[str], setup: Setup, ticks: int) -> None:
        timing = setup.build.design.timing
        self.design, self._names, self._ticks = design, names, ticks
        self.changes = {pin: np.zeros(0) for pin in names if pin in _OUTPUTS}
        self._rest = {"laser": int(timing.active_low), "tx": 1}
        design.idle |= dict.fromkeys(("detector", "event_pulse"), timing.active_low)
        design.listeners.append(self._note)
        bit = setup.clocks_per_bit * timing.serial * ticks
        self.bus = SerialMaster(design, setup.build, bit)

    @property
    def now(self) -> int:
        return self.design.now // self._ticks

    @property
    def acted_at(self) -> int:
        """About when the board acted on the last request."""
        return self.bus.acted_at // self._ticks

    def has(self, *pins: str) -> bool:
        return all(pin in self._names for pin in pins)

    def level(self, pin: str) -> int:
        """An output's, in the last sample."""
        return len(self.changes[pin]) % 2 ^ self._rest.get(pin, 0)

    def run(self, samples: float | Fraction, **levels: int) -> None:
        self.design.run(ceil(samples) * self._ticks, **levels)

    def forget(self, before: float) -> None:
        """Drop the outputs' pulses that are over by then."""
        for pin, times in self.changes.items():
            self.changes[pin] = times[np.searchsorted(times, before) & ~1 :]

    def expect_dark(self, when: str, since: float) -> None:
        """Raises CheckError if the laser has been on at any time from `since` until now."""
        edges = self.changes.get("laser", np.zeros(0))
        if len(edges) % 2 or (len(edges) and edges[-1] > since):
            raise CheckError(f"the laser is on {when}")

    def _note(self, trace: Trace) -> None:
        for pin, times in self.changes.items():
            added = changes_of(trace, pin, self.level(pin)) / self._ticks
            self.changes[pin] = np.append(times, added)


@contextmanager
def powered(board: Flat, setup: Setup, simulator: str, *, true_clocks: bool) -> Iterator[Pins]:
    """Simulate the board, with a jumper from its laser to its detector if it has both.

    With `true_clocks`, all clocks run at their own rates, and the design's can be stopped.
    Otherwise the run is quicker: a step is a sample, and any faster clocks are slowed to fit.
    """
    timing = setup.build.design.timing
    rates = {"oscillator": setup.oscillator_rate, "reference": setup.source_rate}
    rates = {pin: rate / timing.sample_rate for pin, rate in rates.items() if pin in board.pins}
    # A clock needs two steps, so this many for each sample keep up with the fastest.
    needed = 2 * max(rates.values(), default=0)
    ticks = max(ceil(needed), 2) if true_clocks else 1
    wires = {pin: pin for pin in board.pins}
    if "laser" in wires and "detector" in wires:
        wires["detector"] = "laser"
    lines = []
    if (period := timing.serial * ticks) > 1:
        wires["clk"] = "divided"
        lines += [
            f"reg divided = 0; reg [15:0] tick = 0; wire ends = tick == {period - 1};",
            "always @(posedge clk) if (!clock_stops) begin tick <= ends ? 0 : tick + 1;",
            f"divided <= ends || divided && tick != {period // 2 - 1}; end",
        ]
    for pin, rate in rates.items():  # each is the top bit of a phase accumulator
        wires[pin], runs = f"{pin}_phase[31]", "!reference_stops" if pin == "reference" else "1"
        step = int(2**32 * rate / max(ticks, needed))
        lines.append(f"reg [31:0] {pin}_phase = 0;")
        lines.append(f"always @(posedge clk) if ({runs}) {pin}_phase <= {pin}_phase + 32'd{step};")
    own = [pin for pin, wire in wires.items() if pin == wire != "clk"]
    inputs = ["clock_stops", "reference_stops", *(pin for pin in own if pin not in _OUTPUTS)]
    outputs = [pin for pin in own if pin in _OUTPUTS]
    head = f"module wired(input clk, {', '.join(inputs)}, output {', '.join(outputs)});"
    chip = f"board chip({', '.join(f'.{pin}({wire})' for pin, wire in wires.items())});"
    text = "\n".join([board.verilog.text, head, *lines, chip, "endmodule"])
    layout = Layout(dict.fromkeys(inputs, 1), dict.fromkeys(outputs, 1))
    unknown = _UNKNOWN_CLOCKS * period
    with simulate(Verilog(text, "wired"), layout, simulator, unknown_clocks=unknown) as design:
        yield Pins(design, board.pins, setup, ticks)
