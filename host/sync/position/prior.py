"""What is known of the position beforehand, from the user or from an earlier lock."""

from typing import NamedTuple

from ..clock.track import Track


class Prior(NamedTuple):
    """At `time_ps`, or else at the first tag, the position is `position` ± `tolerance` slots."""

    position: int
    tolerance: int
    time_ps: int | None = None

    def on(self, track: Track, first_ps: int) -> "Prior":
        """The same knowledge, carried to a track's slot 0. `first_ps` is the first tag's time."""
        start = track.clock[0]
        elapsed_ps = int(start["start_ps"]) - (first_ps if self.time_ps is None else self.time_ps)
        slots = elapsed_ps * start["rate"]
        # Doppler may have changed the rate meanwhile: by 1 ppm a second, and 60 ppm in all.
        slack = 2 + int(abs(slots) * min(1e-6 * (1 + abs(elapsed_ps) * 1e-12), 6e-5))
        return Prior(self.position + round(slots) - int(start["slot"]), self.tolerance + slack)

    def distance(self, position: int, length: int) -> int:
        """How many slots a position is ahead of the expected one, the short way round."""
        return (position - self.position + length // 2) % length - length // 2

    def allows(self, position: int, length: int) -> bool:
        """Whether a position is within the tolerance."""
        return abs(self.distance(position, length)) <= self.tolerance
