"""What a board tells of itself."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Identity:
    """What was fixed when the board's design was built."""

    design: str
    n: int
    s: int
    rule: str
    key_digest: str | None
    build_id: str
    clock_hz: float
    active_low: bool
    max_duty: float | None
    q: int = 2
    min_weight: int = 0
    serial: int = 1  # samples of the laser's pin in a clock
    redundancy: int = 1
    pps: bool = False  # it can follow a PPS
    nominal_rate_hz: float | None = None  # if so, the slot rate that it was built for


@dataclass(frozen=True)
class BeaconStatus:
    """The sending half. The last three are None if the board's build is too old to know them."""

    enabled: bool  # the laser may fire
    armed: bool  # waiting for the trigger
    interlocked: bool  # the interlock is holding the laser off
    restarted: bool  # by a clock that failed, since the position was last set
    position: int  # of the next slot
    slot_rate_hz: float
    pulse_width_s: float
    pulse_delay_s: float = 0.0
    overruns: bool = False  # the end of each slot cuts its pulse short, or off
    late: bool | None = None  # the trigger came during a slot, so the start was late
    tripped: bool | None = None  # the interlock has been high since the flags were cleared
    fault: bool | None = None  # the redundant copies have disagreed since then


@dataclass(frozen=True)
class Edge:
    """The last rising edge of the trigger, on a board that can follow a PPS."""

    position: int  # the slot in which it came
    sample: int  # samples from that slot's start to the edge
    running: bool  # slots were being sent; if not, those two are 0
    jumped: bool  # a scheduled position was set just after it
    scheduled: bool  # a position is waiting for the next edge
    count: int  # edges so far, modulo 256
    interval: int  # clocks since the edge before it; 2^31 if more, or if there was none
    elapsed: int  # clocks since the edge; likewise


@dataclass(frozen=True)
class Alignment:
    """How the pattern stood at one edge of the PPS."""

    gps_second: int  # that the edge marked
    aligned: bool  # the slot of that second began within two clocks of the edge
    early_s: float | None  # how long before the edge it began; None if it was far off
    clock_error_ppm: float  # how much too fast the board's clock is
    host_offset_s: float | None  # if the host's clock named the seconds, how far ahead it was


@dataclass(frozen=True)
class ReceiverStatus:
    """The receiving half."""

    locked: bool  # the position can be trusted
    coasting: bool  # in holdover: pulses are too rare, and the slot clock runs on unsteered
    position: int | None  # None unless locked
    rate_offset_ppm: float
    missed: int
    unexpected: int


@dataclass(frozen=True)
class StampScale:
    """What turns a receiver's stamps into times."""

    slot: Fraction  # seconds
    clock: Fraction  # seconds
    cycle: int  # slots
    lost: int  # events that have found the queue full
