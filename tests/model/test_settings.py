import json
import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import pytest

from rllbeacon.model import Code, InputError, Timing
from rllbeacon.model.instrument import Design
from rllbeacon.model.settings import Settings, changed, setting
from rllbeacon.model.units import TIME

ROOT = Path(__file__).parents[2]


@dataclass(frozen=True, kw_only=True)
class Lamp(Settings):
    warm_up: Fraction | None = setting(None, TIME, "")
    colour: str = setting("red", ("red", "green"), "")
    bulbs: int = setting(1, int, "")
    dimmed: bool = setting(False, bool, "")


def test_text_and_numbers_give_the_same_exact_value():
    assert Lamp(warm_up="1us") == Lamp(warm_up=1e-6) == Lamp(warm_up=Fraction(1, 10**6))
    assert [(each.name, value) for each, value in changed(Lamp(bulbs=2))] == [("bulbs", 2)]
    assert Timing(clock="12MHz", slot_rate="100kHz") == Timing(clock=12e6, slot_rate=1e5)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("warm_up", -1, "0 or more"),
        ("warm_up", float("nan"), "0 or more"),
        ("warm_up", "5", "no unit"),
        ("colour", "blue", "red, green"),
        ("bulbs", 1.5, "whole number"),
        ("bulbs", None, "whole number"),
        ("dimmed", "no", "True or False"),
    ],
)
def test_a_wrong_value_is_refused(name, value, words):
    with pytest.raises(InputError, match=words):
        Lamp(**{name: value})


def test_a_report_states_the_same_settings_as_the_release_did():
    stored = json.loads((ROOT / "tests/release/a91173c/report.json").read_text())
    design = Design(code=Code(), timing=Timing(clock=12e6, slot_rate=1e5))
    assert design.settings() == stored["settings"]


@pytest.mark.parametrize("layer", ["model", "hdl"])
def test_no_command_line_flag_is_named(layer):
    for file in (ROOT / layer).rglob("*.py"):
        flags = set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", file.read_text()))
        assert flags <= {"--help", "--editable", "--python"}, (
            file
        )  # the last two are pip's and uv's
