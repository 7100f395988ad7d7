"""The runs that a receiver is shown. Their lengths go by the code and the decoder."""

from dataclasses import replace
from fractions import Fraction
from random import Random
from typing import NamedTuple

from ...model.channel import REFERENCE, Fade
from ...model.fast import sequence_bits
from ...model.receiver import Receiver, capture
from .scenarios import Reception, Segment

_FADE_SLOTS = 300
_SHORTEST_ROW = 8  # a shorter window takes more rows to lock, since each says less
_TRIES = 8


class SteadyRun(NamedTuple):
    """A reception whose first `slots` slots count on from position `start`."""

    reception: Reception
    start: int
    slots: int


def steady_run(twin: Receiver, clock: Fraction, slot_rate: Fraction, rng: Random) -> SteadyRun:
    """Lock, the wrap, a fade and lock again; then a slipped slot, and a restart at a new phase.

    The time to lock is random, so the run is drawn again until it has both locks.
    """
    code, row = twin.code, max(twin.code.n, _SHORTEST_ROW)
    # Slow slots would make the drift a large part of the rate.
    drift = REFERENCE.drift_ppm_per_s * min(float(slot_rate / REFERENCE.slot_rate), 1.0)
    for attempt in range(_TRIES):
        offset_ppm = rng.choice([-1, 1]) * REFERENCE.offset_ppm
        link = replace(REFERENCE, slot_rate=slot_rate, offset_ppm=offset_ppm, drift_ppm_per_s=drift)
        wrap = 150 + max(22 * row, 14 * row + twin.decode_slots) + 8 * row * attempt
        fade = Fade(wrap + 3 * row, _FADE_SLOTS)
        slip = sum(fade) + 100 + (18 + 2 * attempt) * row
        start, after_slip = -wrap % code.length, (slip - wrap + 1) % code.length
        segments = [
            Segment(sequence_bits(code, start, slip), replace(link, fades=(fade,)), rng.random()),
            Segment(sequence_bits(code, after_slip, 50 + 6 * row), link),
            Segment(sequence_bits(code, 0, 150), link, pause=rng.uniform(0.25, 0.75)),
        ]
        reception = Reception(segments, clock, rng.getrandbits(64))
        locked = [slot.locked for slot in twin.run(capture(reception.pulses), reception.clocks)]
        if locked[wrap - 2 * row] and locked[slip - row]:
            break
    return SteadyRun(reception, start, slip)


def harsh_run(
    twin: Receiver, clock: Fraction, slot_rate: Fraction, rng: Random, slots: int
) -> Reception:
    """Channels of every kind in turn, up to ones on which no lock is possible."""
    segments: list[Segment] = []
    while slots > 0:
        channel = replace(
            REFERENCE,
            slot_rate=slot_rate,
            loss=rng.choice([0, 0.3, 0.5, 0.8]),
            false_pulses=rng.choice([0.01, 0.3, 1]),
            jitter=rng.choice([0, 0.01, 0.05]),
            offset_ppm=rng.choice([-3000, -400, 0, 400, 3000]),
            drift_ppm_per_s=0,
        )
        length = min(slots, 200 << rng.randrange(min(len(segments) + 1, 6)))
        bits = sequence_bits(twin.code, rng.randrange(twin.code.length), length)
        segments.append(Segment(bits, channel, rng.random()))
        slots -= length
    return Reception(segments, clock, rng.getrandbits(64))


def varied_run(
    twin: Receiver, clock: Fraction, slot_rate: Fraction, rng: Random, slots: int
) -> Reception:
    """Links that can be locked on, with fades and jumps by whole rows; or else a harsh run."""
    if rng.random() < 0.3:
        return harsh_run(twin, clock, slot_rate, rng, slots)
    code, segments = twin.code, []
    link = replace(
        REFERENCE, slot_rate=slot_rate, offset_ppm=rng.uniform(-400, 400), drift_ppm_per_s=0
    )
    position = rng.choice([-slots // 8, rng.randrange(code.length)])
    while slots > 0:
        loss = rng.choice([0, 0.1, 0.1, 0.5, 0.9])
        length = min(slots, round(rng.uniform(20, 80) * max(code.n, _SHORTEST_ROW) / (1 - loss)))
        channel = replace(
            link,
            loss=loss,
            leak=rng.choice([0, 0, 0, 0.1]),
            dead_time_ps=round(rng.choice([0, 0, 0, 1]) * link.slot_ps),
            fades=(Fade(rng.randrange(length), rng.choice([0, 30, 300, 2000])),),
        )
        segments.append(Segment(sequence_bits(code, position % code.length, length), channel))
        position += length + rng.choice([0, 0, 1, code.n, -code.n, rng.randrange(code.length)])
        slots -= length
    return Reception(segments, clock, rng.getrandbits(64))
