"""The chip families. To add one, write its subclass of `Family`, and list it here."""

from typing import Any

from ...model import InputError
from .ecp5 import Ecp5
from .family import Family
from .gowin import Gowin
from .ice40 import Ice40
from .series7 import Series7

FAMILIES: tuple[type[Family], ...] = (Ice40, Ecp5, Gowin, Series7)


def family_of(platform: Any) -> Family:
    """The family of a platform's chip. Raises InputError if there is none that can build it."""
    for family in FAMILIES:
        if family.serves(platform):
            return family(platform)
    *others, last = (family.title for family in FAMILIES)
    raise InputError(
        f"{type(platform).__name__} is no {', '.join(others)} or {last} platform; "
        "for another chip, take the exported Verilog into its vendor's tools"
    )
