"""Looks for a difference between a design and a fresh export, with 64 random runs at a time."""

from collections.abc import Iterable, Mapping, Sequence
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model import CheckError
from ..plan import Plan
from ..simulators.simulation import Step
from .circuit import Word
from .lanes import EVERY_LANE, LANES, Lanes, Words, first_lane
from .pair import RESET_CLOCKS, Pair

_MOST_STEPS = 600  # in one lane
_MOST_DELAY = 8  # clocks, either way


class DifferenceError(CheckError):
    """An output differs from a fresh export's. A bench may be able to say more."""


class OtherTimingError(Exception):
    """The design differs within its leeway, so the two can be compared no further."""


class Stimulus(NamedTuple):
    """For each of the core's input bits, a row of words, and the clocks for which each is held."""

    inputs: list[int]
    rows: Words
    lengths: NDArray[np.int64]


def random_stimulus(
    plan: Plan, inputs: Mapping[str, Word], clocks: int, variety: int, rng: Random
) -> Stimulus:
    """Half of the runs begin with a reset, and the others rely on the power-up values.

    A disturbance can take milliseconds to make up, so the runs draw on `variety` of them.
    """
    runs, disturbances = [], [plan.disturbance(rng) for _ in range(variety)]
    for lane in range(LANES):
        steps: list[Step] = [{"rst": 1}] if lane % 2 else []
        steps += plan.opening()
        total = 0
        while total < clocks and len(steps) < _MOST_STEPS:
            for step in rng.choice(disturbances):
                # Now and then a pause, a reset or any other step lasts far longer than usual.
                length = step.get("clocks", 1) + (
                    rng.randrange(clocks) if rng.random() < 0.01 else 0
                )
                steps.append(step | {"clocks": length})
                total += length
        runs.append([*steps, {"clocks": clocks, **plan.running}])
    return stimulus_of(runs, inputs, clocks)


def stimulus_of(runs: Sequence[list[Step]], inputs: Mapping[str, Word], clocks: int) -> Stimulus:
    """The first clocks of the runs, which take the lanes in turn."""
    ports = {name: word for name, word in inputs.items() if name != "clk"}
    literals = [literal for word in ports.values() for literal in word]
    ends = [np.cumsum([step.get("clocks", 1) for step in run]) for run in runs]
    changes = np.unique(np.minimum(np.concatenate([[0], *ends]), clocks))
    rows = np.zeros((len(changes) - 1, len(literals)), np.uint64)
    for index, (run, own_ends) in enumerate(zip(runs, ends, strict=True)):
        bits = np.array([_bits(step, ports) for step in run], np.uint64)
        lanes = np.uint64(sum(1 << lane for lane in range(index, LANES, len(runs))))
        rows |= (bits * lanes)[np.searchsorted(own_ends, changes[:-1], "right")]
    return Stimulus(literals, rows, np.diff(changes))


def _bits(step: Step, ports: Mapping[str, Word]) -> list[int]:
    return [step.get(n, 0) >> place & 1 for n, word in ports.items() for place in range(len(word))]


def play(
    lanes: Lanes, stimulus: Stimulus, stop: int, rng: Random | None, *, counts: bool = True
) -> int | None:
    """Like `Lanes.play`. Any other input, such as an X, is random; or low, with no `rng`."""
    columns = [index for index, literal in enumerate(stimulus.inputs) if literal in lanes]
    driven = [stimulus.inputs[index] for index in columns]
    rows = stimulus.rows[:, columns]
    if rng:
        free = sorted({*lanes.inputs} - {*driven})
        draw = np.random.default_rng(rng.getrandbits(64))
        noise = draw.integers(EVERY_LANE, size=(len(rows), len(free)), dtype=np.uint64)
        # In a quarter of the lanes each stays as it begins, since a fault may need it held.
        held = np.uint64(EVERY_LANE >> 3 * LANES // 4)
        driven, rows = driven + free, np.hstack([rows, noise & ~held | noise[0] & held])
    return lanes.play(driven, np.ascontiguousarray(rows), stimulus.lengths, stop, counts=counts)


def lanes_for(pair: Pair, goals: Sequence[int] = (), others: Iterable[int] = ()) -> Lanes:
    """A simulation of the pair, in which every port can be read."""
    words = [*pair.given.outputs.values(), *pair.wanted.outputs.values(), *pair.inputs.values()]
    signals = [pair.differs, pair.wrong, *pair.differences.values(), *others]
    return Lanes(pair.aig, [*signals, *(b for word in words for b in word)], pair.simulating, goals)


def search(pair: Pair, lanes: Lanes, stimulus: Stimulus, rng: Random) -> None:
    """Run from power-up, and then from any values where it has none. Raises at a difference."""
    lanes.power_up()
    if (clocks := play(lanes, stimulus, pair.differs, rng)) is not None:
        raise difference(pair, lanes, f"{clocks} clocks after power-up")
    if not pair.unset:
        return
    lanes.power_up()
    for held in pair.unset:
        lanes[held] = rng.getrandbits(LANES)
    in_reset = stimulus_of([[{"clocks": RESET_CLOCKS, "rst": 1}]], pair.core_inputs, RESET_CLOCKS)
    play(lanes, in_reset, 0, rng, counts=False)
    if (clocks := play(lanes, stimulus, pair.differs, rng, counts=False)) is not None:
        when = f"{clocks} clocks after a reset, if its power-up values are left to chance"
        raise difference(pair, lanes, when)


def replay(lanes: Lanes, counterexample: list[set[int]], sequel: Stimulus, stop: int) -> int | None:
    """Run a prover's counterexample from power-up, and then the sequel."""
    rows = [[EVERY_LANE * (pin in high) for pin in lanes.inputs] for high in counterexample]
    lanes.power_up()
    clock = lanes.play(lanes.inputs, np.array(rows, np.uint64), [1] * len(rows), stop)
    if clock is None and (later := play(lanes, sequel, stop, None)) is not None:
        return len(rows) + later
    return clock


def difference(pair: Pair, lanes: Lanes, when: str) -> Exception:
    """What to raise, once a run has halted at a difference."""
    if not lanes[pair.wrong]:
        return OtherTimingError()
    lane = first_lane(lanes[pair.wrong])

    def value(word: Word) -> int:
        return sum((lanes[literal] >> lane & 1) << place for place, literal in enumerate(word))

    name = next(name for name, differs in pair.differences.items() if lanes[differs] >> lane & 1)
    high = [n for n, word in pair.inputs.items() if len(word) == 1 and n != "clk" and value(word)]
    return DifferenceError(
        f"mismatch: {name} is {value(pair.given.outputs[name])} where a fresh export has "
        f"{value(pair.wanted.outputs[name])}, {when} (inputs that are high: "
        f"{', '.join(high) or 'none'})"
    )


def constant_delay(pair: Pair, plan: Plan, clocks: int) -> str | None:
    """Says which outputs are only early or late by a fixed number of clocks, in a steady run."""
    aig, goals = pair.aig, {}
    settled = 1
    for _ in range(_MOST_DELAY + 1):  # what the delay lines hold at first does not count
        settled = aig.flip_flop(settled)
    for name, wanted in pair.wanted.outputs.items():
        given = late_given = pair.given.outputs[name]
        late_wanted = wanted
        goals[name, 0] = aig.differ(given, wanted)
        for delay in range(1, _MOST_DELAY + 1):
            late_given, late_wanted = ([*map(aig.flip_flop, w)] for w in (late_given, late_wanted))
            goals[name, delay] = aig.differ(given, late_wanted)
            goals[name, -delay] = aig.differ(late_given, wanted)
    goals = {key: aig.both(settled, goal) for key, goal in goals.items()}
    lanes = Lanes(aig, [], pair.simulating, list(goals.values()))
    steps = [{"rst": 1}, *plan.opening(), {"clocks": clocks, **plan.running}]
    play(lanes, stimulus_of([steps], pair.core_inputs, clocks), 0, None)
    reached, shifts = lanes.reached(), {}
    for name in pair.wanted.outputs:
        fitting = [delay for (own, delay), g in goals.items() if own == name and g not in reached]
        if not fitting:
            return None
        if shift := min(fitting, key=abs):
            shifts[name] = f"{abs(shift)} clock{'' if abs(shift) == 1 else 's'}"
            shifts[name] += " late" if shift > 0 else " early"
    return ", ".join(f"{name} is {shift}" for name, shift in shifts.items()) or None
