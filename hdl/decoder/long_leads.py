"""A shortcut for the merge words with a lead of n/3 ones or more, which then need no engine.

Let z(x) have a term x^(i+1) for each zero at place i of the straightened tail, and let e(x) be
(1 - x)(1 - x^(s+1)) / (1 - 2x + x^(s+2)). Apart from a constant and its own rotations, the count
for the word with a lead of a ones is the coefficient of x^n in -n log(1 + x^a z e). With
a >= n // 3, the cubic term of that logarithm is already beyond x^n, which leaves

    -n x^a z e  +  (n/2) x^(2a) z^2 e^2

That is a weight for each zero of the tail, and one for each pair of zeros.
"""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import memory

from ...model import Code
from ..ports import Component, Input, Output
from ..signals import delayed
from .parts import shape_between, table


def first_long_lead(n: int) -> int:
    """K: the shortest lead of a word that needs no engine."""
    return max(n // 3, 2)


class LongLeads(Component):
    """Stands in for the counts of all the words with a long lead: K = n/3 ones or more. Those
    counts add up to a weight for each zero of the tail, and one for each pair of zeros. This
    listens as the words with leads of 1 to K go by, and looks up the weights to add.

    Parameters:
        code: the sequence.
        in_rom: whether the weights are in a ROM, or in logic.

    While the word with a lead of a passes, it straightens the same tail for a lead of a + K - 1,
    the *long word*, and weighs its zeros. It also weighs their pairs with the zero at place a - 1
    of the tail, if there is one. The `final` word stands for all longer leads too: no run of ones
    in the tail can reach their length in time, so they need no straightening.
    """

    def __init__(self, code: Code, *, in_rom: bool) -> None:
        self._n, self._in_rom = code.n, in_rom
        self._first = first = first_long_lead(code.n)
        self._weights = rows = _weights(code.n, code.s)
        weights = [weight for row in rows for weight in row]
        self.index = Input(range(code.n), "the place in its word of the bit that is passing")
        self.lead_end = Input(range(first), "the length of that word's lead, less 1")
        self.bit = Input(1, "the bit that is passing")
        self.in_tail = Input(1, "it is beyond the lead")
        self.final = Input(1, "the word is the last, with a lead of K")
        self.weighs = Output(1, "the weight of the next clock is to be added")
        self.weight = Output(shape_between(min(weights), max(weights)), "that weight, signed")
        super().__init__()

        # The sum of the weights for the empty tail: zeros, as far as the run limit lets them.
        zeros = [place for place in range(code.n) if (place + 1) % (code.s + 1)]
        self.least = sum(
            rows[2 * (lead == first) + (lead - 1 in zeros and place >= lead)][lead + place]
            for lead in range(1, first + 1)
            for place in zeros
            if lead + place < code.n and lead + place != code.n - first + 1
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        zero, has_rotations = self._straighten(m)
        after_word = self.index == self._n - self._first + 1  # the long word has just ended
        m.d.comb += self.weighs.eq(self.in_tail & Mux(after_word, has_rotations, zero))
        paired = Signal(reset_less=True)  # with a lead of a: the tail had a zero at place a - 1
        partner = ~self.bit & (self.index == Cat(1, self.lead_end))
        m.d.sync += paired.eq(self.in_tail & (paired | partner))

        address = Cat(self.index, paired, self.final)
        size = 1 << len(self.index)
        weights = [weight for row in self._weights for weight in [*row, *[0] * (size - len(row))]]
        if self._in_rom:
            # Four rows of weights by index: for a zero alone and for a paired one, and then both
            # again for the final word.
            rom = memory.Memory(shape=self.weight.shape(), depth=len(weights), init=weights)
            m.submodules.weights = rom
            read = rom.read_port()
            m.d.comb += [read.addr.eq(address), self.weight.eq(read.data)]
        else:
            entry = delayed(m, address)  # of the table of weights: final, paired and index
            m.d.comb += self.weight.eq(table(weights, entry))
        return m

    def _straighten(self, m: Module) -> tuple[Value, Value]:
        """Whether the long word has a zero here, and whether it counts n/2 rotations of its own.

        Only one run of the tail can equal so long a lead. From there the word is tied with its own
        start: a smaller bit ends the tie, and after a greater one it repeats that start.
        """
        n, first, bit = self._n, self._first, self.bit
        # The long word has K - 1 more leading ones than the word that is passing. It is
        # straightened here. No register needs a reset, since each lead clears them.
        tied = Signal(reset_less=True)  # a run has equalled its lead, and it matches its own start
        repeating = Signal(reset_less=True)  # it then exceeded its start, so it repeats that
        halved = Signal(reset_less=True)  # the run began at n/2, which is then the period
        run = Signal(range(2 * first), reset_less=True)  # the ones in a row, less K - 1
        m.d.sync += run.eq(Mux(self.in_tail & bit, run + 1, 1 - first))

        # The start of the tail, to compare with in a tie. Its first bit is a zero, which stops this
        # shift register once it is full.
        start = Signal(max(n - 2 * first - 1, 1), reset_less=True)
        expected = start[-1]
        with m.If(~self.in_tail):
            m.d.sync += [start.eq(-1), tied.eq(0), repeating.eq(0)]
        with m.Else():
            with m.If(expected | tied):
                m.d.sync += start.eq(Cat(bit, start))
            with m.If(tied):
                m.d.sync += repeating.eq(repeating | bit & ~expected)
                m.d.sync += tied.eq(repeating | bit | ~expected)
            with m.Elif(bit):
                m.d.sync += tied.eq(run == self.lead_end)
            with m.Else():
                m.d.sync += halved.eq((self.index == n // 2 - first) & (n % 2 == 0))
        return ~Mux(tied, expected & (bit | repeating), bit), repeating & halved


def _weights(n: int, s: int) -> list[list[int]]:
    """Four rows, by index: for a zero alone and for a paired one, and both for the final word."""
    first = first_long_lead(n)
    e: list[int] = []  # the coefficients of e(x), and then `square` has those of its square
    for power in range(n):
        numerator = (power == 0) - (power == 1) - (power == s + 1) + (power == s + 2)
        e.append(numerator + 2 * _at(e, power - 1) - _at(e, power - s - 2))
    square = [sum(e[k] * e[power - k] for k in range(power + 1)) for power in range(n)]

    def single(lead: int, place: int) -> int:
        """For a zero at this place of the tail, in the word with this lead."""
        return -n * _at(e, n - lead - 1 - place)

    def pair(places: int) -> int:
        """For two zeros whose places have this sum, over all long leads."""
        return n * sum(_at(square, n - 2 * lead - 2 - places) for lead in range(first, n))

    alone = [single(first - 1, index) for index in range(n)]
    paired = [weight + pair(index - 1) for index, weight in enumerate(alone)]
    final = [0] * first + [
        sum(single(lead, place) for lead in range(2 * first - 1, n)) + pair(2 * place) // 2
        for place in range(n - first)
    ]
    rows = [alone, paired, final, final]
    # A long word's own rotations come in the clock after its last bit.
    return [[*row[: n - first + 1], n // 2, *row[n - first + 2 :]][:n] for row in rows]


def _at(series: list[int], power: int) -> int:
    return series[power] if power >= 0 else 0
