"""Finds where in the cycle a run of slots lies, despite wrong slots, and follows its jumps."""

from typing import NamedTuple

import numpy as np

from ..code import Code
from ..fast import locate, sequence_bits
from ..words import from_symbols
from .slots import Flags, Integers

# A search takes milliseconds. A trace that needs more is past saving, and after that many each
# wrong slot just counts as lost or extra.
_MAX_SEARCHES = 500
_JUMP_COST = 3  # a jump is believed only if it explains this many wrong slots


class Fit(NamedTuple):
    """The position of a run's first slot, and the slots that differ from the model's there."""

    position: int
    is_wrong: Flags


class Jump(NamedTuple):
    """At this slot, the pattern went to the position `after` and not to `before`."""

    slot: int
    before: int
    after: int


def lookahead(code: Code) -> int:
    """How many slots are used to choose between positions."""
    return max(4 * code.n, 64)


def best_fit(code: Code, bits: Integers) -> Fit | None:
    """The position that explains the most of these slots, if any window of them has one.

    A window with a wrong slot usually decodes too, to a wrong position. So several are decoded,
    and each result is tried on all the slots. The first and the last window are among them, and
    in 2n slots one wrong slot cannot spoil both.
    """
    n, best, tried = code.n, None, set()
    if len(bits) < n:
        return None
    for offset in [*range(0, len(bits) - n, n // 2), len(bits) - n]:
        window = from_symbols(bits[offset : offset + n].tolist())
        if not code.is_window(window):
            continue
        position = (locate(code, window) - offset) % code.length
        if position not in tried:
            tried.add(position)
            fit = Fit(position, sequence_bits(code, position, len(bits)) != bits)
            if best is None or fit.is_wrong.sum() < best.is_wrong.sum():
                best = fit
            if not fit.is_wrong.any():
                break
    return best


class Pattern:
    """The model's slots, from `position` on. It goes with the trace when that jumps."""

    def __init__(self, code: Code, position: int) -> None:
        self.code, self.position = code, position
        self._searches = 0

    def follow(self, bits: Integers, count: int) -> tuple[Flags, list[Jump]]:
        """Which of the next `count` slots should be lit. Any more `bits` are a look ahead."""
        code, jumps, settled = self.code, [], 0
        model = sequence_bits(code, self.position, len(bits))
        while found := self._next_jump(bits, model != bits, settled, count):
            settled, after = found
            jumps.append(Jump(settled, (self.position + settled) % code.length, after))
            model[settled:] = sequence_bits(code, after, len(bits) - settled)
            self.position = after - settled
        self.position = (self.position + count) % code.length
        return model[:count] == 1, jumps

    def _next_jump(
        self, bits: Integers, is_wrong: Flags, begin: int, end: int
    ) -> tuple[int, int] | None:
        """The first slot in this range from which another position fits far better.

        Returns that slot and its new position, or None if there is no such slot.
        """
        code, reach = self.code, lookahead(self.code)
        wrong = np.flatnonzero(is_wrong)
        # Only a cluster of wrong slots can be worth a jump.
        later = wrong[_JUMP_COST - 1 :]
        clusters = wrong[: len(later)][later - wrong[: len(later)] < reach]
        for start in clusters[(clusters >= begin) & (clusters < end)].tolist():
            if start < begin or self._searches == _MAX_SEARCHES:
                continue
            self._searches += 1
            begin = start + reach // 2
            if not (fit := best_fit(code, bits[start : start + reach])):
                continue
            # The wrong slots from each slot on, by the old position and by the new.
            old, new = (
                np.cumsum(flags[::-1])[::-1]
                for flags in (is_wrong[start : start + reach], fit.is_wrong)
            )
            gain: Integers = old - new
            at = int(np.flatnonzero(gain == gain.max())[-1])
            # Any n slots fit some position, so a good many more must bear it out.
            is_borne_out = len(gain) - at >= 3 * code.n // 2 and gain[at] >= _JUMP_COST + new[at]
            if is_borne_out and start + at < end:
                return start + at, (fit.position + at) % code.length
        return None
