"""The receiver: from a detector's pulses to a position that can be trusted.

    pulse -> capture -> clock recovery -> tracker -> lock ---------------> status
                                             +-----> decoder, position --> status, stamper
    event -> capture -------------------------------------------------------------> stamper

    capture         two flip-flops and an edge detector
    clock_recovery  with `loop_filter`, a second-order PLL that sees only the gate. Its phase gain
                    falls from 1/8 to 1/256 over 2,000 pulses. `phase_acquisition` votes on the
                    phase of pulses outside the gate, and leads the gate there
    tracker         finds the window and proves it, with `history`, `guess`, `meter`, `search`,
                    `proof`, `dead_time` and `alarm`
    lock            searching, locked or holdover
    position        decodes one window, and counts on from it
    status, stamper the outputs, and the queue of stamps

Each part equals the module of its name in `model.receiver`, which explains the method and gives
the reason for each constant. Read `model.receiver.tracker` first. The files here explain only how
the same sums are spread over clocks.
"""

from .core import Receiver

__all__ = ["Receiver"]
