"""How settings are spelt as options, and the command line that makes an export again."""

import shlex
from typing import Any

from ..model import Code
from ..model.settings import Setting, changed
from ..model.units import Unit
from .cores import Core

# The settings whose option is not their own name.
_FLAGS = {"kind": "--design"}


def flag(name: str) -> str:
    """The option for a setting: -n for `n`, and --slot-rate for `slot_rate`."""
    dashes = "-" if len(name) == 1 else "--"
    return _FLAGS.get(name, dashes + name.replace("_", "-"))


def spell(setting: Setting, value: Any) -> str:
    """The value as a user would type it."""
    return setting.kind.spell(value) if isinstance(setting.kind, Unit) else str(value)


def code_words(code: Code) -> list[str]:
    """The options that name a code, apart from its rule and key."""
    words = ["-n", str(code.n), "-s", str(code.s)]
    if code.q > 2:
        words += ["-q", str(code.q)]
    if code.min_weight:
        words += ["--min-weight", str(code.min_weight)]
    return words


def recipe(core: Core, *, name: str, axi_stream: bool, key_file: str) -> str:
    """The command for an export: the code, and each setting that is not at its default.

    It names no folder and spells each value in one way, so that equal requests give equal files.
    """
    words = ["rllbeacon", "verilog", core.name]
    if core.code.key:
        words += ["--key", key_file]
    else:
        words += [*code_words(core.code), "--rule", core.code.rule]
    for setting, value in changed(core):
        words.append(flag(setting.name))
        if setting.kind is not bool:
            words.append(spell(setting, value))
    if axi_stream:
        words.append("--axi-stream")
    return shlex.join([*words, "--name", name, "-o", f"{name}.v"])
