"""Notices quickly that the beacon is no longer the one that was being followed."""

from .evidence import LinkQuality, Observation

ALARM_BITS = 8
# What a slot adds. Loss and stray light fall on any column, while another beacon disagrees in the
# same columns row after row. These are in proportion to how much more likely that makes the slot.
EXPECTED = -1  # a pulse where the guess has one. Empty slots would drain the sum at deep loss
UNEXPECTED = 32
UNEXPECTED_IN_NOISE = 16
RECOVERED = -8  # a pulse, in a column that lost one a row ago. A second loss adds `link.eighths`
# A beacon that has jumped by a few rows differs only where the rule flips a column, about twice a
# row. A false pulse hardly ever falls just there, so three such slots ring the alarm.
STILL_LIT = 128  # a pulse where the rule has just darkened the column
LIT_EARLY = STILL_LIT - UNEXPECTED  # the rule lights a column that had a pulse a row ago


class Alarm:
    """A cumulative sum that stops at 0, and rings when it overflows."""

    level: int
    clean: bool  # as the link was before the sum began to rise, since a jump looks like noise
    rings: bool

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Suspect nothing."""
        self.level, self.clean, self.rings = 0, False, False

    def step(self, seen: Observation, link: LinkQuality) -> None:
        """Count a slot."""
        if self.level == 0:
            self.clean = link.clean
        total = max(self.level + self._change(seen, link), 0)
        self.rings, self.level = total >> ALARM_BITS > 0, total % (1 << ALARM_BITS)

    def _change(self, seen: Observation, link: LinkQuality) -> int:
        if not seen.lit:
            if not seen.pulse:
                return 0
            if not self.clean:
                return UNEXPECTED_IN_NOISE
            return STILL_LIT if seen.flipped else UNEXPECTED
        if seen.differed and not seen.flipped:
            return RECOVERED if seen.pulse else link.eighths
        if seen.differed and self.clean:
            return LIT_EARLY
        return EXPECTED if seen.pulse else 0
