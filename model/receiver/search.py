"""Corrects the guess, one column at a time."""

from .evidence import BIT, LinkQuality, Observation, clamp

PULSE_WEIGHT = 5 * BIT  # the search need not be exact, so this does not follow the contrast
# The most trust that a column keeps from earlier rows, besides the patience. A wrong guess flips
# the wrong columns, so a flip leaves little: less than one pulse weighs.
STEADY_TRUST = 8 * BIT
FLIPPED_TRUST = 2 * BIT
MOST_PATIENCE = 16 * BIT - 1
# A guess that is wrong in a new column in each row never uses up the trust of any. It shows as
# unexpected pulses in young columns, and each of those costs this much patience.
IMPATIENCE = 4 * BIT


class Search:
    """Sums the evidence for each column as its trust, and inverts the column when that is gone.

    Quick corrections find the position soon, but a run of bad luck would then undo it. So the
    search gains patience with the light since its last correction. Patience lets a column keep
    more trust, and lets that fall further below zero.
    """

    patience: int

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Be ready to correct anything."""
        self.patience = 0

    def step(self, trust: int, seen: Observation, link: LinkQuality) -> tuple[int, bool]:
        """A column's trust after this slot, and whether the guess must be corrected here."""
        trust = min(trust, self.patience + (FLIPPED_TRUST if seen.flipped else STEADY_TRUST))
        for_lit = PULSE_WEIGHT + link.surprise if seen.pulse else -link.light
        trust += for_lit if seen.lit else -for_lit
        used_up = trust < -(self.patience >> 1)
        if used_up and not seen.forced:
            self.patience = 0
            return ~trust, True  # what spoke against the column now speaks for it; ~ is a cheap -
        if seen.pulse and not seen.lit and seen.young:
            self._add_patience(-IMPATIENCE)
        return 0 if used_up else trust, False  # if it is forced, the fault is in a neighbour

    def end_row(self, light: int) -> None:
        """Count the light of the row just weighed."""
        self._add_patience(light)

    def _add_patience(self, change: int) -> None:
        self.patience = clamp(self.patience + change, 0, MOST_PATIENCE)
