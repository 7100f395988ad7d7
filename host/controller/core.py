"""Live control of a running board."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Self

from ...hdl.control import frames, registers
from ...hdl.control.frames import Frame
from ...hdl.control.registers import Register
from ...model import CheckError, Code, InputError, window_at
from ...model.instrument import DESIGNS, DUTY_STEPS, key_digest
from ...model.receiver import Stamp
from ...model.settings import is_whole
from ...model.time_of_day import LEAP_SECONDS
from ...model.timing import FRACTION_BITS, Timing
from ...model.units import RATE, format_rate
from . import alignment
from .link import Link
from .reports import Alignment, BeaconStatus, Edge, Identity, ReceiverStatus, StampScale

MAX_TRIM_PPM = 10_000  # a larger change is another slot rate


class Controller:
    """A board on a serial port. Use it in a `with` block, or call `close`.

    Setting the position of a keyed beacon needs its `code`. Requests that the board cannot serve
    raise InputError, and a dead link raises CheckError after four tries of `timeout` seconds.
    """

    def __init__(self, port: str, *, code: Code | None = None, timeout: float = 0.5) -> None:
        self._link = Link(port, timeout)
        self._code = code
        self._sizes: registers.Widths = {}
        try:
            self.identity = self._identify()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Free the port. The board goes on as it is."""
        self._link.close()

    def enable(self) -> None:
        """Let the laser fire."""
        self._write(registers.CONTROL, enable=1)

    def disable(self) -> None:
        """Keep the laser dark. The pattern keeps time."""
        self._write(registers.CONTROL, enable=0)

    def set_timing(
        self,
        *,
        slot_rate: Fraction | float | None = None,
        pulse_width: Fraction | float | None = None,
        pulse_delay: Fraction | float | None = None,
        trim_ppm: Fraction | float | None = None,
    ) -> Timing:
        """Change the rate (hertz), or the pulse's width or delay (seconds), from the next slot.

        The slot is rounded to whole samples, unless `trim_ppm` is given, which needs a board that
        can follow a PPS. The rate is then that much above `slot_rate`, or else the built rate.
        """
        self._require("beacon")
        if is_trimmed := trim_ppm is not None:
            slot_rate = self._trimmed(slot_rate, trim_ppm)
        if pulse_delay:
            self._require_extras("delay its pulses")
        was, delay = self._read_timing(), self._read(registers.DELAY).delay
        given = {"slot_rate": slot_rate, "pulse_width": pulse_width, "pulse_delay": pulse_delay}
        settings: dict[str, Any] = {
            "slot_rate": self._rate(was),
            "pulse_width": was.width / self._sample_rate,
            "pulse_delay": delay / self._sample_rate,
        } | {name: value for name, value in given.items() if value is not None}
        serial = self.identity.serial
        timing = Timing(
            clock=self._sample_rate / serial,
            serial=serial,
            fractional=slot_rate is None or is_trimmed,
            **settings,
        )
        self._check_limits(timing)
        if timing.delay < delay:  # in this order, no pulse overruns its slot meanwhile
            self._write(registers.DELAY, delay=timing.delay)
        if is_trimmed:
            slot = {"period": timing.period, "fraction": timing.fraction, "dither": 1}
            self._write(registers.TRIM, width=timing.width, **slot)
        elif slot_rate is None:
            self._write(registers.TIMING, period=was.period, width=timing.width, dither=was.dither)
        else:
            self._write(registers.TIMING, period=timing.period, width=timing.width, dither=0)
        if timing.delay > delay:
            self._write(registers.DELAY, delay=timing.delay)
        return timing

    def _trimmed(self, slot_rate: Fraction | float | None, ppm: Fraction | float) -> Fraction:
        self._require("pps")
        if not -MAX_TRIM_PPM <= ppm <= MAX_TRIM_PPM:
            raise InputError(f"a trim of {ppm} ppm is over {MAX_TRIM_PPM}; set another slot rate")
        return self._or_nominal(slot_rate) * (1 + Fraction(str(ppm)) / 10**6)

    def _or_nominal(self, slot_rate: Fraction | float | None) -> Fraction:
        return self._nominal_rate if slot_rate is None else RATE.exact(slot_rate, "slot rate")

    def _check_limits(self, timing: Timing) -> None:
        periods = range(self._limits.min_period, 1 << self._sizes["counter"])
        if timing.period not in periods:
            slowest, fastest = (format_rate(self._sample_rate / periods[i], 6) for i in (-1, 0))
            raise InputError(
                f"this build cannot reach {format_rate(timing.slot_rate)}; "
                f"use {slowest} to {fastest}, or flash another"
            )
        if timing.width * DUTY_STEPS > timing.period * self._limits.max_duty:
            raise InputError(
                f"the pulses would fill {timing.width / timing.period:.2%} of a slot, over this "
                f"build's ceiling of {self.identity.max_duty:.2%}; shorten them, or lower the rate"
            )

    def set_position(
        self, position: int, *, on_trigger: bool = False, at_edge: bool = False
    ) -> None:
        """Go on from a position, with the next slot.

        With `on_trigger` it pauses, and starts at the trigger's next rising edge. With `at_edge` it
        keeps sending, and changes over after that edge; that needs a board that can follow a PPS.
        """
        self._require("beacon")
        if on_trigger and at_edge:
            raise InputError("a beacon either pauses for the trigger or keeps sending; choose one")
        start = {"window": window_at(self.code, position), "position": position}
        if at_edge:
            self._write(registers.SCHEDULE, **start, enable=1)
        else:
            self._write(registers.START, **start, on_trigger=int(on_trigger))

    def clear_flags(self) -> None:
        """Clear `tripped` and `fault`. Each stays while its cause does."""
        self._require("beacon")
        if not self._has_flags:
            raise InputError("this board's build is too old to keep flags; flash it again")
        self._write(registers.CLEAR, tripped=1, fault=1)

    def edge(self) -> Edge:
        """The stamp of the trigger's last rising edge."""
        self._require("pps")
        stamp, second = self._fields(registers.EDGE), self._fields(registers.SECOND)
        if (again := self._fields(registers.EDGE))["count"] != stamp["count"]:  # a new edge came
            stamp, second = again, self._fields(registers.SECOND)
        flags = {name: bool(stamp[name]) for name in ("running", "jumped", "scheduled")}
        return Edge(**(stamp | second | flags))  # type: ignore[arg-type]

    def align(
        self,
        *,
        gps_second: int | None = None,
        slot_rate: Fraction | float | None = None,
        leap_seconds: int = LEAP_SECONDS,
    ) -> Iterator[Alignment]:
        """Steer the pattern to `model.position_at`, by a PPS on the trigger. Each edge gives one
        report, for as long as they are taken; the first few seconds go to settling.

        `gps_second` is what the next edge marks. By default the host's clock says so, which must
        then be right within half a second, with GPS time `leap_seconds` ahead of it. `slot_rate` is
        by default the one that the board was built for.
        """
        self._require("pps")
        if gps_second is not None and not (is_whole(gps_second) and gps_second >= 0):
            raise InputError(f"the GPS second is {gps_second!r}; give a whole number from 0 up")
        return alignment.follow(self, self._or_nominal(slot_rate), gps_second, leap_seconds)

    def read_registers(self) -> dict[str, dict[str, int]]:
        """The raw fields of each register that the board has and that can be read."""
        last = len(registers.REGISTERS)
        if not self._has_extras:
            last = registers.EXTRAS.address
        elif not self._has_flags:
            last = registers.FEATURES.address
        return {
            register.name: self._fields(register)
            for register in registers.REGISTERS[:last]
            if "read" in register.access and self._has(register.part)
        }

    def beacon_status(self) -> BeaconStatus:
        """The state of the sending half."""
        self._require("beacon")
        enabled, timing = self._read(registers.CONTROL).enable, self._read_timing()
        delay, state = self._read(registers.DELAY).delay, self._read(registers.TRANSMITTER)
        flags = self._fields(registers.FLAGS) if self._has_flags else {}
        return BeaconStatus(
            enabled=bool(enabled),
            armed=bool(state.armed),
            interlocked=bool(state.interlocked),
            restarted=bool(state.restarted),
            position=state.position,
            slot_rate_hz=float(self._rate(timing)),
            pulse_width_s=float(timing.width / self._sample_rate),
            pulse_delay_s=float(delay / self._sample_rate),
            overruns=delay + timing.width > timing.period,
            **{name: bool(value) for name, value in flags.items()},
        )

    def receiver_status(self) -> ReceiverStatus:
        """The state of the receiving half."""
        self._require("receiver")
        unit, pulses = self._read(registers.SCALE).rate_unit, self._read(registers.PULSES)
        state = self._read(registers.RECEIVER)
        return ReceiverStatus(
            locked=bool(state.locked),
            coasting=bool(state.coasting),
            position=state.position if state.locked else None,
            rate_offset_ppm=state.rate_offset * unit / 2**registers.SCALE_BITS,
            missed=pulses.missed,
            unexpected=pulses.unexpected,
        )

    def stamps(self) -> Iterator[Stamp | None]:
        """The receiver's stamps, oldest first, for ever; and None each time that none waits."""
        self._require("receiver")
        self._require_extras("give its stamps")
        head = self._read(registers.STAMP)
        while True:
            yield Stamp(head.position, head.clocks, bool(head.locked)) if head.valid else None
            head = self._write(registers.STAMP, valid=head.valid, turn=head.turn)

    def stamp_scale(self) -> StampScale:
        """What it takes to turn stamps into times, and to know of lost ones."""
        self._require("receiver")
        self._require_extras("give its stamps")
        rate = self._read(registers.SLOT_RATE)
        return StampScale(
            slot=Fraction(rate.denominator, rate.numerator),
            clock=self.identity.serial / self._sample_rate,
            cycle=self._shape.length,
            lost=self._read(registers.OVERFLOWS).lost,
        )

    @property
    def code(self) -> Code:
        """The board's code. A key cannot be read from the board, only checked against it."""
        if self.identity.rule != "keyed":
            return self._shape
        if self._code is None:
            raise InputError("this beacon is keyed; give its key", settings=["key"])
        return self._code

    def _identify(self) -> Identity:
        value = self._link.ask(Frame(registers.IDENTITY.address)).value
        if value & 0xFF not in (registers.MAP_VERSION, registers.WIDER_CODE_VERSION):
            raise CheckError(f"the board has register map {value & 0xFF}; upgrade rllbeacon")
        built, extras = registers.IDENTITY.layout({}).from_bits(value), self._read(registers.EXTRAS)
        rule, self._has_extras = registers.RULES[built.rule], extras.serial > 0
        self._shape = code = Code(  # the board's, but for its key
            built.n,
            built.s,
            "lex" if rule == "lex" else "merge",
            q=extras.q or 2,
            min_weight=extras.min_weight,
        )
        self._sizes = registers.widths(code, built.counter_bits)
        digests, clock = self._read(registers.DIGESTS), self._read(registers.CLOCK)
        self._sample_rate = Fraction(clock.numerator, clock.denominator)
        self._limits = self._read(registers.LIMITS)
        features = self._read(registers.FEATURES)  # a build that lacks a register reads it as 0
        self._has_flags = features.copies > 0
        if features.pps:
            nominal = self._read(registers.NOMINAL)
            self._nominal_rate = Fraction(nominal.numerator, nominal.denominator)
        if given := self._code:
            expected = (given.n, given.s, given.q, given.min_weight, given.rule, key_digest(given))
            if expected != (code.n, code.s, code.q, code.min_weight, rule, digests.key):
                raise InputError("the board was built with another code or key", settings=["key"])
        return Identity(
            design=DESIGNS[built.design],
            n=code.n,
            s=code.s,
            rule=rule,
            key_digest=f"{digests.key:08x}" if rule == "keyed" else None,
            build_id=f"{digests.build:06x}",
            clock_hz=float(self._sample_rate / (extras.serial or 1)),
            active_low=bool(built.active_low),
            max_duty=self._limits.max_duty / DUTY_STEPS or None,
            q=code.q,
            min_weight=code.min_weight,
            serial=extras.serial or 1,
            redundancy=features.copies or 1,
            pps=bool(features.pps),
            nominal_rate_hz=float(self._nominal_rate) if features.pps else None,
        )

    def _require_extras(self, action: str) -> None:
        if not self._has_extras:
            raise InputError(f"this board's build is too old to {action}; flash it again")

    def _has(self, part: str | None) -> bool:
        if part == "pps":
            return self.identity.pps
        return part is None or self.identity.design in (part, "loopback")

    def _require(self, part: str | None) -> None:
        if self._has(part):
            return
        if part == "pps":
            raise InputError("this board's build cannot follow a PPS; flash it with --pps")
        raise InputError(f"this board has no {part}; flash --design {part} or loopback")

    def _read_timing(self) -> Any:
        return self._read(registers.TRIM if self.identity.pps else registers.TIMING)

    def _rate(self, timing: Any) -> Fraction:
        fraction = timing.fraction if self.identity.pps else self._limits.fraction
        slot = timing.period + Fraction(fraction * timing.dither, 2**FRACTION_BITS)
        return self._sample_rate / slot

    def _fields(self, register: Register) -> dict[str, int]:
        value = self._read(register)
        return {field.name: value[field.name] for field in register.fields}

    def _read(self, register: Register) -> Any:
        return register.layout(self._sizes).from_bits(self._link.ask(Frame(register.address)).value)

    def _write(self, register: Register, **fields: int) -> Any:
        """Returns the register as it is afterwards."""
        self._require(register.part)
        layout = register.layout(self._sizes)
        reply = self._link.ask(
            Frame(frames.WRITE | register.address, layout.const(fields).as_bits())
        )
        if reply.command & frames.REFUSED:
            raise CheckError(f"the board refused the write to {register.name}")
        return layout.from_bits(reply.value)
