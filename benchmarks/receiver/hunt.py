"""A hunt for wrong locks: many acquisitions from reset, on links of every kind."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

import numpy as np

from rllbeacon.model import Code
from rllbeacon.model.channel import REFERENCE
from rllbeacon.model.keys.keygen import generate_key
from rllbeacon.model.receiver import capture
from rllbeacon.model.receiver.core import REPORT_CLOCKS
from rllbeacon.testbench.receiver.reception import Reception

from . import trials
from .compiled import trace, windows_after
from .trials import Case, Trial, periodic_fades, random_fades

_STARTS = 4  # on one link
_ROWS = 120  # from each start, if no pulse is lost: enough for several acquisitions
_SLOT_PS = int(REFERENCE.slot_ps)
_HARD_STARTS = trials.near_position_0, trials.nearly_all_ones, trials.nearly_periodic
_CODES = (
    *(Code(n, s) for n, s in [(4, 1), (7, 2), (8, 8), (12, 3), (16, 2), (21, 1), (32, 5), (48, 2)]),
    *(Code(n, s, "lex") for n, s in [(9, 2), (16, 3), (32, 2)]),
    Code(min_weight=20),
    Code(24, 2, "lex", min_weight=16),
    generate_key(Code(12), 8, seed=1).code,
)


class Tally(NamedTuple):
    """What a hunt found."""

    links: int
    slots: int
    locks: int
    wrong: int


def hunt(draw: Callable[[Random], Case], locks: int, rng: Random) -> Tally:
    """Acquire on links from `draw` until there have been this many locks, or a link for each."""
    total = Tally(0, 0, 0, 0)
    while total.locks < locks and total.links < locks:
        found = _acquisitions(draw(rng), rng)
        total = Tally(*(ours + theirs for ours, theirs in zip(total, found, strict=True)))
    return total


def _acquisitions(case: Case, rng: Random) -> Tally:
    """Send from several starts in turn. The receiver is reset at each, and after each lock."""
    code, trial = case.code, Trial(case, rng)
    slots = round(_ROWS * max(code.n, 8) / (1 - case.channel.loss) ** 1.5)
    starts = [case.start(code, rng) for _ in range(_STARTS)]
    sent = np.concatenate([windows_after(code, start, slots) for start in starts])
    reception = Reception([trial.segment(sent)], case.clock, trial.seed)
    edges, grid = capture(reception.pulses), trial.twin.grid
    lag, locks, wrong = grid.gate + REPORT_CLOCKS, 0, 0
    for first in range(0, len(sent), slots):
        reset, end = reception.dues[first], reception.dues[first + slots - 1] - lag
        while (reset := reset + rng.randrange(grid.clocks)) < end - 2 * grid.clocks:
            since = edges[slice(*np.searchsorted(edges, [reset + 1, end]))] - reset
            run = trace(trial.twin, since, end - reset, bits=case.bits, stop=True)
            reset += run.due[-1]
            if run.locked[-1]:
                locks += 1
                wrong += run.window[-1] != sent[reception.slot_at(reset + lag)]
    return Tally(1, len(sent), locks, int(wrong))


def _link(rng: Random, **changes: Any) -> Case:
    """Up to 60 % loss and a false pulse in 30 % of slots, with the mild links the commoner."""
    channel = replace(
        REFERENCE,
        loss=0.6 * rng.random() ** 3,
        false_pulses=0.3 * 10 ** rng.uniform(-2.5, 0),
        jitter=rng.uniform(0, 0.02),
        offset_ppm=rng.choice([200, 200, 1000]),
        **changes,
    )
    start = rng.choice(_HARD_STARTS) if rng.random() < 0.25 else trials.anywhere
    clock = rng.choice([120, 120, 120, 47.5, 16]) * REFERENCE.slot_rate
    return Case(channel=channel, start=start, clock=Fraction(clock))


def _echo(rng: Random) -> Case:
    slots = rng.choice([1, 2, 32, rng.uniform(0.1, 3)])
    return _link(rng, echo=rng.uniform(0, 0.2), echo_ps=round(slots * _SLOT_PS))


def _periodic(rng: Random) -> Case:
    """A fade that is no longer than the run limit, and repeats in every row, is no fade to see."""
    period = rng.choice([32, 32, 31, 33, 64])
    return _link(rng)._replace(fading=periodic_fades(period, rng.randint(3, 16)))


# Each kind of link, and its share of the locks.
KINDS: dict[str, tuple[Callable[[Random], Case], float]] = {
    "Loss and stray light alone": (_link, 0.2),
    "Starts near position 0": (lambda rng: _link(rng)._replace(start=trials.near_position_0), 0.1),
    "Other codes": (lambda rng: _link(rng)._replace(code=rng.choice(_CODES)), 0.3),
    "Leaks of up to 10 % into dark slots": (lambda rng: _link(rng, leak=rng.uniform(0, 0.1)), 0.1),
    "Echoes of up to 20 %": (_echo, 0.1),
    "Dead time of 0.9 to 1.02 slots": (
        lambda rng: _link(rng, dead_time_ps=round(rng.uniform(0.9, 1.02) * _SLOT_PS)),
        0.06,
    ),
    "Scintillation": (
        lambda rng: _link(
            rng, scintillation=rng.uniform(0, 0.8), coherence_ps=rng.randint(5, 500) * _SLOT_PS
        ),
        0.05,
    ),
    "Random fades of 3 to 1,000 slots": (
        lambda rng: _link(rng)._replace(fading=random_fades(10 ** rng.uniform(0.5, 3))),
        0.07,
    ),
    "Fades of 3 to 16 slots in every n, n ± 1 or 2n": (_periodic, 0.02),
}
