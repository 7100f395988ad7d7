"""The decoder against its reference model. Settings: latency, windows."""

from collections.abc import Iterator
from itertools import chain, cycle, islice, pairwise
from random import Random
from typing import Any

from cocotb.triggers import First, RisingEdge, Timer

from ...model.decoder import Decoded, Decoder
from ..simulators import harness
from ..simulators.harness import CLOCK_NS, MismatchError, check, covered, now, read
from ..simulators.runner import Job
from ..words import any_word, chosen_words, hard_word


class Driver:
    """Hands words to the design and to the reference model, and compares the results.

    Each method starts and ends at a clock edge, where the ports show the clock that it ends.
    """

    def __init__(self, dut: Any, job: Job) -> None:
        code = job.code
        harness.require_ports(dut, i_window=code.window_bits, i_valid=1, i_ready=1, o_ready=1)
        harness.require_ports(dut, o_position=code.position_bits, o_invalid=1, o_valid=1)
        self.dut, self.code, self.rng = dut, code, Random(job.seed)
        self.reference, self.latency = Decoder(code), job.settings["latency"]
        self.edge = RisingEdge(dut.clk)
        self.word = self.invalid = self.gaps = self.stalls = self.slowest = 0

    async def decode(self, word: int, following: int | None = None) -> None:
        """One word in and its result out. The `following` word may be on offer meanwhile."""
        await self.send(word, following)
        sent, stall = now(), self._pause()
        self.dut.o_ready.value = int(not stall)
        await self._result(self.latency)
        if not read(self.dut.o_valid):
            raise self._mismatch(
                f"no result within {self.latency} clocks; is the architecture right?"
            )
        self.slowest = max(self.slowest, (now() - sent) // CLOCK_NS)
        wanted = self.reference.decode(word)
        self.invalid += wanted.invalid
        self.stalls += bool(stall)
        for left in reversed(range(stall + 1)):
            self._compare(wanted)
            if left:
                self.dut.o_ready.value = int(left == 1)
                await self.edge

    async def send(self, word: int, following: int | None = None) -> None:
        """Offer a word, perhaps after a gap. The decoder is idle, so it must take it at once."""
        dut = self.dut
        gap = 0 if read(dut.i_valid) else self._pause()
        self.word, self.gaps = word, self.gaps + bool(gap)
        for left in reversed(range(gap + 1)):
            self._offer(None if left else word)
            dut.o_ready.value = self.rng.getrandbits(1)
            await self.edge
            if not read(dut.i_ready) or read(dut.o_valid):
                raise self._mismatch("between windows, i_ready must be high and o_valid low")
        self._offer(following)

    async def reset_during(self, word: int, clocks: int) -> None:
        """Reset for one clock, once the word has had this many or its result is valid."""
        await self.send(word)
        self.dut.o_ready.value = 0
        await self._result(clocks)
        self.dut.rst.value = 1
        self._offer(self.rng.choice([None, word]))  # the reset wins over a transfer
        await self.edge
        if read(self.dut.i_ready) or read(self.dut.o_valid):
            raise self._mismatch("i_ready or o_valid is high during reset")
        self.dut.rst.value = 0
        self._offer(None)

    async def _result(self, clocks: int) -> None:
        """Go to the first edge with o_valid high, but by `clocks` edges at most."""
        dut, deadline = self.dut, now() + clocks * CLOCK_NS
        await self.edge
        while not read(dut.o_valid) and not read(dut.i_ready) and now() < deadline:
            timeout = Timer(deadline - now() - 1, "ns")
            await First(RisingEdge(dut.o_valid), RisingEdge(dut.i_ready), timeout)
            await self.edge
        if read(dut.i_ready):
            raise self._mismatch("i_ready rose before the result was taken")

    def _compare(self, wanted: Decoded) -> None:
        if not read(self.dut.o_valid) or read(self.dut.i_ready):
            raise self._mismatch("the result was withdrawn before it was taken")
        got = Decoded(read(self.dut.o_position), bool(read(self.dut.o_invalid)))
        if got != wanted:
            raise self._mismatch(f"the design gives {_text(got)}, and the model {_text(wanted)}")

    def _offer(self, word: int | None) -> None:
        self.dut.i_valid.value = int(word is not None)
        self.dut.i_window.value = any_word(self.code, self.rng) if word is None else word

    def _pause(self) -> int:
        return self.rng.choice([0, 0, 0, 1, 2, 5])

    def _mismatch(self, what: str) -> MismatchError:
        return MismatchError(
            f"mismatch on window {self.code.text(self.word)}, at {now()} ns: {what}"
        )


def _text(result: Decoded) -> str:
    return f"position {result.position}{' with o_invalid' if result.invalid else ''}"


@check
async def follows_the_model(dut: Any, job: Job) -> None:
    """Words with gaps crossed with stalls, and then resets at any point of the work."""
    driver = Driver(dut, job)
    code, count, rng = job.code, job.settings["windows"], driver.rng
    await harness.start(dut, i_valid=0, i_window=0, o_ready=0)

    words: Iterator[int] = islice(chosen_words(code, rng), count)
    which = "random, periodic and at the wrap"
    if count >= (whole := 1 << code.window_bits):
        which = f"every word of {code.window_bits} bits"
        words = islice(cycle(rng.sample(range(whole), whole)), count)
    for word, following in pairwise(chain(words, [None])):
        assert word is not None
        await driver.decode(word, rng.choice([None, following]))
    covered(f"{count} words ({which}), {driver.invalid} of them invalid")

    resets = min(count // 8 + 2, 24)
    for _ in range(resets):
        clocks = rng.choice([driver.latency, rng.randint(1, driver.slowest)])
        await driver.reset_during(hard_word(code, rng), clocks)
        await driver.decode(hard_word(code, rng))
    covered(f"{resets} resets, {driver.gaps} gaps and {driver.stalls} stalls")
    covered(f"the slowest took {driver.slowest} clocks, of {driver.latency} allowed")
