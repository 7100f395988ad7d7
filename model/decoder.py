"""The reference model of the decoder core."""

from typing import NamedTuple

from .code import Code
from .positions import locate

__all__ = ["Decoded", "Decoder"]


class Decoded(NamedTuple):
    """The position of a window. A word that is not in the sequence is `invalid`, at position 0."""

    position: int
    invalid: bool


class Decoder:
    """Gives a window's position. A word that `locate` would refuse is flagged as invalid."""

    def __init__(self, code: Code) -> None:
        self.code = code

    def decode(self, word: int) -> Decoded:
        """The result for any word that fits a window's bits."""
        self.code.check_word(word)
        if not self.code.is_window(word):
            return Decoded(0, invalid=True)
        return Decoded(locate(self.code, word), invalid=False)
