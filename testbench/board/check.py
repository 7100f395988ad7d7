"""Checking a board's netlist: a proof against its source, a bench, and a long compiled run."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

from ...model import CheckError, InputError
from ..generator.plan import ENOUGH_SLOTS, whole_cycle
from ..simulators import installed
from . import long_run
from .bench import bench
from .driver import Driver
from .netlist import Chip, Flat, Netlist, flatten_netlist, flatten_source
from .pins import Setup, powered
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
    setup: Setup,
    step: Callable[[str], AbstractContextManager[object]],
) -> Findings:
    """Raises CheckError unless the netlist passes."""
    timing, receives = setup.build.design.timing, setup.build.design.receives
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
        if setup.source_rate * (gates.ratio or 1) != timing.clock:
            raise CheckError(f"the netlist's PLL multiplies by {gates.ratio}, against the plan")
        plain = None if receives else flatten_source(source, chip)
        proved = plain is not None and prove_netlist(gates, plain)

    # Icarus takes minutes over a netlist, so it is the second choice here.
    simulator = "verilator" if installed.is_installed("verilator") else "icarus"
    with step("simulating the netlist"), powered(gates, setup, simulator, true_clocks=True) as pins:
        covered = list(bench(Driver(pins, setup)))
    if simulator == "verilator":
        with step("simulating a long run"):
            long = _run_long(plain if plain and proved else gates, setup, proved)
    elif proved:
        long = ["no long run, which needs Verilator"]
    else:
        raise CheckError(
            "the netlist is not verified: it was not proved equal to its source, and a long run "
            "needs Verilator; install that, or build without verifying"
        )
    basis = "proved equal to its source for all time" if proved else "simulated, but not proved"
    return Findings(simulator, proved, [basis, *covered, *long])


def _run_long(flat: Flat, setup: Setup, proved: bool) -> list[str]:
    """With a proof, the run tests only the source, and may be cut short. With none, it may not."""
    design, covered = setup.build.design, list[str]()
    with powered(flat, setup, "verilator", true_clocks=False) as pins:
        board = Driver(pins, setup)
        if pins.has("rx", "tx"):
            covered += pins.bus.check_basics()
        if pins.has("laser"):
            slots = _LOOPBACK_SLOTS if design.receives else ENOUGH_SLOTS
            affordable = max(_MAX_CLOCKS // (period := long_run.fastest_period(board)), 16)
            if proved:
                slots = min(slots, affordable, 4 * whole_cycle(design.code))
            elif slots > 4 * affordable:
                raise CheckError(
                    "the netlist is not verified: it was not proved equal to its source, and "
                    f"{slots} slots of {period} samples take too long; raise the slot rate or the "
                    "duty ceiling, or build without verifying"
                )
            covered.append(long_run.check_transmitter(board, slots, period))
        if design.receives:
            covered.append(long_run.check_receiver(board, _RECEIVER_CLOCKS))
    return [f"{line}, run on the source" if proved else line for line in covered]
