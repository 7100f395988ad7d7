"""Checking a board's netlist: a proof against its source, a bench, and a long compiled run."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from ...model import CheckError, Code, InputError
from ..generator.plan import ENOUGH_SLOTS, whole_cycle
from ..simulators import installed
from ..simulators.runner import Job, run_bench
from .long_run import LongRun, fastest_period
from .netlist import Chip, Flat, Netlist, flatten_netlist, flatten_source
from .pins import powered
from .proof import prove_netlist

_MAX_RECEIVER_PERIOD = 5000  # a lock takes thousands of slots
_MAX_CLOCKS = 2**27  # about ten seconds of a source, and two minutes of a netlist
# A receiver's RAM defeats the proof, and its netlist is slow. Each of these takes half a minute.
_LOOPBACK_SLOTS, _RECEIVER_CLOCKS = 2**17, 2**23


class Findings(NamedTuple):
    """What a pass rests on. `proved` is whether the netlist equals its source for all time."""

    simulator: str
    proved: bool
    covered: list[str]


def check_netlist(
    netlist: Netlist,
    source: str,
    chip: Chip,
    code: Code,
    settings: dict[str, Any],
    step: Callable[[str], AbstractContextManager[object]],
) -> Findings:
    """Raises CheckError unless the netlist passes. `settings` are those of the board's bench."""
    timing, receives = settings["timing"], settings["receives"]
    if receives and not {"rx", "tx"} <= chip.ports.keys():
        raise InputError("a receiver is verified through its serial port; give rx and tx pins")
    if receives and timing.period > _MAX_RECEIVER_PERIOD:
        raise InputError(
            f"a receiver with {timing.period} clocks a slot is too slow to simulate as a netlist; "
            "raise the slot rate, or do not verify it",
            settings=["slot_rate", "verify"],
        )
    with step("reading the netlist" if receives else "proving the netlist"):
        gates = flatten_netlist(netlist, chip)
        if settings["source_rate"] * (gates.ratio or 1) != timing.clock:
            raise CheckError(f"the netlist's PLL multiplies by {gates.ratio}, against the plan")
        plain = None if receives else flatten_source(source, chip)
        proved = plain is not None and prove_netlist(gates, plain)

    compiles = installed.is_installed("verilator")  # Icarus takes minutes over a netlist
    with step("simulating the netlist"):
        job = Job("rllbeacon.testbench.board.bench", code, settings)
        verdict = run_bench(
            job, gates.verilog.text, top="board", simulator="verilator" if compiles else None
        )
        verdict.check()
    if compiles:
        with step("simulating a long run"):
            long = _run_long(plain if plain and proved else gates, code, settings, proved)
    elif proved:
        long = ["no long run, which needs Verilator"]
    else:
        raise CheckError(
            "the netlist is not verified: it was not proved equal to its source, and a long run "
            "needs Verilator; install that, or build without verifying"
        )
    basis = "proved equal to its source for all time" if proved else "simulated, but not proved"
    return Findings(verdict.simulator, proved, [basis, *verdict.covered, *long])


def _run_long(board: Flat, code: Code, settings: dict[str, Any], proved: bool) -> list[str]:
    """With a proof, the run tests only the source, and may be cut short. With none, it may not."""
    covered = []
    with powered(board, settings) as pins:
        run = LongRun(pins, code, settings)
        if pins.has("laser"):
            slots = _LOOPBACK_SLOTS if settings["receives"] else ENOUGH_SLOTS
            affordable = max(_MAX_CLOCKS // (period := fastest_period(pins, settings)), 16)
            if proved:
                slots = min(slots, affordable, 4 * whole_cycle(code))
            elif slots > 4 * affordable:
                raise CheckError(
                    "the netlist is not verified: it was not proved equal to its source, and "
                    f"{slots} slots of {period} samples take too long; raise the slot rate or the "
                    "duty ceiling, or build without verifying"
                )
            covered.append(run.sends(slots, period))
        if settings["receives"]:
            covered.append(run.receives(_RECEIVER_CLOCKS))
    return [f"{line}, run on the source" if proved else line for line in covered]
