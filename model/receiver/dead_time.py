"""Notices a detector that is dead for over a slot after each pulse."""

from .evidence import Link, Observation, clamp

PAIR_CREDIT = 7  # with the cost of a loss, it takes half as many pairs as a sound detector gives
DIM_PAIR_CREDIT = 28  # pairs are scarce on a dim link, where dead time also hides little
# It takes this long a run of pairs for a detector that misses most of them never to be so lucky.
SOUND_CREDIT = 256
MOST_CREDIT = 2 * SOUND_CREDIT - 1


class DeadTimeGuard:
    """Looks at each slot that follows a pulse, and earns credit if it has a pulse too.

    A slow detector loses the same pulses in every row, and what is left can pass for another
    window. The proof takes loss to fall anywhere, so it counts only if the detector is `sound`.
    """

    credit: int
    after_pulse: bool

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Start again with no credit."""
        self.credit, self.after_pulse = 0, False

    @property
    def sound(self) -> bool:
        """Whether the detector has shown that it sees pulses in neighbouring slots."""
        return self.credit >= SOUND_CREDIT

    def step(self, seen: Observation, link: Link) -> None:
        """Count a slot. The brighter the link, the more a lost pulse costs."""
        if self.after_pulse and seen.pulse:
            self.credit += DIM_PAIR_CREDIT if link.dim else PAIR_CREDIT
        elif self.after_pulse and seen.lit:
            self.credit -= link.eighths
        self.credit, self.after_pulse = clamp(self.credit, 0, MOST_CREDIT), seen.pulse
