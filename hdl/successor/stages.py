"""Duval's scan as logic with no clock, with a stage for each bit of a word.

A serial scan keeps a period, and needs a wide multiplexer to fetch the bit a period back. A stage
keeps the answers instead: all the bits that it expects to follow, with the next one lowest.

    The bit is as expected: the others move down.
    It is smaller: the period restarts, so they become the word so far, repeated.
    It is greater: the word has failed, so they become zeros, which they stay.

The last expected bit has another meaning: it says whether a final 0 would pass.
"""

from amaranth import Cat, Const, Mux, Value


def next_stage(expected: Value | None, word: Value, n: int) -> Value:
    """What is expected after `word`, newest bit lowest, given what was before that bit."""
    bit = word[0]
    if expected is None:
        return bit.replicate(n - 1)
    # A word that has not failed starts with 1, and a restart means that it ends with 0.
    period = [Const(1), *(word[age] for age in range(len(word) - 2, 0, -1)), Const(0)]
    mismatch = Mux(bit, 0, Cat(_repeat(period, n, Const(1))))
    return Mux(expected[0] == bit, expected[1:], mismatch)


def expected_bits(window: int, length: int, n: int) -> int:
    """What a stage holds once it has seen the newest `length` bits of the window."""
    word = [window >> age & 1 for age in reversed(range(length))]
    expected = [word[0]] * (n - 1)
    for index in range(1, length):
        if word[index] > expected[0]:
            return 0
        expected = _repeat(word[: index + 1], n, 1) if word[index] < expected[0] else expected[1:]
    return sum(bit << place for place, bit in enumerate(expected))


def _repeat(word: list, n: int, one: object) -> list:
    """The bits expected after a restart. A final 0 passes anyway if the period divides n."""
    bits = [word[index % len(word)] for index in range(len(word), n)]
    return [*bits[:-1], one] if n % len(word) == 0 else bits
