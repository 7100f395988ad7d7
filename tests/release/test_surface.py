"""What each release offers must go on working: nothing may go or change, and more may come.

A release has a folder here, named after its commit. That release wrote the folder's files, and
they are never made again.
`python test_surface.py`, run with a release installed, prints its surface.json.
"""

import inspect
import json
import subprocess
import sys
from fractions import Fraction
from functools import cached_property
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import pytest

from rllbeacon import hdl
from rllbeacon.hdl.control import registers
from rllbeacon.host.cli.main import cli
from rllbeacon.host.keyfile import key_text, load_key
from rllbeacon.model import Code, Timing, locate, sequence, window_at

HERE = Path(__file__).parent
RELEASES = ("8d9889d", "a91173c")
# The releases used these very defaults, but did not declare them to click.
UNSTATED_DEFAULTS = tuple(
    f"/{option}/default: None is now {value}"
    for option, value in {
        "-n": 32,
        "-s": 2,
        "--rule": "merge",
        "--pulse-delay": 0,
        "--serial": 1,
        "--bus": "none",
    }.items()
)
MODULES = """model model.fast model.counts model.decoder model.receiver model.channel hdl
host.keyfile host.controller host.captures host.sync"""


def _parameters(function):
    """Each parameter's place, or None if it has none, and its default, or None if it has none."""
    found = {}
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        default = None if each.default is each.empty else repr(each.default)
        found[each.name] = [None if each.kind is each.KEYWORD_ONLY else place, default]
    return found


def names():
    found = {}
    for module in (import_module(f"rllbeacon.{name}") for name in MODULES.split()):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            is_error = inspect.isclass(thing) and issubclass(thing, Exception)
            found[path] = _parameters(thing) if callable(thing) and not is_error else {}
            for member, value in vars(thing).items() if inspect.isclass(thing) else ():
                if member.startswith("_"):
                    continue
                if inspect.isfunction(value):
                    found[f"{path}.{member}"] = _parameters(value)
                elif isinstance(value, property | cached_property):
                    found[f"{path}.{member}"] = {}
    return found


def commands(command=cli, path="rllbeacon"):
    found = {path: {}}
    for each in command.params:
        default = each.default if isinstance(each.default, str | int | float) else None
        for spelling in each.opts if isinstance(each, click.Option) else ():
            found[path][spelling] = {
                "flag": each.is_flag,
                "default": default or None,
                "choices": dict.fromkeys(getattr(each.type, "choices", ()), True),
            }
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            found |= commands(command.get_command(None, name), f"{path} {name}")
    return found


def ports():
    code, rates = Code(), {"clock": Fraction(12_000_000), "slot_rate": Fraction(100_000)}
    cores = {
        "generator": hdl.Generator(code),
        "generator --load": hdl.Generator(code, loadable=True),
        "transmitter": hdl.Transmitter(code, Timing(**rates)),
        "transmitter --load": hdl.Transmitter(code, Timing(**rates), loadable=True),
        "decoder": hdl.Decoder(code),
        "receiver": hdl.Receiver(code, **rates),
        "generator --width 4": hdl.WideGenerator(code, 4),
        "transmitter --serial 4": hdl.Transmitter(code, Timing(**rates, serial=4)),
        "beacon": hdl.Beacon(code, Timing(**rates)),
        "beacon --load": hdl.Beacon(code, Timing(**rates), loadable=True, trigger=True),
    }
    return {
        name: [[port.name, port.direction, len(port.value)] for port in core.datasheet().ports]
        for name, core in cores.items()
    }


def register_map():
    sizes = registers.widths(Code(), 24)
    return {"version": registers.MAP_VERSION} | {
        register.name: {"address": register.address, "access": register.access}
        | {name: [field.offset, repr(field.shape)] for name, field in register.layout(sizes)}
        for register in registers.REGISTERS
    }


def _keys(value):
    if isinstance(value, list):
        return _keys(value[0]) if value else {}
    return {key: _keys(each) for key, each in value.items()} if isinstance(value, dict) else {}


def json_keys():
    with TemporaryDirectory() as folder:

        def run(line):
            command = [sys.executable, "-m", "rllbeacon.host", *line.split()]
            return subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout

        run("simulate --slot-rate 100kHz --seed 1 -o pass.csv")
        lines = (
            "info --slot-rate 100kHz --weights",
            "design --slot-rate 100kHz --duration 10min --max-gap 30us",
            "tags pass.csv",
            "sync pass.csv --slot-rate 100kHz",
        )
        return {line: _keys(json.loads(run(f"{line} --json"))) for line in lines}


def sequences():
    pairs = ((2, 1), (7, 7), (12, 3), (32, 2), (128, 5))
    codes = [Code(n, s, rule) for rule in ("merge", "lex") for n, s in pairs]
    return {
        f"{code} from {start}": sha256(bytes(sequence(code, start, 2000))).hexdigest()[:16]
        for code in (*codes, load_key(HERE / "8d9889d/key.json"))
        for start in (0, code.length // 3)
    }


PARTS = {part.__name__: part for part in (names, commands, ports, register_map, json_keys)}
PARTS["sequences"] = sequences


def lost(released, today, path=""):
    """What the release had that is now missing or different."""
    if not (isinstance(released, dict) and isinstance(today, dict)):
        return [] if released == today else [f"{path}: {released} is now {today}"]
    lines = []
    for key, value in released.items():
        lines += lost(value, today[key], f"{path}/{key}") if key in today else [f"{path}/{key}"]
    return lines


def released(release, part):
    return json.loads((HERE / release / "surface.json").read_text())[part]


@pytest.mark.parametrize("part", PARTS)
def test_nothing_has_gone_or_changed(part):
    today = PARTS[part]()
    for release in RELEASES:
        assert len(released(release, part)) >= 4
        differences = lost(released(release, part), today, release)
        assert [line for line in differences if not line.endswith(UNSTATED_DEFAULTS)] == []


@pytest.mark.parametrize("release", RELEASES)
def test_no_call_needs_a_new_argument(release):
    today = names()
    for name, parameters in released(release, "names").items():
        needed = {key for key, (_, default) in today[name].items() if default is None}
        assert needed <= parameters.keys(), name


def test_a_loss_is_noticed():
    assert lost({"a": {"b": [0, "1"], "c": {}}}, {"a": {"b": [1, "1"], "d": {}}}) == [
        "/a/b: [0, '1'] is now [1, '1']",
        "/a/c",
    ]


@pytest.mark.parametrize("release", RELEASES)
def test_its_key_file_opens_whole(release):
    code = load_key(HERE / release / "key.json")
    stored = json.loads((HERE / release / "key.json").read_text())
    assert json.loads(key_text(code)).items() <= stored.items()
    assert len(code.key) == 8 and locate(code, window_at(code, 10**8)) == 10**8


if __name__ == "__main__":
    parts = (
        f"{json.dumps(name)}: {{\n"
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(row)}" for key, row in part().items())
        + "\n}"
        for name, part in PARTS.items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
