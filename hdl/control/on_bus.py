"""A beacon or a receiver, with its registers on a bus, as one core to export."""

from dataclasses import replace

from amaranth import Elaboratable, Module
from amaranth.lib import wiring

from ...model import InputError, Timing
from ...model.instrument import Design
from ..export.datasheet import Datasheet
from ..receiver import Receiver
from .axi import AxiLite
from .link import Link
from .register_file import RegisterFile
from .register_ports import RegisterPorts
from .uart import clocks_per_bit


class OnBus(Elaboratable):
    """A core that keeps its own ports, and gains those of a bus. A reset restores its settings.

    core: a beacon's design, or a receiver.
    bus: "axi-lite", "uart", or for a beacon "ports".

    `registers` holds the core, and `front` has the bus's ports. Plain ports are both in one.
    """

    def __init__(self, core: Design | Receiver, bus: str) -> None:
        design, receiver = (core, None) if isinstance(core, Design) else (_design_of(core), core)
        self.bus, self.timing = bus, design.timing
        self.registers: RegisterFile | RegisterPorts
        self.front: AxiLite | Link | RegisterPorts
        if bus == "ports" and not receiver:
            self.registers = self.front = RegisterPorts(design)
            return
        self.registers = file = RegisterFile(design, receiver, on_board=False)
        if bus == "axi-lite":
            self.front = AxiLite(file.bits)
        elif bus == "uart":
            self.front = Link(len(file.access.read), clocks_per_bit(design.timing.clock))
        else:
            raise InputError(
                f"this core has no bus {bus!r}; use uart or axi-lite", settings=["bus"]
            )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        if not isinstance(self.front, RegisterPorts):
            assert isinstance(self.registers, RegisterFile)
            m.submodules.bus = self.front
            wiring.connect(m, self.front.access, self.registers.access)
        m.submodules.registers = self.registers
        return m

    def datasheet(self) -> Datasheet:
        """The header and ports of the Verilog export."""
        file, added = self.registers, {}
        if file.beacon:
            sheet, ports = file.beacon.datasheet(), file.beacon.ports()
            added["duty ceiling"] = f"{float(file.design.duty_ceiling * 100):g} %"
            if file.design.pps:
                added["pps"] = "stamps each rising edge of trigger; can set the position, and trim"
        else:
            assert isinstance(file, RegisterFile) and file.receiver
            sheet, own = file.receiver.datasheet(), {"stamp_ready": file.stamp_ready}
            ports = [port._replace(value=own.get(port.name, port.value)) for port in sheet.ports]
        added["bus"] = self.bus
        if isinstance(file, RegisterPorts):
            added["writes"] = f"act {file.latency + 1} edges on, counting the one that samples them"
        ports += self.front.exported_ports()
        return replace(sheet, parameters=sheet.parameters | added, ports=ports)


def _design_of(receiver: Receiver) -> Design:
    timing = Timing(
        clock=receiver.clock,
        slot_rate=receiver.slot_rate,
        fractional=True,
        active_low=receiver.active_low,
    )
    return Design(kind="receiver", code=receiver.code, timing=timing, arch=receiver.arch)
