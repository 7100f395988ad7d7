"""An AXI4-Lite master for a simulated design. Each of its five channels stalls at random."""

from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple

from ...hdl.control.axi import CHANNELS, OKAY, SLVERR, STRIDE, WORD_BITS, words_of
from ...hdl.control.registers import ADDRESS_BITS, REGISTERS, Build, Register
from ...model import CheckError
from ..simulators.simulation import Simulation, Step
from .master import Master

PREFIX = "s_axil_"
_PATIENCE = 2000  # clocks
_REPLY_TO = {"b": "aw", "r": "ar"}

Requests = dict[str, list[Step]]  # for each channel that a master drives, what it offers in turn


def writing(address: int, data: bytes) -> Requests:
    """A word at a time. The strobes leave out what lies before the first byte or after the last."""
    requests: Requests = {"aw": [], "w": []}
    for word in range(address // 4 * 4, address + len(data), 4):
        skipped = max(address - word, 0)
        part = data[word + skipped - address : word + 4 - address]
        value, strobes = int.from_bytes(part, "little"), 2 ** len(part) - 1
        requests["aw"].append({"awaddr": word + skipped})
        requests["w"].append({"wdata": value << 8 * skipped, "wstrb": strobes << skipped})
    return requests


def reading(address: int, words: int) -> Requests:
    return {"ar": [{"araddr": address + 4 * place} for place in range(words)]}


class _Reply(NamedTuple):
    resp: int
    data: int
    clock: int  # in which it was first offered


class AxiMaster(Master):
    name = "axi-lite"

    def __init__(self, design: Simulation, build: Build, rng: Random) -> None:
        super().__init__(design, build)
        self._rng = rng

    def read_bits(self, register: Register) -> int:
        return self.read_around(register, None)

    def read_around(self, register: Register, change: Callable[[], object] | None) -> int:
        base, words = register.address * STRIDE, words_of(self.build.bits[register])
        replies = self._transfer(reading(base, 1 if change else words))["r"]
        if change:
            change()
            replies += self._transfer(reading(base + 4, words - 1))["r"]
        if any(reply.resp != OKAY for reply in replies):
            raise CheckError(f"mismatch: it refuses a read of {register.name}")
        self.acted_at = replies[0].clock - 2  # the whole register is latched with its first word
        return _joined(replies)

    def write_bits(self, register: Register, value: int) -> bool:
        """In as few bytes as hold it, so that the last strobes are partial; or in whole words."""
        bits = self.build.bits[register]
        size = self._rng.choice([-(-bits // 8), 4 * words_of(bits)])
        data = value.to_bytes(size, "little")
        replies = self._transfer(writing(register.address * STRIDE, data))["b"]
        self.acted_at = replies[-1].clock
        return all(reply.resp == OKAY for reply in replies)

    def check_basics(self) -> Iterator[str]:
        """Also that a transfer against the rules gets an error, and changes nothing."""
        yield from super().check_basics()
        bits = self.build.bits
        wide = max((each for each in bits if each.access == "read, write"), key=bits.__getitem__)
        value, size, base = self.read_bits(wide), 4 * words_of(bits[wide]), wide.address * STRIDE
        data = (value ^ 1 << bits[wide] - 1).to_bytes(size, "little")
        last = (bits[wide] - 1) // 8
        absent = [2**ADDRESS_BITS - 1, *(each.address for each in REGISTERS if each not in bits)]
        unmapped = [base + size, base + STRIDE - 4, *(address * STRIDE for address in absent)]
        wrongs = {
            "a write to a fixed register": writing(0, bytes(8)),
            "a write that lacks its first byte": writing(base + 1, data[1:]),
            "a write that lacks its last byte": writing(base, data[:last]),
            **{f"a write to {place:#x}": writing(place, data[:4]) for place in unmapped},
            **{f"a read of {place:#x}": reading(place, 1) for place in unmapped},
        }
        if size > 4:
            wrongs["a write of the last word alone"] = writing(base + size - 4, data[-4:])
        if bits[wide] < 8 * size:
            wrongs["a write beyond its bits"] = writing(base, data[:-1] + b"\xff")
        for wrong, requests in wrongs.items():
            replies = self._transfer(requests)
            is_refused = any(reply.resp == SLVERR for reply in replies["b"] + replies["r"])
            # If the last byte has a word to itself, that write is only unfinished, and no error.
            if is_refused == ("last byte" in wrong and last % 4 == 0):
                raise CheckError(f"mismatch: {wrong} gets the wrong reply")
            if self.read_bits(wide) != value:
                raise CheckError(f"mismatch: {wrong} changes {wide.name}")
        fixed, fields = next(iter(self.build.constants.items()))
        both = writing(base, value.to_bytes(size, "little"))
        both |= reading(fixed.address * STRIDE, words_of(bits[fixed]))
        for _ in range(8):
            replies = self._transfer(both)
            is_refused = any(reply.resp != OKAY for reply in replies["b"])
            if is_refused or _joined(replies["r"]) != self.bits_of(fixed, fields):
                raise CheckError("mismatch: a read and a write at the same time go wrong")
        yield f"{len(wrongs)} transfers against the rules; reads in the middle of writes"

    def _transfer(self, requests: Requests) -> dict[str, list[_Reply]]:
        """Offer the requests without waiting for replies, until each has had its own."""
        waiting = {channel: list(queue) for channel, queue in requests.items()}
        owed = {channel: len(requests.get(asked, ())) for channel, asked in _REPLY_TO.items()}
        replies: dict[str, list[_Reply]] = {"b": [], "r": []}
        stalls = {channel: self._rng.choice([0, 0.3, 0.8]) for channel in CHANNELS}
        offered, stalled = set[str](), dict[str, _Reply]()
        for _ in range(_PATIENCE):
            if all(len(replies[channel]) == owed[channel] for channel in owed):
                return replies
            awake = {channel for channel in CHANNELS if self._rng.random() >= stalls[channel]}
            offered |= {channel for channel, queue in waiting.items() if queue} & awake
            pins = {f"{channel}ready": int(channel in awake) for channel in replies}
            for channel in offered:
                pins |= waiting[channel][0] | {f"{channel}valid": 1}
            row = self._design.run(1, **{PREFIX + pin: level for pin, level in pins.items()})[0]
            for channel in [each for each in offered if row[f"{PREFIX}{each}ready"]]:
                offered.remove(channel)
                del waiting[channel][0]
            shown = {channel for channel in replies if row[f"{PREFIX}{channel}valid"]}
            if stalled.keys() - shown or any(len(replies[each]) == owed[each] for each in shown):
                raise CheckError("mismatch: a reply on the bus is withdrawn, or comes unasked")
            for channel in shown:
                data = int(row[f"{PREFIX}rdata"]) if channel == "r" else 0
                reply = _Reply(int(row[f"{PREFIX}{channel}resp"]), data, int(row["clock"]))
                first = stalled.setdefault(channel, reply)
                if first[:2] != reply[:2]:
                    raise CheckError("mismatch: a reply on the bus changes before it is taken")
                if channel in awake:
                    replies[channel].append(stalled.pop(channel))
        raise CheckError(f"mismatch: the bus gave no reply in {_PATIENCE} clocks")


def _joined(replies: list[_Reply]) -> int:
    return sum(reply.data << WORD_BITS * place for place, reply in enumerate(replies))
