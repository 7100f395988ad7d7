"""The registers for people and for programs: the manual's table, plain data, and a C header."""

import re
from collections.abc import Iterator
from importlib.metadata import version
from importlib.resources import files
from typing import Any

from ...model import Code
from ...model.instrument import DUTY_STEPS
from ...model.positions import key_pieces
from ...model.time_of_day import FEWEST_SLOTS, PPS_TOLERANCE, jump_clocks
from ...model.words import ones
from . import registers
from .axi import STRIDE, WORD_BITS, words_of
from .register_file import RegisterFile
from .register_ports import RegisterPorts
from .registers import REGISTERS, Build

_NEED_A_POSITION = ("window_at", "position_at", "start_at", "start_window", "keep_time")


def manual_table() -> str:
    """Every register, in Markdown."""
    rows = ["| Register | Field | Bits | Meaning |", "|---|---|---|---|"]
    for register in REGISTERS:
        access = {"read": "r", "write": "w", "read, write": "rw"}[register.access]
        part = f", {register.part}" if register.part else ""
        lead = f" {register.address} `{register.name}` ({access}{part}) "
        for field in register.fields:
            bits = f"{field.bits}, signed" if field.signed else field.bits
            rows.append(f"|{lead}| `{field.name}` | {bits} | {field.meaning} |")
            lead = ""
    return "\n".join(rows)


def register_map(file: RegisterFile | RegisterPorts) -> dict[str, Any]:
    """One build's registers by name, as plain data.

    Each has its `address` for the serial port, its `offset` in bytes and its `words` on AXI4-Lite,
    its `access`, and its `fields`. A field has `lsb`, `bits`, `signed` and `meaning`; a constant
    one has its `value` too, and one with limits its `min` or `max`.
    """
    build, found = file.build, {}
    for register, bits in build.bits.items():
        layout, fields = register.layout(build.sizes), {}
        for field in register.fields:
            known = {"value": field.value, "min": field.least, "max": field.most}
            fields[field.name] = {
                "lsb": layout[field.name].offset,
                "bits": layout[field.name].width,
                "signed": field.signed,
                "meaning": layout.meanings[field.name],
                **{key: int(function(build)) for key, function in known.items() if function},
            }
        found[register.name] = {
            "address": register.address,
            "offset": register.address * STRIDE,
            "words": words_of(bits),
            "access": register.access,
            "fields": fields,
        }
    return found


def c_header(file: RegisterFile | RegisterPorts, module: str) -> str:
    """One build's registers and their driver, with the module's name before each name."""
    name = re.sub(r"\W", "_", module, flags=re.ASCII)
    build, design = file.build, file.design
    parts = [*_register_macros(register_map(file)), _source("access.h")]
    if design.code.length < 2**64:
        parts += [*_code_macros(design.code), _source("windows.h")]
    else:
        parts += _refusals(design.code)
    if design.sends:
        parts += [f"#define BEACON_DUTY_STEPS {DUTY_STEPS}u", _fixed_words(build)]
        parts.append(_source("driver.h"))
    if design.pps:
        parts.append(f"#define BEACON_PPS_TOLERANCE_ {PPS_TOLERANCE}u")
        parts.append(f"#define BEACON_FEWEST_SLOTS_ {FEWEST_SLOTS}u")
        parts.append(f"#define BEACON_JUMP_CLOCKS_ {jump_clocks(design.timing.serial)}")
        parts.append(_source("pps.h"))
    prefixes = {"beacon_": f"{name}_", "BEACON_": f"{name.upper()}_"}
    body = re.sub(r"\b(beacon|BEACON)_", lambda found: prefixes[found[0]], "\n".join(parts))
    return (
        f"/* The registers of the module {name}, from rllbeacon {version('rllbeacon')}.\n"
        " * SPDX-License-Identifier: BSD-2-Clause\n"
        " * ADDRESS is for the serial port. OFFSET (bytes) and WORDS (32 bits) are for AXI4-Lite.\n"
        " * The functions are C99, and need no heap and no library.\n"
        " */\n"
        f"#ifndef {name.upper()}_H\n#define {name.upper()}_H\n\n"
        f"#include <stdbool.h>\n#include <stdint.h>\n{body}\n#endif\n"
    )


def _source(file: str) -> str:
    """A part of the header that is the same for every build. Its names start with `beacon_`."""
    return "\n" + (files(__package__) / "firmware" / file).read_text(encoding="utf-8")


def _literal(value: int) -> str:
    return f"{value}ull" if value >> 32 else f"{value}u"


def _register_macros(listed: dict[str, Any]) -> Iterator[str]:
    for name, register in listed.items():
        prefix = f"#define BEACON_{name.upper()}"
        yield f"\n/* {name}: {register['access']} */"
        yield f"{prefix}_ADDRESS {register['address']}u"
        yield f"{prefix}_OFFSET 0x{register['offset']:03x}u"
        yield f"{prefix}_WORDS {register['words']}u"
        for field_name, field in register["fields"].items():
            own = f"{prefix}_{field_name.upper()}"
            meaning = f"signed; {field['meaning']}" if field["signed"] else field["meaning"]
            yield f"{own}_LSB {field['lsb']}u /* {meaning} */"
            yield f"{own}_BITS {field['bits']}u"
            for key in ("value", "min", "max"):
                if field.get(key, 2**64) < 2**64:  # C has no wider number
                    yield f"{own}_{key.upper()} {_literal(field[key])}"


def _code_macros(code: Code) -> Iterator[str]:
    yield f"/* The sequence is {code}. */"
    yield f"#define BEACON_CYCLE_LENGTH {code.length}ull /* slots */"
    yield f"#define BEACON_SYMBOL_BITS {code.symbol_bits}u"
    yield f"#define BEACON_WINDOW_WORDS {words_of(code.window_bits)}u"
    if code.key:
        yield "/* Where each piece starts in the keyed sequence, and in merge. It is secret. */"
        pieces = sorted((piece.keyed_start, piece.merge_start) for piece in key_pieces(code))
        yield _pairs("BEACON_KEY_PIECES_", [(_literal(a), _literal(b)) for a, b in pieces])


def _refusals(code: Code) -> Iterator[str]:
    """Make each use of a position a compile error, whose text says why."""
    error = "beacon_error_a_cycle_of_2_to_the_64_slots_or_more_does_not_fit_uint64_t"
    yield f"/* The cycle of {code} has {code.length} slots, too many for these."
    yield " * Use a shorter window, or write `start` with windows from `rllbeacon sequence`. */"
    yield f"#define BEACON_CYCLE_LENGTH {error}"
    yield from (f"#define beacon_{function}(...) {error}" for function in _NEED_A_POSITION)


def _fixed_words(build: Build) -> str:
    """The constant words that the driver relies on: all that every AXI4-Lite beacon has, less the
    build's id, so that it serves any build with the same code, clock and limits."""
    words = []
    for register in (registers.IDENTITY, registers.CLOCK, registers.LIMITS, registers.EXTRAS):
        value = register.layout(build.sizes).const(build.constants[register]).as_bits()
        for place in range(words_of(build.bits[register])):
            word = value >> WORD_BITS * place & ones(WORD_BITS)
            words.append((register.address * STRIDE + 4 * place, word))
    words.append((registers.DIGESTS.address * STRIDE, build.constants[registers.DIGESTS]["key"]))
    return _pairs("BEACON_FIXED_WORDS_", [(f"0x{at:03x}u", f"0x{word:08x}u") for at, word in words])


def _pairs(macro: str, pairs: list[tuple[str, str]]) -> str:
    return f"#define {macro} \\\n" + ", \\\n".join(f"    {{{a}, {b}}}" for a, b in pairs)
