"""What the user says about the beacon in a trace, and how closely it must match."""

from dataclasses import dataclass
from fractions import Fraction

from ...model import InputError, Timing
from ...model.settings import setting
from ...model.timing import PulseSettings
from ...model.units import RATE, TIME, Unit, format_time, parse_percent

# Several times a crystal's error, and less than one clock in a slot of under 2,000 clocks.
_RATE_TOLERANCE = Fraction(500, 10**6)


def _parse_share(text: str) -> Fraction:
    try:
        if text.strip().endswith("ppm"):
            return parse_percent(text.replace("ppm", "%")) / 10**4
        return parse_percent(text)
    except InputError:
        raise InputError(f"{text!r} is no share; write it like 500ppm or 1%") from None


SHARE = Unit("share", _parse_share, {"ppm": Fraction(1, 10**6)})


@dataclass(frozen=True, kw_only=True)
class CheckSettings(PulseSettings):
    """The pulses that are expected, and the errors that are allowed."""

    clock: Fraction | None = setting(
        None, RATE, "The beacon's clock. The slot and the width are rounded to it, as in a build."
    )
    start: int | None = setting(
        None, int, "The position at which the beacon must begin.", unset="any", letter="P"
    )
    tolerance: Fraction | None = setting(
        None, TIME, "Allowed error of an edge and of a width.", unset="from the file's resolution"
    )
    width_tolerance: Fraction | None = setting(None, TIME, "The same for the width alone.")
    rate_tolerance: Fraction = setting(_RATE_TOLERANCE, SHARE, "Allowed error of the slot rate.")

    def expected(self) -> tuple[Fraction, Fraction, Fraction | None]:
        """In seconds: a slot, a pulse, and the divider's jitter, if that is known."""
        if self.clock:
            timing = Timing(clock=self.clock, **self.keywords(PulseSettings))
            slot, width = 1 / timing.achieved_rate, timing.achieved_width
            dither: Fraction | None = timing.jitter
        else:
            slot = 1 / self.slot_rate
            width = slot / 10 if self.pulse_width is None else self.pulse_width
            dither = None if self.fractional else Fraction(0)
        if not Fraction(1, 10**10) <= slot <= 1000:
            raise InputError("the slot rate is out of range; give 0.001Hz to 10GHz")
        if not 0 < width < slot:
            raise InputError(
                f"a pulse of {format_time(width)} does not fit a slot of {format_time(slot)}",
                settings=["pulse_width", "slot_rate"],
            )
        if (self.tolerance or 0) >= slot / 2:
            raise InputError(
                "with a tolerance of half a slot or more, no pulse could be late; give less",
                settings=["tolerance"],
            )
        if (self.width_tolerance or 0) >= slot:
            raise InputError(
                "with a width tolerance of a slot or more, no width could be wrong; give less",
                settings=["width_tolerance"],
            )
        if self.rate_tolerance >= 1:
            raise InputError(
                "with a rate tolerance of 100 % or more, no beacon could be too slow; give less",
                settings=["rate_tolerance"],
            )
        return slot, width, dither
