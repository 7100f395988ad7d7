"""A receiver's registers, against its own ports."""

from collections.abc import Iterator
from random import Random

import numpy as np

from ...hdl.control import registers
from ...hdl.control.on_bus import OnBus
from ...hdl.control.registers import Register
from ...model import CheckError
from ...model.receiver.grid import RATE_OFFSET_BITS
from ..bus.stimulus import any_transfer, master_of
from ..simulators.simulation import Simulation, values_of

_POLLS, _STAMPS, _STRAY_TRANSFERS = 80, 2, 20
_SLACK_CLOCKS = 8  # for a design that has another stage or two on its way to the bus
# For each register that shows ports, its fields that go by another name there.
_SHOWN = {
    registers.RECEIVER: {},
    registers.PULSES: {},
    registers.OVERFLOWS: {"lost": "overflows"},
    registers.STAMP: {name: f"stamp_{name}" for name in ("valid", "locked", "clocks", "position")},
}


class RegisterChecks:
    def __init__(self, core: OnBus, design: Simulation, rng: Random) -> None:
        self._core, self._design, self._rng = core, design, rng
        self._bus = master_of(core, design, rng)
        self._polls, self._locked = self._bus.limit_transfers(_POLLS), 0

    def poll(self, clocks: int) -> None:
        """Read the status now and then, during a run of this length."""
        design, begin = self._design, self._design.now
        for turn in range(self._polls):
            design.run(max(begin + (turn + 1) * clocks // (self._polls + 1) - design.now, 0))
            self._locked += self._read(list(_SHOWN)[turn % 3]).get("locked", 0)

    def finish(self) -> Iterator[str]:
        """After that run. It leaves the design in any state."""
        design, bus = self._design, self._bus
        yield f"{self._polls} reads of its status, {self._locked} of them showing a lock"
        design.unschedule()
        design.idle["stamp_ready"] = 0
        event = {"clocks": 2, "event_pulse": not design.idle["event_pulse"]}
        design.play([event, {"clocks": 50}] * _STAMPS)
        for left in reversed(range(_STAMPS + 1)):
            if (head := self._read(registers.STAMP))["valid"] != (left > 0):
                raise CheckError("mismatch: a write to stamp does not take exactly one stamp")
            # The first write must take nothing, and so must the third, which repeats the second.
            for valid in (0, 1, 1) if left else ():
                bus.write(registers.STAMP, valid=valid, turn=head["turn"])
        yield f"{_STAMPS} stamps taken over the bus"
        yield from bus.check_basics()
        for _ in range(bus.limit_transfers(_STRAY_TRANSFERS)):
            design.play(any_transfer(self._core, self._rng))

    def _read(self, register: Register) -> dict[str, int]:
        """Its fields must be what the ports showed, all at one moment, about when it was read."""
        with self._design.recording() as traces:
            found, renamed = self._bus.read(register), _SHOWN[register]
        trace, moment = np.concatenate(traces), self._bus.acted_at
        begins, ends = trace["clock"], trace["clock"] + trace["clocks"]
        trace = trace[(begins <= moment + _SLACK_CLOCKS) & (ends > moment - _SLACK_CLOCKS)]
        fields = {name: value for name, value in found.items() if name != "turn"}
        shown = {name: values_of(trace[renamed.get(name, name)]) for name in fields}
        if register is registers.RECEIVER:
            fields["rate_offset"] %= 2**RATE_OFFSET_BITS
            shown["position"] = np.where(shown["locked"], shown["position"], 0)
        if register is registers.STAMP and not found["valid"]:
            fields = {"valid": 0}
        if not np.all([shown[name] == value for name, value in fields.items()], axis=0).any():
            raise CheckError(f"mismatch: {register.name} reads {found}, which no port has shown")
        return found
