"""The reference model of a beacon's registers: the same table, joined to the beacon's model."""

from operator import attrgetter

from ...model.beacon import Beacon
from .registers import Build, Register


class RegisterModel:
    """The registers of a build that sends, just out of reset. Time passes through `beacon.run`."""

    def __init__(self, build: Build) -> None:
        self._build, design = build, build.design
        self.beacon = Beacon(design.code, design.timing, design.start, design.trigger, design.pps)

    def read(self, register: Register) -> dict[str, int]:
        """The fields of a register that can be read."""
        return self._build.constants.get(register) or {
            field.name: int(attrgetter(field.shows or field.holds)(self.beacon)) ^ field.inverted
            for field in register.fields
        }

    def write(self, register: Register, **values: int) -> bool:
        """Returns whether the write is taken. One that is refused changes nothing."""
        if not self._is_allowed(register, values):
            return False
        if register.strobe:
            attrgetter(register.strobe)(self.beacon)(**values)
        for field in register.fields:
            if field.holds:
                setattr(self.beacon, field.holds, values[field.name] ^ field.inverted)
            elif field.drives and not register.strobe and values[field.name]:
                attrgetter(field.drives)(self.beacon)()
        return True

    def _is_allowed(self, register: Register, values: dict[str, int]) -> bool:
        build = self._build
        if register not in build.bits or not register.is_writable:
            return False
        for field in register.fields:
            if field.least and values[field.name] < field.least(build):
                return False
            if field.most and values[field.name] > field.most(build):
                return False
        ceiling = build.design.duty_ceiling
        return not register.duty_limited or values["width"] <= values["period"] * ceiling
