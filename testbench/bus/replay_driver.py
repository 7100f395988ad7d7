"""Reads and writes the registers of a compiled design."""

import numpy as np

from ...hdl.control import frames
from ...hdl.control.axi import STRIDE, WORD_BITS, words_of
from ...hdl.control.link import Link
from ...hdl.control.on_bus import OnBus
from ...hdl.control.registers import Register
from ...model import CheckError
from ...model.words import ones
from ..plan import Step
from ..simulators.replay import Replay, Rows, changes_of
from .serial import BYTE_BITS, MOST_REPLY_BYTES, NO_REPLY, Listener, request_levels

_AXI_PATIENCE = 200  # clocks


class ReplayBus:
    """`idle` holds the design's other inputs. `trace` has all its ports in the last transfer."""

    def __init__(self, design: Replay, core: OnBus, idle: Step) -> None:
        self._design, self._core, self._idle = design, core, idle
        self._traces: list[Rows] = []

    @property
    def trace(self) -> Rows:
        return np.concatenate(self._traces)

    def transfer(self, register: Register, value: int | None = None) -> int | None:
        """Read the register, or write `value` to it. None if the design refuses."""
        self._traces = []
        if isinstance(front := self._core.front, Link):
            command = register.address if value is None else register.address | frames.WRITE
            reply = self._ask(frames.Frame(command, value or 0), front.clocks_per_bit)
            return None if reply.command & frames.REFUSED else reply.value
        found, is_refused = 0, False
        for place in range(words_of(self._core.registers.build.bits[register])):
            address = register.address * STRIDE + 4 * place
            if value is None:
                row = self._axi({"araddr": address, "arvalid": 1}, "r")
                found |= int(row["s_axil_rdata"]) << WORD_BITS * place
            else:
                word = value >> WORD_BITS * place & ones(WORD_BITS)
                pins = {"awaddr": address, "wdata": word, "wstrb": 0b1111}
                row = self._axi(pins | {"awvalid": 1, "wvalid": 1}, "b")
            is_refused |= bool(row["s_axil_rresp" if value is None else "s_axil_bresp"])
        return None if is_refused else found

    def _play(self, steps: list[Step]) -> Rows:
        self._traces.append(self._design.play([self._idle | step for step in steps]))
        return self._traces[-1]

    def _ask(self, request: frames.Frame, bit: int) -> frames.Frame:
        listener, level, now = Listener(bit), 1, 0
        steps = [{"clocks": bit, "rx": each} for each in request_levels(request)]
        for _ in range(MOST_REPLY_BYTES):
            trace = self._play(steps)
            changes = changes_of(trace, "tx", level, now)
            level, now = int(trace["tx"][-1]), now + int(trace["clocks"].sum())
            if reply := listener.reply_by(now, changes):
                self._play([{"clocks": bit}])  # the rest of the stop bit
                return reply
            steps = [{"clocks": BYTE_BITS * bit}]
        raise CheckError(NO_REPLY)

    def _axi(self, pins: Step, answer: str) -> np.void:
        """Offer each channel until it is taken, and give the ports as the answer is taken."""
        pins = {f"s_axil_{name}": level for name, level in pins.items()}
        for _ in range(_AXI_PATIENCE):
            row = self._play([pins | {f"s_axil_{answer}ready": 1}])[0]
            if row[f"s_axil_{answer}valid"]:
                return row
            for channel in ("ar", "aw", "w"):
                if row[f"s_axil_{channel}ready"]:
                    pins[f"s_axil_{channel}valid"] = 0
        raise CheckError("mismatch: the design gave no answer on its AXI4-Lite port")
