"""Reads and writes a simulated beacon's registers on its plain ports."""

from random import Random

from ...hdl.control.register_ports import RegisterPorts, has_limits
from ...hdl.control.registers import Register
from ..simulators.simulation import Simulation, Step, values_of
from .master import Master


class PortsMaster(Master):
    """A register that can be written has inputs alone, so it cannot be read back."""

    name = "ports"

    def __init__(self, design: Simulation, front: RegisterPorts, rng: Random) -> None:
        super().__init__(design, front.build)
        self.registers, self._latency, self._rng = list(front.rows), front.latency, rng

    def read_bits(self, register: Register) -> int:
        self.acted_at = self._design.now
        ports = self._design.run(1)
        return sum(
            int(values_of(ports[f"{register.name}_{name}"])[0]) << field.offset
            for name, field in register.layout(self.build.sizes)
        )

    def write_bits(self, register: Register, value: int) -> bool:
        """The value stands for one clock only, as the core must not look at it again."""
        self._design.run(1, **self._inputs(register, value), **{f"{register.name}_write": 1})
        self._design.run(self._latency, **self._inputs(register, self._rng.getrandbits(512)))
        self.acted_at = self._design.now
        return not (has_limits(register) and self._design.run(1)[f"{register.name}_refused"][0])

    def _inputs(self, register: Register, value: int) -> Step:
        return {
            f"{register.name}_{name}": (value >> field.offset) % 2**field.width
            for name, field in register.layout(self.build.sizes)
        }
