"""The decoder against its reference model: every result, the handshakes and the latency."""

from collections.abc import Iterator
from itertools import cycle, islice

from ...hdl.decoder import Decoder
from ...model import CheckError
from ...model.decoder import Decoded
from ...model.fast import locate
from ..plan import Run
from ..simulators.simulation import Step, time_of, values_of
from ..words import any_word, chosen_words, hard_word

_IF_LATE = "is the architecture right, or does o_valid wait for o_ready?"
_PAUSES = (0, 0, 0, 1, 2, 5)  # clocks


class DecoderBench:
    """`latency` is the most clocks that a result may take, and `slowest` the most that one took."""

    def __init__(self, core: Decoder, run: Run, latency: int) -> None:
        self._code, self._latency, self._usual_latency = core.code, latency, core.latency
        self._design, self._rng, self._advance = run.design, run.rng, run.advance
        # The last word that it took, the clock in which it did, and the clocks until its result.
        self._word = self._taken_at = self._took = 0
        self._clock = self.slowest = self._resets = 0
        self._is_long = run.is_long
        self._is_busy = self._has_result = False
        self._design.run(1, rst=1)

    def decode(self, count: int) -> Iterator[str]:
        """Words with gaps and stalls. Now and then a reset cuts the work on one short."""
        code, rng, whole = self._code, self._rng, 1 << self._code.window_bits
        words, which = chosen_words(code, rng), "random, periodic and at the wrap"
        if count >= whole:
            words = cycle(rng.sample(range(whole), whole))
            which = f"every word of {code.window_bits} bits"
        invalid = 0
        for index, word in enumerate(islice(words, count)):
            if index % 10 == 0:  # the same word may come again, which would trip a cache
                self._reset_after(rng.choice([word, hard_word(code, rng)]), self._any_wait())
            self._decode_word(word)
            if index % 10 == 5 and self._is_long:
                # From two clocks after the result is first valid, to nine before.
                self._reset_near_the_end(word, clocks_early=index // 10 % 12 - 2)
            invalid += not code.is_window(word)
            self._advance(1)
        yield f"{count} words ({which}), {invalid} of them invalid"
        yield f"{self._resets} resets, and gaps and stalls at random"
        yield f"the slowest took {self.slowest} clocks, of {self._latency} allowed"

    def _any_wait(self) -> int:
        rng, latency = self._rng, self._usual_latency
        return rng.choice([rng.randrange(8), rng.randint(1, latency), latency])

    def _reset_near_the_end(self, word: int, clocks_early: int) -> None:
        """A result may be in any stage on its way out, and must not survive there."""
        self._decode_word(word)
        self._reset_after(word, max(self._took - 1 - clocks_early, 0))

    def _reset_after(self, word: int, clocks: int) -> None:
        """The reset wins over a transfer in its clock. The design must then be idle."""
        rng, self._resets = self._rng, self._resets + 1
        reset = {"rst": 1, "i_valid": rng.getrandbits(1), "o_ready": rng.getrandbits(1)}
        after = {"clocks": rng.choice([0, 16])}
        self._play([{"i_valid": 1, "i_window": word}, {"clocks": clocks}, reset, after])

    def _decode_word(self, word: int) -> None:
        """While it works, another word may wait, or the result may be wanted at once."""
        rng = self._rng
        self._design.idle["i_window"] = any_word(self._code, rng)  # which it must not read
        self._play([{"clocks": rng.choice(_PAUSES)}, {"i_valid": 1, "i_window": word}])
        waiting = rng.choice([{"i_valid": 1}, {"o_ready": 1}, {}])
        while self._is_busy and not self._has_result:
            self._play([{"clocks": self._usual_latency // 4 + 1, **waiting}])
        if self._is_busy:
            self._play([waiting | {"o_ready": 1}])

    def _play(self, steps: list[Step]) -> None:
        """Follow the handshakes through the trace, and compare each result."""
        trace = self._design.play(steps)
        windows, positions = (
            values_of(trace[name]).tolist() for name in ("i_window", "o_position")
        )
        for row, window, position in zip(trace, windows, positions, strict=True):
            self._clock, ready, valid = int(row["clock"]), row["i_ready"], row["o_valid"]
            if row["rst"]:
                self._require(not (ready or valid), "i_ready or o_valid is high during reset")
                self._is_busy = self._has_result = False
            elif not self._is_busy:
                self._require(
                    ready > valid, "between windows, i_ready must be high and o_valid low"
                )
                if row["i_valid"]:
                    self._is_busy, self._word, self._taken_at = True, window, self._clock
            elif valid and not ready:
                self._compare(Decoded(position, bool(row["o_invalid"])))
                self._require(row["clocks"] == 1 or not row["o_ready"], "the result comes twice")
                self._is_busy = self._has_result = not row["o_ready"]
            else:
                self._require(not ready, "i_ready rose before the result was taken")
                self._require(not self._has_result, "the result was withdrawn before it was taken")
                is_in_time = self._clock + int(row["clocks"]) - self._taken_at <= self._latency
                self._require(is_in_time, f"no result within {self._latency} clocks; {_IF_LATE}")

    def _compare(self, found: Decoded) -> None:
        if not self._has_result:
            self._took = self._clock - self._taken_at
            self.slowest = max(self.slowest, self._took)
        wanted = Decoded(0, invalid=True)
        if self._code.is_window(self._word):
            wanted = Decoded(locate(self._code, self._word), invalid=False)
        rule = f"the design gives {_text(found)}, and the model {_text(wanted)}"
        self._require(found == wanted, rule)

    def _require(self, holds: bool, what: str) -> None:
        if not holds:
            window = self._code.text(self._word)
            raise CheckError(f"mismatch on window {window}, at {time_of(self._clock)}: {what}")


def _text(result: Decoded) -> str:
    return f"position {result.position}{' with o_invalid' if result.invalid else ''}"
