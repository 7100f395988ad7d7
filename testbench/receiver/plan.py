"""The receiver's test plan."""

from collections.abc import Iterator
from typing import ClassVar

from ...hdl.control.on_bus import OnBus
from ...hdl.decoder import Decoder
from ...hdl.receiver import Receiver
from ...model import InputError
from ..decoder.plan import DecoderPlan, check_latency
from ..plan import Plan, Run
from .bench import follow_the_model
from .promises import keep_the_promises
from .registers import RegisterChecks

_MOST_CLOCKS = 10_000  # a slot, beyond which the usual bench takes over half an hour
_MODEL_PACE = 10_000  # slots a second, while it searches


class ReceiverPlan(Plan):
    enough = 2**17
    usual_count = 2000
    leeway = "promise"
    counters: ClassVar = {"missed": False, "unexpected": False, "overflows": True}

    def __init__(self, core: Receiver | OnBus) -> None:
        super().__init__(core)
        receiver = core.registers.receiver if isinstance(core, OnBus) else core
        assert receiver
        self._receiver, self._clocks = receiver, receiver.twin.grid.clocks
        self.pace = min(2e6 / self._clocks, _MODEL_PACE) * min(32 / self.code.n, 1)

    def bench(self, run: Run) -> Iterator[str]:
        return follow_the_model(run, self._receiver, self._registers(run))

    def bench_within_leeway(self, run: Run) -> Iterator[str]:
        return keep_the_promises(run, self._receiver, self._registers(run))

    def refuse_if_slow(self) -> None:
        if self._clocks > _MOST_CLOCKS:
            raise InputError(
                f"a slot of {self._clocks} clocks is slow to simulate; raise the slot rate, or "
                "give a count",
                settings=["slot_rate", "count"],
            )
        check_latency(self._receiver.twin.decode_slots * self._clocks)

    def parts(self) -> dict[str, Plan]:
        return {"its decoder": DecoderPlan(Decoder(self.code, arch=self._receiver.arch))}

    def _registers(self, run: Run) -> RegisterChecks | None:
        has_bus = isinstance(self.core, OnBus)
        return RegisterChecks(self.core, run.design, run.rng) if has_bus else None


PLAN = ReceiverPlan
