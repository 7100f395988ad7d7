"""Simulates a circuit 64 times at once, with one run in each bit of a word.

Unlike Verilator it has nothing to compile for a design, and any flip-flop can be read or set.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ...model.fast.compiled import compiled
from .aig import LOW, Aig, Aliases, cone_of, inputs_of

LANES = 64
EVERY_LANE = 2**LANES - 1
MIXER = np.uint64(0x9E3779B97F4A7C15)  # odd, with well-spread bits: 2^64 over the golden ratio

Words = NDArray[np.uint64]


class Lanes:
    """Runs what `signals` and `goals` depend on. Methods take literals of the whole circuit.

    A goal is a signal that ought to be seen high at some time; `reached` lists those that were.
    """

    def __init__(
        self, whole: Aig, signals: Iterable[int], aliases: Aliases, goals: Sequence[int] = ()
    ) -> None:
        cone = cone_of(whole, [*signals, *goals], aliases)
        aig, self._place = cone
        self.inputs = inputs_of(whole, cone, aliases)
        self.flip_flops = [q for q in whole.next if q in self._place and q not in aliases]
        self.gate_count = len(aig.gates) + len(aig.next) + len(goals)
        gates = [(literal, *operands) for literal, operands in aig.gates.items()]
        self._gates = np.array(gates, np.uint32).reshape(-1, 3)
        self._state = self._places(self.flip_flops)
        self._next = np.array([aig.next[q] for q in self._state.tolist()], np.uint32)
        self._start = np.array([EVERY_LANE * (q in aig.starts_high) for q in self._state], "u8")
        self._values = np.tile(np.array([0, EVERY_LANE], np.uint64), aig.size // 2)
        self._goals, self._goal_places = list(goals), self._places(goals)
        self._seen = np.zeros(len(goals), np.uint64)
        self._history = np.zeros(len(self._state), np.uint64)
        self.power_up()

    def power_up(self) -> None:
        self._values[self._state], self._values[self._state ^ 1] = self._start, ~self._start

    def __contains__(self, literal: int) -> bool:
        return literal in self._place

    def __getitem__(self, literal: int) -> int:
        """A flip-flop's value now, or another signal's in the clock that was last looked at."""
        return int(self._values[self._place[literal]])

    def __setitem__(self, literal: int, word: int) -> None:
        if (place := self._place.get(literal)) is not None:
            self._values[place], self._values[place ^ 1] = word, word ^ EVERY_LANE

    def state(self) -> Words:
        """The values of `flip_flops`."""
        return self._values[self._state]

    def run(self, clocks: int, stop: int = LOW, *, counts: bool = True) -> int | None:
        """Hold the inputs for some clocks. See `play`."""
        return self.play([], np.zeros((1, 0), np.uint64), [clocks], stop, counts=counts)

    def play(
        self,
        inputs: Sequence[int],
        rows: Words,
        lengths: Sequence[int] | NDArray,
        stop: int = LOW,
        *,
        counts: bool = True,
    ) -> int | None:
        """Hold each row of values on the inputs for its length in clocks.

        Once `stop` is high in any lane it halts, before that clock's edge, and returns how many
        clocks have passed. Without `counts`, nothing is added to `reached` or to `histories`.
        """
        passed = _run(
            self._values,
            self._gates,
            self._state,
            self._next,
            self._places(inputs),
            rows,
            np.asarray(lengths, np.int64),
            self._place[stop],
            self._goal_places,
            self._seen,
            self._history,
            counts,
        )
        return None if passed < 0 else passed

    def reached(self) -> set[int]:
        return {goal for goal, seen in zip(self._goals, self._seen, strict=True) if seen}

    def histories(self) -> dict[int, int]:
        """For each flip-flop, a hash of all the times at which it changed; 0 if it never has."""
        return dict(zip(self.flip_flops, self._history.tolist(), strict=True))

    def _places(self, literals: Iterable[int]) -> NDArray[np.uint32]:
        return np.array([self._place[literal] for literal in literals], np.uint32)


def across_lanes(values: Sequence[int], bits: int) -> list[int]:
    """Turns a value for each lane into a word for each bit."""
    return [
        sum((value >> bit & 1) << lane for lane, value in enumerate(values)) for bit in range(bits)
    ]


def first_lane(word: int) -> int:
    return (word & -word).bit_length() - 1


@compiled()
def _run(
    values: Words,
    gates: NDArray,
    state: NDArray,
    following: NDArray,
    inputs: NDArray,
    rows: Words,
    lengths: NDArray,
    stop: int,
    goals: NDArray,
    seen: Words,
    history: Words,
    counts: bool,
) -> int:
    one, passed = np.uint32(1), 0
    taken = np.empty(len(state), np.uint64)
    for row in range(len(lengths)):
        for i in range(len(inputs)):
            values[inputs[i]], values[inputs[i] ^ one] = rows[row, i], ~rows[row, i]
        for _ in range(lengths[row]):
            for i in range(len(gates)):
                word = values[gates[i, 1]] & values[gates[i, 2]]
                values[gates[i, 0]], values[gates[i, 0] ^ one] = word, ~word
            if values[stop]:
                return passed
            for i in range(len(state)):
                taken[i] = values[following[i]]
            if counts:
                for i in range(len(goals)):
                    seen[i] |= values[goals[i]]
                for i in range(len(state)):
                    mixed = (history[i] ^ taken[i] ^ values[state[i]]) * MIXER
                    history[i] = mixed ^ mixed >> np.uint64(29)
            for i in range(len(state)):
                values[state[i]], values[state[i] ^ one] = taken[i], ~taken[i]
            passed += 1
    return -1
