"""Decides when the guess is certain: when no other position could have given these pulses."""

from .evidence import BIT, LinkQuality, Observation, clamp

PROOF_BITS = 32  # odds of four billion to one against each rival
# How far above that a margin can rise. A lit column has room for two lost pulses. A dark one has
# little more than a row's gain, so that old evidence cannot outweigh a run of unexpected pulses.
LIT_SPARE = 8 * BIT
DARK_SPARE = 2 * BIT
# The slot clock can slip in a fade, so evidence from before one is never quite enough. To make up
# this much takes over a row, in which a slip would show.
FADE_DOUBT = 4 * BIT
# A rival that was dark in a column falls into line when the rule darkens it, and must then differ
# somewhere else. That counts for this much, but for no more: a column that is blocked in every
# row has no margin, and must not lose its doubt in a flip.
DARKENED_SLACK = 10 * BIT
# A pulse in a dark column is weighed as if false pulses were no rarer than this. Each empty slot
# pays for that with a sixteenth of its light.
MOST_DARK_CONTRAST = 4


def row_gain(link: LinkQuality) -> int:
    """What an empty dark slot proves: its light, less the part that allows for false pulses."""
    return link.light - (link.light >> min(link.contrast, MOST_DARK_CONTRAST))


class Proof:
    """Keeps the guess's margin of evidence over each of its closest rivals.

    Any other position differs from the guess somewhere in every row. The closest differ just once:

    - In one fixed column. The tracker keeps a margin for each of these n rivals.
    - In a dark column that changes whenever the rule flips one. This is the `moving` rival. It can
      be in any dark column, so none of them has a greater margin than it has.
    - By being a row `late`, and so still dark wherever the rule has just lit a column. Short fades
      can hide just those slots, which the light of a whole row does not show.

    The slowest to rule out are lit where the guess is dark, since only the absence of pulses
    speaks against them. That gives `row_gain` a row, and sets the time to lock.

    This is a sequential likelihood-ratio test, and no formal proof: a margin is a log-likelihood
    ratio, and "proved" means that all of them have reached `bits`.
    """

    n: int
    needed: int  # the margin that proves the guess
    moving: int  # as it was when this row began
    late: int
    fresh: bool  # this is the first row, so the columns still hold margins of an earlier guess
    count: int  # steps in that row; after it, steps in succession whose margins were all enough

    def __init__(self, n: int, bits: int = PROOF_BITS) -> None:
        self.n, self.needed = n, bits * BIT
        self.reset()

    def reset(self) -> None:
        """Start again with no evidence."""
        self.moving = self.late = self.count = 0
        self.fresh = True

    @property
    def proved(self) -> bool:
        """Whether every column had enough margin in the last row."""
        return self.count == self.n

    def step(self, margin: int, seen: Observation, link: LinkQuality) -> int:
        """A column's margin after this slot."""
        gain = row_gain(link)
        if seen.lit:
            evidence = link.contrast * BIT if seen.pulse else -gain
        elif seen.pulse:
            evidence = -min(link.contrast, MOST_DARK_CONTRAST) * BIT - link.surprise
        else:
            evidence = gain

        margin = 0 if self.fresh else margin
        others = min(self.moving + gain, self.late)
        if seen.flipped and seen.lit:
            self.moving = margin = min(margin, self.moving)  # that rival now leaves this column
            most = self.needed + (-FADE_DOUBT if link.dark else LIT_SPARE)
            self.late = clamp(self.late + evidence, 0, most)
        elif seen.flipped:
            self.moving = margin = min(margin + DARKENED_SLACK, self.moving)
        elif not seen.lit:
            margin = min(margin, self.moving)
        margin = clamp(margin + evidence, 0, self.needed + LIT_SPARE)

        if self.fresh:
            self.count = (self.count + 1) % self.n
            self.fresh = self.count > 0
        elif min(margin, others) >= self.needed:
            self.count = min(self.count + 1, self.n)
        else:
            self.count = 0
        return margin

    def end_row(self, link: LinkQuality) -> None:
        """Give `moving` the gain that each dark column has had in this row, if it was whole."""
        if not self.fresh:
            self.moving = min(self.moving + row_gain(link), self.needed + DARK_SPARE)
