"""Why nothing locked. Each line says what was measured, and names a cause only if it was shown."""

from collections.abc import Callable
from math import ceil, log

import numpy as np

from ...model import Code
from ...model.design import MOST_SEARCHED
from ...model.units import format_rate, format_time
from .clock.fold import MAX_OFFSET
from .clock.rate import estimate_periods, fundamental_ps
from .clock.track import Track
from .position.beam import LEAST_SHARE, MOST_SLOTS
from .position.cycle import MOST_KEPT, Cycle
from .position.detections import ROW_SLOTS, Rows, counts, detect
from .position.lock import Doubt
from .position.other_codes import OtherCodeError, fitting_code
from .store import BLOCK, Times, scratch_file, time_at
from .stretches.cover import LEAST_DETECTIONS

# A recording nearly always locks with so many clear detections, over so many windows.
_ENOUGH, _ENOUGH_ROWS = 500, 24
_ENOUGH_A_COLUMN = 30  # detections in every nth slot, which a beam search needs


def describe_refusal(code: Code, distances: list[int]) -> str:
    """The line for locks that lie outside the prior."""
    where = f"{abs(distances[0])} slots {'ahead of' if distances[0] > 0 else 'behind'}"
    return (
        f"pulses that fit {code} are refused, as they are {where} the expected position; "
        "check that position, its tolerance and the key"
    )


def describe_offset(found_hz: float, given_hz: float) -> str:
    """The line for a lock at a rate that no crystal or orbit would explain."""
    return (
        f"the slots come at {format_rate(found_hz, 6)}, {(found_hz / given_hz - 1) * 1e6:+.0f} ppm "
        f"from {format_rate(given_hz)}, by which offsets are scaled; check --slot-rate"
    )


def diagnose(
    times: Times,
    cycle: Cycle,
    period_ps: float | None,
    tracks: list[Track],
    doubts: set[Doubt],
    locked_rate: Callable[[Times, float], float | None],
) -> str:
    """One line: the cause, then the remedy. Raises OtherCodeError if another code may fit.

    `locked_rate` tries for a lock at another period, and gives the rate at which it found one.
    """
    if len(times) < LEAST_DETECTIONS:
        return f"no periodic pulses: there are only {len(times)} tags; record a longer pass"
    near = f" near {format_rate(1e12 / period_ps)}" if period_ps else ""
    start = max(len(times) - BLOCK // 4, 0) // 2
    strongest = max(tracks, key=lambda track: track.pulses, default=None)
    others = [fundamental_ps(times, strongest)] if strongest else []
    for other_ps in others + estimate_periods(times)[: 2 - len(others)] if period_ps else ():
        is_new = period_ps and abs(other_ps / period_ps - 1) > MAX_OFFSET
        if is_new and (rate_hz := locked_rate(times[start : start + BLOCK // 4], other_ps)):
            found = f"pulses are periodic at {format_rate(rate_hz, 6)}, not{near}"
            thousands = log(rate_hz * (period_ps or 0) / 1e12, 1000)
            if round(thousands) and abs(thousands - round(thousands)) < MAX_OFFSET:
                return f"{found}, and lock there; check the unit of time (--unit), and --slot-rate"
            return f"{found}, and lock there; correct or drop --slot-rate"
    if strongest:
        return _diagnose_track(times, cycle, strongest, doubts)
    seconds = (time_at(times, len(times) - 1) - time_at(times, 0)) * 1e-12
    rate = f", {len(times) / seconds:.3g} a second" if seconds else ""
    check = "the channel, the unit of time and the slot rate"
    if not period_ps:
        check = "the channel, and give --slot-rate"
    return (
        f"no periodic pulses{near} stand out among {len(times)} tags{rate}, so any beacon is too "
        f"weak for this background; check {check}"
    )


def _diagnose_track(times: Times, cycle: Cycle, track: Track, doubts: set[Doubt]) -> str:
    code, clock = cycle.code, track.clock
    slots, seconds = int(np.ptp(clock["slot"])) + 1, np.ptp(clock["start_ps"]) * 1e-12
    periodic = f"pulses are periodic at {format_rate(1e12 * np.median(clock['rate']), 6)}"
    if track.pulses > 0.97 * slots > 4 * code.n:
        return f"{periodic} and fill every slot, so this is a plain clock; check the channel"
    with scratch_file() as file:
        spool = detect(times, track, cycle.density, file)
        rows = spool[0 : MOST_SLOTS // ROW_SLOTS]
    if len(rows) > _ENOUGH_ROWS and (other := fitting_code(rows, code)):
        raise OtherCodeError(other)
    share = min(track.pulses / slots / cycle.density, 1)
    digits = max(ceil(-log(share, 10)), 0)
    background = max(len(track.tags) - track.pulses, 0) / seconds
    link = (
        f"{periodic}, with {1 - share:.{digits}%} loss and {background:.0f} stray counts a second"
    )
    if code.length > MOST_SEARCHED and track.pulses < LEAST_SHARE * slots:
        return f"{link}, too much loss to search a cycle this long; give --expect and --tolerance"
    # A beam search must settle each bit of a window, where a sweep weighs them all together.
    enough = max(_ENOUGH, _ENOUGH_A_COLUMN * code.n * (code.length > MOST_KEPT))
    times_longer = max(
        enough / _worth(rows) * len(rows) / len(spool), _ENOUGH_ROWS * code.n / slots
    )
    if times_longer > 1:
        few = f"{track.pulses:.0f} pulses in {slots} slots are too few to confirm a position"
        wanted = format_time(float(f"{seconds * max(times_longer, 2):.2g}"))
        return f"{link}, but {few}; record about {wanted} without a break"
    if Doubt.MISFIT in doubts:
        check = "the code, the slot rate, --fractional, and that dark slots leak under 35 %"
        return f"{link}, but no position of {code} fits them; check {check}"
    return (
        f"{link}, but no position of {code} stands out in {slots} slots; record for longer, or "
        "give --expect and --tolerance"
    )


def _worth(rows: Rows) -> float:
    """The number of detections that would tell as much as these if there were no stray light."""
    return float(counts(rows) @ (1 - np.sqrt(rows["stray"])) ** 2) + 1e-3 if len(rows) else 1e-3
