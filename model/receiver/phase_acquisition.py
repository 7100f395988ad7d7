"""Finds a pulse train outside the gate, and leads the gate to it."""

from .grid import SlotGrid

VOTES_FOR = 2  # a pulse at the candidate's phase
VOTES_AGAINST = 1  # a pulse at any other phase outside the gate
# A pulse in the gate. It outweighs VOTES_FOR, so an echo never draws the gate away; and only just,
# so a gate that is on an echo of under two thirds of the light leaves it for the beacon.
VOTES_FOR_GATE = 3
VOTES_TO_MOVE = 30  # fifteen pulses that agree, which stray light does not give in a long fade


class PhaseAcquisition:
    """A majority vote on one candidate phase, in clocks from the gate's centre.

    Stray light rarely agrees with itself, so the gate stays put in a fade. It moves the shorter
    way round, which keeps the count of slots if it had drifted by less than half of one. A gate
    that has not yet settled has nothing to lose, and moves for the first two pulses that agree.
    """

    gate: int
    slew: int
    candidate: int
    votes: int
    moving: bool

    def __init__(self, grid: SlotGrid) -> None:
        self.gate, self.slew = grid.gate, grid.slew
        self.candidate = self.votes = 0
        self.moving = False

    def see_stray(self, phase: int, settled: bool) -> None:
        """Count a pulse outside the gate. `settled` says that the gate has caught pulses itself."""
        if self.moving:
            return
        if self.votes == 0:
            self.candidate, self.votes = phase, VOTES_FOR
        elif abs(phase - self.candidate) > self.gate:
            self.votes -= VOTES_AGAINST
        elif settled and self.votes < VOTES_TO_MOVE - VOTES_FOR:
            self.votes += VOTES_FOR
        else:
            self.votes, self.moving = 0, True

    def see_hit(self) -> None:
        """Count a pulse inside the gate."""
        self.votes = max(self.votes - VOTES_FOR_GATE, 0)

    def move(self) -> int:
        """While `moving`: the clocks to add to this slot."""
        if abs(self.candidate) < self.slew:
            self.moving = False
            return 0
        step = self.slew if self.candidate > 0 else -self.slew
        self.candidate -= step
        return step
