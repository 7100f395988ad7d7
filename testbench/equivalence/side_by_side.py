"""A long run of a file beside a fresh export, for cores whose outputs are fixed to the clock."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ...model import CheckError
from ..plan import Plan
from ..simulators.replay import Replay, Rows, compiled, widths
from .miter import MITER, Verilog, miter, outputs_of


class SideBySide:
    """Plays steps on both, and raises CheckError as soon as an output differs."""

    def __init__(self, replay: Replay, outputs: list[str], clocks_per_slot: float) -> None:
        self.blank = replay.blank
        self._replay, self._outputs, self._clocks_per_slot = replay, outputs, clocks_per_slot
        self._clocks = 0
        replay.play([{"rst": 1}])

    def play(self, steps: Rows | Sequence[dict[str, int]]) -> None:
        trace = self._replay.play(steps)
        if is_wrong := trace["differs"].any():
            first = (trace["differs"] != 0).argmax()
            trace, differs = trace[:first], int(trace["differs"][first])
        if len(resets := trace["rst"].nonzero()[0]):
            trace, self._clocks = trace[resets[-1] + 1 :], 0
        self._clocks += int(trace["clocks"].sum())
        if is_wrong:
            raise CheckError(
                f"mismatch: {self._outputs[differs.bit_length() - 1]} is not as in a fresh export "
                f"{self._clocks} clocks after a reset, which is "
                f"{int(self._clocks / self._clocks_per_slot)} slots"
            )


@contextmanager
def side_by_side(verilog: Verilog, plan: Plan, clocks_per_slot: float) -> Iterator[SideBySide]:
    """Compile both, and reset them."""
    ports, export = plan.ports, plan.export
    both = "\n".join([verilog.text, export.text, miter(ports, verilog.top, export.top)])
    outputs = [port.name for port in outputs_of(ports)]
    with compiled(
        Verilog(both, MITER), widths(ports, "input"), {"differs": len(outputs)}
    ) as replay:
        yield SideBySide(replay, outputs, clocks_per_slot)
