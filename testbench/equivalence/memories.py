"""Two ways to give meaning to what a memory reads: as flip-flops, or paired with the export's."""

from .aig import HIGH, LOW, Aig
from .circuit import Ram, Word


def as_flip_flops(aig: Aig, ram: Ram, unset: set[int]) -> dict[int, int]:
    """Aliases for its read data. `unset` gains the flip-flops that have no power-up value."""
    words = [[_cell(aig, ram, value, unset) for value in word] for word in ram.contents]
    for address, data, enables in ram.writes:  # a later port wins
        # Yosys makes both X while the port is idle, which hides that some address bits are fixed.
        address, data = (aig.assuming(aig.any(enables), each) for each in (address, data))
        for offset, word in enumerate(words):
            here = _equals(aig, address, ram.first_address + offset)
            for held, bit, enable in zip(word, data, enables, strict=True):
                aig.next[held] = aig.mux(aig.both(here, enable), bit, aig.next[held])
    aliases: dict[int, int] = {}
    for address, data in ram.reads:
        beyond = [aig.input() for _ in data]  # an address outside the memory reads as X
        level = dict(enumerate(words, start=ram.first_address))
        for select in address:  # a tree of multiplexers, halved by each bit of the address
            halves = {
                index: zip(
                    level.get(2 * index + 1, beyond), level.get(2 * index, beyond), strict=True
                )
                for index in {place // 2 for place in level}
            }
            level = {i: [aig.mux(select, *bits) for bits in half] for i, half in halves.items()}
        aliases |= dict(zip(data, level.get(0, beyond), strict=True))
    return aliases


def are_alike(given: Ram, wanted: Ram) -> bool:
    """Whether `side_by_side` can take them. Power-up contents count only where they are given."""

    def shape(ram: Ram) -> tuple:
        addresses = {len(address) for address, *_ in [*ram.reads, *ram.writes]}
        return ram.first_address, len(ram.contents), len(ram.contents[0]), len(ram.reads), addresses

    is_unset = set("".join(given.contents)) == {"x"}
    starts_alike = is_unset or given.contents == wanted.contents
    is_written = len(wanted.writes) == 1 and bool(given.writes)
    return is_written and starts_alike and shape(given) == shape(wanted)


def side_by_side(aig: Aig, given: Ram, wanted: Ram) -> tuple[dict[int, int], int]:
    """Aliases that make both read the same free value, and a signal for when that is not so.

    Two memories that are addressed and written alike do read alike. This spares the prover their
    contents, which would take it minutes. The given one may spread a write over several ports,
    as Yosys does when it writes Verilog.
    """
    aliases, faults = dict[int, int](), []
    for (address, data), (wanted_address, wanted_data) in zip(
        given.reads, wanted.reads, strict=True
    ):
        aliases |= dict(zip(data, wanted_data, strict=True))
        faults.append(aig.differ(address, wanted_address))
    wanted_address, wanted_data, wanted_enables = wanted.writes[0]
    written = [LOW] * len(wanted_data)
    for address, data, enables in given.writes:
        faults.append(aig.both(aig.any(enables), aig.differ(address, wanted_address)))
        for place, enable in enumerate(enables):
            faults.append(aig.both(enable, aig.xor(data[place], wanted_data[place])))
            written[place] = aig.either(written[place], enable)
    return aliases, aig.any([*faults, aig.differ(written, wanted_enables)])


def _cell(aig: Aig, ram: Ram, value: str, unset: set[int]) -> int:
    if not ram.writes:
        return {"0": LOW, "1": HIGH}[value] if value in "01" else aig.input()
    held = aig.flip_flop(starts_high=value == "1")
    aig.next[held] = held
    if value not in "01":
        unset.add(held)
    return held


def _equals(aig: Aig, word: Word, value: int) -> int:
    if value >> len(word):
        return LOW
    return aig.differ(word, [value >> place & 1 for place in range(len(word))]) ^ 1
