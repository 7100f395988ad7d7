"""The tables of the receiver's benchmark. Each yields its heading, and then its rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from random import Random
from typing import Any

import numpy as np

from rllbeacon.hdl import Receiver
from rllbeacon.model import Code
from rllbeacon.model.channel import REFERENCE
from rllbeacon.model.keys.keygen import generate_key

from . import cases
from .cases import Jump, beacon_of, repeating
from .hunt import KINDS, hunt
from .ideal import ideal_wait
from .trials import (
    NEVER,
    Case,
    at_the_start,
    before_the_wrap,
    near_position_0,
    nearly_all_ones,
    nearly_periodic,
    periodic_fades,
    random_fades,
)
from .verilog import cost, lock_fade_and_jump, replay

KEYED = generate_key(Code(), 8, seed=1).code
LEX = Code(rule="lex")
HEAVY = Code(min_weight=20), replace(LEX, min_weight=20)
LEAST_CLOCK = 16 * REFERENCE.slot_rate
HARD_STARTS = {
    "Nearly all ones": nearly_all_ones,
    "Nearly periodic": nearly_periodic,
    "Near position 0": near_position_0,
}

Rows = Iterator[Sequence[object]]
Scale = Callable[[int], int]


def link(**changes: Any) -> Case:
    """The reference case, with changes to its channel."""
    return Case(channel=replace(REFERENCE, **changes))


def spread(values: Sequence[float]) -> list[float]:
    """The median, the 99th percentile and the largest."""
    return np.quantile(values, [0.5, 0.99, 1], method="higher").tolist()


def _acquisitions(chosen: dict[str, tuple[Case, int]], scale: Scale, most: int) -> Rows:
    yield "Case", "Runs", "Median", "99 %", "Most", "No lock", "Wrong", "Drops", "Slots in lock"
    for name, (case, trials) in chosen.items():
        waits, *counts = cases.acquisitions(case, scale(trials), Random(name), most)
        yield name, len(waits), *spread(waits), waits.count(NEVER), *counts


def lock(scale: Scale) -> Rows:
    """Slots from reset to lock, beside an ideal receiver's"""
    fading = random_fades(300)
    chosen = {  # with the runs, and the slots that the ideal receiver is given
        "10 % loss": (Case(), 3_000, 500),
        "50 % loss": (link(loss=0.5), 1_000, 1_500),
        "70 % loss": (link(loss=0.7), 300, 3_000),
        "90 % loss": (link(loss=0.9), 300, 10_000),
        "10 % loss, with fades": (Case(fading=fading), 2_000, 2_000),
        "50 % loss, with fades": (link(loss=0.5)._replace(fading=fading), 1_000, 4_000),
    }
    rows = _acquisitions({name: each[:2] for name, each in chosen.items()}, scale, cases.MOST_SLOTS)
    yield *next(rows), "Ideal: median"
    for row, (case, _, slots) in zip(rows, chosen.values(), strict=True):
        rng = Random(slots)
        yield *row, spread([ideal_wait(case, slots, rng) for _ in range(scale(100))])[0]


def codes(scale: Scale) -> Rows:
    """Other starts, codes and clocks"""
    others = {name: Case(start=start) for name, start in HARD_STARTS.items()}
    sizes = Code(8), Code(16), Code(48), Code(63), Code(32, 1), Code(32, 5)
    others |= {str(code): Case(code) for code in (KEYED, LEX, *HEAVY, *sizes)}
    others["16 clocks a slot"] = Case(clock=LEAST_CLOCK)
    others["16 clocks a slot, lex"] = Case(LEX, clock=LEAST_CLOCK)
    chosen = {}
    for name, case in others.items():
        chosen[name] = case, 300
        chosen[f"{name}, 50 % loss"] = case._replace(channel=link(loss=0.5).channel), 100
    return _acquisitions(chosen, scale, cases.MOST_SLOTS)


def limits(scale: Scale) -> Rows:
    """Daylight, and other limits"""
    chosen = {
        f"{share} % false, {loss} % loss": link(false_pulses=share / 100, loss=loss / 100)
        for share in (10, 30)
        for loss in (10, 50, 70)
    }
    chosen |= {f"{share} % false, in the gate": Case(on_grid=share / 100) for share in (3, 10, 30)}
    chosen |= {
        "95 % loss": link(loss=0.95),
        "An echo of 60 %, 0.4 slots late": link(echo=0.6, echo_ps=4_000_000),
        "10 kHz": link(slot_rate=Fraction(10_000)),
        "Offset within 1,000 ppm": link(offset_ppm=1_000),
        "Offset within 3,000 ppm": link(offset_ppm=3_000),
        "Jitter 5 %": link(jitter=0.05),
    }
    for slots in (0.9, 1.01, 1.5):
        chosen[f"Dead time {slots} slots"] = link(dead_time_ps=round(slots * REFERENCE.slot_ps))
    return _acquisitions({name: (case, 50) for name, case in chosen.items()}, scale, 24_000)


def _recoveries(results: Iterator[tuple[str, cases.Recoveries]]) -> Rows:
    yield "Case", "Runs", "Falls: median", "99 %", "Most", "Back: median", "99 %", "Most", "Wrong"
    for name, (falls, returns, wrong) in results:
        yield name, len(falls), *spread(falls), *spread(returns), wrong


def fade(scale: Scale) -> Rows:
    """A fade of 10,000 slots"""
    chosen = {
        "Reference": (Case(), 500),
        "16 clocks a slot": (Case(clock=LEAST_CLOCK), 100),
        "merge (16, 2)": (Case(Code(16)), 100),
        "merge (48, 2)": (Case(Code(48)), 100),
        "50 % loss": (link(loss=0.5), 100),
        "30 % false": (link(false_pulses=0.3), 100),
    }
    return _recoveries(
        (name, cases.fades(case, scale(trials), Random(name)))
        for name, (case, trials) in chosen.items()
    )


def jump(scale: Scale) -> Rows:
    """A transmitter that slips, restarts or changes its code"""
    chosen = {
        "Restart": (Case(), Jump(), 5_000),
        "Restart, new phase and rate": (Case(), Jump(new_clock=True), 1_000),
        "Restart, from nearly all ones": (Case(start=nearly_all_ones), Jump(), 500),
        "Restart, near the wrap": (Case(start=before_the_wrap), Jump(), 500),
        "Restart, soon after a start": (Case(start=at_the_start), Jump(), 500),
        "Restart, merge (16, 2)": (Case(Code(16)), Jump(), 500),
        "Restart, merge (48, 2)": (Case(Code(48)), Jump(), 500),
        "Restart, 50 % loss": (link(loss=0.5), Jump(), 300),
        "Restart, a minimum weight of 20": (Case(HEAVY[0]), Jump(), 500),
        "A slot skipped": (Case(), Jump(step=1), 500),
        "A slot repeated": (Case(), Jump(step=-1), 500),
        "A slot skipped, nearly all ones": (Case(start=nearly_all_ones), Jump(step=1), 500),
        "A jump to anywhere": (Case(), Jump(code=Code()), 1_000),
        "A jump back by n slots": (Case(), Jump(step=-32), 3_000),
        "A jump ahead by n slots": (Case(), Jump(step=32), 2_000),
        "A jump ahead by 3n slots": (Case(), Jump(step=96), 500),
        "A jump back by n slots, 50 % loss": (link(loss=0.5), Jump(step=-32), 500),
        "A jump ahead by n slots, 50 % loss": (link(loss=0.5), Jump(step=32), 500),
    }
    for code in (Code(31), Code(33), Code(32, 1), Code(32, 3), LEX):
        chosen[f"To {code}"] = Case(), Jump(code=code), 100
    return _recoveries(
        (name, cases.jumps(case, change, scale(trials), Random(name)))
        for name, (case, change, trials) in chosen.items()
    )


def false(scale: Scale) -> Rows:
    """What is not the beacon, at 0 to 70 % loss"""
    lossy, slots = link(loss=0.7), 50_000
    chosen = {
        "Darkness": (link(false_pulses=0), repeating(0)),
        "Noise in 30 % of slots": (link(false_pulses=0.3), repeating(0)),
        "Noise in every slot": (link(false_pulses=1)._replace(clock=LEAST_CLOCK), repeating(0)),
        "A steady pulse train": (lossy, repeating(1)),
        "A train at half the rate": (lossy, repeating([1, 0])),
        "One window, repeated": (lossy, cases.stuck_window),
    }
    for code in (Code(16), Code(31), Code(32, 1), LEX):
        chosen[str(code)] = lossy, beacon_of(code)
    yield "Input", "Runs", "Slots in each", "Runs that lock"
    for name, (case, source) in chosen.items():
        runs = scale(10)
        yield name, runs, slots, cases.false_locks(case, source, runs, slots, Random(name))


def wrong(scale: Scale) -> Rows:
    """A million acquisitions on random links"""
    yield "Links", "Drawn", "Slots", "Locks", "Wrong"
    for name, (draw, share) in reversed(KINDS.items()):
        yield name, *hunt(draw, scale(round(share * 10**6)), Random(name))


def thresholds(scale: Scale) -> Rows:
    """Wrong locks on the same links, if a lock needs less evidence"""

    def any_link(rng: Random) -> Case:
        draws, shares = zip(*KINDS.values(), strict=True)
        case: Case = rng.choices(draws, shares)[0](rng)
        return case._replace(bits=bits)

    yield "Bits of evidence", "Links", "Slots", "Locks", "Wrong"
    for bits, locks in [(4, 20_000), (8, 40_000), (12, 100_000), (16, 150_000)]:
        yield bits, *hunt(any_link, scale(locks), Random(bits))


def uneven(scale: Scale) -> Rows:
    """Loss that falls on the same slots in every n"""
    chosen = {
        f"{length} slots of 32 lose {depth} % more": Case(
            fading=periodic_fades(32, length, depth / 100)
        )
        for length, depth in [(1, 100), (2, 70), (3, 100), (4, 70), (8, 50), (8, 70), (16, 60)]
    }
    return _acquisitions({name: (case, 200) for name, case in chosen.items()}, scale, 6_000)


def mistaken(scale: Scale) -> Rows:
    """A receiver that is set to another code than the beacon's, on the reference channel"""
    pairs = [(Code(32, s), Code(32, s + 1)) for s in (1, 2, 3, 4, 5)] + [(Code(), HEAVY[0])]
    yield "Receiver", "Beacon", "Runs", "Slots in each", "Runs that lock"
    for pair in pairs:
        for ours, theirs in (pair, pair[::-1]):
            runs, slots = scale(100), 5_000
            locks = cases.false_locks(Case(ours), beacon_of(theirs), runs, slots, Random(1))
            yield str(ours), str(theirs), runs, slots, locks


def alike(scale: Scale) -> Rows:
    """Slots for which two codes send the same bits"""
    yield "Codes", "Runs", "Median", "99 %", "Most"
    pairs = [(Code(), LEX), *((Code(32, s), Code(32, s + 1)) for s in (1, 2, 3, 5, 8))]
    pairs.append((HEAVY[0], Code()))
    for code, other in pairs:
        lengths = cases.agreements(code, other, scale(2_000), Random(1))
        yield f"{code} and {other}", len(lengths), *spread(lengths)


def rate(scale: Scale) -> Rows:
    """Error of `rate_offset` in ppm, on the reference channel"""
    yield "Slots from reset", "Runs", "Median", "99 %", "Most"
    for slots in (2_000, 10_000):
        errors = cases.rate_errors(Case(), slots, scale(500), Random(slots))
        yield slots, len(errors), *(f"{error:.1f}" for error in spread(errors))


def verilog(scale: Scale) -> Rows:
    """The exported Verilog beside the model"""
    links = [Case(), link(loss=0.5), link(loss=0.7), link(false_pulses=0.3)]
    yield "Core", "Clocks a slot", "Runs", "Slots, all equal", "Slots in lock"
    for code, clock, trials in [
        (Code(), Case().clock, 5),
        *((code, LEAST_CLOCK, 2) for code in (KEYED, Code(16, 2, "lex"), Code(48))),
    ]:
        core = Receiver(code, clock=clock, slot_rate=REFERENCE.slot_rate)
        rng = Random(1)
        chosen = [case._replace(code=code, clock=clock) for case in links]
        receptions = (lock_fade_and_jump(case, rng) for case in chosen * scale(trials))
        yield str(code), core.twin.grid.clocks, *replay(core, receptions)


def size(scale: Scale) -> Rows:
    """Size on an iCE40 UP5K, for a clock of 24 MHz"""
    yield "Core", "Slot rate, kHz", "Cells of 5,280", "Block RAMs of 30", "MHz"
    for code, kilohertz in [(Code(), 100), (Code(), 1_500)]:
        core = Receiver(code, clock=Fraction(24_000_000), slot_rate=Fraction(1_000 * kilohertz))
        cells, block_rams, mhz = cost(core, seeds=(1,))
        yield str(code), kilohertz, cells, block_rams, f"{mhz:.1f}"


TABLES = {
    table.__name__: table
    for group in [
        (lock, codes, limits, fade, jump),
        (wrong, thresholds, uneven, false, mistaken, alike),
        (rate, verilog, size),
    ]
    for table in group
}
