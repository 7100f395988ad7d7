"""The beacon against its reference model, edge for edge, with its registers if it has a bus."""

from collections.abc import Callable, Iterator
from math import ceil
from random import Random

import numpy as np

from ...hdl.control import registers
from ...hdl.control.reference import RegisterModel
from ...hdl.control.registers import Build, Register
from ...model import CheckError, window_at
from ..bus.master import Master
from ..bus.stimulus import any_fields
from ..plan import Run
from ..simulators.simulation import Step, Trace, values_of
from ..transmitter.bench import Difference, TransmitterBench
from ..words import hard_position


class BeaconBench(TransmitterBench):
    def __init__(self, build: Build, run: Run) -> None:
        self._build = build
        super().__init__(build.design.code, build.design.timing, build.design.start, run)

    def restart_model(self) -> None:
        self._model = RegisterModel(self._build)
        self._beacon = self._model.beacon
        self.transmitter, self.slots = self._beacon.transmitter, self._beacon.slots

    def run_model(self, clocks: int, step: Step) -> None:
        self._beacon.run(clocks, **{pin: bool(step.get(pin)) for pin in ("trigger", "interlock")})
        if step.get("load"):
            position = step["load_position"]
            self._beacon.load(step["load_window"], position, on_trigger=self._build.design.trigger)
            self.mark_origin(f"loading position {position}")

    def forget(self, slots: int) -> None:
        super().forget(slots)
        del self._beacon.positions[:slots]

    def other_differences(self, trace: Trace, shown_at: np.ndarray) -> Iterator[Difference]:
        """Look at every clock in which an output changes, in the design or in the model."""
        clocks = np.unique(np.concatenate([trace["clock"], shown_at, shown_at + 1]))
        clocks = clocks[(trace["clock"][0] <= clocks) & (clocks < self.design.now)]
        rows = np.searchsorted(trace["clock"], clocks, "right") - 1
        begun = np.searchsorted(shown_at, clocks, "right")  # 0 stands for the time after a reset
        is_new = np.append(-1, shown_at)[begun] == clocks
        kind = values_of(trace["position"]).dtype
        position = np.array([self.start, *self._beacon.positions], kind)[begun]
        phase = np.array([0, *(slot.start for slot in self.slots)])[begun] % self.timing.serial
        expected = {"slot": is_new, "marker": is_new & (position == 0), "position": position}
        expected |= {"phase": phase, "fault": np.zeros_like(is_new)}
        for name in expected.keys() & (trace.dtype.names or ()):
            found, wanted = values_of(trace[name])[rows], expected[name]
            if (wrong := found != wanted).any():
                at = wrong.argmax()
                yield int(clocks[at]), f"{name} is {found[at]}, and the model has {int(wanted[at])}"

    def load_within_a_slot(self, load: Step) -> Iterator[str]:
        self._run_slots(1)
        while not self.transmitter.idle:
            self.play([{}])
        self.play([load])
        yield from self._trigger_early("a load")

    def arm_within_a_slot(self, bus: Master) -> Iterator[str]:
        """A transfer may take many slots, so one slot is first made long enough to hold it."""
        timing, began = self.timing, self.design.now
        position = hard_position(self.code, self.rng)
        start = {"window": window_at(self.code, position), "position": position}
        self._write(bus, registers.START, **start, on_trigger=0)
        clocks = 2 * (self.design.now - began) + 400  # the margin is for a bus that stalls
        longest = 2**self._build.counter_bits - 1
        self._set_timing(bus, min(timing.period + clocks * timing.serial, longest), 1)
        self.play([{"clocks": timing.period // timing.serial + 2}])
        self._write(bus, registers.START, **start, on_trigger=1)
        yield from self._trigger_early("a write to start")
        self._read(bus, registers.FLAGS)
        self.play([{"rst": 1}])

    def check_the_ceiling(self, bus: Master) -> Iterator[str]:
        """A pulse at the duty ceiling is taken, and one a sample longer is refused."""
        yield from bus.check_basics()
        lit, whole = self._build.design.duty_ceiling.as_integer_ratio()
        scale = ceil(self._build.shortest_period / whole)
        self._set_timing(bus, whole * scale, lit * scale)
        self._set_timing(bus, whole * scale, lit * scale + 1)
        if bus.name == "ports":
            self._set_timing(bus, self.timing.period, self.timing.width)
            return
        before = bus.bits_of(registers.TIMING, self._model.read(registers.TIMING))
        built = {"period": self.timing.period, "width": self.timing.width, "dither": 0}
        found = bus.read_around(
            registers.TIMING, lambda: self._write(bus, registers.TIMING, **built)
        )
        if found != before:
            raise CheckError("mismatch: a read of timing is torn by a write")

    def write_at_random(
        self, bus: Master, writes: int, pulse: Callable[[str, Random], list[Step]]
    ) -> str:
        """Each register in turn. After each write come a `pulse`, and reads of the status."""
        self.play([{}])
        writable = [each for each in bus.registers if each.is_writable]
        status = [each for each in bus.registers if each.fields[0].shows]
        for turn in range(writes := max(writes, len(writable))):
            register = writable[turn % len(writable)]
            fields = any_fields(self._build, register, self.rng, short=True)
            self.design.idle["trigger"] = self.rng.getrandbits(1)  # a level must start nothing
            self._write(bus, register, **fields)
            self.play([{"clocks": self._slot_clocks}])
            self.design.idle["trigger"] = 0
            if bus.name != "ports" and "read" in register.access:
                self._read(bus, register)
            self.play(pulse(self.rng.choice(["trigger", "interlock"]), self.rng))
            for each in [status[turn % len(status)]] if bus.name == "uart" else status:
                self._read(bus, each)
            self._run_slots(2 * self.code.n if "window" in fields else 4)
        self.play([{"rst": 1}])
        self._run_slots(4)
        return f"{writes} writes, good and bad, and what each does; then a reset"

    def _run_slots(self, slots: int) -> None:
        """Trigger it if it waits, and let slots pass."""
        clocks = ceil(self.transmitter.period / self.timing.serial)
        while self._beacon.armed:
            self.play([{"clocks": clocks + 1}, {"clocks": 4, "trigger": 1}])
        self.play([{"clocks": slots * clocks}])

    def _trigger_early(self, when: str) -> Iterator[str]:
        """Raise the trigger at once, although the slot under way at a load is not over."""
        try:
            self.play([{"clocks": 4, "trigger": 1}])
            is_late = self._beacon.late
            self._run_slots(2)
        except CheckError as error:
            raise CheckError(
                f"{error}. The trigger rose just after {when}, while a slot was still under way. "
                "Earlier releases lost such an edge: if this is from one, export it again"
            ) from None
        if is_late:
            yield f"a trigger that comes before the slot under way at {when} is over"

    def _set_timing(self, bus: Master, period: int, width: int) -> None:
        register = registers.TIMING if registers.TIMING in bus.registers else registers.TRIM
        fields = self._model.read(register) | {"period": period, "width": width}
        self._write(bus, register, **fields)

    def _write(self, bus: Master, register: Register, **fields: int) -> None:
        is_taken = bus.write_bits(register, bus.bits_of(register, fields))
        self.catch_up(bus.acted_at)
        bus.expect(register, fields, is_taken, self._model.write(register, **fields))
        if is_taken and register is registers.START:
            self.mark_origin(f"setting position {fields['position']}")
        self.play([{}])

    def _read(self, bus: Master, register: Register) -> None:
        found = bus.read(register)
        self.catch_up(bus.acted_at)
        if found != (wanted := self._model.read(register)):
            raise CheckError(f"mismatch: {register.name} reads {found}, not {wanted}")
        self.play([{}])
