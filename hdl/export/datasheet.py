"""What a core tells the Verilog export about itself."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from amaranth import Signal, Value

from ...model import Code
from ...model.words import to_text


def unit(code: Code) -> str:
    """The word for what one slot of the code holds."""
    return "bit" if code.q == 2 else "symbol"


class Port(NamedTuple):
    """One Verilog port, and the core's signal behind it. `clk` and `rst` are implied."""

    name: str
    direction: Literal["input", "output"]
    value: Value
    meaning: str


CLOCK = Port("clk", "input", Signal(), "everything happens on its rising edge")
RESET = Port("rst", "input", Signal(), "synchronous reset, active high")


@dataclass(frozen=True)
class Datasheet:
    """The text and the ports of an export's header."""

    title: str
    code: Code
    parameters: dict[str, str]
    ports: list[Port]

    def rows(self) -> list[tuple[str, str]]:
        """The code, then the core's own parameters."""
        code = self.code
        has_limit = code.s < code.n
        rows = [
            ("rule", code.rule),
            ("n", f"{code.n} slots in a window"),
            ("s", f"{code.s} dark slots in a row at most" if has_limit else "no run limit"),
        ]
        if code.q > 2:
            rows.append(("q", f"{code.q} symbols of {code.symbol_bits} bits; 0 is dark"))
        if code.min_weight:
            rows.append(("min weight", f"{code.min_weight} pulses in each window"))
        rows.append(("cycle", f"{code.length} slots"))
        rows += [("key word", to_text(word, code.n)) for word in code.key]
        return [*rows, *self.parameters.items()]


class Core(Protocol):
    """An Amaranth component that can be exported."""

    def datasheet(self) -> Datasheet: ...

    def elaborate(self, platform: object) -> object: ...
