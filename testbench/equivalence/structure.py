"""What is wrong or unusual in the way that a design is built, whatever it computes."""

import re
from collections.abc import Callable, Mapping, Sequence

from ...hdl.export.datasheet import Port
from ...model import CheckError, InputError
from .aig import HIGH, cone_of
from .circuit import Circuit, listed
from .pair import Pair
from .reading import Netlist
from .sensitivity import assigned_in, missing_signal
from .source import View


def extra_inputs(netlist: Netlist, known: Sequence[str], ties: Mapping[str, int]) -> dict[str, int]:
    """The widths of the inputs that the core lacks. Raises InputError for a tie of any other."""
    extra = {
        name: len(port["bits"])
        for name, port in netlist["ports"].items()
        if port["direction"] == "input" and name not in ("clk", "rst", *known)
    }
    for name, value in ties.items():
        if name not in extra:
            choice = f"it adds {', '.join(extra)}" if extra else "it adds none"
            raise InputError(
                f"{name} is not an input that the design adds to the core's; {choice}",
                settings=["tie"],
            )
        if not 0 <= value < 1 << extra[name]:
            raise InputError(
                f"{value} does not fit in the {extra[name]}-bit {name}", settings=["tie"]
            )
    return extra


def check_ports(netlist: Netlist, ports: Sequence[Port]) -> None:
    wanted = [(port.name, port.direction, len(port.value)) for port in ports]
    for name, direction, width in [("clk", "input", 1), ("rst", "input", 1), *wanted]:
        if not (port := netlist["ports"].get(name)):
            raise CheckError(
                f"the module has no port {name}, so it is another core or has other options"
            )
        if port["direction"] != direction:
            raise CheckError(f"{name} is an {port['direction']}, and not an {direction}")
        if len(port["bits"]) != width:
            raise CheckError(
                f"{name} has {len(port['bits'])} bits, not {width}; is it the right code?"
            )


def check_scheduling(text: str, netlist: Netlist) -> None:
    """Synthesis does not care in which order a simulator works things out, but a user will."""
    clock = netlist["ports"]["clk"]["bits"]
    for name in (name for name, wire in netlist["netnames"].items() if wire["bits"] == clock):
        if late := re.search(rf"\b{re.escape(name.rpartition('.')[2])}\s*<=", text):
            line = text.count("\n", 0, late.start()) + 1
            raise CheckError(
                f"mismatch: the clock {name} is set with <= at design.v:{line}, so in a simulator "
                "it races with the data; use assign"
            )
    if found := missing_signal(text, _net_names(netlist)):
        raise CheckError(
            f"mismatch: the always block at design.v:{found[1]} reads {found[0]} but does not "
            "list it, so a simulator sees another circuit than synthesis does; use always @*"
        )


def set_only_in(view: View, synthesised: View, netlist: Netlist) -> list[str]:
    """The nets of the circuit that code sets which only this view has."""
    lines = zip(*(each.active_text().split("\n") for each in (view, synthesised)), strict=False)
    own = "\n".join(line for line, other in lines if line.split() != other.split())
    return sorted(assigned_in(own) & _net_names(netlist))


def _net_names(netlist: Netlist) -> set[str]:
    return {name.rpartition(".")[2] for name in netlist["netnames"]}


def check_laser(pair: Pair, dark: int) -> None:
    """Logic after the last flip-flop can glitch, which no comparison at clock edges would show."""
    given = pair.given
    for own, wanted in zip(given.outputs["pulse"], pair.wanted.outputs["pulse"], strict=True):
        is_plain = own <= HIGH or _is_stored(given, own)  # a constant will fail as a mismatch
        if _is_stored(pair.wanted, wanted) and not is_plain:
            raise CheckError(
                "unsafe: pulse does not come straight from a flip-flop, so the laser can flash "
                "between clock edges"
            )
        held = own & ~1
        is_set = held in given.flip_flops and held not in given.unset
        # A design with any power-up values is meant for a chip that has them, and starts at 0.
        if held in given.unset and own & 1 != dark and given.unset != given.flip_flops.keys():
            raise CheckError("unsafe: pulse has no power-up value, and a 0 there lights the laser")
        if is_set and (held in pair.aig.starts_high) ^ (own & 1) != dark:
            raise CheckError("unsafe: the laser is on at power-up, or has the other polarity")


def _is_stored(circuit: Circuit, literal: int) -> bool:
    """An inverter after a flip-flop cannot glitch."""
    kinds = (circuit.flip_flops, circuit.odd, circuit.async_resets)
    return any(literal in kind or literal ^ 1 in kind for kind in kinds)


def report(pair: Pair, warn: Callable[[str], object]) -> None:
    """Warn of missing power-up values, other clocks, latches and asynchronous resets."""
    given = pair.given
    if len(given.unset) == len(given.flip_flops) > 0:
        warn("it has no power-up values, so its outputs can be anything until a reset")
    elif not pair.powers_up:
        nets = listed([given.flip_flops[held] for held in given.unset])
        warn(f"there is no power-up value for {nets}, so it needs a reset before use")
    if pair.is_laser_unset:
        warn("pulse has no power-up value, so the laser may be on until the first reset")
    for what in sorted({what for _, what in given.odd.values()}):
        warn(f"{listed([net for net, own in given.odd.values() if own == what])} is {what}")
    if given.async_resets:
        warn(f"{listed([net for net, _ in given.async_resets.values()])} has an asynchronous reset")


def obstacle(pair: Pair) -> str | None:
    """Why even a proof would not be enough."""
    resets = pair.given.async_resets.values()
    if from_logic := [net for net, reset in resets if reset & ~1 in pair.aig.gates]:
        return f"the asynchronous reset of {listed(from_logic)} comes from logic, which can glitch"
    return None


def live_inputs(pair: Pair) -> list[str]:
    """The extra inputs that can act on the core's outputs."""
    roots = [bit for word in pair.given.outputs.values() for bit in word]
    roots += [literal for literal in pair.given.nets if pair.given.odd or not pair.is_exact]
    inside = cone_of(pair.aig, roots, pair.simulating).literals
    return [name for name, word in pair.extra_inputs().items() if any(b in inside for b in word)]
