"""What reaches the detector: the pulses that survive, their echoes, and stray light."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .link import Link
from .noise import normals, points_for
from .pulses import FALSE, Floats, Pulses, Times


def arrivals(
    link: Link,
    bits: NDArray[np.generic],
    first: int,
    seed: int,
    draws: list[np.random.Generator],
) -> Iterator[Pulses]:
    """The pulses of each kind, for bits from slot `first` on. Each effect has draws of its own."""
    losses, jitters, strays, counts, instants, *ghosts = draws
    lit = np.flatnonzero(bits) + first
    slot, jitter_ps = _survivors(link, lit, 1, seed, losses, jitters)
    yield Pulses(link.receiver_time(slot, jitter_ps), slot)

    if link.echo:
        slot, jitter_ps = _survivors(link, lit, link.echo, seed, *ghosts[:2])
        yield _false(link.receiver_time(slot, jitter_ps + link.echo_ps))
    if link.leak:
        dark = np.flatnonzero(bits == 0) + first
        yield _false(link.receiver_time(*_survivors(link, dark, link.leak, seed, *ghosts[2:])))
    if link.background_hz:
        each = counts.poisson(link.background_hz / link.slot_rate, len(bits))
        slot = np.repeat(np.arange(first, first + len(bits)), each)
        yield _false(link.receiver_time(slot, instants.random(len(slot)) * float(link.slot_ps)))
    if link.false_pulses:
        draw = strays.random(len(bits))
        hit = np.flatnonzero(draw < link.false_pulses)
        into_ps = draw[hit] * float(link.slot_ps / link.false_pulses)
        yield _false(link.receiver_time(hit + first, into_ps))


def _survivors(
    link: Link,
    slot: Times,
    light: float,
    seed: int,
    losses: np.random.Generator,
    jitters: np.random.Generator,
) -> tuple[Times, Floats]:
    """The slots whose pulse arrives, if it has this share of the light, and its jitter."""
    share = light * _twinkle(link, slot, seed) if link.scintillation else light
    slot = slot[losses.random(len(slot)) >= link.loss + (1 - link.loss) * (1 - share)]
    jitter_ps = jitters.standard_normal(len(slot)) * float(link.jitter * link.slot_ps)
    for start, length in link.fades:
        if len(slot) and start <= slot[-1] and start + length > slot[0]:
            clear = (slot < start) | (slot >= start + length)
            slot, jitter_ps = slot[clear], jitter_ps[clear]
    return slot, jitter_ps


def _twinkle(link: Link, slot: Times, seed: int) -> Floats:
    """Log-normal light with a mean of 1."""
    place = slot * float(link.slot_ps / link.coherence_ps)
    points = normals(int(seed), 0, points_for(place, "scintillation"))
    index, part = place.astype(np.int64), place % 1
    level = (points[index] * (1 - part) + points[index + 1] * part) / np.hypot(part, 1 - part)
    return np.exp(link.scintillation * (level - link.scintillation / 2))


def _false(time_ps: Times) -> Pulses:
    return Pulses(time_ps, np.full(len(time_ps), FALSE))
