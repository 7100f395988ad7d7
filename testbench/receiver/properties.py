"""What is proved of the receiver: only its bus."""

from ...model import InputError
from ..bus import properties as axi
from ..formal.proof import Proof


def proofs(core: object) -> list[Proof]:
    """The proofs for this receiver."""
    if not (found := axi.proofs(core)):
        raise InputError(
            "the receiver has no formal proofs, as its lock is a matter of statistics; use `verify "
            "receiver`, and `prove generator` and `prove decoder` for the parts that it shares"
        )
    return found
