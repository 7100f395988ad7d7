"""What a core's bus adds to its bench, and to its long run."""

from random import Random
from typing import Any

from ...hdl.control import frames, registers
from ...hdl.control.axi import STRIDE, WORD_BITS, words_of
from ...hdl.control.link import Link
from ...hdl.control.on_bus import OnBus
from ...hdl.control.register_file import SETTLE_CLOCKS, RegisterFile
from ...hdl.control.registers import Register
from ...hdl.control.uart import line_levels
from ...model import window_at
from ...model.words import ones
from ..words import hard_position

Step = dict[str, int]  # inputs that are held for `clocks` clocks

_BENCH_CLOCKS = 400_000


def settings(core: OnBus, count: int | None) -> dict[str, Any]:
    """For driver.py. A serial port is slow, so it gets few transfers."""
    file, transfers = core.registers, min(max((count or 160) // 2, 24), 2000)
    found: dict[str, Any] = {"bus": core.bus, "sizes": file.sizes, "constants": file.constants}
    found["bits"] = file.bits
    if isinstance(core.front, Link):
        found["clocks_per_bit"] = core.front.clocks_per_bit
        affordable = _BENCH_CLOCKS // (core.front.clocks_per_bit * _frame_bits(file))
        transfers = max(min(affordable, transfers), 8)
    return found | {"transfers": transfers}


def any_transfer(core: OnBus, rng: Random) -> list[Step]:
    """Inputs that read or write some register. One in five is against the rules."""
    file = core.registers
    writable = [register for register in file.bits if "write" in register.access]
    register = rng.choice(rng.choice([writable, list(file.bits)]))
    value = _any_value(file, register, rng) if register in writable else None
    if rng.random() < 0.3:
        value = rng.choice([None, None, rng.getrandbits(file.bits[register])])
    is_faulty = rng.random() < 0.2
    if isinstance(core.front, Link):
        request = frames.Frame(register.address | frames.WRITE * (value is not None), value or 0)
        levels = [*line_levels(frames.encode(frames.REQUEST, request)), *[1] * _frame_bits(file)]
        levels[rng.randrange(len(levels) // 2)] ^= is_faulty
        return [{"clocks": core.front.clocks_per_bit, "rx": level} for level in levels]
    steps = []
    for place in range(words_of(file.bits[register])):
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


def _frame_bits(file: RegisterFile) -> int:
    """About the bits on the line for the longest frame."""
    return 10 * (frames.groups_for(max(file.bits.values())) + frames.CHECK_GROUPS + 5)


def _any_value(file: RegisterFile, register: Register, rng: Random) -> int:
    """Mostly one that is taken, of any size, and often one at a limit."""
    code, most = file.design.code, ones(file.sizes["counter"])
    if not file.beacon:
        return rng.getrandbits(2)
    shortest = file.beacon.transmitter.shortest_period
    span = min(shortest << rng.choice([0, 0, 2, rng.randrange(20)]), most - shortest)
    period = shortest + rng.choice([-1, 0, rng.randint(0, span), rng.randint(0, span)])
    widest = int(period * file.design.duty_ceiling)
    position = hard_position(code, rng) if register is registers.START else 0
    fields = {
        "enable": int(rng.random() < 0.8),
        "period": period,
        "width": rng.choice([0, widest, widest + 1, rng.randint(0, widest)]),
        "dither": rng.getrandbits(1),
        "delay": rng.choice([0, 1, rng.randrange(span)]),
        "window": window_at(code, position) if register is registers.START else 0,
        "position": position,
        "on_trigger": rng.getrandbits(1),
    }
    own = {field.name: fields[field.name] for field in register.fields}
    return register.layout(file.sizes).const(own).as_bits()
