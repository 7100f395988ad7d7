"""From a board's name to its Amaranth platform and its pins."""

import re
import runpy
from dataclasses import replace
from fractions import Fraction
from importlib import import_module
from typing import Any

from amaranth.build import Platform

from ..model import InputError
from .table import BOARDS, SERIAL_SIGNALS, SIGNALS, Board

_ALL_SIGNALS = (*SIGNALS, "event_pulse", *SERIAL_SIGNALS)
# For a signal that only some designs have: which those are, and the settings that make one.
_ONLY_WITH = {
    "interlock": ("a design with an interlock", ["interlock"]),
    "reference": ("a design that runs from a reference", ["reference"]),
    "detector": ("a receiver, or a loopback with a jumper", ["kind", "jumper"]),
    "event_pulse": ("a receiver or a loopback", ["kind"]),
}


def find_board(name: str) -> Board:
    """A row of the table, or a bare row for any other platform: `module:Class` or `file.py:Class`.

    A platform of the same circuit board as a row, such as a ULX3S with another chip, gets the
    row's remedies for that board's quirks.
    """
    if name.lower() in BOARDS:
        return BOARDS[name.lower()]
    if ":" not in name:
        raise InputError(
            f"unknown board {name!r}; use one of {', '.join(BOARDS)}, "
            "or your own platform as file.py:Class"
        )
    board = Board(name=name.rpartition(":")[2], platform=name)
    platform = make_platform(board)
    modules = {ancestor.__module__ for ancestor in type(platform).__mro__}
    for row in BOARDS.values():
        if row.platform.partition(":")[0] in modules:
            lacks_crystal = oscillator(board, platform) is None
            return replace(
                board,
                oscillator=row.oscillator if lacks_crystal else None,
                led_attrs=row.led_attrs,
                driven_high=row.driven_high,
                pulled_up=row.pulled_up,
                note=row.note,
            )
    return board


def make_platform(board: Board) -> Any:
    """A fresh platform: Amaranth lets each be built once."""
    source, _, name = board.platform.rpartition(":")
    try:
        names = runpy.run_path(source) if source.endswith(".py") else vars(import_module(source))
        found = names.get(name)
        platform = found() if isinstance(found, type) and issubclass(found, Platform) else None
    except Exception as error:  # the user's own code can raise anything
        raise InputError(f"cannot load the platform {board.platform}: {error}") from None
    if platform is None:
        raise InputError(f"{source} has no Amaranth platform class {name!r}; check the name")
    return platform


def has_resource(platform: Any, name: str, number: int = 0) -> bool:
    return (name, number) in platform.resources


def oscillator(board: Board, platform: Any) -> tuple[str, Fraction] | None:
    """The name and the rate of the board's own clock, if it has one."""
    name = board.oscillator or platform.default_clk
    if not has_resource(platform, name) or not platform.lookup(name).clock:
        return None
    return name, Fraction(round(platform.lookup(name).clock.frequency))


def assign_pins(
    board: Board, platform: Any, signals: list[str], chosen: dict[str, str]
) -> dict[str, str]:
    """The package pin of each signal: the user's choice, or else the table's if that is free."""
    for signal in chosen:
        _check_signal(signal, signals)
    pins = {signal: _package_pin(board, platform, pin) for signal, pin in chosen.items()}
    taken = set(pins.values())
    if len(taken) < len(pins):
        raise InputError("two signals are given the same pin; give each its own", settings=["pins"])
    pins = {signal: pin for signal, pin in board.pins.items() if pin not in taken} | pins
    return {signal: pins[signal] for signal in signals if signal in pins}


def _check_signal(signal: str, signals: list[str]) -> None:
    if signal not in _ALL_SIGNALS:
        raise InputError(
            f"unknown signal {signal!r}; use one of {', '.join(_ALL_SIGNALS)}", settings=["pins"]
        )
    if signal not in signals:
        cause = f"this build has pins for {', '.join(signals)} only"
        if signal not in _ONLY_WITH:
            raise InputError(f"{cause}; give {signal} no pin", settings=["pins"])
        designs, settings = _ONLY_WITH[signal]
        raise InputError(f"{cause}; {signal} belongs to {designs}", settings=settings)


def _package_pin(board: Board, platform: Any, pin: str) -> str:
    """Accepts a package pin, or a connector's as Amaranth names it, such as pmod_0:1."""
    by_connector = {
        name.lower(): package_pin
        for connector in platform.connectors.values()
        for name, package_pin in connector
        if connector.name != "xadc"  # whose pins are analogue inputs
    }
    free = [*by_connector.values(), *board.header_pins]
    found = by_connector.get(pin.lower(), pin.upper())
    if found in free or (board.name not in BOARDS and re.fullmatch(r"[A-Z0-9]{1,8}", found)):
        return found
    choices = f"one of {' '.join(free)}" if free else "the name of a package pin"
    raise InputError(f"{pin!r} is no header pin of {board.name}; use {choices}", settings=["pins"])
