"""The sequence, slot by slot, and the reference models of the two generator cores."""

from collections.abc import Iterator
from numbers import Integral

from .code import Code
from .errors import InputError
from .positions import window_at
from .sequences.successor import next_window

MAX_WIDTH = 64


class Generator:
    """An endless iterator over the symbols from position `start`. `window` holds the next n."""

    def __init__(self, code: Code, start: int = 0) -> None:
        self.code = code
        self.window = window_at(code, start)

    def __iter__(self) -> "Generator":
        return self

    def __next__(self) -> int:
        symbol = self.window >> (self.code.window_bits - self.code.symbol_bits)
        self.window = next_window(self.code, self.window)
        return symbol

    def load(self, window: int) -> None:
        """Go on from any word: it is the next n symbols out, oldest first."""
        self.code.check_word(window)
        self.window = int(window)


class WideGenerator:
    """An endless iterator over words of `width` slots each, with the first slot as bit 0."""

    width: int
    narrow: Generator

    def __init__(self, code: Code, width: int, start: int = 0) -> None:
        code.check_binary("the wide generator")
        if not isinstance(width, Integral) or not 1 <= width <= MAX_WIDTH:
            raise InputError(f"the width is {width!r}; give 1 to {MAX_WIDTH} slots")
        self.code, self.width = code, width
        self.narrow = Generator(code, start)

    def __iter__(self) -> "WideGenerator":
        return self

    def __next__(self) -> int:
        return sum(next(self.narrow) << place for place in range(self.width))


def sequence(code: Code, start: int = 0, count: int | None = None) -> Iterator[int]:
    """`count` symbols from position `start`, wrapping round; by default one cycle."""
    count = code.length if count is None else count
    check_count(count)
    generator = Generator(code, start)
    return (next(generator) for _ in range(count))


def check_count(count: int) -> None:
    """Raise InputError unless `count` can be a number of slots."""
    if not isinstance(count, Integral) or count < 0:
        raise InputError(f"the count is {count!r}; give a whole number of 0 or more")
