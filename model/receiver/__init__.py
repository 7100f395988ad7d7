"""The receiver's reference model: bit-exact, a slot at a time, with a module for each part.

    edges -> clock_recovery -> tracker -> lock -> position -> slots

`tracker` is the place to start: it explains the method, and the words that the others use.
"""

from .capture import capture, first_clocks
from .core import Receiver, Slot
from .stamper import Stamp, stamps

__all__ = ["Receiver", "Slot", "Stamp", "capture", "first_clocks", "stamps"]
