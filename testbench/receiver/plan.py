"""Checking a receiver."""

from dataclasses import replace
from random import Random

import numpy as np

from ...hdl.control.on_bus import OnBus
from ...hdl.decoder import Decoder
from ...hdl.generator import Generator
from ...hdl.receiver import Receiver
from ...model import InputError
from ...model.channel import REFERENCE, Channel, Fade
from ...model.fast import sequence_bits
from ...model.receiver.capture import MIN_WIDTH, Clocks
from ..bus import stimulus as bus
from ..decoder.plan import DecoderPlan, check_latency
from ..equivalence.miter import Verilog
from ..equivalence.side_by_side import SideBySide, side_by_side
from ..generator.plan import loadable_part
from ..plan import Advance, Plan
from ..simulators.replay import Rows
from ..simulators.runner import Job
from ..words import hard_position
from .runs import harsh_run
from .scenarios import Scene, Stretch

_MOST_CLOCKS = 10_000  # a slot, beyond which the usual bench takes over half an hour
_SCENE_SLOTS, _LOCK_SLOTS, _TRANSFERS = 6000, 4000, 20
_OPTIONS = ("clock", "slot_rate", "arch", "active_low", "event_active_low", "stamp_depth")


class ReceiverPlan(Plan):
    enough = 2**17
    bench_count = 10_000

    def __init__(self, core: Receiver | OnBus) -> None:
        super().__init__(core)
        self._on_bus = core if isinstance(core, OnBus) else None
        receiver = core.registers.receiver if isinstance(core, OnBus) else core
        assert receiver
        self._receiver = receiver
        self.pace = 2e6 / receiver.twin.grid.clocks * min(32 / self.code.n, 1)
        self._options = {name: getattr(receiver, name) for name in _OPTIONS}

    def job(self, count: int | None) -> Job:
        clocks = self._receiver.twin.grid.clocks
        if count is None and clocks > _MOST_CLOCKS:
            raise InputError(
                f"a slot of {clocks} clocks is slow to simulate; raise --slot-rate, or give --count"
            )
        if count is None:
            check_latency(self._receiver.twin.decode_slots * clocks)
        settings = self._options | {"twin": self._receiver.twin, "slots": count}
        settings |= bus.settings(self._on_bus, count) if self._on_bus else {}
        return Job("rllbeacon.testbench.receiver.bench", self.code, settings)

    def parts(self) -> dict[str, Plan]:
        decoder = DecoderPlan(Decoder(self.code, arch=self._receiver.arch))
        generator = Generator(self.code, arch=self._receiver.successor_arch)
        return loadable_part(generator) | {"its decoder": decoder}

    def long_run(self, verilog: Verilog, count: int, rng: Random, advance: Advance) -> list[str]:
        core = self._receiver
        with side_by_side(verilog, self, float(core.clock / core.slot_rate)) as both:
            for done in range(0, count, _SCENE_SLOTS):
                slots = min(count - done, _SCENE_SLOTS)
                both.play(self._steps(both, self._scene(slots, rng), rng))
                if self._on_bus:
                    for _ in range(_TRANSFERS):
                        both.play(bus.any_transfer(self._on_bus, rng))
                advance(slots)
            for _ in range(0, count, 2 * _SCENE_SLOTS):
                both.play(self._steps(both, self._jumps(min(count, _SCENE_SLOTS), rng), rng))
            both.play(self._resets(both, rng))
            for scene, every in (self._in_doubt, _SCENE_SLOTS), (self._in_murk, 3 * _SCENE_SLOTS):
                for _ in range(0, count, every):
                    both.play([{"rst": 1}])
                    both.play(self._steps(both, scene(min(count, _LOCK_SLOTS), rng), rng))
        return [
            f"{count} slots of steady and harsh channels with events, beside a fresh export",
            "jumps to windows that are hard to decode, resets amid pulses, and locks in doubt",
        ]

    def _jumps(self, slots: int, rng: Random) -> Scene:
        """A clear link whose pattern jumps as soon as the decoder has answered."""
        core, code = self._receiver, self.code
        link = Channel(slot_rate=core.slot_rate)
        each = 4 * code.n + core.twin.decode_slots
        starts = (
            hard_position(code, rng) - rng.randrange(2 * code.n) for _ in range(0, slots, each)
        )
        bits = np.concatenate([sequence_bits(code, start % code.length, each) for start in starts])
        return Scene([Stretch(bits, link)], core.clock, rng.getrandbits(64))

    def _in_doubt(self, slots: int, rng: Random) -> Scene:
        """A detector that is dead for just a slot, so that the lock waits on its last guards."""
        core, code = self._receiver, self.code
        link = Channel(slot_rate=core.slot_rate, jitter=REFERENCE.jitter)
        link = replace(link, dead_time_ps=round(link.slot_ps))
        bits = sequence_bits(code, rng.randrange(code.length), slots)
        return Scene([Stretch(bits, link, rng.random())], core.clock, rng.getrandbits(64))

    def _in_murk(self, slots: int, rng: Random) -> Scene:
        """A clear link that turns murky, so that confidence drains away with no alarm."""
        core, code = self._receiver, self.code
        clear = Channel(slot_rate=core.slot_rate)
        links = clear, replace(clear, loss=0.6, leak=0.2)
        bits = np.array_split(sequence_bits(code, rng.randrange(code.length), slots), 2)
        return Scene([*map(Stretch, bits, links)], core.clock, rng.getrandbits(64))

    def _resets(self, both: SideBySide, rng: Random) -> Rows:
        """Inputs that change in any clock, before, in and after a reset."""
        draw, steps = np.random.default_rng(rng.getrandbits(64)), both.blank(20_000)
        steps["clocks"] = draw.choice([1, 1, 2, 5], len(steps))
        steps["rst"] = draw.random(len(steps)) < 0.02
        for name in ("pulse", "event_pulse", "stamp_ready"):
            if name in (steps.dtype.names or ()):
                steps[name] = draw.integers(2, size=len(steps))
        if "rx" in (steps.dtype.names or ()):
            steps["rx"] = 1
        return steps

    def _scene(self, slots: int, rng: Random) -> Scene:
        core, code = self._receiver, self.code
        if rng.random() < 0.4:
            return harsh_run(core.twin, core.clock, core.slot_rate, rng, slots)
        link = replace(
            REFERENCE,
            slot_rate=core.slot_rate,
            loss=rng.choice([0, 0.1, 0.5]),
            offset_ppm=rng.uniform(-400, 400),
            drift_ppm_per_s=0,
            fades=(Fade(rng.randrange(slots), rng.choice([0, 30, 300, 2000])),),
        )
        link = replace(link, dead_time_ps=round(rng.choice([0, 0, 0, 1.01]) * link.slot_ps))
        start = rng.choice([-slots // 2 % code.length, *[rng.randrange(code.length)] * 3])
        stretch = Stretch(sequence_bits(code, start, slots), link, rng.random())
        return Scene([stretch], core.clock, rng.getrandbits(64))

    def _steps(self, both: SideBySide, scene: Scene, rng: Random) -> Rows:
        """The scene's pulses, events, a reader that stalls for short and for long, and resets."""
        draw, end = np.random.default_rng(rng.getrandbits(64)), scene.clocks

        def at_random(count: int) -> Clocks:
            return np.sort(draw.integers(0, end, count))

        starts = {
            "pulse": scene.pulses,
            "event_pulse": at_random(rng.choice([1, 10]) * len(scene.dues) // 5),
            "stamp_ready": at_random(rng.choice([1, 30]) * len(scene.dues) // 10),
            "rst": at_random(int(rng.random() < 0.2)),
        }
        lengths = {"pulse": MIN_WIDTH + rng.randrange(4), "event_pulse": MIN_WIDTH}
        ends = {name: times + lengths.get(name, 1) for name, times in starts.items()}
        changes = np.unique(np.concatenate([[0, end], *starts.values(), *ends.values()]))
        steps = both.blank(len(changes) - 1)
        steps["clocks"] = np.diff(changes)
        if "rx" in (steps.dtype.names or ()):
            steps["rx"] = 1
        inverted = {
            "pulse": self._receiver.active_low,
            "event_pulse": self._receiver.event_active_low,
        }
        for name in starts:
            begun, over = (np.searchsorted(x[name], changes[:-1], "right") for x in (starts, ends))
            steps[name] = (begun > over) ^ inverted.get(name, False)
        return steps


PLAN = ReceiverPlan
