"""From the user's rate, pulse width and delay to whole clocks, or whole samples."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import ceil, floor

from .errors import InputError
from .settings import Settings, setting
from .units import RATE, TIME, format_rate, format_time

MAX_DIVIDER = 2**32 - 1
MAX_DENOMINATOR = 2**24  # of a fractional divider
MAX_SERIAL = 64
FRACTION_BITS = 32  # of a trimmed slot: a step is 0.0001 ppm of the shortest, two samples
RATE_TOLERANCE = Fraction(1, 100)  # a whole divider that is further off is refused


@dataclass(frozen=True, kw_only=True)
class PulseSettings(Settings):
    """The pulses that a user asks for, whatever clock will make them."""

    slot_rate: Fraction = setting(Fraction(100_000), RATE, "Slots in a second.")
    pulse_width: Fraction | None = setting(None, TIME, "Such as 50ns.", unset="a tenth of a slot")
    fractional: bool = setting(False, bool, "Hit any slot rate, with up to a clock of jitter.")
    active_low: bool = setting(False, bool, "The laser is on when the output is low.")
    pulse_delay: Fraction = setting(Fraction(0), TIME, "From a slot's start to its pulse.")


@dataclass(frozen=True, kw_only=True)
class Timing(PulseSettings):
    """A transmitter's timing. Rates are in hertz and times in seconds, or text such as "50ns".

    The output has `serial` samples a clock. The slot, the width (by default a tenth of a slot)
    and the pulse's delay within its slot are rounded to whole samples, unless `fractional` lets
    the slots differ by one sample to make their mean rate right.
    """

    clock: Fraction
    slot_rate: Fraction = field()  # here it has no default
    serial: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("clock", "slot_rate"):
            object.__setattr__(self, name, RATE.exact(getattr(self, name), name.replace("_", " ")))
        if self.pulse_width == 0:
            raise InputError("the pulse width is 0; give one above 0")
        if type(self.serial) is not int or not 1 <= self.serial <= MAX_SERIAL:
            raise InputError(f"serial is {self.serial!r}; give 1 to {MAX_SERIAL} samples a clock")
        self._check_rate()
        self._check_pulse()

    def _check_rate(self) -> None:
        asked = f"{format_rate(self.slot_rate)} from a {format_rate(self.clock)} clock"
        if self.clock < 2 * self.slot_rate:
            raise InputError(
                f"cannot reach a slot rate of {asked}: a slot takes two clocks or more; "
                f"use {format_rate(self.clock / 2)} at most, or a faster clock"
            )
        if self.divider > MAX_DIVIDER:
            raise InputError(
                f"{asked} is over {MAX_DIVIDER} {self.step}s a slot; raise the slot rate"
            )
        if abs(self.rate_error) > RATE_TOLERANCE:
            raise InputError(
                f"no whole divider comes within 1 % of {asked}; {self._remedy()}",
                settings=["slot_rate", "fractional"],
            )

    def _check_pulse(self) -> None:
        tick, slot = format_time(1 / self.sample_rate), format_time(1 / self.achieved_rate)
        room = (self.period - 1) / self.sample_rate
        if self.width == 0:
            raise InputError(
                f"a pulse of {format_time(self.pulse_width or 0)} is under half a {self.step}; "
                f"use {tick} or more, or a faster clock"
            )
        if self.width >= self.period:
            raise InputError(
                f"a pulse of {format_time(self.pulse_width or 0)} fills its slot of "
                f"{slot}, in {self.step}s of {tick}; "
                f"use a pulse width of {format_time(room)} at most"
            )
        if self.delay + self.width >= self.period:
            raise InputError(
                f"a pulse that is {format_time(self.pulse_delay)} late does not end within its "
                f"slot of {slot}; use a delay of {format_time(room - self.achieved_width)} at most"
            )

    @property
    def step(self) -> str:
        """What the lengths are counted in."""
        return "clock" if self.serial == 1 else "sample"

    @property
    def sample_rate(self) -> Fraction:
        """Samples of the output in a second."""
        return self.clock * self.serial

    @cached_property
    def divider(self) -> Fraction:
        """The mean number of samples in a slot."""
        ratio = self.sample_rate / self.slot_rate
        if self.fractional:
            return ratio.limit_denominator(MAX_DENOMINATOR)
        return Fraction(_nearest(ratio))

    @property
    def period(self) -> int:
        """Samples in the shortest slot."""
        return floor(self.divider)

    @property
    def fraction(self) -> int:
        """The rest of the mean slot, in steps of 2^-32 of a sample."""
        return floor(self.divider % 1 * 2**FRACTION_BITS)

    @cached_property
    def width(self) -> int:
        """Samples in a pulse."""
        if self.pulse_width is None:
            return max(self.period // 10, 1)
        return _nearest(self.pulse_width * self.sample_rate)

    @property
    def delay(self) -> int:
        """Samples from the start of a slot to its pulse."""
        return _nearest(self.pulse_delay * self.sample_rate)

    @property
    def achieved_rate(self) -> Fraction:
        """The mean slot rate."""
        return self.sample_rate / self.divider

    @property
    def achieved_width(self) -> Fraction:
        """The length of a pulse."""
        return self.width / self.sample_rate

    @property
    def rate_error(self) -> Fraction:
        """The rate's error, as a share of the rate asked for."""
        return self.achieved_rate / self.slot_rate - 1

    @property
    def width_error(self) -> Fraction:
        """The width's error, as a share of the width asked for."""
        return self.achieved_width / (self.pulse_width or self.achieved_width) - 1

    @property
    def jitter(self) -> Fraction:
        """How far the divider moves slots off an even grid, peak to peak."""
        return (1 - Fraction(1, self.divider.denominator)) / self.sample_rate

    def summary(self) -> dict[str, str]:
        """What was achieved, as labelled lines."""
        samples = f", {self.serial} samples of {format_time(1 / self.sample_rate)} in each"
        return {
            "clock": format_rate(self.clock) + (samples if self.serial > 1 else ""),
            "slot rate": f"{format_rate(self.achieved_rate)}, {float(self.divider):.10g} "
            f"{self.step}s a slot, error {float(self.rate_error) * 1e6:.6g} ppm",
            "pulse width": f"{self._length(self.width)}, "
            f"error {float(self.width_error) * 100:.3g} %",
            **({"pulse delay": self._length(self.delay)} if self.pulse_delay else {}),
            "divider jitter": f"{format_time(self.jitter)} peak to peak" if self.jitter else "none",
            "polarity": "active low" if self.active_low else "active high",
        }

    def _length(self, steps: int) -> str:
        plural = "" if steps == 1 else "s"
        return f"{format_time(steps / self.sample_rate)}, {steps} {self.step}{plural}"

    def warning(self) -> str | None:
        """What to tell the user if the divider had to be rounded, or the delay was rounded away."""
        if self.fractional or not self.rate_error:
            lost = f"a delay of {format_time(self.pulse_delay)} is under half a {self.step}"
            return f"{lost}, so there is none" if self.pulse_delay and not self.delay else None
        return (
            f"{format_rate(self.sample_rate)} / {format_rate(self.slot_rate)} is not whole, so the "
            f"slot rate is {format_rate(self.achieved_rate)}; {self._remedy()}"
        )

    def _remedy(self) -> str:
        ratio = self.sample_rate / self.slot_rate
        slower, faster = (format_rate(self.sample_rate / near(ratio)) for near in (ceil, floor))
        return (
            f"the nearest whole dividers give {slower} and {faster}, "
            f"and a fractional divider gives the rate with up to a {self.step} of jitter"
        )


def _nearest(value: Fraction) -> int:
    return floor(value + Fraction(1, 2))
