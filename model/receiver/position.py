"""Counts slots on from one decoded window."""

from ..code import Code
from ..positions import locate


class PositionCounter:
    """Decodes one window of the guess, which takes `decode_slots` slots, and counts on from it.

    It takes the window n slots after the guess was last disturbed, since by then the rule has
    turned any word into a window of the cycle. So the decoder works while the proof builds up, and
    adds no wait unless it is slower. `known` says that `position` follows the guess.
    """

    def __init__(self, code: Code, decode_slots: int) -> None:
        self.code, self.delay = code, code.n + decode_slots
        self.position, self.known = 0, False
        self._age = self._window = 0

    def step(self, window: int, disturbed: bool) -> None:
        """Count a slot. `window` is the guess of the n slots before it."""
        if self._age == self.code.n:
            self._window = window
        if self._age == self.delay:
            self.position, self.known = locate(self.code, self._window) + self.delay, True
        else:
            self.position += 1
        self.position %= self.code.length
        self._age += 1
        if disturbed:
            self._age, self.known = 0, False
