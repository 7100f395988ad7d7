"""What the master of every bus does: read and write a simulated design's registers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import ClassVar

from ...hdl.control.registers import Build, Register
from ...model import CheckError
from ..simulators.simulation import Simulation


class Master(ABC):
    """The simulation runs on during a transfer, with its other inputs idle or as scheduled.

    `acted_at` is the clock in which the design read the register, or first held its new value.
    """

    name: ClassVar[str]

    def __init__(self, design: Simulation, build: Build) -> None:
        self._design, self.build = design, build
        self.registers = list(build.bits)  # those that this bus reaches
        self.acted_at = 0

    @abstractmethod
    def read_bits(self, register: Register) -> int:
        """A register's bits."""

    @abstractmethod
    def write_bits(self, register: Register, value: int) -> bool:
        """Returns whether the write was taken."""

    def read_around(self, register: Register, change: Callable[[], object]) -> int:
        """A register's bits before a change, which comes in the middle of the read if it can."""
        value = self.read_bits(register)
        change()
        return value

    def limit_transfers(self, transfers: int) -> int:
        """So many transfers, or as many as a bench has time for on this bus."""
        return transfers

    def bits_of(self, register: Register, fields: dict[str, int]) -> int:
        return register.layout(self.build.sizes).const(fields).as_bits()

    def read(self, register: Register) -> dict[str, int]:
        layout, bits = register.layout(self.build.sizes), self.read_bits(register)
        if bits >> layout.size:
            raise CheckError(f"mismatch: {register.name} has bits beyond its fields")
        value = layout.from_bits(bits)
        return {field.name: value[field.name] for field in register.fields}

    def write(self, register: Register, *, is_good: bool = True, **fields: int) -> None:
        """Raises CheckError unless the write is taken if it is good, and refused if it is not."""
        self.expect(
            register, fields, self.write_bits(register, self.bits_of(register, fields)), is_good
        )

    def expect(self, register: Register, fields: dict, is_taken: bool, is_good: bool) -> None:
        if is_taken != is_good:
            did = "took a bad" if is_taken else "refused a good"
            raise CheckError(f"mismatch: it {did} write to {register.name}: {fields}")

    def check_basics(self) -> Iterator[str]:
        """Read the registers that describe the build, and say what was covered."""
        fixed = [each for each in self.build.constants if each in self.registers]
        for register in fixed:
            if (found := self.read(register)) != (wanted := self.build.constants[register]):
                raise CheckError(f"mismatch: {register.name} reads {found}, not {wanted}")
        if fixed:
            yield f"{len(fixed)} fixed registers, over {self.name}"
