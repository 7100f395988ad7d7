"""Live control of a running board: the Controller, its serial link, and an emulated board."""

from .core import Controller
from .reports import Alignment, BeaconStatus, Edge, Identity, ReceiverStatus

__all__ = ["Alignment", "BeaconStatus", "Controller", "Edge", "Identity", "ReceiverStatus"]
