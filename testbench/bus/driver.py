"""Chooses the cocotb driver for a design's bus."""

from typing import Any

from ..simulators.harness import require_ports
from ..simulators.runner import Job
from .base import Bus
from .serial_driver import SerialDriver


def bus_of(dut: Any, job: Job) -> Bus | None:
    """The driver of the design's bus, if it has one, with the bus idle."""
    if job.settings.get("bus") == "uart":
        require_ports(dut, rx=1, tx=1)
        return SerialDriver(dut, job)
    if job.settings.get("bus") == "axi-lite":
        from .axi_driver import AxiDriver  # its library is slow to import

        return AxiDriver(dut, job)
    return None
