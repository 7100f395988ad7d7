"""The small successor's scan: the window rotates past a scanner that reads one bit a clock."""

from amaranth import Cat, Module, Mux, Signal, Value

from ..ports import Component, Input, Output
from ..signals import delayed
from .scan import Scan, divides_n


class SerialScan(Scan):
    """After each new bit, rotates the window past a scanner, a bit a clock. The next bit repeats
    the window's oldest, and is inverted if the scanner passes the word that a 0 would make.
    """

    def elaborate(self, platform: object) -> Module:
        m = Module()
        n = self._code.n
        m.submodules.scanner = scanner = NecklaceScanner(n)

        ring = Signal(n, init=self._start % (1 << (n - 1)))  # the window, with 0 as its oldest bit
        oldest = Signal(init=self._start >> (n - 1))  # the window's real oldest bit
        m.d.comb += self.window.eq(Cat(ring[:-1], oldest))
        # At rest the ring shifts in the new bit. In a scan it rotates, and so ends as it began.
        moved = Mux(self.ready, Cat(self.bit, ring[:-2]), ring.rotate_left(1))
        moves = ~self.ready | self.take
        takes = self.ready & self.take
        # These three are multiplexers, written as gates. From `moves ? moved : ring`, synthesis
        # would make a clock enable, which takes a LUT of its own and is slower.
        m.d.sync += ring.eq(_gated(moves, moved, ring))
        m.d.sync += oldest.eq(_gated(takes, ring[-2], oldest))

        scan = self._scan_for_lex if self._code.rule == "lex" else self._scan_for_merge
        passed, finished = scan(m, scanner, ring)
        m.d.sync += self.ready.eq(_gated(self.ready, ~self.take, finished))
        m.d.comb += [self.decided.eq(~self.ready & scanner.last), self.verdict.eq(oldest ^ passed)]
        return m

    def _scan_for_merge(
        self, m: Module, scanner: "NecklaceScanner", ring: Signal
    ) -> tuple[Value, Value]:
        """Returns whether the word passes, and whether this is the scan's last clock."""
        m.d.comb += [scanner.ring.eq(ring.rotate_left(1)), scanner.clear.eq(self.ready)]
        self._weigh(m, ring[-2])
        return scanner.passed, scanner.last

    def _scan_for_lex(
        self, m: Module, scanner: "NecklaceScanner", ring: Signal
    ) -> tuple[Value, Value]:
        """The same for "lex", which asks if the word, from its first 0 on, is a least rotation."""
        n, s = self._code.n, self._code.s
        started = Signal()  # the first 0 has reached the scanner
        too_dark = Signal(reset_less=True)  # the word breaks the run limit
        turns = Signal(range(2 * n))  # clocks of this scan, which always takes two laps
        m.d.sync += started.eq(~self.ready & (started | ~ring[-2]))
        m.d.sync += turns.eq(Mux(self.ready, 0, turns + 1))
        # A word is a least rotation if its complement is a largest one.
        m.d.comb += scanner.ring.eq(~ring)
        m.d.comb += scanner.clear.eq(~started | self.ready)
        # A least rotation starts with its longest run of zeros.
        with m.If(scanner.first):
            m.d.sync += too_dark.eq(ring[-min(s + 1, n) :] == 0)
        self._weigh(m, ring[-2] & (turns < n))
        return scanner.passed & ~too_dark, turns == 2 * n - 1


class NecklaceScanner(Component):
    """Tests whether a word starts with 1, ends with 0, and is the largest of its rotations. It
    keeps a period, and compares each bit with the one a period before it (Duval's method). A
    greater bit fails the word, and a smaller one restarts the period as the length so far.

    Parameters:
        n: the bits in a word.

    The word is `ring`, from its top bit down, in the first clock with `clear` low. The scanner
    stores none of it: the bit a period back is still in the ring.
    """

    def __init__(self, n: int) -> None:
        self._n = n
        self.ring = Input(n, "the word, rotated left once a clock; its top bit is being read")
        self.clear = Input(1, "high between scans")
        self.first = Output(1, "the word's first bit is being read")
        self.last = Output(1, "the word's last bit is being read")
        self.passed = Output(1, "with last: the word passes")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        n, bit = self._n, self.ring[-1]

        # No register needs a reset, since `clear` sets up the whole scan.
        index = Signal(range(n), reset_less=True)  # the place in the word of the bit being read
        m.d.sync += index.eq(Mux(self.clear, 0, index + 1))
        at_first = delayed(m, self.clear, reset_less=True)  # index is 0
        at_last = Signal(reset_less=True)  # index is n - 1
        m.d.sync += at_last.eq(~self.clear & (index == n - 2))

        alive = Signal(reset_less=True)  # no bit so far has failed the word
        period_end = Signal(range(n), reset_less=True)  # the period, less one
        expected = Signal(reset_less=True)  # the bit a period before the one being read
        divides = Signal(reset_less=True)  # the period divides n
        restart = at_first | expected & ~bit  # the period becomes the length so far
        m.d.sync += alive.eq(Mux(at_first, bit, alive & (expected | ~bit)))
        # Here and below, a multiplexer is written as gates so that it becomes no clock enable.
        m.d.sync += period_end.eq(_gated(restart, index, period_end))
        m.d.sync += divides.eq(_gated(restart, divides_n(index, n), divides))

        taps = [self.ring[(end - 2) % n] for end in range(1 << len(index))]
        low_bits = len(index) // 2
        # The bit a period back is fetched in two clocks, with half of the multiplexer in each.
        fetched = Signal(len(taps) >> low_bits, reset_less=True)  # the candidates after one clock
        m.d.sync += fetched.eq(_narrowed(m, taps, period_end[:low_bits], "fetched"))
        # That is too late for the two bits after a restart, but they repeat the word's first two.
        second = Signal(reset_less=True)  # the word's second bit; its first is 1
        m.d.sync += second.eq(_gated(at_first, self.ring[-2], second))
        restarted = delayed(m, restart, reset_less=True)  # the period restarted a clock ago
        following = Mux(restarted, second, _narrowed(m, fetched, period_end[low_bits:], "expected"))
        m.d.sync += expected.eq(restart | following)

        m.d.comb += [self.first.eq(at_first), self.last.eq(at_last)]
        # A last 0 in place of an expected 1 makes the period n, which divides n.
        m.d.comb += self.passed.eq(alive & ~bit & (expected | divides))
        return m


def _gated(test: Value, high: Value, low: Value) -> Value:
    """`Mux(test, high, low)` in gates, from which synthesis makes no clock enable.

    An enable takes a LUT of its own and a slow net, while the LUT before each flip-flop is idle.
    """
    return test.replicate(len(low)) & high | (~test).replicate(len(low)) & low


def _narrowed(m: Module, bits: list[Value] | Signal, index: Value, name: str) -> Value:
    """From each group of 2^len(index) neighbours among `bits`, the one at `index`."""
    if len(index) < 2:
        return Mux(index, Cat(bits[1::2]), Cat(bits[::2])) if len(index) else Cat(bits)
    low, high = index[0], index[1]
    ways = [Cat(bits[way::4]) for way in range(4)]
    # A choice of one in four takes two LUT4s here, where a tree takes three. The first LUT picks
    # one of two ways, or else passes the low select bit on to the second, which picks by it.
    half = Mux(high, low.replicate(len(bits) // 4), Mux(low, ways[1], ways[0]))
    chosen = Mux(high, half & ways[3] | ~half & ways[2], half)
    if len(index) == 2:
        return chosen
    choice = Signal(len(chosen), name=f"{name}_choice")
    m.d.comb += choice.eq(chosen)
    return _narrowed(m, choice, index[2:], name)
