"""What a bench needs for a core's bus: the right master, and transfers at random."""

from random import Random

from ...hdl.control import frames
from ...hdl.control.axi import PINS, STRIDE, words_of
from ...hdl.control.link import Link
from ...hdl.control.on_bus import OnBus
from ...hdl.control.register_file import SETTLE_CLOCKS
from ...hdl.control.register_ports import RegisterPorts
from ...hdl.control.registers import Build, Register
from ...hdl.control.uart import line_levels
from ...model import window_at
from ...model.words import ones
from ..simulators.simulation import Simulation, Step
from ..words import hard_position
from .axi import PREFIX, AxiMaster, reading, writing
from .master import Master
from .ports import PortsMaster
from .serial import SerialMaster, frame_bits


def master_of(core: OnBus, design: Simulation, rng: Random) -> Master:
    if isinstance(core.front, RegisterPorts):
        return PortsMaster(design, core.front, rng)
    if isinstance(core.front, Link):
        return SerialMaster(design, core.registers.build, core.front.clocks_per_bit)
    return AxiMaster(design, core.registers.build, rng)


def any_transfer(core: OnBus, rng: Random) -> list[Step]:
    """Inputs that read or write some register, blind to the reply. One in five breaks the rules."""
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
        levels = [*line_levels(frames.encode(frames.REQUEST, request)), *[1] * frame_bits(build)]
        levels[rng.randrange(len(levels) // 2)] ^= is_faulty
        return [{"clocks": core.front.clocks_per_bit, "rx": level} for level in levels]
    address, words, steps = register.address * STRIDE, words_of(build.bits[register]), []
    # Every channel carries its part, so that a valid which is raised by mistake has some effect.
    requests = reading(address, words) | writing(
        address, (value or 0).to_bytes(4 * words, "little")
    )
    for read, write, data in zip(*requests.values(), strict=True):
        pins = read | write | data | {"arvalid": value is None}
        pins |= dict.fromkeys(["awvalid", "wvalid"], value is not None)
        if is_faulty:
            name = rng.choice(list(pins))
            pins[name] ^= 1 << rng.randrange(PINS[name].shape)
        steps += [
            {"clocks": 2, **{PREFIX + name: level for name, level in pins.items()}},
            {"clocks": SETTLE_CLOCKS + rng.choice([2, 3, 9])},
            {f"{PREFIX}bready": 1, f"{PREFIX}rready": 1},
        ]
    return steps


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
