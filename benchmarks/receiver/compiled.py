"""The receiver's reference model, compiled by Numba from its own source, for n of up to 63."""

from typing import NamedTuple

import numpy as np
from numba import boolean, int64, njit, typeof, uint64
from numba.experimental import jitclass
from numba.extending import register_jitable
from numpy.typing import NDArray

from rllbeacon.model import Code
from rllbeacon.model.fast.rule import Rule, Word, compile_rule, inverts_keyed, is_forced
from rllbeacon.model.receiver import Receiver, core, evidence, proof
from rllbeacon.model.receiver.capture import Clocks
from rllbeacon.model.receiver.grid import SlotGrid

MAX_N = 63
_RULE, _KEY = map(typeof, compile_rule(Code()))
_GRID = typeof(SlotGrid(*[0] * len(SlotGrid._fields)))

for _function in (evidence.clamp, proof.row_gain, core.decide_slot):
    register_jitable(forceinline=True)(_function)


@jitclass({"rule": _RULE, "key": _KEY})
class _Rule:
    """The one part that is not the model's own source: it uses the compiled successor rule."""

    def __init__(self, rule: Rule, key: NDArray[Word]) -> None:
        self.rule, self.key = rule, key

    def apply(self, window: int) -> tuple[bool, bool]:
        n = self.rule.n
        high, low = uint64(window << (64 - n)), uint64(0)
        if is_forced(self.rule, high, low):
            return True, True
        return window >> (n - 1) != int64(inverts_keyed(self.rule, self.key, high, low)), False


def _compiled(part: type, **members: object) -> type:
    """The class compiled. Members that are not plain numbers need their types given."""
    types = {
        name: kind.class_type.instance_type if isinstance(kind, type) else kind
        for name, kind in members.items()
    }
    compiled = jitclass(part, types)
    # Inlined methods need not count references, which would take most of the time.
    methods = [each for name, each in compiled.class_type.jit_methods.items() if name != "__init__"]
    for function in (*methods, *(each["get"] for each in compiled.class_type.jit_props.values())):
        function.targetoptions.update(forceinline=True)
    return compiled


_Acquisition, _Lock = _compiled(core.PhaseAcquisition), _compiled(core.Lock)
_Clock = _compiled(core.ClockRecovery, grid=_GRID, acquisition=_Acquisition)
_History = _compiled(core.History, pulses=boolean[::1])
_Guess = _compiled(core.Guess, rule=_Rule)
_Meter, _Search, _Proof = map(_compiled, (core.Meter, core.Search, core.Proof))
_Guard, _Alarm = _compiled(core.DeadTimeGuard), _compiled(core.Alarm)
_Tracker = _compiled(
    core.Tracker,
    history=_History,
    guess=_Guess,
    meter=_Meter,
    search=_Search,
    proof=_Proof,
    guard=_Guard,
    alarm=_Alarm,
    trust=int64[::1],
    margin=int64[::1],
    youth=int64[::1],
    differed=boolean[::1],
)


class Trace(NamedTuple):
    """A run, with an entry for each slot."""

    due: Clocks
    window: NDArray[np.int64]  # in lock, the guess with this slot as its newest
    locked: NDArray[np.bool_]
    coasting: NDArray[np.bool_]
    rate_offset: NDArray[np.int64]


def windows_after(code: Code, window: int, slots: int) -> NDArray[np.int64]:
    """The windows that follow one. The newest bit of each is the bit that is sent."""
    return _follow(*compile_rule(code), window, slots)


@njit
def _follow(rule: Rule, key: NDArray[Word], window: int, slots: int) -> NDArray[np.int64]:
    successor, windows = _Rule(rule, key), np.empty(slots, np.int64)
    for slot in range(slots):
        window = (window << 1 | successor.apply(window)[0]) & ((1 << rule.n) - 1)
        windows[slot] = window
    return windows


def window_before(code: Code, window: int, slots: int) -> int:
    """The window this many slots before one."""
    return _retreat(*compile_rule(code), window, slots)


@njit
def _retreat(rule: Rule, key: NDArray[Word], window: int, slots: int) -> int:
    successor, top = _Rule(rule, key), rule.n - 1
    for _ in range(slots):
        window = successor.apply((window & 1) << top | window >> 1)[0] << top | window >> 1
    return window


def trace(
    twin: Receiver, edges: Clocks, clocks: int, *, bits: int = proof.PROOF_BITS, stop: bool = False
) -> Trace:
    """What `twin.run` gives, with the window in place of the position that it decodes to.

    `bits` is the evidence that the proof needs. With `stop`, the run ends at its first lock.
    """
    code, grid = twin.code, twin.grid
    if code.n > MAX_N:
        raise ValueError(f"n is {code.n}; the compiled model takes {MAX_N} at most")
    rows = np.empty((clocks // grid.shortest + 1, len(Trace._fields)), np.int64)
    settings = twin.pace.steps, twin.history_slots, bits, code.n + twin.decode_slots, stop
    slots = _run(*compile_rule(code), grid, *settings, edges, clocks, rows)
    due, window, locked, coasting, rate_offset = rows[:slots].T
    return Trace(due, window, locked > 0, coasting > 0, rate_offset)


@njit
def _run(
    rule: Rule,
    key: NDArray[Word],
    grid: SlotGrid,
    steps: int,
    history_slots: int,
    bits: int,
    delay: int,
    stop: bool,
    edges: Clocks,
    clocks: int,
    rows: NDArray[np.int64],
) -> int:
    n = rule.n
    clock, lock = _Clock(grid, _Acquisition(grid)), _Lock()
    history, guess = _History(n, steps > 1, history_slots), _Guess(n, _Rule(rule, key))
    successor = guess.rule
    tracker = _Tracker(
        steps, history, guess, _Meter(n), _Search(), _Proof(n, bits), _Guard(), _Alarm()
    )
    slot = age = 0
    while clock.due + clock.length < clocks:
        age = 0 if tracker.disturbed else age + 1
        before = guess.word
        core.decide_slot(clock, tracker, lock, edges)
        locked, coasting = lock.locked and age > delay, lock.holdover and age > delay
        # The position goes on by the rule, even in a slot that the search has just corrected.
        window = (before << 1 | successor.apply(before)[0]) & ((1 << n) - 1) if locked else 0
        rows[slot, 0], rows[slot, 1], rows[slot, 4] = clock.due, window, clock.rate_offset
        rows[slot, 2], rows[slot, 3] = locked, coasting
        slot += 1
        if stop and locked:
            break
    return slot
