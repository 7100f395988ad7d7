"""The generator against its reference model: every symbol, and the handshake."""

import numpy as np
from numpy.typing import NDArray

from ... import model
from ...hdl.generator import Generator
from ...hdl.wide_generator import WideGenerator
from ...model import CheckError, locate
from ...model.fast import sequence_bits
from ..plan import Run, extent
from ..simulators.simulation import Step, Trace, time_of
from ..words import any_word, hard_word

_MOST_BATCH, _MOST_RESETS, _MOST_LOADS = 2**20, 200, 1000


class GeneratorBench:
    """Each scenario returns what it covered. `_taken` counts the slots since a reset or a load."""

    def __init__(self, core: Generator | WideGenerator, run: Run) -> None:
        self._core, self._code, self._slot_clocks = core, core.code, core.clocks_per_slot
        self._design, self._rng, self._advance = run.design, run.rng, run.advance
        self._width = core.width if isinstance(core, WideGenerator) else 1
        self._is_long = run.is_long
        self._port = core.datasheet().ports[0].name
        self._restart(None)

    def run_steadily(self, slots: int, batch: int) -> str:
        while (left := slots - self._taken) > 0:
            part = min(left, batch, _MOST_BATCH)
            self._play([{"clocks": -(-part // self._width) * self._slot_clocks, "o_ready": 1}])
            self._advance(min(self._taken, slots) - (slots - left))
        return f"{slots} slots from reset at full speed, {extent(self._code, slots)}"

    def reset_often(self, slots: int) -> str:
        resets = _MOST_RESETS if self._is_long else 8
        for _ in range(resets):
            self._restart(None)
            self._run_with_stalls(self._rng.randint(1, min(slots // resets, 2000) + 1))
        return f"{resets} resets, with stalls at random"

    def load_often(self, slots: int) -> str:
        code, rng, after = self._code, self._rng, 3 * self._code.n
        loads = _MOST_LOADS if self._is_long else min(max(slots // after, 16), _MOST_LOADS)
        if every_word := 1 << code.window_bits <= loads:
            loads = 1 << code.window_bits
        for index in range(loads):
            if rng.random() < 0.2:  # a load that the next cuts short
                self._restart(any_word(code, rng))
                self._run_with_stalls(rng.randint(1, code.n))
            self._restart(index if every_word else hard_word(code, rng))
            self._run_with_stalls(after)
        which = "every word" if every_word else "random, periodic, invalid and at the wrap"
        return f"{loads} loaded windows ({which}), {after} slots after each"

    def _restart(self, window: int | None) -> None:
        """Load the window, or else reset. Either wins over a transfer in the same clock."""
        code, ready = self._code, self._rng.getrandbits(1)
        self._taken, self._origin = 0, "reset"
        self._loaded: model.Generator | None = None  # the model, if a word has been loaded
        self._first_position: int | None = self._core.start
        if window is None:
            self._design.run(1, rst=1, o_ready=ready)
            return
        self._design.run(1, load=1, load_window=window, o_ready=ready)
        self._design.idle["load_window"] = any_word(code, self._rng)  # which it must not read
        self._origin, self._loaded = f"loading {code.text(window)}", model.Generator(code)
        self._first_position = locate(code, window) if code.is_window(window) else None
        self._loaded.load(window)

    def _run_with_stalls(self, slots: int) -> None:
        """At least so many slots. It ends at any clock of a slot, stalled or not."""
        rng, steps = self._rng, list[Step]()
        for _ in range(4):
            clocks = -(-slots // 4) * self._slot_clocks + rng.randrange(self._slot_clocks)
            steps.append({"clocks": rng.choice([0, 1, 2, rng.randrange(3 * self._slot_clocks)])})
            steps.append({"clocks": clocks, "o_ready": 1})
        self._play([*steps, {"clocks": rng.choice([0, rng.randint(1, 2 * self._slot_clocks)])}])

    def _play(self, steps: list[Step]) -> None:
        """Compare the symbols that are taken with the model's, and check the handshake."""
        trace, code = self._design.play(steps), self._code
        is_valid = trace["o_valid"] == 1
        is_taken = is_valid & (trace["o_ready"] == 1)
        symbols = self._symbols(np.repeat(trace[self._port][is_taken], trace["clocks"][is_taken]))
        if self._loaded:
            wanted = np.fromiter(self._loaded, np.uint8, len(symbols))
        else:
            position = (self._core.start + self._taken) % code.length
            wanted = sequence_bits(code, position, len(symbols))
        if (wrong := symbols != wanted).any():
            index = int(wrong.argmax())
            transfer, lane = divmod(index, self._width)
            clocks = [row["clock"] + np.arange(row["clocks"]) for row in trace[is_taken]]
            port = self._port if self._width == 1 else f"{self._port}[{lane}]"
            what = f"{port} is {symbols[index]}, and the model has {wanted[index]}"
            raise self._mismatch(index, np.concatenate(clocks)[transfer], what)
        self._check_handshake(trace, is_valid, is_taken)
        self._taken += len(symbols)

    def _symbols(self, words: NDArray) -> NDArray[np.uint8]:
        if self._width == 1:
            return words
        octets = words.view(np.uint8).reshape(len(words), words.itemsize)
        return np.unpackbits(octets, axis=1, count=self._width, bitorder="little").ravel()

    def _check_handshake(self, trace: Trace, is_valid: NDArray, is_taken: NDArray) -> None:
        ends, payload = trace["clock"] + trace["clocks"], trace[self._port]
        valid_until = np.maximum.accumulate(np.where(is_valid, ends, trace["clock"][0]))
        is_withdrawn = np.zeros_like(is_valid)
        is_withdrawn[1:] = (is_valid & ~is_taken)[:-1] & (
            ~is_valid[1:] | (payload[1:] != payload[:-1])
        )
        for is_wrong, what in (
            (is_withdrawn, "it was withdrawn before it was taken"),
            (
                ends - valid_until >= self._slot_clocks,
                "it came late or never; is the architecture right?",
            ),
        ):
            if is_wrong.any():
                row = is_wrong.argmax()
                transfers = int(trace["clocks"][:row][is_taken[:row]].sum())
                raise self._mismatch(transfers * self._width, trace["clock"][row], what)

    def _mismatch(self, index: int, clock: int, what: str) -> CheckError:
        slot, place = self._taken + index, ""
        if self._first_position is not None:
            place = f" (position {(self._first_position + slot) % self._code.length})"
        return CheckError(
            f"mismatch: first wrong slot is {slot} after {self._origin}{place}, "
            f"at {time_of(clock)}: {what}"
        )
