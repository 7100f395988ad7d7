"""Joins the rows of the register table to a core's ports. No single register is named here."""

from functools import reduce
from operator import and_, attrgetter
from typing import Any, NamedTuple

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data

from ..arithmetic import below
from ..ports import Component, Input, Output
from ..signals import delayed
from .registers import ADDRESS_BITS, Build, Field, Register


class Write(NamedTuple):
    """A value for a register, which is within its limits whenever the strobe is high."""

    value: Any  # a view of the register's layout
    strobe: Value


class Bank(Component):
    """A core and its registers, which no write can take outside their limits.

    name: the core's name in the hierarchy.
    core: the component whose ports the table names.
    rows: its registers, other than the constant ones.
    build: their sizes and limits.
    keeps_settings: a reset leaves the settings as they are.

    The checks of a write are spread over some clocks to keep paths short, so `address` and
    `written` must be steady for as long as `register_file.access` says.
    """

    def __init__(
        self, name: str, core: Any, rows: list[Register], build: Build, *, keeps_settings: bool
    ) -> None:
        self._name, self._core, self._build = name, core, build
        self._keeps_settings = keeps_settings
        self._writable = [each for each in rows if each.is_writable]
        self.readable = {
            each: Signal(each.layout(build.sizes), name=f"{each.name}_register")
            for each in rows
            if "read" in each.access
        }
        self.address = Input(ADDRESS_BITS, "the register that is to be written")
        self.written = Input(max(build.bits[each] for each in self._writable), "its new value")
        self.write = Input(1, "asks for the write")
        self.accepts = Output(1, "the write would be taken")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules[self._name] = self._core
        writes, verdicts = {}, []
        for register in self._writable:
            layout = register.layout(self._build.sizes)
            value = layout(self.written[: layout.size])
            is_good = (self.address == register.address) & self._is_allowed(m, register, value)
            # This register is addressed, and the value is within its limits.
            takes = delayed(m, is_good, f"takes_{register.name}", reset_less=True)
            sets = delayed(m, takes & self.write, f"sets_{register.name}")  # the write acts now
            writes[register] = Write(value, sets)
            verdicts.append(takes)
        m.d.comb += self.accepts.eq(Cat(verdicts).any())
        drive_core(m, self._core, writes, keeps_settings=self._keeps_settings)
        for register, view in self.readable.items():
            m.d.comb += [view[field.name].eq(read(self._core, field)) for field in register.fields]
        return m

    def _is_allowed(self, m: Module, register: Register, value: data.View) -> Value:
        checks, name = [], register.name
        if any(field.least or field.most for field in register.fields):
            fits = in_range(register, value, self._build)
            # Each field is within its own limits.
            checks.append(delayed(m, fits, f"{name}_in_range", reset_less=True))
        if register.duty_limited:
            lit, slot = self._build.design.duty_ceiling.as_integer_ratio()
            asked, allowed = value.width * slot, value.period * lit
            if slot.bit_count() > 1:  # or else it is only a shift
                # The width, times the ceiling's denominator.
                asked = delayed(m, asked, f"{name}_asked", reset_less=True)
            if lit.bit_count() > 1:
                # The period, times the ceiling's numerator.
                allowed = delayed(m, allowed, f"{name}_allowed", reset_less=True)
            # Width / period is at most the duty ceiling.
            checks.append(delayed(m, asked <= allowed, f"{name}_under_ceiling", reset_less=True))
        return reduce(and_, checks, Const(1))


def in_range(register: Register, value: data.View, build: Build) -> Value:
    """Whether each field is within its `least` and its `most`."""
    checks = [~below(value[f.name], f.least(build)) for f in register.fields if f.least]
    checks += [below(value[f.name], f.most(build) + 1) for f in register.fields if f.most]
    return reduce(and_, checks, Const(1))


def read(core: Any, field: Field) -> Value:
    """What a field reads as."""
    port = attrgetter(field.shows or field.holds)(core)
    return ~port if field.inverted else port


def drive_core(
    m: Module, core: Any, writes: dict[Register, Write], *, keeps_settings: bool
) -> None:
    """Store each setting, and pass each command on. Fields that hold one input share a register."""
    stored: dict[str, Signal] = {}
    for register, (value, strobe) in writes.items():
        if register.strobe:
            m.d.comb += attrgetter(register.strobe)(core).eq(strobe)
        for field in register.fields:
            if field.drives:
                passed = value[field.name] if register.strobe else value[field.name] & strobe
                m.d.comb += attrgetter(field.drives)(core).eq(passed)
            if field.holds and field.holds not in stored:
                stored[field.holds] = _setting(m, core, field, keeps_settings)
        if settings := [field for field in register.fields if field.holds]:
            with m.If(strobe):
                m.d.sync += [stored[field.holds].eq(value[field.name]) for field in settings]


def _setting(m: Module, core: Any, field: Field, reset_less: bool) -> Signal:
    port = attrgetter(field.holds)(core)
    init = port.init ^ field.inverted
    # A setting: the built value, until a write within the limits replaces it.
    setting = Signal(len(port), name=f"{field.name}_setting", init=init, reset_less=reset_less)
    m.d.comb += port.eq(~setting if field.inverted else setting)
    return setting
