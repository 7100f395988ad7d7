"""Notices a detector that is dead for over a slot after each pulse."""

from .evidence import LinkQuality, Observation, clamp

# A lost pulse costs up to as much as a pair earns. So on a bright link the credit rises only if the
# detector sees over half of the pulses that follow another.
PAIR_CREDIT = 7
DIM_PAIR_CREDIT = 28  # pairs are scarce on a dim link, where dead time also hides little
# That is 37 pairs net, which a detector that misses most of them does not reach by luck.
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

    def step(self, seen: Observation, link: LinkQuality) -> None:
        """Count a slot. The brighter the link, the more a lost pulse costs."""
        if self.after_pulse and seen.pulse:
            self.credit += DIM_PAIR_CREDIT if link.dim else PAIR_CREDIT
        elif self.after_pulse and seen.lit:
            self.credit -= link.eighths
        self.credit, self.after_pulse = clamp(self.credit, 0, MOST_CREDIT), seen.pulse
