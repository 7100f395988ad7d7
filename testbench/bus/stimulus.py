"""What a core's bus adds to its bench, and to its long run."""

from random import Random
from typing import Any

from ...hdl.control import frames
from ...hdl.control.axi import STRIDE, WORD_BITS, words_of
from ...hdl.control.link import Link
from ...hdl.control.on_bus import OnBus
from ...hdl.control.register_file import SETTLE_CLOCKS
from ...hdl.control.register_ports import RegisterPorts
from ...hdl.control.registers import Build, Register
from ...hdl.control.uart import line_levels
from ...model import window_at
from ...model.words import ones
from ..plan import Step
from ..words import hard_position

_BENCH_CLOCKS = 400_000


def settings(core: OnBus, count: int | None) -> dict[str, Any]:
    """For driver.py. A serial port is slow, so it gets few transfers."""
    build, transfers = core.registers.build, min(max((count or 160) // 2, 24), 2000)
    found: dict[str, Any] = {"bus": core.bus, "sizes": build.sizes, "constants": build.constants}
    found |= {"bits": build.bits, "rows": list(build.bits)}
    if isinstance(core.front, RegisterPorts):
        inputs = [port for port in core.front.exported_ports() if port.direction == "input"]
        found["inputs"] = {port.name: len(port.value) for port in inputs}
        found |= {"rows": core.front.rows, "latency": core.front.latency}
    if isinstance(core.front, Link):
        found["clocks_per_bit"] = core.front.clocks_per_bit
        affordable = _BENCH_CLOCKS // (core.front.clocks_per_bit * _frame_bits(build))
        transfers = max(min(affordable, transfers), 8)
    return found | {"transfers": transfers}


def any_transfer(core: OnBus, rng: Random) -> list[Step]:
    """Inputs that read or write some register. One in five is against the rules."""
    build = core.registers.build
    writable = [register for register in build.bits if register.is_writable]
    if isinstance(core.front, RegisterPorts):
        register = rng.choice([each for each in writable if each in core.front.rows])
        fields = any_fields(build, register, rng) | {"write": 1}
        return [{f"{register.name}_{name}": value for name, value in fields.items()}, {"clocks": 3}]
    register = rng.choice(rng.choice([writable, list(build.bits)]))
    value = None
    if register.is_writable:
        value = register.layout(build.sizes).const(any_fields(build, register, rng)).as_bits()
    if rng.random() < 0.3:
        value = rng.choice([None, None, rng.getrandbits(build.bits[register])])
    is_faulty = rng.random() < 0.2
    if isinstance(core.front, Link):
        request = frames.Frame(register.address | frames.WRITE * (value is not None), value or 0)
        levels = [*line_levels(frames.encode(frames.REQUEST, request)), *[1] * _frame_bits(build)]
        levels[rng.randrange(len(levels) // 2)] ^= is_faulty
        return [{"clocks": core.front.clocks_per_bit, "rx": level} for level in levels]
    steps = []
    for place in range(words_of(build.bits[register])):
        address = register.address * STRIDE + 4 * place
        pins = {"araddr": address, "awaddr": address, "wstrb": 0b1111}
        pins["wdata"] = (value or 0) >> WORD_BITS * place & ones(WORD_BITS)
        pins |= {"arvalid": 1} if value is None else {"awvalid": 1, "wvalid": 1}
        if is_faulty:
            name = rng.choice([*pins, "arvalid", "awvalid", "wvalid"])
            pins[name] = pins.get(name, 0) ^ 1 << rng.randrange(_AXI_BITS.get(name, 1))
        steps += [
            {"clocks": 2, **{f"s_axil_{name}": level for name, level in pins.items()}},
            {"clocks": SETTLE_CLOCKS + rng.choice([2, 3, 9])},
            {"s_axil_bready": 1, "s_axil_rready": 1},
        ]
    return steps


_AXI_BITS = {"araddr": 12, "awaddr": 12, "wstrb": 4, "wdata": WORD_BITS}


def _frame_bits(build: Build) -> int:
    """About the bits on the line for the longest frame."""
    return 10 * (frames.groups_for(max(build.bits.values())) + frames.CHECK_GROUPS + 5)


def any_fields(
    build: Build, register: Register, rng: Random, *, short: bool = False
) -> dict[str, int]:
    """A write that is mostly valid, and often at a limit or just beyond one.

    With `short`, it sets only short slots, so that a simulation sees many.
    """
    code, shortest = build.design.code, build.shortest_period
    span = shortest << (1 if short else rng.choice([0, 0, 2, rng.randrange(20)]))
    span = max(min(span, ones(build.counter_bits) - shortest), 1)
    period = shortest + rng.choice([-1, 0, rng.randint(0, span), rng.randint(0, span)])
    widest = max(int(period * build.design.duty_ceiling), 0)
    chosen = {
        "enable": int(rng.random() < 0.8),
        "period": period,
        "width": rng.choice([0, 1, widest, widest, widest + 1, rng.randint(0, widest)]),
        "delay": rng.choice([0, 1, rng.randrange(span)]),
    }
    layout = register.layout(build.sizes)
    if "window" in layout.members:
        position = hard_position(code, rng)
        beyond = min(code.length, ones(code.position_bits))
        chosen["window"] = window_at(code, position)
        chosen["position"] = beyond if rng.random() < 0.2 else position
    return {name: chosen.get(name, rng.getrandbits(field.width)) for name, field in layout}
