"""Compares a whole trace with the model, when neither its start nor its exact rate is known."""

from collections.abc import Iterable

import numpy as np

from ..code import Code
from ..errors import InputError
from ..units import format_rate
from .acquisition import acquire, full_pulses
from .buffer import Buffer
from .follower import Follower, Outcome, between
from .slots import (
    Expected,
    Fault,
    Floats,
    Levels,
    Pulses,
    format_ps,
)
from .tolerance import Limits, Nominal, Recording, Tolerance, limits_for

_FIRST_CHANGES = 1 << 17  # from which the rate, the position and the tolerances are found
# Samples as far apart as a pulse is wide can miss it. The limit is a little under that, because
# the sample period may be only an estimate.
_COARSEST_SHARE = 0.9


def compare_trace(
    changes: Iterable[tuple[Floats, Levels]],
    code: Code,
    nominal: Nominal,
    recording: Recording,
    tolerance: Tolerance,
    start: int | None = None,
) -> Outcome:
    """Compare every slot. Raises InputError if the trace is too short or too coarse to judge.

    `changes` gives times in order, and the level from each on. The last time is the end of the
    trace. In a recording without widths, each time with the level LIT is a pulse. The time before
    the first pulse is taken for latency, but `start` can say at which position the pattern must
    begin.
    """
    code.check_binary("checking a trace")
    if start is not None:
        code.check_position(start)
    buffer = Buffer(changes, recording.has_widths)
    buffer.fill(np.inf, _FIRST_CHANGES)
    pulses = buffer.pulses(np.inf)
    full = full_pulses(pulses, nominal)
    acquired = acquire(code, full, buffer.end, nominal, recording, tolerance)
    if acquired:
        limits = acquired.limits
    else:
        limits = limits_for(full, code.s + 1, nominal, recording, tolerance)
    _refuse_if_coarse(limits, nominal, recording)
    if not acquired:
        return _without_position(code, buffer, pulses, nominal, limits)
    follower = Follower(code, buffer, nominal, acquired, full, start)
    while follower.next_batch():
        pass
    if not follower.outcome.stopped:
        _refuse_if_short(code, follower.outcome.slots + follower.unseen_dark_slots())
    return follower.outcome


def _refuse_if_coarse(limits: Limits, nominal: Nominal, recording: Recording) -> None:
    width = nominal.width_ps if recording.has_widths else np.inf
    if limits.blur_ps > min(_COARSEST_SHARE * width, nominal.period_ps / 4):
        needed = min(width / 2, nominal.period_ps / 8)
        raise InputError(
            f"the trace is too coarse to judge: it resolves {format_ps(limits.blur_ps)}, against "
            f"pulses of {format_ps(nominal.width_ps)} in slots of {format_ps(nominal.period_ps)}; "
            f"sample at {format_rate(1e12 / needed, 3)} or more"
        )


def _refuse_if_short(code: Code, slots: int) -> None:
    if slots < 2 * code.n:
        raise InputError(
            f"the trace is too short to judge: it holds {slots} slots, and {code} needs "
            f"{2 * code.n}; record for longer"
        )


def _without_position(
    code: Code, buffer: Buffer, pulses: Pulses, nominal: Nominal, limits: Limits
) -> Outcome:
    """The outcome for a trace that is no beacon of this code."""
    on = np.maximum(pulses.on, buffer.begin)
    begin, kind = float(on[0]) if len(on) else buffer.begin, "pattern"
    text = f"the pulses fit no position in {code}" if len(on) else "there is no pulse at all"
    if not len(buffer.times):
        kind, text = "unknown", "the level is never known: it is X or Z throughout"
    elif buffer.is_complete:
        _refuse_if_short(code, int((buffer.end - begin) / nominal.period_ps))
    outcome = Outcome(limits, pulses=len(on), start_ps=begin)
    outcome.faults.add(Fault(kind, 0, begin, text))
    times = begin + np.arange(32) * nominal.period_ps
    slots = Expected(times, times + nominal.width_ps, np.zeros(len(times), bool))
    seen = Pulses(on, np.minimum(pulses.off, buffer.end), pulses.unknown)
    outcome.excerpt = slots, between(seen, begin, times[-1])
    return outcome
