"""A compiled board, seen as the times at which its pins change."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...hdl.control import frames
from ...hdl.control.registers import Register
from ...model import CheckError
from ..bus.serial import BYTE_BITS, MOST_REPLY_BYTES, NO_REPLY, Listener, request_levels
from ..equivalence.miter import Verilog
from ..simulators.replay import Replay, compiled
from .netlist import Flat

Times = NDArray[np.int64]
_OUTPUTS = ("laser", "slot_clock", "marker", "tx")


class Pins:
    """`changes` has the samples at which each pin leaves and regains its idle level."""

    def __init__(self, replay: Replay, pins: Sequence[str], settings: dict[str, Any]) -> None:
        timing = settings["timing"]
        self._replay, self._sizes = replay, settings["sizes"]
        self._bit = settings["clocks_per_bit"] * timing.serial
        self._idle = dict.fromkeys(("rx", "tx", "pll_lock"), 1)
        self._idle |= dict.fromkeys(("laser", "detector", "event_pulse"), int(timing.active_low))
        self.changes: dict[str, Times] = {pin: np.zeros(0, np.int64) for pin in pins}
        self.now = self.asked_at = 0  # the second is when the board last got a request

    def has(self, *pins: str) -> bool:
        return all(pin in self.changes for pin in pins)

    def drive(self, pin: str, delays: ArrayLike) -> None:
        """Let an input change after these delays, in place of whatever was to come."""
        under_way = self.changes[pin][: np.searchsorted(self.changes[pin], self.now) + 1 & ~1]
        self.changes[pin] = np.append(under_way[-2:], self.now + np.asarray(delays, np.int64))

    def forget(self, before: int) -> None:
        """Drop the outputs' pulses that are over by then."""
        for pin in filter(self.has, _OUTPUTS):
            self.changes[pin] = self.changes[pin][np.searchsorted(self.changes[pin], before) & ~1 :]

    def run(self, samples: int) -> None:
        end = self.now + samples
        inputs = {pin: times for pin, times in self.changes.items() if pin not in _OUTPUTS}
        due = [times[slice(*np.searchsorted(times, [self.now, end]))] for times in inputs.values()]
        starts = np.sort(np.concatenate([[self.now], *due]))
        steps = self._replay.blank(len(starts))
        steps["clocks"] = np.diff(starts, append=end)
        for pin in inputs:
            steps[pin] = self._levels(pin, starts)
        trace = self._replay.play(steps)
        begins = self.now + np.cumsum(trace["clocks"], dtype=np.int64) - trace["clocks"]
        for pin in filter(self.has, _OUTPUTS):
            changed = np.diff(trace[pin], prepend=self._levels(pin, self.now)) != 0
            self.changes[pin] = np.append(self.changes[pin], begins[changed])
        self.now = end

    def read(self, register: Register) -> Any:
        reply = self._ask(frames.Frame(register.address))
        return register.layout(self._sizes).from_bits(reply.value)

    def write(self, register: Register, **fields: int) -> None:
        value = register.layout(self._sizes).const(fields).as_bits()
        if self._ask(frames.Frame(frames.WRITE | register.address, value)).command & frames.REFUSED:
            raise CheckError(f"mismatch: the board refused a good write to {register.name}")

    def _levels(self, pin: str, times: Any) -> Any:
        return np.searchsorted(self.changes[pin], times, "right") & 1 ^ self._idle.get(pin, 0)

    def _ask(self, request: frames.Frame) -> frames.Frame:
        levels, bit = request_levels(request), self._bit
        self.drive("rx", np.flatnonzero(np.diff(levels, prepend=1)) * bit)
        heard, self.asked_at = self.now, self.now + len(levels) * bit - bit // 2
        self.run(len(levels) * bit)
        listener = Listener(bit)
        for _ in range(MOST_REPLY_BYTES):
            self.run(BYTE_BITS * bit)
            changes = self.changes["tx"]
            if reply := listener.reply_by(self.now, changes[changes >= heard].tolist()):
                self.run(bit)  # the rest of the stop bit
                return reply
            heard = self.now
        raise CheckError(NO_REPLY)


@contextmanager
def powered(board: Flat, settings: dict[str, Any]) -> Iterator[Pins]:
    """Compile the board. Its clocks are good from the start."""
    inner = {pin: pin for pin in board.pins if pin != "pll_reset"}
    if "laser" in inner and "detector" in inner:  # the jumper
        inner["detector"] = "laser"
    serial = settings["timing"].serial
    inner["clk"] = "clk" if serial == 1 else "halved"  # so that the harness sees each sample
    pins = [pin for pin, wire in inner.items() if pin == wire != "clk"]
    inputs = ["spare", *(pin for pin in pins if pin not in _OUTPUTS)]
    outputs = [pin for pin in pins if pin in _OUTPUTS]
    wired = (
        f"module wired(input {', '.join(['clk', *inputs])}, output {', '.join(outputs)});\n"
        "reg halved = 0; always @(posedge clk) halved <= !halved;\n"
        f"board chip({', '.join(f'.{pin}({wire})' for pin, wire in inner.items())});\nendmodule\n"
    )
    widths = dict.fromkeys(inputs, 1), dict.fromkeys(outputs, 1)
    with compiled(Verilog(board.verilog.text + wired, "wired"), *widths) as replay:
        found = Pins(replay, pins, settings)
        if found.has("oscillator"):
            # The watchdog is shown a living reference, and then its own clock stops.
            rounds = 24 * serial * np.arange(8)[:, None]
            found.drive("oscillator", (rounds + np.array([20, 21])).ravel())
            if found.has("reference"):
                found.drive("reference", (rounds + np.arange(16)).ravel())
        yield found
