"""Named links from a low orbit, each as a seeded pass."""

from random import Random
from typing import Any

from rllbeacon.host.files.passes import Pass
from rllbeacon.model import Code, generate_key
from rllbeacon.model.channel import Channel, Fade, Step

JITTER_PS = 500

LINKS: dict[str, dict[str, Any]] = {
    "50 % loss, 1 s": {"loss": 0.5},
    "90 % loss, fades, 2 s": {"loss": 0.9, "seconds": 2, "fades": 2},
    "50 % loss at 10 kHz, 5 s": {"loss": 0.5, "seconds": 5, "slot_rate": 10**4},
    "50 % loss at 100 MHz, 3 ms": {"loss": 0.5, "seconds": 0.003, "slot_rate": 10**8},
    "Dead time of 1.5 slots, 20 % loss": {"loss": 0.2, "seconds": 0.5, "dead_time_ps": 15e6},
    "A jump by 32 slots, 95 % loss": {"loss": 0.95, "seconds": 2, "jump": 32},
    "A slip of 1 slot, 95 % loss": {"loss": 0.95, "seconds": 2, "jump": -1},
    "90 % loss, 10⁴ stray counts/s": {"loss": 0.9, "seconds": 2, "background_hz": 1e4},
    "The same with fades": {"loss": 0.9, "seconds": 2, "background_hz": 1e4, "fades": 2},
    "50 % loss, 10⁵ stray counts/s": {"loss": 0.5, "seconds": 0.3, "background_hz": 1e5},
    "50 % loss, 10⁶ stray counts/s": {"loss": 0.5, "seconds": 0.3, "background_hz": 1e6},
    "An echo of 10 % at 20 ns": {"loss": 0.9, "echo": 0.1, "echo_ps": 20_000},
    "An echo of 30 % at 2 µs": {"loss": 0.9, "echo": 0.3, "echo_ps": 2_000_000},
    "A clock step of 100 ns": {"loss": 0.5, "seconds": 0.5, "step_ps": 100_000},
    "99 % loss, 30 s": {"loss": 0.99, "seconds": 30},
    "99.9 % loss, 30 s": {"loss": 0.999, "seconds": 30},
    "99.99 % loss, 60 s": {"loss": 0.9999, "seconds": 60},
    "99 % loss, a plain crystal": {"loss": 0.99, "seconds": 5, "wander": 1e-9, "rate_walk": 1e-8},
    "A leak of 20 %, 98 % loss, 20 s": {"loss": 0.98, "seconds": 20, "leak": 0.2},
    "A minimum weight of 20, 99 % loss": {"loss": 0.99, "seconds": 3, "code": Code(min_weight=20)},
    "Keyed, 99 % loss": {"loss": 0.99, "seconds": 3, "code": generate_key(Code(), 64, seed=1).code},
    "lex (32, 2), 99 % loss, 3 s": {"loss": 0.99, "seconds": 3, "code": Code(rule="lex")},
    "merge (64, 2), 90 % loss, 2 s": {"loss": 0.9, "seconds": 2, "code": Code(64, 2)},
}


def draw_pass(
    seed: int,
    *,
    code: Code | None = None,
    seconds: float = 1,
    slot_rate: int = 100_000,
    fades: int = 0,
    jump: int = 0,
    step_ps: int = 0,
    **link: Any,
) -> Pass:
    """A part of an overhead pass at 500 km. `fades` are blackouts, and bring scintillation."""
    draws, code, slots = Random(seed), code or Code(), round(seconds * slot_rate)
    middle = draws.randrange(slots // 3, 2 * slots // 3)
    usual = {
        "jitter": JITTER_PS * 1e-12 * slot_rate,
        "background_hz": 100,
        "orbit_km": 500,
        "zenith_s": draws.uniform(-150, 150),
        "offset_ppm": draws.uniform(-30, 30),
        "wander": 5e-11,
        "rate_walk": 3e-10,
        "clock_seed": seed,
        "start_ps": draws.randrange(3 * 10**17),
        "scintillation": 0.7 if fades else 0,
        "fades": [Fade(draws.randrange(slots), draws.randrange(slots // 8)) for _ in range(fades)],
        "steps": [Step(middle, step_ps)] if step_ps else [],
    }
    return Pass(
        code=code,
        channel=Channel(slot_rate=slot_rate, **usual | link),
        slots=slots,
        start=draws.randrange(code.length),
        jumps=((middle, jump),) if jump else (),
        seed=seed,
    )
