"""What the generators' scans hold part of the way through a word.

A solver cannot find these lemmas for itself beyond n = 20 or so. They are proved along with the
claim that they serve, and never assumed.
"""

from amaranth import Cat, Const, Mux, Value

from ..formal.harness import Harness, Inside


def is_largest(h: Harness, word: Value) -> Value:
    """Duval's test: no bit is above the one a period before it, and the period divides n."""
    n, (alive, period) = len(word), _prefixes(h, word)[-1]
    divides = Cat(period[size - 1] for size in range(1, n + 1) if n % size == 0).any()
    return alive & divides | (word == 0)


def require_small_scan(h: Harness, inside: Inside, word: Value, *, seen: Value) -> None:
    """After `seen` bits, the scanner knows if a necklace can start so, and with what period."""
    scanner = "scan.scanner."
    for length, alive, period in _held_prefixes(h, word[1:]):
        held = Cat(inside[scanner + "period_end"] == end for end in range(length))
        right = (inside[scanner + "alive"] == alive) & (~alive | (held == period))
        h.require(f"scan_{length}", right, when=seen == length)


def require_fast_scan(h: Harness, inside: Inside, word: Value, *, seen: Value) -> None:
    """The stage that has `seen` the word so far expects it to go on with the same period."""
    n, named = len(word), h.held("word", word)
    for length, alive, period in _held_prefixes(h, word[2:]):  # the last stage is not stored
        stage = inside[f"scan.expected_{length}"]
        right = [alive | (stage == 0)]
        for size in range(1, length + 1):
            bits = [named[-1 - index % size] for index in range(length, n)]
            if n % size == 0:  # a final 0 passes
                bits[-1] = Const(1)
            right.append(~(alive & period[size - 1]) | (stage == Cat(bits)))
        h.require(f"stage_{length}", Cat(right).all(), when=seen == length)


def _prefixes(h: Harness, word: Value) -> list[tuple[Value, Value]]:
    """For each length: whether a largest rotation can start so, and its least period, one-hot."""
    alive = word[-1]
    periods: Value = Const(1)  # bit k: the prefix equals itself shifted by k + 1
    found = [(alive, periods)]
    for length in range(1, len(word)):
        bit, earlier = word[-1 - length], word[-length:]
        alive = h.wire(alive & ~(bit & (periods & ~earlier).any()))
        periods = h.wire(Cat(periods & Mux(bit, earlier, ~earlier), 1))
        found.append((alive, h.wire((periods & -periods)[: length + 1])))
    return found


def _held_prefixes(h: Harness, word: Value) -> list[tuple[int, Value, Value]]:
    """The same for the word of the first clock, so that the solver meets this logic only once."""
    return [
        (length, h.held(f"alive_{length}", alive), h.held(f"period_{length}", period))
        for length, (alive, period) in enumerate(_prefixes(h, word) if len(word) else [], start=1)
    ]
