"""The table of registers. Each is declared here and nowhere else.

The gateware, its reference model, `ctl registers`, the C header, the ports of a plain-ports export
and the manual's table are all derived from these rows. To add a register, add a row whose fields
name the core's ports, and paste the table that tests/hdl/control/test_listing.py then prints.

A released register never changes, not even by a further field: an older `ctl` refuses a value with
more bits than it knows, and older firmware would leave a longer write unfinished.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

from amaranth import signed, unsigned

from ...model import Code, InputError
from ...model.instrument import DESIGNS, DUTY_STEPS, Design, key_digest
from ...model.pps import EDGE_COUNT_BITS, INTERVAL_BITS
from ...model.timing import FRACTION_BITS
from ...model.units import format_rate
from ..ports import Fields

MAP_VERSION = 1
WIDER_CODE_VERSION = 2  # a host that knows only version 1 would give such a code wrong positions
RULES = ("merge", "keyed", "lex")
COUNTER_BITS = 24  # of the slot and the pulse, unless the build needs more
ADDRESS_BITS = 5
SCALE_BITS = 32  # fractional bits of `rate_unit`
LONGEST_MIN_PERIOD = 511  # the most that `min_period` can say

Widths = dict[str, int]
Part = Literal["beacon", "pps", "receiver"]


def widths(code: Code, counter_bits: int) -> Widths:
    """The widths that depend on the build."""
    return {"window": code.window_bits, "position": code.position_bits, "counter": counter_bits}


def counter_bits(period: int) -> int:
    """The width of the slot's and the pulse's counters, in a build with this period."""
    return max(COUNTER_BITS, period.bit_length())


@dataclass(frozen=True)
class Build:
    """What decides which registers a design has, their sizes, their limits and their constants."""

    design: Design
    counter_bits: int
    shortest_period: int = 0  # the fewest samples in one of the beacon's slots
    rate_unit_ppm: float = 0  # one step of the receiver's `rate_offset`
    expected_rate: Fraction = Fraction(0)  # the receiver's slots in a second

    @cached_property
    def sizes(self) -> Widths:
        return widths(self.design.code, self.counter_bits)

    @cached_property
    def bits(self) -> dict["Register", int]:
        """The registers that it has, and the size of each."""
        design = self.design
        has = {None: True, "beacon": design.sends, "pps": design.pps, "receiver": design.receives}
        return {each: each.layout(self.sizes).size for each in REGISTERS if has[each.part]}

    @cached_property
    def constants(self) -> dict["Register", dict[str, int]]:
        """The fields of each register that never changes."""
        return {
            register: {
                field.name: int(field.value(self)) for field in register.fields if field.value
            }
            for register in self.bits
            if register.fields[0].value
        }


class Field(NamedTuple):
    """One field, and what is behind it. A port is named by its path, such as "pps.count".

    bits: a number, or a key of `widths`.
    value: makes it a constant of the build.
    shows: a read gives this output of the core.
    holds: it is stored, can be read back, and drives this input; with `inverted`, its opposite.
    drives: a write passes it to this input, and it is not stored.
    least, most: a write beyond these is refused.
    """

    name: str
    bits: int | str
    meaning: str
    value: Callable[[Build], int] | None = None
    shows: str = ""
    holds: str = ""
    drives: str = ""
    least: Callable[[Build], int] | None = None
    most: Callable[[Build], int] | None = None
    signed: bool = False
    inverted: bool = False


@dataclass(frozen=True, eq=False)
class Register:
    """Fields that move together, the first in the least significant bits.

    part: only a design with this part has it.
    strobe: the core's input that is high for one clock with each write. The reference model has a
        method of that name. Without one, each field that `drives` is itself such a strobe.
    duty_limited: a write is refused if `width` / `period` is over the design's ceiling.
    """

    address: int
    name: str
    part: Part | None
    fields: list[Field]
    _: KW_ONLY
    strobe: str = ""
    duty_limited: bool = False

    @property
    def is_writable(self) -> bool:
        return any(field.holds or field.drives for field in self.fields)

    @property
    def access(self) -> str:
        if not self.is_writable:
            return "read"
        return "read, write" if any(f.shows or f.holds for f in self.fields) else "write"

    def layout(self, sizes: Widths) -> Fields:
        """The register's shape in one build."""
        shapes = {}
        for field in self.fields:
            bits = sizes[field.bits] if isinstance(field.bits, str) else field.bits
            shape = signed(bits) if field.signed else unsigned(bits)
            shapes[field.name] = shape, field.meaning.replace("`", "")
        return Fields(**shapes)

    def __reduce__(self) -> str:
        """A row reaches a simulator's process by its name, as its functions cannot be pickled."""
        return self.name.upper()


def _ratio(top_bits: int, bottom_bits: int, what: str, rate: Callable[[Build], Fraction]) -> list:
    """Two constant fields that give a rate, exactly if they can hold it."""

    def nearest(build: Build) -> Fraction:
        exact, top = Fraction(rate(build)), 2**top_bits - 1
        if exact > top:
            raise InputError(f"no register can hold a rate of {format_rate(exact)}")
        return exact.limit_denominator(min(2**bottom_bits - 1, top // (int(exact) + 1)) or 1)

    return [
        Field(
            "numerator", top_bits, f"{what}, times `denominator`", lambda b: nearest(b).numerator
        ),
        Field("denominator", bottom_bits, "divides `numerator`", lambda b: nearest(b).denominator),
    ]


# fmt: off
_TIMING = [
    Field("period", "counter", "samples in a slot; a write outside `limits` is refused",
          holds="period", least=lambda b: b.shortest_period),
    Field("width", "counter", "samples in a pulse", holds="width", least=lambda b: 1),
    Field("dither", 1, "add `fraction` to the mean slot", holds="dither"),
]

IDENTITY = Register(0, "identity", None, [
    Field("version", 8, "1, or 2 if the code has a minimum weight or an alphabet",
          lambda b: MAP_VERSION if b.design.code.is_plain else WIDER_CODE_VERSION),
    Field("design", 2, "0 beacon, 1 receiver, 2 loopback", lambda b: DESIGNS.index(b.design.kind)),
    Field("rule", 2, "0 merge, 1 keyed, 2 lex", lambda b: RULES.index(b.design.code.rule)),
    Field("n", 8, "slots in a window", lambda b: b.design.code.n),
    Field("s", 8, "most dark slots in a row", lambda b: b.design.code.s),
    Field("counter_bits", 6, "the width of the fields that count samples",
          lambda b: b.counter_bits),
    Field("active_low", 1, "the polarity of the laser and the detector",
          lambda b: b.design.timing.active_low),
])
DIGESTS = Register(1, "digests", None, [
    Field("key", 32, "a digest of the key's words, or 0", lambda b: key_digest(b.design.code)),
    Field("build", 24, "a digest of the settings; `build_id` in report.json",
          lambda b: b.design.build_id),
])
CLOCK = Register(2, "clock", None,
    _ratio(40, 12, "samples a second", lambda b: b.design.timing.sample_rate),
)
LIMITS = Register(3, "limits", "beacon", [
    Field("max_duty", 14, f"the ceiling on width / period, in steps of 1/{DUTY_STEPS}",
          lambda b: int(b.design.duty_ceiling * DUTY_STEPS)),
    Field("min_period", 9, f"the fewest samples in a slot, or {LONGEST_MIN_PERIOD} if more",
          lambda b: min(b.shortest_period, LONGEST_MIN_PERIOD)),
    Field("fraction", FRACTION_BITS, "the built slot's part of a sample, in steps of 2^-32",
          lambda b: b.design.timing.fraction),
])
CONTROL = Register(4, "control", "beacon", [
    Field("enable", 1, "0 darkens the laser from the next slot on; the pattern keeps time",
          holds="mute", inverted=True),
])
TIMING = Register(5, "timing", "beacon", _TIMING, duty_limited=True)
START = Register(6, "start", "beacon", [
    Field("window", "window", "the next n symbols to send", drives="load_window"),
    Field("position", "position", "that window's position",
          drives="load_position", most=lambda b: b.design.code.length - 1),
    Field("on_trigger", 1, "pause until the trigger's next rising edge", drives="load_arms"),
], strobe="load")
TRANSMITTER = Register(7, "transmitter", "beacon", [
    Field("position", "position", "the position of the next slot", shows="next_position"),
    Field("armed", 1, "waiting for the trigger", shows="armed"),
    Field("interlocked", 1, "the interlock is holding the laser off", shows="interlocked"),
    Field("restarted", 1, "a board's clock failed, and the pattern began again; `start` clears it",
          shows="restarted"),
])
RECEIVER = Register(8, "receiver", "receiver", [
    Field("position", "position", "the position of the last slot received; 0 unless `locked`",
          shows="position"),
    Field("locked", 1, "the position can be trusted", shows="receiver.locked"),
    Field("coasting", 1, "holdover: pulses are too rare, and the slot clock runs on unsteered",
          shows="receiver.coasting"),
    Field("rate_offset", 24, "how much faster the beacon is than expected, in `rate_unit`",
          shows="receiver.rate_offset", signed=True),
])
PULSES = Register(9, "pulses", "receiver", [
    Field("missed", 28, "slots that should have had a pulse; wraps", shows="receiver.missed"),
    Field("unexpected", 28, "pulses in slots that should have been dark; wraps",
          shows="receiver.unexpected"),
])
SCALE = Register(10, "scale", "receiver", [
    Field("rate_unit", 48, "parts per million in one step of `rate_offset`, times 2^32",
          lambda b: round(b.rate_unit_ppm * 2**SCALE_BITS)),
])
EXTRAS = Register(11, "extras", None, [
    Field("serial", 7, "samples in a clock; 0 in an old build, which lacks all from here on",
          lambda b: b.design.timing.serial),
    Field("q", 4, "symbols in the alphabet", lambda b: b.design.code.q),
    Field("min_weight", 8, "fewest pulses in a window", lambda b: b.design.code.min_weight),
])
DELAY = Register(12, "delay", "beacon", [
    Field("delay", "counter",
          "samples from a slot's start to its pulse; the slot's end cuts the pulse short",
          holds="delay"),
])
SLOT_RATE = Register(13, "slot_rate", "receiver",
    _ratio(36, 20, "the slots a second that the receiver expects", lambda b: b.expected_rate),
)
STAMP = Register(14, "stamp", "receiver", [
    Field("valid", 1, "the oldest stamp that waits follows; write it back to take it",
          shows="receiver.stamp.valid", drives="take_valid"),
    Field("turn", 1, "changes with each stamp, so that a repeated write takes no second one",
          shows="turn", drives="take_turn"),
    Field("locked", 1, "the stamp can be trusted", shows="receiver.stamp.payload.locked"),
    Field("clocks", "counter", "clocks from when its slot's pulse was due",
          shows="receiver.stamp.payload.clocks"),
    Field("position", "position", "the position of its slot",
          shows="receiver.stamp.payload.position"),
], strobe="take")
OVERFLOWS = Register(15, "overflows", "receiver", [
    Field("lost", 32, "events that found the queue full; saturates", shows="receiver.overflows"),
])
FEATURES = Register(16, "features", "beacon", [
    Field("copies", 2, "1, or 3 with redundancy; 0 in an old build, which lacks all from here on",
          lambda b: b.design.redundancy),
    Field("pps", 1, "it can follow a PPS, and has the registers from `nominal` on",
          lambda b: b.design.pps),
])
FLAGS = Register(17, "flags", "beacon", [
    Field("late", 1, "the trigger came during a slot, so the start was late; `start` clears it",
          shows="late"),
    Field("tripped", 1, "the interlock has been high since this was cleared", shows="tripped"),
    Field("fault", 1, "the redundant copies have disagreed since this was cleared", shows="fault"),
])
CLEAR = Register(18, "clear", "beacon", [
    Field("tripped", 1, "1 clears that flag, unless the interlock is still high",
          drives="clear_tripped"),
    Field("fault", 1, "1 clears that flag, unless the copies still disagree", drives="clear_fault"),
])
NOMINAL = Register(19, "nominal", "pps",
    _ratio(36, 20, "the slots a second that it was built for",
           lambda b: b.design.timing.achieved_rate),
)
TRIM = Register(20, "trim", "pps", [
    *_TIMING,  # those of `timing` itself, so that the period and its fraction change at once
    Field("fraction", FRACTION_BITS, "the mean slot's part of a sample, in steps of 2^-32",
          holds="fraction"),
], duty_limited=True)
SCHEDULE = Register(21, "schedule", "pps", [
    Field("window", "window", "the n symbols to send after the trigger's next rising edge",
          drives="pps.new_window"),
    Field("position", "position", "that window's position",
          drives="pps.new_position", most=lambda b: b.design.code.length - 1),
    Field("enable", 1, "0 cancels a scheduled position, as `start` does", drives="pps.new_enable"),
], strobe="pps.schedule")
EDGE = Register(22, "edge", "pps", [
    Field("position", "position", "the slot in which the trigger last rose", shows="pps.position"),
    Field("sample", "counter", "samples from that slot's start to the edge", shows="pps.sample"),
    Field("running", 1, "slots were being sent; if not, those two are 0", shows="pps.running"),
    Field("jumped", 1, "a scheduled position was set just after that edge", shows="pps.jumped"),
    Field("scheduled", 1, "a position is waiting for the next edge", shows="pps.scheduled"),
    Field("count", EDGE_COUNT_BITS, "edges so far; wraps", shows="pps.count"),
])
SECOND = Register(23, "second", "pps", [
    Field("interval", INTERVAL_BITS, "clocks between the last two edges; 2^31 if more, or if none",
          shows="pps.interval"),
    Field("elapsed", INTERVAL_BITS, "clocks since the last edge; 2^31 if more, or if none",
          shows="pps.elapsed"),
])
# fmt: on

REGISTERS = tuple(row for row in list(globals().values()) if isinstance(row, Register))
