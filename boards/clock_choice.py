"""Chooses the clock that gives a slot rate and a pulse width with the least error."""

from fractions import Fraction

from ..model import InputError
from ..model.instrument import Design, SettingsError
from ..model.timing import Timing
from ..model.units import format_rate
from . import ddr
from .families.family import Family, Speeds
from .options import Options, design_at
from .pll import MHZ, Setting
from .table import Board

# A pulse under this share of the fastest clock's period needs a DDR pad.
_SHORT = Fraction(95, 100)


def choose_clock(
    board: Board, family: Family, source: Fraction, options: Options
) -> tuple[Design, Setting | None]:
    """The design at the best clock, and the PLL's setting if that clock needs one.

    Ties go to the source itself, and then to the slowest clock.
    """
    clocks: dict[Fraction, Setting | None] = {source: None}
    for setting in sorted(family.pll_settings(source)):
        clocks.setdefault(setting.rate, setting)
    designs, errors = [], {}
    for rate, samples in _candidates(board, family, list(clocks), options):
        try:
            designs.append(design_at(rate, options, samples))
        except InputError as error:
            errors[rate * samples, rate] = error
        if designs and not _error(designs[-1].timing):
            break
    if designs:
        best = min(designs, key=lambda design: _error(design.timing))
        return best, clocks[best.timing.clock]

    # A fault of the settings themselves is told at the first clock that shows it.
    for fault in errors.values():
        if isinstance(fault, SettingsError):
            raise fault
    (_, fastest), cause = max(errors.items(), key=lambda item: item[0])
    if options.clock:
        raise cause
    can_force = fastest < max(clocks)
    which = "that is known to meet timing" if can_force else "that it can make"
    raise InputError(
        f"on {board.name}, at {format_rate(fastest)}, the fastest clock {which}: {cause}",
        settings=[*cause.settings, "clock"] if can_force else cause.settings,
    )


def _candidates(
    board: Board, family: Family, rates: list[Fraction], options: Options
) -> list[tuple[Fraction, int]]:
    """The clocks to try, each with its samples a clock. `rates` begins with the source's.

    Two samples a clock are tried only for a pulse that is shorter than any clock.
    """
    if forced := options.clock:
        if forced not in rates:
            nearest = sorted(rates, key=lambda rate: abs(rate - forced))[:2]
            raise InputError(
                f"{board.name} cannot make a clock of {format_rate(forced)}; "
                f"the nearest it can is {' or '.join(map(format_rate, nearest))}"
            )
        single, double = [forced], [forced]
    else:
        speeds = Speeds(*(board.speeds or family.speeds))
        ceiling = speeds.beacon if options.kind == "beacon" else speeds.receiver
        single = [rate for rate in rates if rate <= ceiling * MHZ] or rates[:1]
        double = [rate for rate in rates if rate <= speeds.ddr * MHZ]
    candidates = [(rate, 1) for rate in single]
    is_short = options.pulse_width and options.pulse_width * max(single) < _SHORT
    if is_short and options.kind == "beacon" and family.ddr_latency:
        candidates += [(rate, 2) for rate in double if rate <= ddr.MAX_MHZ * MHZ]
    return candidates


def _error(timing: Timing) -> int:
    """In steps of 10 ppm of rate, which a crystal's own error hides, and of 1 % of width."""
    return round(abs(timing.rate_error) * 100_000) + round(abs(timing.width_error) * 100)
