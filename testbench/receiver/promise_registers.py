"""A compiled receiver's registers, against its own ports."""

from random import Random

from ...hdl.control import registers
from ...hdl.control.on_bus import OnBus
from ...model import CheckError
from ..bus.replay_driver import ReplayBus
from ..bus.stimulus import any_transfer
from ..plan import Step
from ..simulators.replay import Replay, Rows

_STRAY_TRANSFERS = 40
# For each register that shows ports, its fields that go by another name there.
_SHOWN = {
    registers.RECEIVER: {},
    registers.PULSES: {},
    registers.STAMP: {name: f"stamp_{name}" for name in ("valid", "locked", "clocks", "position")},
    registers.OVERFLOWS: {"lost": "overflows"},
}


def check_registers(design: Replay, core: OnBus, idle: Step, rng: Random) -> None:
    """Call it while the receiver is locked. It leaves the design in any state."""
    bus, build = ReplayBus(design, core, idle), core.registers.build

    def read(register: registers.Register) -> dict[str, int]:
        if (bits := bus.transfer(register)) is None:
            raise CheckError(f"mismatch: it refuses a read of {register.name}")
        value = register.layout(build.sizes).from_bits(bits)
        return {field.name: value[field.name] for field in register.fields}

    event = {"clocks": 2, "event_pulse": 1 - idle["event_pulse"]}
    design.play([idle | event, idle | {"clocks": 50}])
    for register, renamed in _SHOWN.items():
        found = read(register)
        if not any(_agrees(found, renamed, row) for row in bus.trace):
            raise CheckError(f"mismatch: {register.name} reads {found}, which no port has shown")
    head = read(registers.STAMP)
    bus.transfer(registers.STAMP, registers.STAMP.layout(build.sizes).const(head).as_bits())
    if not head["valid"] or read(registers.STAMP)["valid"]:
        raise CheckError("mismatch: a stamp cannot be taken over the bus")
    for register, wanted in build.constants.items():
        if (found := read(register)) != wanted:
            raise CheckError(f"mismatch: {register.name} reads {found}, not {wanted}")
    for _ in range(_STRAY_TRANSFERS):
        design.play([idle | step for step in any_transfer(core, rng)])


def _agrees(fields: dict[str, int], renamed: dict[str, str], ports: Rows) -> bool:
    shown = {name: int(ports[renamed.get(name, name)]) for name in fields if name != "turn"}
    if "rate_offset" in shown:
        shown["rate_offset"] -= (shown["rate_offset"] & 0x8000) << 1
        shown["position"] *= shown["locked"]
    return shown.items() <= fields.items()
