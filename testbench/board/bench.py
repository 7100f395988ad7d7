"""A whole board, seen from its pins: it starts, it answers, and it fails dark.

A pin that the design lacks is left out of the checks.
"""

from collections.abc import Iterator
from math import ceil, floor

from ...hdl.control import registers
from ...model import CheckError
from ...model.fast import sequence_bits, window_at
from .driver import Driver

_CLOCK_BUDGET = 20_000
_INTERLOCK_EDGES = 3  # to the pads, counting the edge that samples the pin
_REFERENCE_PERIODS, _WATCHDOG_EDGES = 16, 9  # their sum passes before a lost reference is noticed


def bench(board: Driver) -> Iterator[str]:
    """Yields what was covered, or raises CheckError."""
    pins = board.pins
    if pins.has("laser"):
        yield from _sends(board)
    if pins.has("rx", "tx"):
        if pins.bus.read(registers.DIGESTS)["build"] != board.setup.build.design.build_id:
            raise CheckError("the board reports another build")
        yield "the serial link"
    if pins.has("laser"):
        yield from _fails_dark(board)


def _sends(board: Driver) -> Iterator[str]:
    pins, code, slot = board.pins, board.code, ceil(board.divider)
    slots = max(min(4 * code.n, _CLOCK_BUDGET // slot), min(code.s, 8) + 4)
    pins.run((slots + 2) * slot)
    yield f"{board.find_origin()} slots from power-up"
    if pins.has("rx", "tx", "trigger"):
        position = (code.length - slots // 2) % code.length
        window = window_at(code, position)
        pins.bus.write(registers.START, window=window, position=position, on_trigger=1)
        pins.run(slot)
        board.trigger(position, dark_since=pins.now)
        pins.run((slots + 2) * slot)
        yield f"{board.find_origin()} slots over the wrap, set by the host and then triggered"


def _fails_dark(board: Driver) -> Iterator[str]:
    pins, timing = board.pins, board.timing
    if pins.has("interlock"):
        edges = _INTERLOCK_EDGES + board.setup.pad_clocks + timing.serial - 1
        board.wait(edges, interlock=1)
        _stays_dark(board, "with the interlock open", interlock=1)
        yield "the interlock"
    if can_fail := pins.has("pll_lock") or pins.has("oscillator"):
        _stop_in_a_pulse(board)
        _lose_the_clock(board)
        yield "a clock that fails in mid-pulse"
    if pins.has("reference"):
        _lose_the_reference(board)
        yield "a reference that stops while the PLL's lock stays high"
    if pins.has("rx", "tx"):
        width = floor(timing.period * board.setup.build.design.duty_ceiling) + 1
        pins.bus.write(registers.TIMING, is_good=False, period=timing.period, width=width)
        pins.bus.write(registers.CONTROL, enable=0)
        pins.run(board.divider)
        if can_fail:
            _lose_the_clock(board)
        _stays_dark(board, "while it is disabled", trigger=1)
        yield "the duty ceiling, and disabling"


def _stays_dark(board: Driver, when: str, **levels: int) -> None:
    """Watch for longer than the pattern's longest run of dark slots."""
    since = board.pins.now
    board.pins.run((board.code.s + 2) * board.divider, **levels)
    board.pins.expect_dark(when, since)


def _stop_in_a_pulse(board: Driver) -> None:
    """Run to just before a pulse, and then step until the laser is on. Looking takes no clock."""
    pins, code = board.pins, board.code
    slot = board.slots_by(pins.now) + 16  # by when the interlock has let go
    slot += int(sequence_bits(code, (board.position + slot) % code.length, code.n + 1).argmax())
    pins.run(board.origin + float(slot * board.divider) + board.delay - 2 - pins.now)
    for _ in range(5):
        pins.design.run(1, clock_stops=1)
        if pins.level("laser") != board.timing.active_low:
            return
        pins.run(1)
    raise CheckError("mismatch: the laser stays dark after the interlock has closed")


def _lose_the_clock(board: Driver) -> None:
    """A PLL tells of that at once. Otherwise the watchdog must notice."""
    board.pins.design.idle |= {"clock_stops": 1, "pll_lock": 0}
    board.wait(1 if board.pins.has("pll_lock") else 100)
    board.pins.expect_dark("after its clock has failed", since=board.pins.now + 1)
    board.recover()


def _lose_the_reference(board: Driver) -> None:
    """The PLL's clock runs on, and its lock stays high."""
    pins, setup, clock = board.pins, board.setup, board.timing.clock

    def expect_reset(is_due: bool, fault: str) -> None:
        if (pins.level("pll_reset") == setup.pll_resets_on) != is_due:
            raise CheckError(f"the PLL {fault}")

    expect_reset(False, "is in reset while its reference runs")
    pins.design.idle["reference_stops"] = 1
    board.wait(_REFERENCE_PERIODS * clock / setup.source_rate)
    board.wait(_WATCHDOG_EDGES * clock / setup.oscillator_rate)
    _stays_dark(board, "after its reference has stopped, with the PLL's lock high")
    expect_reset(True, "is not reset after its reference has stopped")
    board.recover()
    expect_reset(False, "stays in reset when its reference is back")
