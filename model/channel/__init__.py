"""The link from transmitted bits to detected pulses: seeded, with the truth beside each pulse."""

from .link import MAX_JITTER as MAX_JITTER
from .link import REFERENCE, Channel, Fade, Step
from .pulses import FALSE as FALSE
from .pulses import PS_PER_SECOND as PS_PER_SECOND
from .pulses import Pulses
from .pulses import Times as Times

__all__ = ["REFERENCE", "Channel", "Fade", "Pulses", "Step"]
