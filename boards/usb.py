"""The attached USB devices and their serial ports, as Linux lists them. No device is opened."""

import re
from pathlib import Path
from typing import NamedTuple

from ..model import InputError

DEVICES = Path("/sys/bus/usb/devices")  # on other systems there is none, so no device is known
PORTS = Path("/dev")


class Address(NamedTuple):
    bus: int
    device: int

    def __str__(self) -> str:
        return f"{self.bus}:{self.device}"


class Device(NamedTuple):
    address: Address
    label: str  # its product name and serial number
    folder: Path

    def serial_port(self, interface: int) -> str | None:
        """The port on one of its interfaces, if the system's driver has that interface now."""
        found = sorted(self.folder.glob(f"{self.folder.name}:*.{interface}/ttyUSB*"))
        return str(PORTS / found[0].name) if found else None


def parse_address(text: str) -> Address:
    match = re.fullmatch(r"([0-9]{1,3})[:/]([0-9]{1,3})", text)
    # A zero is refused because openFPGALoader takes it for "any board".
    if not match or not all(0 < int(number) < 256 for number in match.groups()):
        raise InputError(
            f"{text!r} is no BUS:DEVICE, such as 1:12; `openFPGALoader --scan-usb` lists them",
            settings=["usb"],
        )
    return Address(int(match[1]), int(match[2]))


def attached(usb_id: str) -> list[Device]:
    """The devices with this VENDOR:PRODUCT."""
    devices = []
    for folder in DEVICES.glob("*"):
        vendor, product, bus, number, *label = (
            _read(folder / name)
            for name in ("idVendor", "idProduct", "busnum", "devnum", "product", "serial")
        )
        if f"{vendor}:{product}" == usb_id and bus.isdigit() and number.isdigit():
            devices.append(Device(Address(int(bus), int(number)), " ".join(label).strip(), folder))
    return sorted(devices)


def _read(path: Path) -> str:
    """Empty if the device has no such fact, or has just been unplugged."""
    try:
        return " ".join(path.read_text(errors="replace").split())
    except OSError:
        return ""
