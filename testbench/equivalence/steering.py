"""Puts a design and a fresh export at any point of the cycle, and compares them from there.

A run from reset meets only windows with long rows of pulses for millions of slots, and never
changes the high bits of `position`. But a generator takes whatever symbol it is fed. So forcing
the flip-flops that hold its next symbol, for n slots, puts it at any window. A position counter
is set outright. The design's flip-flops are found by what they hold, and need no names.
"""

from collections.abc import Iterator, Sequence
from itertools import count, islice
from random import Random

import numpy as np

from ...model import Code, locate, window_at
from ...model.fast import locate_many
from ...model.words import ones, rotate
from ..plan import Plan
from ..words import hard_word
from .circuit import Word
from .lanes import EVERY_LANE, LANES, MIXER, Lanes, across_lanes, first_lane
from .pair import RESET_CLOCKS, Pair
from .search import DifferenceError, difference, play, stimulus_of

_WORK = 10**9  # gates times clocks: a second or two
_MOST_BATCHES, _LEAST_BATCHES = 64, 4
_MOST_LEADS, _LEAST_LEAD_BITS = 8, 8
_SETTLING_CLOCKS = 8  # after a symbol is taken, the position has been counted within this many


class _CannotSteerError(Exception):
    """The design holds its symbol or its position in some other way, or is too slow."""


def steer(
    pair: Pair, plan: Plan, goals: Sequence[int], leads: Sequence[int], rng: Random
) -> tuple[list[str], set[int]] | None:
    """Says what was covered and which goals were reached, or None if the design cannot be steered.

    `leads` are rare conditions in the design. One that names a window or a position is visited.
    """
    if not plan.clocks_per_slot or not (stream := pair.stream()):
        return None
    try:
        driver = _Driver(pair, plan, *stream, goals)
        covered = driver.explore(leads, rng)
    except _CannotSteerError:
        return None
    return covered, driver.lanes.reached()


class _Driver:
    """Steps the lanes a slot at a time, and looks at or forces them as a symbol is taken."""

    def __init__(
        self, pair: Pair, plan: Plan, take: int, symbol: Word, goals: Sequence[int]
    ) -> None:
        self._pair, self._code, self._take, self._symbol = pair, plan.code, take, symbol
        self._start, self._patience = plan.start, 4 * plan.clocks_per_slot + 64
        self._counter = pair.wanted.wire("next_position") or []
        self._halt = pair.aig.either(take, pair.wrong)
        aliases = dict(pair.simulating)
        if "o_ready" in pair.inputs:  # a quicker generator waits for the export
            aliases[pair.inputs["o_ready"][0]] = pair.wanted.outputs["o_valid"][0]
        ports = [pair.inputs, pair.given.outputs, pair.wanted.outputs]
        signals = [take, self._halt, pair.wrong, *pair.differences.values(), *symbol]
        signals += [bit for words in ports for word in words.values() for bit in word]
        self.lanes = Lanes(pair.aig, [*signals, *self._counter], aliases, goals)
        self._column = {held: index for index, held in enumerate(self.lanes.flip_flops)}
        if not all(bit & ~1 in self._column for bit in [*symbol, *self._counter]):
            raise _CannotSteerError
        self._slot_work = plan.clocks_per_slot * self.lanes.gate_count
        steps = [{"clocks": RESET_CLOCKS, "rst": 1}, *plan.opening()]
        self._opening = [*steps, {"clocks": 0, **plan.running}]
        self._running = plan.running
        known = {bit for word in pair.core_inputs.values() for bit in word}
        self._free, self._rng = [pin for pin in self.lanes.inputs if pin not in known], Random(1)
        self._first = self._history = np.zeros(0, np.uint64)
        self._after_forcing = self._first

    def explore(self, leads: Sequence[int], rng: Random) -> list[str]:
        code, n = self._code, self._code.n
        batches = min(_WORK // (3 * n * self._slot_work), _MOST_BATCHES)
        if _LEAST_BATCHES * 3 * n * self._slot_work > 10 * _WORK:
            raise _CannotSteerError
        self._learn(min(max(_WORK // 8 // self._slot_work, 8 * n), 2000))
        covered = []
        if self._counter:
            self._cross_carries()
            covered.append("its position, forced across every carry and the wrap")
        words = filter(code.is_window, (hard_word(code, rng) for _ in count()))
        batches = max(batches, _LEAST_BATCHES)
        for _ in range(batches):
            self._visit(windows := list(islice(words, LANES)))
        meanings = self._meanings(windows)
        unreached = set(leads) - self.lanes.reached()
        followed = list(islice(self._candidates(unreached, meanings, rng), _MOST_LEADS))
        followed.append(self._at_named_positions(leads, meanings, rng))
        for candidates in followed:
            for done in range(0, len(candidates), LANES):
                self._visit(candidates[done : done + LANES])
        return [
            f"{batches * LANES} windows all over the cycle, forced into its flip-flops",
            *covered,
        ]

    def _learn(self, slots: int) -> None:
        """Watch a run from reset, and then check that forcing repeats parts of it."""
        pair, lanes, code = self._pair, self.lanes, self._code
        clocks = sum(step.get("clocks", 1) for step in self._opening)
        play(lanes, stimulus_of([self._opening], pair.core_inputs, clocks), 0, None)
        for name, word in pair.core_inputs.items():
            if word[0] in lanes.inputs:
                lanes[word[0]] = EVERY_LANE * self._running.get(name, 0)
        for slot in range(slots):
            if not self._free_slot():
                raise difference(pair, lanes, f"about {slot} slots after a reset")
        if not all(self._holders(bit, must_be_shared=True) for bit in self._symbol):
            raise _CannotSteerError
        span = slots - 3 * code.n
        seen = [(self._start + lane * span // LANES) % code.length for lane in range(LANES)]
        try:
            self._visit([window_at(code, position) for position in seen])
        except DifferenceError:
            raise _CannotSteerError from None  # these windows were right, so the forcing is wrong

    def _cross_carries(self) -> None:
        """Each carry makes one more bit change, which shows where the design keeps that bit."""
        code, before = self._code, self._code.n + 4
        for _ in range(2 * len(self._counter)):
            unknown = [place for place, bit in enumerate(self._counter) if not self._holders(bit)]
            if not unknown:
                break
            now = sum((self.lanes[bit] & 1) << place for place, bit in enumerate(self._counter))
            last = min(now | ones(unknown[0]), code.length - 1)
            self._visit([window_at(code, (last - before) % code.length)])
        ends = [code.length, *(1 << place for place in range(len(self._counter)))]
        for done in range(0, len(ends), LANES):
            positions = [(end - before) % code.length for end in ends[done : done + LANES]]
            self._visit([window_at(code, position) for position in positions])

    def _visit(self, windows: list[int]) -> None:
        """Force a window into each lane, and compare the 2n slots that follow it."""
        code, lanes, bits = self._code, self.lanes, self._code.symbol_bits
        windows = (windows * LANES)[:LANES]
        for pin in self._free:  # an X, or an input that the core lacks
            lanes[pin] = self._rng.getrandbits(LANES)
        words = across_lanes(windows, code.window_bits)
        symbol_holders = [self._holders(bit) for bit in self._symbol]
        forced = []
        if self._counter:
            positions = across_lanes(locate_many(code, windows), len(self._counter))
            holders = [self._holders(bit, must_be_shared=True) for bit in self._counter]
            forced = list(zip(holders, positions, strict=True))
            # Set it early in the slot too, so that a register that looks at it has time to follow.
            lanes.run(_SETTLING_CLOCKS, self._take, counts=False)
            self._force(forced)
        for slot in reversed(range(code.n)):
            if lanes.run(self._patience, self._take, counts=False) is None:
                raise _CannotSteerError
            forced += zip(symbol_holders, words[slot * bits :], strict=False)
            self._force(forced)
            lanes.run(1, counts=False)
            forced = []
        self._after_forcing = lanes.state()
        for slot in range(2 * code.n):
            if not self._free_slot():
                window = windows[first_lane(lanes[self._pair.wrong])]
                where = f"{code.text(window)}, at position {locate(code, window)}"
                when = f"about {code.n + slot} slots after it was forced to the window {where}"
                raise difference(self._pair, lanes, when)

    def _force(self, values: list[tuple[list[int], int]]) -> None:
        for literals, word in values:
            for literal in literals:
                self.lanes[literal] = word

    def _free_slot(self) -> bool:
        """Run to the next symbol, note what each flip-flop holds, and take it. False if wrong."""
        lanes = self.lanes
        if lanes.run(self._patience, self._halt) is None:
            raise _CannotSteerError
        if lanes[self._pair.wrong]:
            return False
        state = lanes.state()
        if not len(self._first):
            self._first, self._history = state, np.zeros_like(state)
        mixed = (self._history ^ state ^ self._first) * MIXER
        self._history = mixed ^ mixed >> np.uint64(29)
        lanes.run(1)
        return True

    def _holders(self, bit: int, *, must_be_shared: bool = False) -> list[int]:
        """The flip-flops, or their inverses, that have always equalled this bit of the export."""
        own = self._column[bit & ~1]
        if not self._history[own]:
            return []  # it has not changed yet, so nothing is known
        found = [
            self.lanes.flip_flops[index] ^ (bit & 1) ^ bool(self._first[index] != self._first[own])
            for index in np.flatnonzero(self._history == self._history[own])
        ]
        if must_be_shared and not any(each & ~1 in self._pair.given.flip_flops for each in found):
            raise _CannotSteerError
        return found

    def _meanings(self, windows: list[int]) -> dict[int, tuple[str, int]]:
        """Which bit of the window or of the position each literal holds, after the last visit."""
        code, known = self._code, dict[int, tuple[str, int]]()
        numbers = [("window", windows, code.window_bits)]
        for ahead in (code.n, code.n - 1) if self._counter else ():
            positions = [(p + ahead) % code.length for p in locate_many(code, windows)]
            numbers.append(("position", positions, code.position_bits))
        for kind, values, bits in numbers:
            known |= {word: (kind, place) for place, word in enumerate(across_lanes(values, bits))}
        return {
            held ^ inverted: known[word ^ EVERY_LANE * inverted]
            for held, word in zip(self.lanes.flip_flops, self._after_forcing.tolist(), strict=True)
            for inverted in (0, 1)
            if word ^ EVERY_LANE * inverted in known
        }

    def _spelt_out(
        self, lead: int, meanings: dict[int, tuple[str, int]]
    ) -> dict[str, dict[int, int]]:
        """The bits of the window and of the position that a condition needs, by their places."""
        wanted: dict[str, dict[int, int]] = {"window": {}, "position": {}}
        for literal in self._pair.aig.required(lead):
            for level, each in enumerate((literal ^ 1, literal)):
                if each in meanings:
                    wanted[meanings[each][0]][meanings[each][1]] = level
        return wanted

    def _at_named_positions(
        self, leads: Sequence[int], meanings: dict[int, tuple[str, int]], rng: Random
    ) -> list[int]:
        """The windows just before the positions at which a condition on the position holds.

        A condition that leaves some bits free holds at several positions. It may have come true
        at the right one already, so the others are tried in any case.
        """
        code, found = self._code, set()
        for lead in sorted(leads):
            bits = self._spelt_out(lead, meanings)["position"]
            if len(bits) >= _LEAST_LEAD_BITS:
                others = [0, *(rng.getrandbits(code.position_bits) for _ in range(3))]
                found |= {_filled(other, bits) for other in others}
        inside = sorted(position for position in found if position < code.length)
        chosen = rng.sample(inside, min(len(inside), _MOST_LEADS * LANES))
        return [window_at(code, (position - code.n - 4) % code.length) for position in chosen]

    def _candidates(
        self, leads: set[int], meanings: dict[int, tuple[str, int]], rng: Random
    ) -> Iterator[list[int]]:
        """For each condition that spells out a window, the windows to try."""
        tried = []
        for lead in sorted(leads):
            bits = self._spelt_out(lead, meanings)["window"]
            if bits not in tried and len(bits) >= _LEAST_LEAD_BITS:
                tried.append(bits)
                if found := _near_windows(self._code, bits, rng):
                    yield found


def _near_windows(code: Code, bits: dict[int, int], rng: Random) -> list[int]:
    """The condition may look at the window as it turns, or before a symbol has joined it."""
    size, found = code.window_bits, []
    for turn in range(size):
        word = rotate(_filled(ones(size) if turn % 2 else hard_word(code, rng), bits), size, turn)
        older = word >> code.symbol_bits
        found += [word, word ^ 1, word ^ 1 << size - 1, older, older | 1 << size - 1]
    return list(filter(code.is_window, found))


def _filled(word: int, bits: dict[int, int]) -> int:
    for place, level in bits.items():
        word = word & ~(1 << place) | level << place
    return word
