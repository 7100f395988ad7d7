"""What every cocotb driver of a bus does: read and write a design's registers.

Settings: bus, sizes, bits, constants, transfers, and for a serial port clocks_per_bit.
"""

from abc import ABC, abstractmethod
from collections.abc import Coroutine
from typing import Any

from ...hdl.control.registers import Register
from ..simulators.harness import MismatchError, covered
from ..simulators.runner import Job


class Bus(ABC):
    """Returns half a clock before an edge. `acted_at` is the edge that wrote or read last."""

    acted_at = 0

    def __init__(self, job: Job) -> None:
        self.settings = job.settings
        self.transfers = job.settings.get("transfers", 0)  # about how many a bench has time for

    @abstractmethod
    async def get(self, register: Register) -> int:
        """A register's bits."""

    @abstractmethod
    async def put(self, register: Register, value: int) -> bool:
        """Returns whether the write was taken."""

    async def get_around(self, register: Register, change: Coroutine) -> int:
        """A register's bits before a change, which comes in the middle of the read if it can."""
        value = await self.get(register)
        await change
        return value

    def layout(self, register: Register) -> Any:
        return register.layout(self.settings["sizes"])

    async def read(self, register: Register) -> Any:
        layout, value = self.layout(register), await self.get(register)
        if value >> layout.size:
            raise MismatchError(f"mismatch: {register.name} has bits beyond its fields")
        return layout.from_bits(value)

    async def fields(self, register: Register) -> dict[str, int]:
        value = await self.read(register)
        return {field.name: value[field.name] for field in register.fields}

    async def try_write(self, register: Register, **fields: int) -> bool:
        return await self.put(register, self.layout(register).const(fields).as_bits())

    async def write(self, register: Register, *, is_good: bool = True, **fields: int) -> None:
        if await self.try_write(register, **fields) != is_good:
            did = "refused a good" if is_good else "took a bad"
            raise MismatchError(f"the board {did} write to {register.name}")

    async def check_basics(self) -> None:
        """The registers that describe the build, as many as there is time for."""
        constants = list(self.settings["constants"].items())[: self.transfers // 4]
        for register, wanted in constants:
            if (found := await self.fields(register)) != wanted:
                raise MismatchError(f"mismatch: {register.name} reads {found}, not {wanted}")
        covered(f"{len(constants)} fixed registers, over {self.settings['bus']}")
