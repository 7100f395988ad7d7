"""The receiver's three states: searching, locked, and holdover."""


class Lock:
    """Moves between the states once a slot, on what the tracker made of the slot before.

    In holdover the receiver has lost sight of the beacon, or doubts it, and counts on by its own
    clock. A fresh proof of the same guess ends it. So does a correction, which shows that the
    beacon has jumped.
    """

    locked: bool
    holdover: bool
    forget: bool  # the tracker's slots are of no more use
    recheck: bool  # its proof must start again

    def __init__(self) -> None:
        self.locked = self.holdover = self.forget = self.recheck = False

    def step(self, disturbed: bool, proved: bool, doubtful: bool, moving: bool) -> None:
        """`doubtful` is darkness or an alarm, and `moving` says that the gate is changing phase."""
        had_position = self.locked or self.holdover
        self.forget = disturbed if had_position else moving
        self.recheck = had_position and (doubtful or moving)
        if disturbed:
            self.locked = self.holdover = False
        elif doubtful or moving:
            self.locked, self.holdover = False, had_position
        elif proved:
            self.locked, self.holdover = True, False
