"""The receiver's test plan."""

from random import Random

from ...hdl.control.on_bus import OnBus
from ...hdl.decoder import Decoder
from ...hdl.receiver import Receiver
from ...model import InputError
from ..bus import stimulus as bus
from ..decoder.plan import DecoderPlan, check_latency
from ..equivalence.miter import Verilog
from ..plan import Advance, Plan
from ..simulators.replay import compiled, widths
from ..simulators.runner import Job
from .promise import PromisePlan
from .reports import compare_reports
from .runs import varied_run

_MOST_CLOCKS = 10_000  # a slot, beyond which the usual bench takes over half an hour
_SCENE_SLOTS = 20_000  # between resets: enough to go round the receiver's store of slots
_MODEL_PACE = 10_000  # slots a second, while it searches
_OPTIONS = ("clock", "slot_rate", "arch", "active_low", "event_active_low", "stamp_depth")


class ReceiverPlan(Plan):
    enough = 2**17
    bench_count = 10_000
    leeway = "promise"

    def __init__(self, core: Receiver | OnBus) -> None:
        super().__init__(core)
        self._on_bus = core if isinstance(core, OnBus) else None
        receiver = core.registers.receiver if isinstance(core, OnBus) else core
        assert receiver
        self._receiver = receiver
        self.pace = min(2e6 / receiver.twin.grid.clocks, _MODEL_PACE) * min(32 / self.code.n, 1)
        self._options = {name: getattr(receiver, name) for name in _OPTIONS}

    def job(self, count: int | None) -> Job:
        clocks = self._receiver.twin.grid.clocks
        if count is None and clocks > _MOST_CLOCKS:
            raise InputError(
                f"a slot of {clocks} clocks is slow to simulate; "
                "raise the slot rate, or give a count",
                settings=["slot_rate", "count"],
            )
        if count is None:
            check_latency(self._receiver.twin.decode_slots * clocks)
        settings = self._options | {"twin": self._receiver.twin, "slots": count}
        settings |= bus.settings(self._on_bus, count) if self._on_bus else {}
        return Job("rllbeacon.testbench.receiver.bench", self.code, settings)

    def for_unproved(self) -> Plan:
        return PromisePlan(self.core, self._receiver)

    def parts(self) -> dict[str, Plan]:
        return {"its decoder": DecoderPlan(Decoder(self.code, arch=self._receiver.arch))}

    def long_run(self, verilog: Verilog, count: int, rng: Random, advance: Advance) -> list[str]:
        core, locked = self._receiver, 0
        with compiled(verilog, widths(self.ports, "input"), widths(self.ports, "output")) as design:
            for done in range(0, count, _SCENE_SLOTS):
                slots = min(count - done, _SCENE_SLOTS)
                reception = varied_run(core.twin, core.clock, core.slot_rate, rng, slots)
                locked += sum(slot.locked for slot in compare_reports(design, core, reception))
                advance(slots)
        return [f"{count} slots of steady and harsh links equal the model's, {locked} in lock"]


PLAN = ReceiverPlan
