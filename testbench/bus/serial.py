"""The host's end of a simulated serial line."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator

from ...hdl.control import frames
from ...hdl.control.registers import Build, Register
from ...hdl.control.uart import line_levels
from ...model import CheckError
from ..simulators.simulation import Simulation, changes_of
from .master import Master

BYTE_BITS = 10  # with its start and stop bits
_MOST_REPLY_BYTES = 64  # more than any frame has
_ACTING_CLOCKS = 6  # from the middle of a request's last bit until the design has acted on it
_BENCH_CLOCKS = 400_000  # about what Icarus gets through in ten seconds


class SerialMaster(Master):
    """Works the pins `rx` and `tx`. A bit lasts `bit` clocks."""

    name = "uart"

    def __init__(self, design: Simulation, build: Build, bit: int) -> None:
        super().__init__(design, build)
        self._bit = bit
        design.idle["rx"] = 1

    def read_bits(self, register: Register) -> int:
        return self._ask(frames.Frame(register.address)).value  # only a write can be refused

    def write_bits(self, register: Register, value: int) -> bool:
        reply = self._ask(frames.Frame(frames.WRITE | register.address, value))
        return not reply.command & frames.REFUSED

    def limit_transfers(self, transfers: int) -> int:
        return max(min(_BENCH_CLOCKS // (self._bit * frame_bits(self.build)), transfers), 8)

    def check_basics(self) -> Iterator[str]:
        """Also that a request gets no reply if a bit of it is wrong."""
        yield from super().check_basics()
        request = frames.encode(frames.REQUEST, frames.Frame(self.registers[0].address))
        for place in range(1, len(request) - 1):  # the command, and each group of the checksum
            damaged = bytes(byte ^ (index == place) for index, byte in enumerate(request))
            levels = [*line_levels(damaged), *[1] * 2 * BYTE_BITS]
            trace = self._design.play([{"clocks": self._bit, "rx": level} for level in levels])
            if not trace["tx"].all():
                raise CheckError("mismatch: it answers a request whose checksum is wrong")
        yield "requests with a wrong checksum"

    def _ask(self, request: frames.Frame) -> frames.Frame:
        design, bit = self._design, self._bit
        levels = line_levels(frames.encode(frames.REQUEST, request))
        trace = design.play([{"clocks": bit, "rx": level} for level in levels])
        self.acted_at = design.now - bit // 2 + _ACTING_CLOCKS
        listener, level, received = Listener(bit), 1, b""
        for _ in range(_MOST_REPLY_BYTES):
            received += listener.bytes_by(design.now, changes_of(trace, "tx", level).tolist())
            if reply := frames.decode(frames.REPLY, received):
                design.run(bit)  # the rest of the stop bit
                return reply
            level, trace = trace["tx"][-1], design.run(BYTE_BITS * bit)
        raise CheckError("mismatch: the design gave no whole reply on its serial port")


def frame_bits(build: Build) -> int:
    """About the bits on the line for the longest frame."""
    return BYTE_BITS * (frames.groups_for(max(build.bits.values())) + frames.CHECK_GROUPS + 5)


class Listener:
    """Turns the clocks at which `tx` changes into bytes. It idles high, so it falls first."""

    def __init__(self, bit: int) -> None:
        self._bit, self._changes = bit, list[int]()

    def bytes_by(self, now: int, changes: Iterable[int]) -> bytes:
        """Take the changes since the last call, and give the bytes that they complete."""
        self._changes += changes
        found, bit = bytearray(), self._bit
        while self._changes and (stop := self._changes[0] + 9 * bit + bit // 2) <= now:
            middles = range(stop - 8 * bit, stop, bit)
            lows = [bisect_right(self._changes, middle) & 1 for middle in middles]
            found.append(sum((1 - low) << place for place, low in enumerate(lows)))
            done = bisect_right(self._changes, stop)
            if done & 1 and done == len(self._changes):  # still low, so it is a break
                return bytes(found[:-1])
            del self._changes[: done + (done & 1)]
        return bytes(found)
