"""A beacon's registers as plain ports, for a design that has a register bank of its own."""

from amaranth import Module, Signal, Value

from ...model.instrument import Design
from ..ports import Component, Input, Output
from ..signals import delayed
from .banks import Write, drive_core, in_range, read
from .register_file import adjustable_beacon
from .registers import TIMING, Build, Register, counter_bits


class RegisterPorts(Component):
    """A beacon with a port for each field of its registers, and the same limits as on a bus.

    design: what to build.

    In each clock with R_write high, the fields of register R are sampled together. They take effect
    `latency` edges later, or else R_refused rises. The checks are a pipeline that carries the value
    along, so the inputs may change in every clock, and R_write may be tied high.
    """

    def __init__(self, design: Design) -> None:
        self.design, self.receiver = design, None
        bits = counter_bits(design.timing.period)
        self.beacon = adjustable_beacon(design, bits)
        self.build = build = Build(design, bits, self.beacon.transmitter.shortest_period)
        # The register trim has all the fields of timing, and two ways in would only conflict.
        left_out = [*build.constants, TIMING] if design.pps else build.constants
        self.rows = [each for each in build.bits if each not in left_out]
        # A ceiling such as 1/2 needs only shifts. Any other takes a clock more, to multiply.
        self._multiplies = any(k.bit_count() > 1 for k in design.duty_ceiling.as_integer_ratio())
        self.latency = 2 if self._multiplies else 1

        for register in self.rows:
            name, layout = register.name, register.layout(build.sizes)
            if not register.is_writable:
                setattr(self, name, Output(layout, f"the register {name}"))
                continue
            setattr(self, name, Input(layout, f"a value for the register {name}"))
            setattr(self, f"{name}_write", Input(1, f"samples the {name}_* inputs; may stay high"))
            if has_limits(register):
                meaning = f"the last write to {name} was outside its limits, and changed nothing"
                setattr(self, f"{name}_refused", Output(1, meaning))
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.beacon = beacon = self.beacon
        writes = {each: self._checked(m, each) for each in self.rows if each.is_writable}
        drive_core(m, beacon, writes, keeps_settings=False)
        for register in self.rows:
            if not register.is_writable:
                view = getattr(self, register.name)
                m.d.comb += [view[field.name].eq(read(beacon, field)) for field in register.fields]
        return m

    def _checked(self, m: Module, register: Register) -> Write:
        name, layout = register.name, register.layout(self.build.sizes)
        given, wait = getattr(self, name), self.latency - 1
        # The inputs, kept until their products are ready.
        value = layout(delayed(m, given.as_value(), f"{name}_early", clocks=wait, reset_less=True))
        # The write strobe, delayed as long as the inputs.
        asks = delayed(m, getattr(self, f"{name}_write"), f"{name}_asks", clocks=wait)

        is_good: Value = in_range(register, value, self.build)
        if register.duty_limited:
            lit, slot = self.design.duty_ceiling.as_integer_ratio()
            # The width, times the ceiling's denominator.
            asked = delayed(m, given.width * slot, clocks=wait, reset_less=True)
            # The period, times the ceiling's numerator.
            allowed = delayed(m, given.period * lit, clocks=wait, reset_less=True)
            is_good &= asked <= allowed
        if has_limits(register):
            with m.If(asks):
                m.d.sync += getattr(self, f"{name}_refused").eq(~is_good)

        checked = Signal(layout, name=f"{name}_checked", reset_less=True)
        m.d.sync += checked.eq(value)
        sets = delayed(m, asks & is_good, f"sets_{name}")  # the checked value takes effect now
        return Write(checked, sets)


def has_limits(register: Register) -> bool:
    """Whether some write to it would be refused."""
    return register.duty_limited or any(field.least or field.most for field in register.fields)
