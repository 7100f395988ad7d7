"""Input capture for a detector that is not on our clock."""

from amaranth import Cat, Module, Signal
from amaranth.lib import cdc

from ..ports import Component, Input, Output

CAPTURE_CLOCKS = 2


class Capture(Component):
    """Raises `edge` for a clock, two clocks after the clock edge that first sees a pulse.

    Parameters:
        active_low: the pulses are low.

    A pulse, and the gap before it, must each last two clocks to be sure of being seen. A pulse
    that is under way at reset is not reported.
    """

    def __init__(self, *, active_low: bool = False) -> None:
        self._active_low = active_low
        self.pin = Input(1, "the detector; asynchronous")
        self.edge = Output(1, "high for a clock: a pulse has begun")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level = Signal()  # the pin, on our clock
        m.submodules.synchroniser = cdc.FFSynchronizer(
            self.pin, level, init=int(not self._active_low)
        )
        # A reset would put logic between the synchroniser's stages, so they have none. This fills
        # with ones after a reset, and until then what they hold is ignored.
        flushed = Signal(CAPTURE_CLOCKS)
        m.d.sync += flushed.eq(Cat(1, flushed))
        active = (~level if self._active_low else level) | ~flushed[-1]
        was_active = Signal(init=1)  # there was a pulse a clock ago
        m.d.sync += [was_active.eq(active), self.edge.eq(active & ~was_active)]
        return m
