"""Reads and writes a simulated beacon's registers on its plain ports."""

from random import Random
from typing import Any

from cocotb.triggers import Timer

from ...hdl.control.register_ports import has_limits
from ...hdl.control.registers import Register
from ..simulators.harness import CLOCK_NS, now, read, require_ports
from ..simulators.runner import Job
from .base import Bus


class PortsDriver(Bus):
    """Settings, besides those of any bus: inputs, latency."""

    def __init__(self, dut: Any, job: Job) -> None:
        super().__init__(job)
        self._dut, self._rng = dut, Random(job.seed)
        require_ports(dut, **self.settings["inputs"])
        for name in self.settings["inputs"]:
            getattr(dut, name).value = 0

    async def get(self, register: Register) -> int:
        self.acted_at = now() + CLOCK_NS // 2
        layout = self.layout(register)
        return sum(read(self._port(register, name)) << field.offset for name, field in layout)

    async def put(self, register: Register, value: int) -> bool:
        """The value stands for one clock only, as the core must not look at it again."""
        latency = self.settings["latency"]
        self.acted_at = now() + CLOCK_NS // 2 + latency * CLOCK_NS
        for strobe, shown, clocks in ((1, value, 1), (0, self._rng.getrandbits(512), latency)):
            self._port(register, "write").value = strobe
            for name, field in self.layout(register):
                self._port(register, name).value = (shown >> field.offset) % 2**field.width
            await Timer(clocks * CLOCK_NS, "ns")
        return not (has_limits(register) and read(self._port(register, "refused")))

    async def check_basics(self) -> None:
        """The constant registers have no ports."""

    def _port(self, register: Register, name: str) -> Any:
        return getattr(self._dut, f"{register.name}_{name}")
