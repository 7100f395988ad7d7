"""Fits the options to a board: chooses the clock, the architecture and the pins."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ..model import InputError
from ..model.extras import require
from ..model.instrument import Design
from .clock_choice import choose_clock
from .families import Family, family_of
from .options import Options, check_source
from .platforms import assign_pins, find_board, has_resource, make_platform, oscillator
from .pll import MHZ, Setting
from .table import SERIAL_SIGNALS, Board


@dataclass(frozen=True, kw_only=True)
class Plan:
    """All that a bitstream depends on."""

    board: Board
    family: Family
    design: Design
    pins: dict[str, str]  # package pins, by signal
    io_standards: dict[str, str]  # of those pins
    oscillator: str | None  # the board's clock resource, or None for the chip's own
    oscillator_rate: Fraction
    source_rate: Fraction  # that of the oscillator, or of the external reference
    pll: Setting | None

    @property
    def bitstream_name(self) -> str:
        return f"rllbeacon{self.family.bitstream_suffix}"

    @property
    def warnings(self) -> list[str]:
        """Where the build may not be what the user expects."""
        found = [
            f"the {signal}'s pin is taken, so it is left out; give it another pin"
            for signal in self.design.signals
            if signal in self.board.pins and signal not in self.pins
        ]
        if set(self.io_standards.values()) - {self.family.standards[0]}:
            found.append(
                "an I/O standard does not set a pin's voltage; it must match the supply of the "
                "pin's bank"
            )
        return found


def make_plan(
    board_name: str,
    options: Options,
    pins: dict[str, str] | None = None,
    io_standards: dict[str, str] | None = None,
) -> Plan:
    """Raises InputError, before any tool runs, if the board cannot do what is asked."""
    board = find_board(board_name)
    options.code.check_position(options.start)
    if pins and "event_pulse" in pins:
        options = replace(options, events=True)
    platform = make_platform(board)
    family = family_of(platform)
    if family.nextpnr:
        require(family.nextpnr.replace("-", "_"), extra=family.extra, purpose=board.name)
    crystal = oscillator(board, platform)
    source = _source_rate(board, family, crystal and crystal[1], options.reference)
    design, pll = choose_clock(board, family, source, options)
    assigned = _pins(board, platform, design, options, pins or {})
    if pll and options.reference:
        if family.pll_hides(assigned["reference"]):
            raise InputError(
                f"on pin {assigned['reference']} of {board.name}, the PLL would hide the "
                "reference from its watchdog; give the reference another pin",
                settings=["pins"],
            )
        hidden = crystal and family.pll_hides(_first_pin(platform, crystal[0]))
        if hidden and family.inner_oscillator_mhz:
            crystal = None  # so that the watchdog runs from the chip's own oscillator
    name, rate = crystal or (None, Fraction((family.inner_oscillator_mhz or 0) * MHZ))
    return Plan(
        board=board,
        family=family,
        design=design,
        pins=assigned,
        io_standards=_io_standards(family, list(assigned), io_standards or {}),
        oscillator=name,
        oscillator_rate=rate,
        source_rate=source,
        pll=pll,
    )


def _source_rate(
    board: Board, family: Family, crystal: Fraction | None, reference: Fraction | None
) -> Fraction:
    """A chip's own oscillator is too inexact for a beacon, and serves only to watch a reference."""
    if reference and (crystal or family.inner_oscillator_mhz):
        check_source(reference)
        return reference
    if not crystal:
        cause = f"the default_clk of {board.name} is no crystal"
        if family.inner_oscillator_mhz:
            raise InputError(f"{cause}; run it from a reference", settings=["reference"])
        raise InputError(f"{cause}; in a subclass, let it name a resource that has a Clock")
    check_source(crystal, family.max_oscillator_mhz * MHZ, what=f"the oscillator of {board.name}")
    return crystal


def _first_pin(platform: Any, resource: str) -> str:
    """Of a single pin, or of a differential pair."""
    pins = platform.lookup(resource).ios[0]
    return getattr(pins, "p", pins).names[0]


def _pins(
    board: Board, platform: Any, design: Design, options: Options, chosen: dict[str, str]
) -> dict[str, str]:
    signals = list(design.signals)
    if options.reference:
        signals.append("reference")
    if not has_resource(platform, "uart"):
        signals += SERIAL_SIGNALS
    optional = {"slot_clock", "marker", *SERIAL_SIGNALS}
    if not design.trigger:
        optional.add("trigger")
    pins = assign_pins(board, platform, signals, chosen)
    for signal in signals:
        if signal not in pins and signal not in optional:
            raise InputError(
                f"the {signal} has no pin on {board.name}; give it one, as {signal}=PIN",
                settings=["pins"],
            )
    return pins


def _io_standards(family: Family, signals: list[str], chosen: dict[str, str]) -> dict[str, str]:
    """Each signal's own choice, or else the one for "all", or else the family's default."""
    for signal, standard in chosen.items():
        if signal not in (*signals, "all"):
            raise InputError(
                f"{signal!r} can have no I/O standard: this build has pins for "
                f"{', '.join(signals)} only",
                settings=["io_standards"],
            )
        if standard.upper() not in family.standards:
            raise InputError(
                f"the {family.title} has no single-ended I/O standard {standard!r}; "
                f"use {' or '.join(family.standards)}, to suit the supply of the pin's bank",
                settings=["io_standards"],
            )
    usual = chosen.get("all", family.standards[0])
    return {signal: chosen.get(signal, usual).upper() for signal in signals}
