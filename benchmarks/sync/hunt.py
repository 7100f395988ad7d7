"""A seeded hunt for wrong positions, with every parameter of the link drawn at once."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from itertools import combinations
from math import exp, log
from random import Random
from typing import Any
from unittest.mock import patch

import numpy as np

from rllbeacon.host.files.passes import Pass
from rllbeacon.host.sync import locking
from rllbeacon.model import Code, generate_key
from rllbeacon.model.channel import FALSE, Channel, Fade, Step

from ..markdown import Row
from .passes import Score, score

_MOST_SLOTS, _MOST_TAGS = 10**6, 60_000


@cache
def _codes() -> list[Code]:
    """Most are short, which sweeps quickly and puts near rivals everywhere."""
    key = generate_key(Code(20, 2), 8, seed=1).code.key
    short = [Code(n, s, rule) for n, s in ((12, 3), (16, 1), (20, 2), (24, 2)) for rule in _RULES]
    short += [Code(18, 18), Code(22, 2, min_weight=14), Code(20, 2, "keyed", key)]
    return [*short, *short, Code(), Code(), Code(48, 2), Code(40, 3, "lex")]


_RULES: tuple[Any, ...] = ("merge", "lex")


def draw(seed: int, code: Code | None = None) -> tuple[Pass, dict[str, Any]]:
    """A pass, and what `sync` is told of it. Neighbouring seeds share a code, to save time."""
    draws, code = Random(seed), code or _codes()[seed // 20 % len(_codes())]

    def between(low: float, high: float) -> float:
        return exp(draws.uniform(log(low), log(high)))

    def maybe(chance: float, value: float) -> float:
        return value if draws.random() < chance else 0

    def instants(chance: float) -> list[int]:
        """Anywhere, and often near an end, where an event is hardest to see."""
        count = draws.choice([1, 1, 1, 2, 3]) if draws.random() < chance else 0
        places = (maybe(0.3, between(1e-4, 0.1)) or draws.random() for _ in range(count))
        return [1 + int((slots - 2) * draws.choice([place, 1 - place])) for place in places]

    slot_rate = draws.choice([10**5, round(between(1e4, 1e8))])
    slot_ps = 1e12 / slot_rate
    detected = draws.choice([draws.uniform(0.1, 1), between(1e-3 if code.n <= 32 else 0.04, 0.3)])
    jitter = min(maybe(0.15, draws.uniform(0, 0.12)) or between(30, 3000) / slot_ps, 0.12)
    strays = maybe(0.7, min(between(1e-4, 1) * detected / (4 * jitter), 60 * detected))
    slots = int(between(300, 8000) / (0.6 * detected))
    slots = min(slots, _MOST_SLOTS, int(_MOST_TAGS / (strays + detected)), 20 * slot_rate)
    steps = [
        Step(slot, round(draws.choice([-1, 1]) * between(jitter / 2 + 1e-6, 30) * slot_ps))
        for slot in instants(0.2)
    ]
    channel = Channel(
        slot_rate=slot_rate,
        loss=1 - detected,
        jitter=jitter,
        background_hz=strays * slot_rate,
        fades=tuple(Fade(slot, int(between(1e-3, 0.3) * slots)) for slot in instants(0.4)),
        scintillation=maybe(0.3, draws.uniform(0, 1.5)),
        coherence_ps=round(between(30, 3000) * slot_ps),
        echo=maybe(0.25, draws.uniform(0, 0.4)),
        echo_ps=round(between(1e-3, 3) * slot_ps),
        leak=maybe(0.15, between(1e-3, 0.1)),
        dead_time_ps=round(maybe(0.4, min(between(1e-3, 8), 1 / (strays + 1e-9))) * slot_ps),
        offset_ppm=draws.choice([30, 900]) * draws.uniform(-1, 1),
        drift_ppm_per_s=maybe(0.3, draws.uniform(-0.5, 0.5)),
        orbit_km=maybe(0.6, between(400, 2000)),
        zenith_s=draws.uniform(-200, 200),
        wander=maybe(0.5, between(1e-11, 3e-9)),
        rate_walk=maybe(0.5, between(1e-10, 3e-8)),
        clock_seed=seed,
        steps=tuple(steps),
        resolution_ps=1 + round(maybe(0.2, between(1e-5, 0.1)) * slot_ps),
        start_ps=draws.randrange(-(10**17), 10**17),
    )
    sizes = (1, draws.randint(2, 99), code.n, code.n * draws.randint(2, 99), code.length)
    flight = Pass(
        code=code,
        channel=channel,
        slots=slots,
        start=draws.choice([draws.randrange(code.length)] * 9 + [-slots // 2 % code.length]),
        restarts=tuple(instants(0.1)),
        seed=seed,
    )
    jumps = [(slot, draws.choice([-1, 1]) * _size(draws, sizes)) for slot in instants(0.35)]
    told: dict[str, Any] = {"has_rate": detected < 0.05 or strays > detected or seed % 4 > 0}
    if draws.random() < 0.1:  # right about half of the time
        tolerance = int(between(100, 1e6))
        expected = flight.start + round(draws.uniform(-2, 2) * tolerance)
        told |= {"expected": expected % code.length, "tolerance": tolerance}
    return replace(flight, jumps=tuple(jumps)), told


def made_leaky(flight: Pass) -> Pass:
    """The same pass through a leaky modulator. Most start at power-up, and many are short.

    The sequence is darkest and changes most slowly there, so leak does the most harm.
    """
    draws = Random(f"leak {flight.seed}")
    link = replace(flight.channel, leak=exp(draws.uniform(log(0.005), log(0.3))))
    if draws.random() < 0.7:
        flight = replace(
            flight, start=draws.choice([0, draws.randrange(min(5000, flight.code.length))])
        )
    if draws.random() < 0.5:
        slots = min(flight.slots, int(draws.uniform(200, 1000) / (0.5 * (1 - link.loss))))
        link = replace(link, fades=(), steps=())
        flight = replace(flight, channel=link, slots=slots, restarts=(), jumps=())
    return replace(flight, channel=link)


def _size(draws: Random, sizes: tuple[int, ...]) -> int:
    size = draws.choice(sizes)
    return draws.randrange(size) if size == sizes[-1] else size


def attempt(seed: int, code: Code | None = None, is_leaky: bool = False) -> tuple[Pass, Score]:
    """A pass, and how it went. Explaining a failure is slow, so only one seed in ten does."""
    flight, told = draw(seed, code)
    if is_leaky:
        flight, told = made_leaky(flight), {"has_rate": told["has_rate"]}
    with patch.object(locking, "diagnose", lambda *_: "") if seed % 10 else nullcontext():
        return flight, score(flight, **told)


def undone_pulses(flight: Pass, wrong_ps: np.ndarray) -> int | None:
    """If every wrong position lies between a jump and its exact undoing, the pulses in between.

    Where those few happen to fit the unbroken sequence, no method can tell.
    """
    changes = np.unique([0, *flight.restarts, *(slot for slot, _ in flight.jumps)])
    origins = (flight.positions(changes) - changes) % flight.code.length
    truth = flight.truth()
    for before, after in combinations(range(len(changes)), 2):
        if after > before + 1 and origins[before] == origins[after]:
            low, high = flight.channel.receiver_time([changes[before + 1] - 1, changes[after] + 1])
            if low <= wrong_ps.min() and wrong_ps.max() <= high:
                is_between = (truth.time_ps > low) & (truth.time_ps < high)
                return int(np.count_nonzero(is_between & (truth.position != FALSE)))
    return None


def hunt_rows(seeds: range) -> Iterator[Row]:
    """A row for any link and one for leaky links, each with the seeds that went wrong."""
    outcomes = "Locked", "Mapped, median", "Beyond 2 sigma", "Beyond 4 sigma"
    yield "Links", "Passes", *outcomes, "Wrong", "Undone jumps (pulses)"
    yield "Any", *_hunt(seeds, is_leaky=False)
    yield "Leaky, most from power-up", *_hunt(seeds, is_leaky=True)


def _hunt(seeds: range, is_leaky: bool) -> Row:
    mapped, beyond, wrong, undone = [], [], [], []
    for seed in seeds:
        flight, entry = attempt(seed, is_leaky=is_leaky)
        if entry.wrong and (pulses := undone_pulses(flight, entry.wrong_ps)) is not None:
            undone.append(f"{seed} ({pulses})")
        elif entry.wrong:
            wrong.append(str(seed))
        if len(entry.sigmas):
            mapped.append(entry.mapped)
            beyond.append([np.mean(np.abs(entry.sigmas) > limit) for limit in (2, 4)])
    shares = (f"{share:.1%}" for share in (np.median(mapped), *np.mean(beyond, axis=0)))
    return (
        len(seeds),
        len(mapped),
        *shares,
        *(", ".join(each) or "none" for each in (wrong, undone)),
    )
