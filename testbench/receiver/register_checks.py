"""A receiver's registers, against its own ports and its model's stamps."""

from typing import Any

import cocotb
from cocotb.triggers import FallingEdge, RisingEdge, Timer

from ...hdl.control import registers
from ...model.receiver import Stamp
from ..bus.base import Bus
from ..simulators.harness import CLOCK_NS, covered, fail, now, read

_POLLED = (registers.RECEIVER, registers.PULSES)


async def poll(dut: Any, bus: Bus, clocks: int) -> None:
    """Read the state now and then, during a run of this length."""
    reports = [(0, _report(dut))]

    async def log() -> None:
        while True:
            await RisingEdge(dut.slot)
            await FallingEdge(dut.clk)
            reports.append((now(), _report(dut)))

    logger, locked = cocotb.start_soon(log()), 0
    for turn in range(bus.transfers):
        await Timer(clocks // (bus.transfers + 1) * CLOCK_NS, "ns")
        found = await bus.fields(_POLLED[turn % 2])
        shown = next(ports for time, ports in reversed(reports) if time < bus.acted_at)
        if found != (wanted := {name: shown[name] for name in found}):
            fail(f"mismatch: {_POLLED[turn % 2].name} reads {found}, not {wanted}")
        locked += shown["locked"]
    logger.cancel()
    covered(f"{bus.transfers} reads of its state, {locked} of them while locked")


def _report(dut: Any) -> dict[str, int]:
    ports = {
        name: read(getattr(dut, name)) for name in ("locked", "coasting", "missed", "unexpected")
    }
    position = read(dut.position) * ports["locked"]
    return ports | {"position": position, "rate_offset": dut.rate_offset.value.to_signed()}


async def drain(dut: Any, bus: Bus) -> list[Stamp]:
    """Take the stamps that wait, each by a write that is sent twice."""
    taken: list[Stamp] = []
    while (head := await bus.read(registers.STAMP)).valid and len(taken) <= bus.transfers:
        taken.append(Stamp(head.position, head.clocks, bool(head.locked)))
        await bus.write(registers.STAMP, valid=0, turn=head.turn)  # which takes nothing
        for _ in range(2):
            await bus.write(registers.STAMP, valid=1, turn=head.turn)
    if (await bus.read(registers.OVERFLOWS)).lost != read(dut.overflows):
        fail("mismatch: the register overflows is not as the port")
    await bus.check_basics()
    covered(f"{len(taken)} of the stamps taken over the bus")
    return taken
