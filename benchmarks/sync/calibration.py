"""Whether the stated confidence is true.

A lock needs 20 bits, and one wrong in a million is too rare to count. So the threshold is lowered
to 1 bit here, on recordings that are too short, and the wrong locks are counted against the number
that their confidence predicts.
"""

from collections.abc import Iterator
from io import BytesIO
from itertools import pairwise
from math import exp, inf, log
from random import Random
from unittest.mock import patch

import numpy as np

from rllbeacon.host.sync.clock.pieces import PIECE
from rllbeacon.host.sync.clock.track import Track
from rllbeacon.host.sync.position import lock
from rllbeacon.host.sync.position.cycle import Cycle
from rllbeacon.host.sync.position.detections import detect
from rllbeacon.model import Code
from rllbeacon.model.channel import Channel
from rllbeacon.model.fast import sequence_bits

from ..markdown import Row

CODES = (Code(16, 2), Code(20, 2), Code(20, 2, "lex"), Code(24, 2))
_BITS = (1, 3, 6, 10, 20, inf)  # the edges of the table's rows
_GATE = 0.005  # slots


def trial(seed: int, code: Code, is_from_power_up: bool) -> tuple[float, bool] | None:
    """The confidence in bits of a lock on one short and leaky recording, and if it is wrong."""
    draws = Random(seed)

    def between(low: float, high: float) -> float:
        return exp(draws.uniform(log(low), log(high)))

    detected = between(0.05, 1)
    link = Channel(
        loss=1 - detected,
        leak=draws.choice([0, between(0.003, 0.25), between(0.02, 0.1)]),
        background_hz=draws.choice([0, 0, between(0.01, 0.3) * detected / (2 * _GATE) * 1e5]),
    )
    start = draws.randrange(30 * code.n if is_from_power_up else code.length)
    slots = int(between(2 * code.n, 16 * code.n) / (0.6 * detected))
    times = link.detect(sequence_bits(code, start, slots), seed).time_ps
    # The slot clock is given, so that only the search for the position is tried.
    clock = np.zeros(1, PIECE)
    clock["rate"], clock["gate"] = 1 / float(link.slot_ps), _GATE
    cycle, tags = Cycle(code), range(len(times))
    rows = detect(times, Track(clock, tags, tags, len(tags), 0), cycle.density, BytesIO())[:]
    with patch.object(lock, "LEAST_LEAD", _BITS[0] * log(2)):
        found = lock.Search(cycle).lock(rows, None, 0.004, 6e9)
    if isinstance(found, lock.Doubt):
        return None
    return found.lead / log(2), found.position != start


def tally(seeds: range, codes: tuple[Code, ...], is_from_power_up: bool) -> np.ndarray:
    """A row for each lock: its bits, whether it is wrong, and the stated chance of that."""
    found = [trial(seed, code, is_from_power_up) for code in codes for seed in seeds]
    return np.array([(bits, wrong, 1 / (1 + 2**bits)) for bits, wrong in filter(None, found)])


def calibration_rows(seeds: range) -> Iterator[Row]:
    """Wrong locks by their confidence, from any position and from just after power-up."""
    yield "Start", "Confidence, bits", "Locks", "Wrong", "Stated"
    for name, is_from_power_up in (("Anywhere", False), ("Power-up", True)):
        bits, wrong, stated = tally(seeds, CODES, is_from_power_up).T
        for low, high in pairwise(_BITS):
            own = (bits >= low) & (bits < high)
            counts = own.sum(), int(wrong[own].sum()), f"{stated[own].sum():.2g}"
            yield name, f"{low} to {high}" if high < inf else f"{low} or more", *counts
