"""What a user asks of a board, before a clock has been chosen."""

from dataclasses import dataclass, field
from fractions import Fraction

from ..model import Code, InputError
from ..model.instrument import ARCH_HELP, ARCHITECTURES, BoardSettings, Design
from ..model.settings import setting
from ..model.timing import PulseSettings, Timing
from ..model.units import RATE, format_rate, format_time

# Below 5 MHz the serial port's divider is too coarse. Above 100 MHz few designs meet timing.
SOURCE_RANGE = (5_000_000, 100_000_000)


@dataclass(frozen=True, kw_only=True)
class Options(BoardSettings, PulseSettings):
    """The settings of a build. With no `clock` or `arch`, the best is chosen."""

    code: Code = field(default_factory=Code)
    arch: str | None = setting(None, ARCHITECTURES, ARCH_HELP, unset="small, if it is fast enough")
    reference: Fraction | None = setting(None, RATE, "Run from an external clock of this rate.")
    clock: Fraction | None = setting(None, RATE, "Force the PLL's rate.", unset="the best")
    events: bool = False  # whether the user gave a pin for the photons

    def __post_init__(self) -> None:
        super().__post_init__()
        self.code.check_binary("a board")


def check_source(
    rate: Fraction, fastest: int = SOURCE_RANGE[1], what: str = "a clock source"
) -> None:
    """Raise InputError unless an oscillator or a reference can have this rate."""
    if rate.denominator != 1 or not SOURCE_RANGE[0] <= rate <= fastest:
        raise InputError(
            f"{what} cannot be used at {format_rate(rate, 12)}; the design needs one in whole "
            f"hertz, from {format_rate(SOURCE_RANGE[0])} to {format_rate(fastest)}"
        )


def design_at(clock: Fraction, options: Options, serial: int = 1) -> Design:
    """The design at one clock. Raises InputError if that clock cannot serve the options."""
    from ..hdl.successor.core import clocks_per_slot  # Amaranth would slow down `--help`

    pulses = options.keywords(PulseSettings)
    if options.kind == "receiver":
        pulses["fractional"] = True  # it has no divider, and expects exactly the rate given
    timing = Timing(clock=clock, serial=serial, **pulses)
    small_serves = timing.period // serial >= clocks_per_slot(options.code, "small")
    if options.arch == "small" and not small_serves:
        raise InputError(
            f"the small generator cannot reach {format_rate(options.slot_rate)}; use the fast one",
            settings=["arch"],
        )
    design = Design(
        code=options.code,
        timing=timing,
        arch=options.arch or ("small" if small_serves else "fast"),
        events=options.events and options.kind != "beacon",
        **options.keywords(BoardSettings),
    )
    if design.receives:
        _check_receiver(design)
    return design


def _check_receiver(design: Design) -> None:
    from ..model.receiver.grid import slot_grid  # NumPy would slow down `--help`

    timing = design.timing
    slot_grid(timing.clock, timing.achieved_rate)
    width = timing.achieved_width if design.sends else timing.pulse_width
    if width and width * timing.clock < 2:
        raise InputError(
            "the receiver needs pulses of two clocks; "
            f"use a pulse width of {format_time(2 / timing.clock)} or more",
            settings=["pulse_width"],
        )
