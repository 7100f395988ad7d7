"""The guessed window, which the rule can move forwards or backwards in time."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...model import Code
from ...model.receiver.guess import COMPARATOR_BITS, LEX_CLOCKS, Pace
from ..ports import Component, Input, Output
from ..signals import delayed
from ..successor.core import check_key_size

_GROUP = 6  # slots whose pulses are counted in one clock


class Guess(Component):
    """Holds the guessed window, and finds what the rule says of the slot next to it.

    Parameters:
        code: the sequence.
        pace: the outputs are valid from `pace.clocks` - 3 clocks after a step until the next.

    The rule asks whether a word is the largest of its rotations. The generators' scans take n
    clocks for that, or only run forwards. Here a copy of the word turns past a few comparators.
    """

    def __init__(self, code: Code, pace: Pace) -> None:
        check_key_size(code)
        self._code, self._comparators = code, pace.comparators
        self.step = Input(1, "high for a clock: takes in the slot just weighed")
        self.corrected = Input(1, "with step: that slot is the inverse of lit")
        self.forwards = Input(1, "with step: the sweep has been going forwards")
        self.turning = Input(1, "with step: and now it turns round")
        self.word = Output(
            code.n, "the far slot, on top of the n - 1 nearer ones", init=code.top_window
        )
        self.lit = Output(1, "the next slot has a pulse")
        self.forced = Output(1, "the run limit or the minimum weight demands it")
        self.flipped = Output(1, "it differs from the far slot, which is a row away")
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, between, far = self._code, self.word[:-1], self.word[-1]
        taken = self.lit ^ self.corrected
        with m.If(self.step & self.turning):
            m.d.sync += far.eq(taken)
        with m.Elif(self.step):
            backwards = Cat(between[1:], taken, between[0])
            m.d.sync += self.word.eq(Mux(self.forwards, Cat(taken, between), backwards))
        changed = Signal(init=1)  # the word is new
        m.d.sync += changed.eq(self.step)

        tested = Cat(Const(0), between)
        if code.rule == "lex":
            inverts = self._lex_inverts(m, tested, changed)
        else:
            inverts = self._is_largest(m, tested, changed)
        # A key moves an inversion from a largest rotation to its own word.
        moved = [pair for pair in code.key_by_necklace.items() if pair[0] != pair[1]]
        if moved:
            is_keyed = between.matches(*sorted(word >> 1 for pair in moved for word in pair))
            keyed = delayed(m, is_keyed, reset_less=True)  # the key overturns the rule here
            inverts ^= keyed

        m.d.sync += self.forced.eq(self._needs_pulse(m, between))
        lit = self.forced | far ^ inverts
        m.d.sync += [self.lit.eq(lit), self.flipped.eq(lit != far)]
        return m

    def _is_largest(self, m: Module, word: Value, changed: Value) -> Value:
        """Whether no rotation of the word is larger than it. `changed` starts the search anew."""
        n, count = len(word), self._comparators
        # A copy of the word that turns by as many places a clock as there are comparators.
        turned = Signal(n, reset_less=True)
        m.d.sync += turned.eq(Mux(changed, word, turned.rotate_left(count)))

        # rotation + ~word carries if the rotation is larger, so a comparator is just a carry chain.
        # The inverse is free on an iCE40, which stores a register that starts as ones inverted.
        # Each further piece of a long word is added a clock later, when the copy has turned on.
        inverse = Signal(n)  # of the word
        m.d.comb += inverse.eq(~word)
        larger: Value = Const(0, count)
        pieces = range(0, n, COMPARATOR_BITS)
        for piece, low in enumerate(pieces):
            carries = []
            for comparator in range(count):
                rotation = turned.rotate_left(comparator + 1 - piece * count)
                ours, theirs = (each[low : low + COMPARATOR_BITS] for each in (inverse, rotation))
                carry = larger[comparator]
                # Only the top bit of this sum is used.
                total = Signal(len(ours) + 2, name=f"piece{piece}_rotation{comparator + 1}")
                m.d.comb += total.eq(Cat(carry, ours) + Cat(carry, theirs))
                carries.append(total[-1])
            # For each comparator: its rotation is the larger, in the pieces so far.
            larger = delayed(m, Cat(carries), f"larger_{piece}", reset_less=True)

        # The comparators' last answers about the old word are here.
        stale = delayed(m, changed, clocks=len(pieces))
        unbeaten = Signal(reset_less=True)  # by the rotations before those
        largest = unbeaten & ~larger.any()
        m.d.sync += unbeaten.eq(stale | largest)
        return largest

    def _lex_inverts(self, m: Module, word: Value, changed: Value) -> Value:
        """Move the word's leading ones to its end. It must then be valid and its least rotation."""
        n, s = self._code.n, self._code.s
        distances = [1 << power for power in reversed(range((n - 1).bit_length()))]
        per_clock = -(-len(distances) // LEX_CLOCKS)
        for clock in range(LEX_CLOCKS):
            for places in distances[clock * per_clock :][:per_clock]:
                moved = Signal(n, name=f"moved_{places}")  # turned that far, if those were all ones
                m.d.comb += moved.eq(Mux(word[-places:].all(), word.rotate_left(places), word))
                word = moved
            # The word, with more of its leading ones moved.
            word = delayed(m, word, f"aligned_{clock}", reset_less=True)
        aligned = delayed(m, changed, clocks=LEX_CLOCKS)  # the new word has come through
        is_least = self._is_largest(m, ~word, aligned)
        if s == n:
            return is_least
        # It keeps the run limit. A least rotation starts with its longest run of zeros.
        valid = delayed(m, word[-(s + 1) :].any(), reset_less=True)
        return is_least & valid

    def _needs_pulse(self, m: Module, between: Value) -> Value:
        """Whether a dark slot next to these would break the run limit or the minimum weight."""
        code = self._code
        run_is_full = between[: code.s] == 0 if code.s < code.n else Const(0)
        if not code.min_weight:
            return run_is_full
        counts = [between[index] for index in range(len(between))]
        level = 0
        while len(counts) > 1:
            groups, counts = [counts[at : at + _GROUP] for at in range(0, len(counts), _GROUP)], []
            for index, group in enumerate(groups):
                # The pulses in a part of the word.
                total = delayed(m, _total(group), f"pulses_{level}_{index}", reset_less=True)
                counts.append(total)
            level += 1
        return run_is_full | (counts[0] < code.min_weight)


def _total(terms: list[Value]) -> Value:
    """The sum, as a balanced tree."""
    half = len(terms) // 2
    return _total(terms[:half]) + _total(terms[half:]) if half else terms[0]
