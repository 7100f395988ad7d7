"""The stored slots, and the sweeps back and forth over them."""

import numpy as np
from numpy.typing import NDArray

from .evidence import BIT

# At 90 % loss a proof takes 8,000 slots, and it is quickest if they can all come from the store.
HISTORY_SLOTS = 2**14
HISTORY_SIZES = [2**power for power in range(9, 15)]  # a chip with little memory can store fewer
SPARE_SLOTS = 256  # a rewind turns this far from the oldest slot, which new ones soon overwrite
# Twice the light that a proof needs. Going further back would only take longer.
REWIND_LIGHT = 64 * BIT
DARK_ROW = BIT // 2  # what a row with no light counts for, so that a rewind ends in darkness too


class History:
    """Keeps the slots, and says which one the tracker weighs next.

    A correction makes all earlier slots useful again: they can now speak for or against the new
    guess. So when a sweep that corrected the guess reaches the newest slot, the next one runs
    backwards, and the one after that forwards again. With one step a slot there is no time for it.
    """

    n: int
    replays: bool
    pulses: NDArray[np.bool_]
    stored: int  # slots since the last reset
    index: int  # of the slot that is weighed next, which is just after or before the guessed window
    column: int  # of that slot
    forwards: bool
    corrected: bool  # in this sweep, and the guess has not been proved since
    rewound: int  # the light that a backward sweep has passed

    def __init__(self, n: int, replays: bool, size: int) -> None:
        self.n, self.replays = n, replays
        self.pulses = np.zeros(size, np.bool_)
        self.reset()

    def reset(self) -> None:
        """Forget all slots."""
        self.stored = self.index = self.column = self.rewound = 0
        self.forwards, self.corrected = True, False

    @property
    def waiting(self) -> bool:
        """Whether there is a slot to weigh."""
        return self.index < self.stored

    @property
    def at_newest(self) -> bool:
        """Whether that is the newest slot."""
        return self.index == self.stored - 1

    @property
    def pulse(self) -> bool:
        """Whether it had a pulse."""
        return bool(self.pulses[self.index % len(self.pulses)])

    def store(self, pulse: bool) -> None:
        """Add the newest slot."""
        self.pulses[self.stored % len(self.pulses)] = pulse
        self.stored += 1

    def step(self, corrected: bool, proved: bool) -> bool:
        """Move past the slot just weighed. Returns whether the sweep turns round there."""
        self.corrected = corrected or (self.corrected and not proved)
        if self.forwards:
            worthwhile = self.replays and self.stored > 2 * self.n
            turning = self.at_newest and self.corrected and worthwhile
        else:
            oldest = self.index == 0 or self.stored - self.index >= len(self.pulses) - SPARE_SLOTS
            turning = oldest or self.rewound >= REWIND_LIGHT
        direction = 1 if self.forwards else -1
        if turning:  # the next slot is a row from this one, and so in the same column
            self.index -= direction * self.n
            self.forwards, self.corrected, self.rewound = not self.forwards, False, 0
        else:
            self.index += direction
            self.column = (self.column + direction) % self.n
        return turning

    def end_row(self, light: int) -> None:
        """Count the light of the row just weighed."""
        if not self.forwards:
            self.rewound += light if light else DARK_ROW
