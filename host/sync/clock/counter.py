"""Counts slots from tag to tag, in one direction of time.

A Kalman filter follows the slot clock's phase, rate and drift, and weights each tag by the chance
that it is a pulse. Stray light could lead it away during a fade. So its updates are on trial until
they hold enough evidence of real pulses, and are undone if they do not.

The count ends after too long a fade, or where tags pile up at another phase. That happens after a
step of either clock, or if the filter has gone over to an echo.
"""

import numpy as np
from numba import njit

from ....model.fast.compiled import compiled
from ..store import Floats, Integers
from .kalman import noise_in_slots, observe, predict
from .pieces import Pieces
from .seed import MAX_JITTER, ROOT_TWO_PI, Seed

# The longest fade that is counted through: 0.65 s, but between these numbers of slots.
_COAST_SLOTS, _COAST_PS, _MOST_COAST_SLOTS = 1 << 16, 0.65e12, 1 << 22
_COAST_PULSES = 30  # a gap in which fewer were due is no fade, however long
_LOST = 0.08  # slots rms of doubt about the phase, at which slots can no longer be counted
# Nats of evidence at which a trial is kept or undone. One tag alone must not decide it.
_KEEP, _UNDO, _MOST_FROM_A_TAG = 12.0, -6.0, 7.0
_RIVAL_LEAD, _RIVAL_BINS = 32, 8192  # tags by which another phase must lead, and the most phases
# After so many pulses, a bright track updates the filter only every few pulses or slots.
_STEADY_PULSES, _STRIDE_PULSES, _STRIDE_SLOTS = 1 << 16, 8, 64
_MEMORY_PULSES = 1024  # the filter averages over no more, so that it can follow any real clock
_KNOT_PULSES = 4096  # at most, between two knots: the points at which the clock is written down


def _record(whole: str, real: str) -> np.dtype:
    """A type of record with these 64-bit integers and floats, which compiled code can update."""
    return np.dtype(
        [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    )


# The filter at `time_ps`. `noise` is the jitter's variance, `pulses` the number seen, and the rest
# is the covariance, as in `kalman`.
_FILTER = _record("time_ps slot", "phase rate drift noise pulses pp pr pd rr rd dd")
# There are three filters: the running one, its last accepted state, and its state at the last knot.
TRIAL, SURE, KNOT = range(3)
_STATE = _record(
    "last_ps "  # the last tag's time
    "trial_ps "  # when the trial began
    "rise_ps "  # when its evidence was lowest, which is where a fade ended
    "end_ps "  # when a rival phase that won began to gain
    "is_dark",  # a trial has been undone since the last one was kept
    "per_ps least_noise coast "  # slots in a picosecond, and limits to the jitter and to a fade
    "wander walk bend "  # the clock's three noises
    "evidence lowest "  # for pulses in this trial, in nats: now, and at its lowest
    "signal "  # pulses a slot that are expected now; it falls in a fade
    "level level_slots "  # recent pulses in kept trials, and their slots
    "strays stray_slots "  # recent stray tags, and their slots
    "debt "  # what every rival phase has been charged so far
    "stride last_chance last_gain",  # slots to skip, and what a skipped pulse counts for
)
# For each phase: its lead in tags, the debt when that was last updated, and since when it has led.
_RIVAL = np.dtype([("lead", "f8"), ("debt", "f8"), ("since_ps", "i8")])


def start(seed: Seed, way: int) -> tuple[Pieces, Pieces, Pieces]:
    """What `count_on` keeps between its calls: the state, the filters and the rival phases."""
    filters, state = np.zeros(3, _FILTER), np.zeros(1, _STATE)
    time_ps, period = way * seed.time_ps, seed.period_ps
    covariance = seed.covariance * (1, way, 1, 1, way, 1)
    filters[:] = (time_ps, 0, way * seed.phase, 1, way * seed.drift, seed.jitter**2, 0, *covariance)
    # The clock is taken to be noisier than most, and more so where there are pulses to spare.
    room = np.clip(np.sqrt(seed.signal / period * 1e12 / 300), 0.5, 2)
    wander, walk, bend = noise_in_slots(1e-9, 2e-8 * room, 4e-8 * room**2, period)
    forgetting = seed.jitter**2 * seed.signal**3 / _MEMORY_PULSES**4
    coast = np.clip(_COAST_PS / period, _COAST_SLOTS, _MOST_COAST_SLOTS)
    state[0] = (
        *(time_ps, time_ps, time_ps, np.iinfo(np.int64).max, 0),
        *(1 / period, seed.least_jitter**2, coast, wander, max(walk, forgetting), bend),
        *(0, 0, seed.signal, 16, 16 / seed.signal),
        *(16 * seed.strays / (seed.signal + seed.strays), 16 / (seed.signal + seed.strays), 0),
        *(0, 0, 0),
    )
    return state, filters, np.zeros(int(min(0.4 / seed.jitter, _RIVAL_BINS)) + 2, _RIVAL)


@compiled(fastmath=True)
def count_on(
    states: Pieces,
    filters: Pieces,
    rivals: Pieces,
    times: Integers,
    knots: Pieces,
    is_first: bool,
    is_last: bool,
) -> tuple[int, int]:
    """Count on through these tags, and write the clock into `knots`.

    Returns how many tags were taken before the track ended, and how many knots were made. Below,
    `s` is the state, `f` the running filter, and `u` the slots since its last update.
    """
    s, f, sure = states[0], filters[TRIAL], filters[SURE]
    noise = (s["wander"], s["walk"], s["bend"])
    made, taken = 0, len(times)
    if is_first:
        made = _knot(s, filters, SURE, sure["time_ps"], knots, made)
    for tag, time in enumerate(times):
        gap = (time - s["last_ps"]) * s["per_ps"]
        s["last_ps"] = time
        s["stray_slots"] += gap
        # Time without pulses is evidence against them. The test assumes half the usual signal,
        # which costs a strong beacon little and also finds one that has become weaker.
        s["evidence"] -= 0.5 * s["signal"] * gap
        if s["evidence"] < _UNDO:
            filters[TRIAL] = sure
            s["evidence"], s["lowest"], s["trial_ps"], s["is_dark"] = 0, 0, time, 1
            s["signal"] = max(s["signal"] / 2, 0.3 * np.sqrt(f["noise"]) * _background(s))
        if s["evidence"] <= s["lowest"]:
            s["lowest"], s["rise_ps"] = s["evidence"], time

        u = (time - f["time_ps"]) * s["per_ps"]
        if u < s["stride"] and _is_on_time(f, u):
            f["pulses"] += s["last_chance"]
            s["strays"] += 1 - s["last_chance"]
            s["debt"] += 2 * s["last_chance"]
            s["evidence"] += s["last_gain"]
            continue
        covariance = predict((f["pp"], f["pr"], f["pd"], f["rr"], f["rd"], f["dd"]), u, noise)
        dark = (time - sure["time_ps"]) * s["per_ps"] * s["is_dark"]
        if covariance[0] > _LOST**2 or (
            dark > s["coast"] and dark * s["level"] > _COAST_PULSES * s["level_slots"]
        ):
            taken = tag
            break
        phase = f["phase"] + u * (f["rate"] + u * f["drift"] / 2)
        whole = np.floor(phase + 0.5)
        error, spread = phase - whole, covariance[0] + f["noise"]
        if s["strays"] > 128:
            s["strays"], s["stray_slots"] = s["strays"] / 2, s["stray_slots"] / 2
        # A tag is stray if it is 4.5 standard deviations off, or a second one in the same slot.
        if error * error > 20 * spread or (whole == 0 and u < 0.02 and f["pulses"] > 0):
            s["strays"] += 1
            if error * error > 20 * spread and _rival_leads(s, rivals, error, time):
                taken = tag
                break
            continue

        # Update the filter, by as much as the tag is likely to be a pulse.
        inverse = 1 / spread
        odds = s["signal"] / _background(s) * np.sqrt(inverse / (2 * np.pi))
        odds = min(odds, 2000) * np.exp(-0.5 * error * error * inverse)
        chance = odds / (1 + odds)
        s["last_chance"], s["last_gain"] = chance, min(np.log(1 + odds / 2), _MOST_FROM_A_TAG)
        s["evidence"] += s["last_gain"]
        s["strays"] += 1 - chance
        s["debt"] += 2 * chance
        pull = chance * error * inverse
        f["time_ps"], f["slot"] = time, f["slot"] + int(whole)
        f["phase"] = error - covariance[0] * pull
        f["rate"] += u * f["drift"] - covariance[1] * pull
        f["drift"] -= covariance[2] * pull
        weight = chance * (1 - (1 - chance) * error * error * inverse) * inverse
        f["pp"], f["pr"], f["pd"], f["rr"], f["rd"], f["dd"] = observe(covariance, weight)
        share = f["noise"] * inverse
        change = chance * share * (share * error * error - f["noise"]) / 128
        f["noise"] = min(max(f["noise"] + change, s["least_noise"]), MAX_JITTER**2)
        f["pulses"] += chance
        # In a long, bright and steady track, the next few pulses would add nothing but time.
        is_steady = f["pulses"] > _STEADY_PULSES and 32 * f["pp"] < f["noise"] and chance > 0.9
        s["stride"] = min(_STRIDE_PULSES / s["signal"], _STRIDE_SLOTS) * is_steady
        if s["evidence"] > _KEEP:
            made = _keep(s, filters, knots, made)
    if taken == len(times) and is_last and s["evidence"] > 0 and not s["is_dark"]:
        filters[SURE] = f
    if taken < len(times) or is_last:
        made = _knot(s, filters, SURE, sure["time_ps"], knots, made)
    return taken, made


@njit(inline="always")
def _is_on_time(f: np.void, u: float) -> bool:
    phase = f["phase"] + u * f["rate"]
    return u > 0.5 and (phase - np.floor(phase + 0.5)) ** 2 < 20 * f["noise"]


@njit(inline="always")
def _background(s: np.void) -> float:
    return (s["strays"] + 0.5) / s["stray_slots"]


@njit(inline="always")
def _keep(s: np.void, filters: Pieces, knots: Pieces, made: int) -> int:
    """Accept the trial. Make knots at both ends of a fade, and if the last is out of date."""
    f, sure, knot = filters[TRIAL], filters[SURE], filters[KNOT]
    u = (f["time_ps"] - knot["time_ps"]) * s["per_ps"]
    told = knot["phase"] + u * (knot["rate"] + u * knot["drift"] / 2)
    is_off = (f["slot"] - knot["slot"] + f["phase"] - told) ** 2 > f["noise"] / 4
    if s["is_dark"]:
        dark = (s["rise_ps"] - sure["time_ps"]) * s["per_ps"]
        if is_off or 16 * dark * _background(s) * np.sqrt(f["noise"]) > 1:
            made = _knot(s, filters, SURE, sure["time_ps"], knots, made)
            made = _knot(s, filters, TRIAL, s["rise_ps"], knots, made)
            knots[made - 1]["contrast"], knot["pulses"], is_off = 0, sure["pulses"], True
    if is_off or f["pulses"] - knot["pulses"] > _KNOT_PULSES:
        made = _knot(s, filters, TRIAL, f["time_ps"], knots, made)
    pulses = f["pulses"] - sure["pulses"]
    kept = 32 / (32 + pulses)
    s["level"] = kept * s["level"] + pulses
    s["level_slots"] = kept * s["level_slots"] + (f["time_ps"] - s["trial_ps"]) * s["per_ps"]
    s["signal"] = s["level"] / s["level_slots"]
    s["evidence"], s["lowest"], s["trial_ps"], s["is_dark"] = 0, 0, f["time_ps"], 0
    filters[SURE] = f
    return made


@njit
def _knot(s: np.void, filters: Pieces, which: int, time: int, knots: Pieces, made: int) -> int:
    """Write down one of the filters as a knot at this time. Returns the new number of knots."""
    f, last, knot = filters[which], filters[KNOT], knots[made]
    if time <= last["time_ps"] and f["pulses"] > 0:
        return made
    u = (time - f["time_ps"]) * s["per_ps"]
    knot["start_ps"], knot["slot"] = time, f["slot"]
    knot["phase"] = f["phase"] + u * (f["rate"] + u * f["drift"] / 2)
    knot["rate"] = (f["rate"] + u * f["drift"]) * s["per_ps"]
    knot["bend"] = f["drift"] * s["per_ps"] ** 2 / 2
    knot["spread"], knot["doubt"] = np.sqrt(f["noise"] + f["pp"]), 0
    signal = (f["pulses"] - last["pulses"]) / max((time - last["time_ps"]) * s["per_ps"], 1)
    knot["contrast"] = signal / _background(s) / (ROOT_TWO_PI * knot["spread"])
    filters[KNOT] = f
    last["time_ps"], last["phase"] = time, knot["phase"]
    return made + 1


@njit(inline="always")
def _rival_leads(s: np.void, rivals: Pieces, error: Floats, time: int) -> bool:
    """Count a stray tag for its phase, and say whether that phase now leads the followed one.

    A phase gains 1 for each tag of its own. It is charged 2 for each pulse at the followed phase,
    and twice its share of the stray tags, so chance alone does not let it lead.
    """
    bins = len(rivals) - 2
    if bins < 12:
        return False
    s["debt"] += 4 / (bins - 3.6)
    place = int((error + 0.5) * bins)
    for index in range(place, place + 2):
        rival = rivals[index]
        lead = rival["lead"] - (s["debt"] - rival["debt"])
        if lead <= 0:
            lead, rival["since_ps"] = 0, time
        rival["lead"], rival["debt"] = lead + 1, s["debt"]
        if lead > _RIVAL_LEAD:
            s["end_ps"] = rival["since_ps"]
            return True
    return False
