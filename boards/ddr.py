"""Outputs with two samples a clock, from the double-data-rate (DDR) registers in a chip's pads."""

from typing import Any

from amaranth import Cat, Const, Module, ResetSignal, Signal, Value

from .families import Family

# Taken as the top rate of an ECP5's 3.3 V pin; not checked against its data sheet.
MAX_MHZ = 150
_FLUSH_CLOCKS = 6  # of reset, after which no family's pad still holds a pulse


def is_safe_to_drive(m: Module, dark: int) -> Value:
    """Low from a failure of the clock until a clock has emptied the pad's registers again.

    An iCE40's pad registers have no reset, and an ECP5's can only be cleared. So if the clock
    stops in mid-pulse, the one way to end the pulse is to stop driving the pin.
    """
    # Whether the design was out of reset in each of the last clocks. The pad's registers power up
    # as zeros, which is a pulse if the dark level is high, so then this starts as all ones.
    ran = Signal(_FLUSH_CLOCKS, init=2**_FLUSH_CLOCKS - 1 if dark else 0, reset_less=True)
    m.d.sync += ran.eq(Cat(~ResetSignal(), ran))
    return ~ResetSignal() | ~ran.any()


def drive_ddr(m: Module, family: Family, port: Any, samples: Value, dark: int, guard: bool) -> None:
    """Send bit 0 and then bit 1. With `guard`, a clock that stops in mid-pulse ends the pulse."""
    driven = is_safe_to_drive(m, dark) if guard and family.ddr_floats else Const(1)
    family.add_ddr_pad(m, port, samples, dark, driven)
