"""The slot clock: a second-order digital PLL behind a gate."""

from .capture import Clocks
from .grid import FRACTION_BITS, RATE_OFFSET_BITS, SlotGrid
from .phase_acquisition import PhaseAcquisition

ERROR_BITS = 4  # fractional bits of the phase error, in clocks
# The loop narrows by one gear each time that `age`, which counts pulses, doubles.
GEARS = 6
FIRST_AGE = 64
LAST_AGE = FIRST_AGE << (GEARS - 1)
# Until it has caught eight pulses, the gate is where it is by chance, and gives way readily.
SETTLED_AGE = FIRST_AGE + 8
# In gear 0 the phase gain is 1/8, and it halves with each gear. The frequency gain is an eighth
# of its square, which is near critical damping for a pulse in every second to fifth slot.
PHASE_SHIFT = FRACTION_BITS - ERROR_BITS - 3
TRIM_SHIFT = FRACTION_BITS - ERROR_BITS - 9


class ClockRecovery:
    """Lays slots over the pulses. Times are clocks since reset.

    Only a pulse within the gate, a short span about the time that it is due, counts for its slot
    and steers the loop. The others go to `acquisition`, which may move the gate to them.
    """

    grid: SlotGrid
    acquisition: PhaseAcquisition
    due: int  # when the pulse of the slot last stepped was due
    moving: bool  # in that slot the gate was on its way to a new phase
    trim: int  # by how much the period is shorter than its nominal value
    age: int  # FIRST_AGE, plus the pulses in the gate since it last moved
    length: int  # whole clocks from `due` until the next pulse is due
    fraction: int  # and the part of a clock beyond them
    edges_used: int

    def __init__(self, grid: SlotGrid, acquisition: PhaseAcquisition) -> None:
        self.grid, self.acquisition = grid, acquisition
        self.due, self.length, self.fraction = -grid.clocks, 2 * grid.clocks, 0
        self.trim, self.age, self.moving = 0, FIRST_AGE, False
        self.edges_used = 0

    @property
    def rate_offset(self) -> int:
        """How much faster than nominal the slots come, in units of `grid.rate_offset_ppm`."""
        return self.trim >> (self.grid.trim_bits - RATE_OFFSET_BITS)

    def step(self, edges: Clocks, hold: bool) -> bool:
        """Whether the next slot has a pulse. `edges` is the whole run; `hold` freezes the rate."""
        gate, before = self.grid.gate, self.due
        self.due += self.length
        stray, clock = self._first_until(edges, self.due - gate - 1)
        if stray:
            late = clock - before <= self.grid.clocks // 2
            phase = clock - (before if late else self.due)  # from the nearer due time
            self.acquisition.see_stray(phase, self.age >= SETTLED_AGE)
        hit, clock = self._first_until(edges, self.due + gate)

        total = self.fraction + self.grid.period - self.trim
        self.moving = self.acquisition.moving
        if self.moving:
            total += self.acquisition.move() << FRACTION_BITS
            self.age = FIRST_AGE
        elif hit:
            self.acquisition.see_hit()
            total += self._follow(clock - self.due, hold)
        self.length, self.fraction = divmod(total, 1 << FRACTION_BITS)
        return hit

    def _follow(self, late: int, hold: bool) -> int:
        """Learn from a pulse that is `late` clocks late, and return the step in phase."""
        middle = (2 * late + 1) << (ERROR_BITS - 1)  # of the clock in which it came
        error = middle - (self.fraction >> (FRACTION_BITS - ERROR_BITS))
        gear = 0
        while self.age >= FIRST_AGE << (gear + 1):
            gear += 1
        if not hold:
            trim = self.trim - (error << (TRIM_SHIFT - 2 * gear))
            limit = 1 << (self.grid.trim_bits - 1)
            if -limit <= trim < limit:
                self.trim = trim
            self.age = min(self.age + 1, LAST_AGE)
        return error << (PHASE_SHIFT - gear)

    def _first_until(self, edges: Clocks, last: int) -> tuple[bool, int]:
        """Use up the edges to clock `last`. Returns whether there were any, and the first."""
        first = self.edges_used
        while self.edges_used < len(edges) and edges[self.edges_used] <= last:
            self.edges_used += 1
        return (True, int(edges[first])) if self.edges_used > first else (False, 0)
