"""A beacon, a receiver or both, behind registers: the settings that are fixed when it is built."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from typing import Any

from .code import Code
from .errors import InputError
from .settings import Settings, changed, setting
from .timing import Timing
from .units import PERCENT

DESIGNS = ("beacon", "receiver", "loopback")  # in the order of the identity register
ARCHITECTURES = ("small", "fast")
ARCH_HELP = "The small circuit takes the fewest cells, and the fast one the fewest clocks."
BUSES = ("none", "uart", "axi-lite")
COPIES = (1, 3)  # a vote needs three
DUTY_STEPS = 10_000


def _digest(text: str, size: int) -> int:
    from hashlib import sha256  # loads OpenSSL, which most commands can do without

    return int.from_bytes(sha256(text.encode()).digest()[:size])


def key_digest(code: Code) -> int:
    """32 bits that tell one key from another, or 0 for no key."""
    words = " ".join(map(str, sorted(code.key)))
    return _digest(words, 4) if code.key else 0


class SettingsError(InputError):
    """Settings that no choice of clock is to blame for."""


@dataclass(frozen=True, kw_only=True)
class StartSettings(Settings):
    """Where in the sequence anything that sends it begins."""

    start: int = setting(0, int, "The first position.", letter="P")


@dataclass(frozen=True, kw_only=True)
class BeaconSettings(Settings):
    """What a beacon adds to a transmitter, whether it is exported or built for a board."""

    max_duty: Fraction | None = setting(
        None,
        PERCENT,
        "The largest share of a slot that a register can make a pulse fill.",
        unset="50%, or the pulses' own share if that is more",
    )
    trigger: bool = setting(False, bool, "Wait for the trigger's rising edge to start.")
    interlock: bool = setting(
        False, bool, "Give a board a pin that darkens the laser. An export always has this port."
    )
    pps: bool = setting(
        False, bool, "Follow a PPS on the trigger: stamp its edges, set the position at one, trim."
    )


@dataclass(frozen=True, kw_only=True)
class BoardSettings(BeaconSettings, StartSettings):
    """What a board holds, apart from its code and its timing."""

    kind: str = setting("beacon", DESIGNS, "What the board is to be.")
    jumper: bool = setting(False, bool, "Join a loopback by a wire, not inside the chip.")


@dataclass(frozen=True, kw_only=True)
class Design(BoardSettings):
    """A beacon, a receiver or both, behind registers: everything that no register can change."""

    code: Code
    timing: Timing
    arch: str = "small"
    events: bool = False  # a pin for the photons to stamp; without it, beacon pulses are stamped
    redundancy: int = 1  # how many copies of it are to run side by side

    def __post_init__(self) -> None:
        super().__post_init__()
        self.code.check_position(self.start)
        if self.jumper and self.kind != "loopback":
            raise SettingsError(
                f"a jumper joins the two halves of a loopback, and this design is a {self.kind}",
                settings=["jumper", "kind"],
            )
        if not self.sends:
            self._check_nothing_is_sent()
        if not 0 < self.duty_ceiling < 1 or (self.duty_ceiling * DUTY_STEPS).denominator != 1:
            raise SettingsError(
                f"a duty ceiling of {float(self.duty_ceiling * 100):g} % cannot be built; "
                "give one from 0.01% to 99.99%, in steps of 0.01%",
                settings=["max_duty"],
            )
        if self.duty > self.duty_ceiling:
            raise SettingsError(
                f"the pulses fill {float(self.duty * 100):.4g} % of a slot, over the ceiling of "
                f"{float(self.duty_ceiling * 100):g} %; shorten them, or raise the ceiling",
                settings=["pulse_width", "max_duty"],
            )

    def _check_nothing_is_sent(self) -> None:
        groups = (BeaconSettings, StartSettings)
        given = [each.name for group in groups for each, _ in changed(self, group)]
        if self.timing.pulse_delay:
            given.append("pulse_delay")
        if given:
            raise SettingsError(
                "a receiver sends nothing; leave out the transmitter's settings", settings=given
            )

    @property
    def sends(self) -> bool:
        return self.kind != "receiver"

    @property
    def receives(self) -> bool:
        return self.kind != "beacon"

    @property
    def duty(self) -> Fraction:
        """The share of a slot that a pulse fills."""
        return Fraction(self.timing.width, self.timing.period)

    @property
    def duty_ceiling(self) -> Fraction:
        """The largest duty that the host can set."""
        if self.max_duty is not None:
            return self.max_duty
        return max(Fraction(1, 2), Fraction(ceil(self.duty * DUTY_STEPS), DUTY_STEPS))

    @property
    def signals(self) -> list[str]:
        """The signals that go to header pins."""
        return [
            *(["laser", "slot_clock", "marker", "trigger"] if self.sends else []),
            *(["interlock"] if self.interlock else []),
            *(["detector"] if self.kind == "receiver" or self.jumper else []),
            *(["event_pulse"] if self.events else []),
        ]

    def settings(self) -> dict[str, Any]:
        """The design as plain data, for report.json."""
        code, timing = self.code, self.timing
        report = {
            "design": self.kind,
            "n": code.n,
            "s": code.s,
            "q": code.q,
            "min_weight": code.min_weight,
            "rule": code.rule,
            "key_digest": f"{key_digest(code):08x}" if code.key else None,
            "arch": self.arch,
            "start": self.start,
            "clock_hz": float(timing.clock),
            "slot_rate_hz": float(timing.achieved_rate),
            "slot_rate_error_ppm": float(timing.rate_error * 10**6),
            "pulse_width_s": float(timing.achieved_width),
            "pulse_width_error_percent": float(timing.width_error * 100),
            "pulse_delay_s": float(timing.delay / timing.sample_rate),
            "serial": timing.serial,
            "divider_jitter_s": float(timing.jitter),
            "active_low": timing.active_low,
            "max_duty": float(self.duty_ceiling),
            "trigger": self.trigger,
            "interlock": self.interlock,
            "jumper": self.jumper,
            "events": self.events,
        }
        # Any further setting appears only when it is used, so that earlier builds keep their id.
        for declared, value in changed(self, BeaconSettings):
            report.setdefault(declared.name, float(value) if isinstance(value, Fraction) else value)
        if self.redundancy > 1:
            report["redundancy"] = self.redundancy
        return report

    @property
    def build_id(self) -> int:
        """24 bits that stand for the settings. The board reports them.

        A beacon's id also stands for its having the register `flags`. A driver on AXI4-Lite cannot
        simply try that register, since an earlier build would answer with a bus error.
        """
        return _digest(repr(self.settings()) + (" flags" if self.sends else ""), 3)
