"""The lines by which a programmer confirms that a step went well.

The patterns follow the source of openFPGALoader's releases from 0.10 to 1.1.1.
"""

import re
from typing import NamedTuple


class Sign(NamedTuple):
    pattern: str
    meaning: str  # what it shows, as a clause
    shows_start: bool = True  # whether it shows that the FPGA took the design, or only the flash
    if_missing: str = ""  # why a sound run may lack it

    def is_in(self, output: str) -> bool:
        return bool(re.search(self.pattern, output, re.DOTALL | re.MULTILINE))


class Evidence(NamedTuple):
    """The signs that must all be there after loading the SRAM, and after writing the flash."""

    sram: list[Sign]
    flash: list[Sign]


# The progress bar of the read-back ends in "Done". In between come only the bar's own lines, so
# that the "Done" of a later step cannot stand in for it.
READ_BACK = Sign(
    r"Verifying write[^\n]*(\n+Read[^\n]*)*\n+Done$", "the flash read back equal", shows_start=False
)
