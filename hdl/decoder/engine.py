"""What the counting engines have in common."""

from ...model import Code
from ..ports import Component, Input, Output
from .parts import beat, dark_count


class Engine(Component):
    """Counts the valid words whose largest rotation is below a straightened word U.

    Parameters:
        code: the sequence.
        width: the bits of a count. Nothing divides, so all sums can wrap round.

    For a binary code with the run limit s, the count is P[n] of this recurrence:

        d[m] = U[m-1] - U[m-s-2]
        P[m] = m d[m] + d[1] P[m-1] + ... + d[m-1] P[1]

    The d are the *taps*, and the terms of one P[m] are a *row*. Row m needs only the first m
    symbols, so an engine can work as they come. `positions.counting.below` is the reference model.

    The clock with `done` takes no symbol, except perhaps a word's first.
    """

    clocks_per_step: int  # between two symbols that are not counted
    trailing_clocks: int  # from the end of a word's own time to its count

    def __init__(self, code: Code, *, width: int) -> None:
        self._code = code
        # The lexicographic rule counts complements, in which runs of zeros have no limit.
        self._limit = code.n if code.rule == "lex" else code.s
        self.i = Input(beat(code), "the straightened words")
        self.history = Input(code.window_bits, "the last n symbols, with the incoming one lowest")
        self.darks = Input(dark_count(code), "the word's dark slots before the incoming symbol")
        self.ready = Output(1, "the engine takes a symbol, and the stages before it step", init=1)
        self.count = Output(width, "with done: the word's count, P[n]")
        self.done = Output(1, "high for a clock: a word has been counted")
        self.busy = Output(1, "a word is being counted")
        super().__init__()

    def word_clocks(self, lead: int) -> int:
        """The most clocks between the first bits of a word with `lead` ones and of the next."""
        raise NotImplementedError
