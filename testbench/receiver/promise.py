"""Holds a receiver that differs from a fresh export to what its ports promise.

Two sound receivers may lock at different times, so no output is compared clock for clock. The
design is shown links whose truth is known, and each of its reports is set against that truth.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...hdl.control.on_bus import OnBus
from ...hdl.receiver import Receiver
from ...model import CheckError, InputError
from ...model.channel import REFERENCE, Channel, Fade
from ...model.fast import sequence_bits
from ..equivalence.miter import Verilog
from ..plan import Advance, Plan
from ..simulators.replay import Replay, Rows, compiled, widths
from ..simulators.runner import Job
from ..words import hard_position
from .promise_checks import Observation, Truth
from .promise_registers import check_registers
from .scenarios import Reception, Segment

_PULSE_CLOCKS, _EVENT_SPACING = 2, 4  # the least that the manual allows
_BLIND_SLOTS = 6000
_STEADY = "a steady link"


class _Leg(NamedTuple):
    """Slots of the pattern from a position on, through a link."""

    start: int
    slots: int
    link: Channel
    pause: float = 0.0


class _Scenario(NamedTuple):
    name: str
    legs: Sequence[_Leg]
    must_lock: bool = False  # by the end of its first leg, and to stay locked
    floods: bool = False  # with events, while nothing takes their stamps
    must_not_lock: bool = False


class PromisePlan(Plan):
    """It has a long run, and no bench."""

    counters: ClassVar = {"missed": False, "unexpected": False, "overflows": True}

    def __init__(self, core: Receiver | OnBus, receiver: Receiver) -> None:
        super().__init__(core)
        self._receiver, self._clocks = receiver, float(receiver.clock / receiver.slot_rate)
        self._link = replace(REFERENCE, slot_rate=receiver.slot_rate, drift_ppm_per_s=0)
        # About twice what any sound receiver needs on the reference link.
        self._lock_slots = round(max(80 * self.code.n, 1500) + 4 * receiver.twin.decode_slots)

    def job(self, count: int | None) -> Job:
        raise NotImplementedError

    def long_run(self, verilog: Verilog, count: int, rng: Random, advance: Advance) -> list[str]:
        if self.code.position_bits > 62:
            raise InputError("only a proof can check a receiver whose position has over 62 bits")
        done = locked = stamps = 0
        names: dict[str, None] = {}
        with compiled(verilog, widths(self.ports, "input"), widths(self.ports, "output")) as design:
            design.play([{"clocks": 100, **self._idle()}])  # from power-up, with no reset
            for scenario in self._rounds(count, rng):
                seen = self._observe(design, scenario, rng)
                if scenario.must_not_lock and seen.locked:
                    raise CheckError(
                        f"broken promise: it locks with {scenario.name}, where what is left of "
                        "the pattern can fit a wrong position; if it is from version 0.1.0, "
                        "export it again"
                    )
                seen.check(must_lock=scenario.must_lock, floods=scenario.floods)
                if isinstance(self.core, OnBus) and scenario.name == _STEADY:
                    check_registers(design, self.core, self._idle(), rng)
                slots = sum(leg.slots for leg in scenario.legs)
                advance(slots)
                names[scenario.name] = None
                done, locked, stamps = done + slots, locked + seen.locked, stamps + seen.stamps
        return [
            f"{done} slots: {', '.join(names)}",
            f"the right position in all {locked} locked slots, their counts, and {stamps} stamps",
        ]

    def _rounds(self, count: int, rng: Random) -> Iterator[_Scenario]:
        """Whole rounds of all the scenarios, with a fast beacon and a slow one by turns."""
        done = rounds = 0
        while done < count or rounds < 2:
            for scenario in self._scenarios((-1) ** rounds, rng):
                done += sum(leg.slots for leg in scenario.legs)
                yield scenario
            rounds += 1

    def _scenarios(self, sign: int, rng: Random) -> Iterator[_Scenario]:
        code, link, slots = self.code, self._link, self._lock_slots
        clear = Channel(slot_rate=link.slot_rate)

        def anywhere() -> int:
            return rng.randrange(code.length)

        steady = replace(link, offset_ppm=sign * rng.uniform(300, 900), false_pulses=0.05)
        yield _Scenario(_STEADY, [_Leg(anywhere(), slots, steady)], True, sign > 0)
        fades = Fade(slots, 600), Fade(slots + slots // 2, rng.choice([5, 40]))
        legs = [_Leg(anywhere(), 2 * slots, replace(link, fades=fades))]
        yield _Scenario("fades", legs)
        # A slip, or a jump by n, changes only a few of the pulses that are expected.
        start, shift = anywhere(), rng.choice([1, -1, code.n, -2 * code.n, anywhere()])
        legs = [_Leg(start, slots, link), _Leg(start + slots + shift, slots // 2, link)]
        legs.append(_Leg(hard_position(code, rng), slots // 2, link, rng.random()))
        yield _Scenario("slips and jumps", legs, True)
        yield _Scenario("the wrap", [_Leg(-slots * 2 // 3, slots, clear)])
        for _ in range(2):  # a new window as soon as each could have been decoded
            legs = [_Leg(hard_position(code, rng), slots // 2, clear) for _ in range(2)]
            yield _Scenario("windows that are hard to decode", legs)
        murky = replace(link, loss=0.6, leak=0.2, false_pulses=0.3)
        start = anywhere()
        legs = [_Leg(start, slots // 2, clear), _Leg(start + slots // 2, slots, murky)]
        slow = replace(link, dead_time_ps=round(1.5 * link.slot_ps))
        legs.append(_Leg(start + slots // 2 + slots, slots // 4, slow))
        yield _Scenario("a link that turns bad", legs)
        # Jitter lets over a third of the pairs of pulses through, which can hide the dead time.
        blind = replace(link, dead_time_ps=round(1.004 * link.slot_ps), loss=0)
        for _ in range(4):
            legs = [_Leg(anywhere(), _BLIND_SLOTS, blind)]
            yield _Scenario("a dead time of just over a slot", legs, must_not_lock=True)

    def _idle(self) -> dict[str, int]:
        core = self._receiver
        return {"pulse": int(core.active_low), "event_pulse": int(core.event_active_low), "rx": 1}

    def _observe(self, design: Replay, scenario: _Scenario, rng: Random) -> Observation:
        code, core, legs = self.code, self._receiver, scenario.legs
        bits = [sequence_bits(code, leg.start % code.length, leg.slots) for leg in legs]
        segments = [Segment(b, leg.link, leg.pause) for b, leg in zip(bits, legs, strict=True)]
        reception = Reception(segments, core.clock, rng.getrandbits(64))
        draw, end = np.random.default_rng(rng.getrandbits(64)), reception.clocks
        many = core.stamp_depth + 300 if scenario.floods else len(reception.dues) // 8
        first = end // 2 if scenario.floods else round(4 * self._clocks)
        events = _apart(draw.integers(first, end - 16, many), _EVENT_SPACING)
        pulses = _apart(reception.pulses, 2 * _PULSE_CLOCKS)
        reads = np.zeros(0, np.int64)
        if not scenario.floods:  # each stamp waits a while, but the queue never fills
            later = events + draw.integers(8, 8 + round(3 * self._clocks), len(events))
            reads = _apart(np.minimum(later, np.append(events[1:], end) + 1), 1)
        steps = self._steps(design, end, pulse=pulses, event_pulse=events, stamp_ready=reads)
        idle = self._idle()
        design.play([{"clocks": rng.choice([1, 9]), "rst": 1, **idle}])
        drain = {"clocks": 4 * core.stamp_depth + 32, "stamp_ready": 1, **idle}
        trace = np.concatenate([design.play(steps), design.play([drain])])
        truth = Truth(
            dues=reception.dues,
            positions=np.concatenate([(g.start + np.arange(g.slots)) % code.length for g in legs]),
            bits=np.concatenate(bits),
            pulses=pulses,
            events=events,
            first_leg=legs[0].slots,
            offset_ppm=legs[0].link.offset_ppm,
            fades=legs[0].link.fades,
        )
        return Observation(trace, truth, core, scenario.name)

    def _steps(self, design: Replay, end: int, **starts: Any) -> Rows:
        """Each input is active for `_PULSE_CLOCKS` from each of its starts."""
        edges = [times + after for times in starts.values() for after in (0, _PULSE_CLOCKS)]
        changes = np.unique(np.minimum(np.concatenate([[0, end], *edges]), end))
        steps = design.blank(len(changes) - 1)
        steps["clocks"] = np.diff(changes)
        for name, level in self._idle().items():
            if name in (steps.dtype.names or ()):
                steps[name] = level
        for name, times in starts.items():
            begun, over = (
                np.searchsorted(times + k, changes[:-1], "right") for k in (0, _PULSE_CLOCKS)
            )
            steps[name] ^= begun > over
        return steps


def _apart(times: Any, spacing: int) -> Any:
    """In order, less those that come too soon after another."""
    times = np.sort(times)
    return times[np.diff(times, prepend=-spacing) >= spacing]
