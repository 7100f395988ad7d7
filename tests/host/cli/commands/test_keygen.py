import json
import sys
from pathlib import Path

import pytest


def test_a_key_changes_the_order_and_nothing_else(cli):
    outcome = cli("keygen", "-n", 16, "-s", 2, "-k", 4, "-o", "key.json")
    assert outcome == (0, "key.json: keyed (16, 2), k = 4, template, K = 8 free bits\n", "")
    keyed, plain = cli("sequence", "--key", "key.json").out, cli("sequence", "-n", 16).out
    assert keyed != plain and sorted(keyed) == sorted(plain)
    assert cli("info", "--key", "key.json", "-n", 17).refused("n = 16")
    assert cli("info", "--key", "key.json", "--rule", "lex").refused("merge")


@pytest.mark.parametrize(
    "method, words",
    [
        ("template", ["10010011100100111110", "10110110100110111110"]),
        ("enumerative", ["10011001101100111010", "10101011001101011110"]),
    ],
)
def test_a_seed_always_gives_the_same_key(cli, method, words):
    outcome = cli("keygen", "-n", 20, "-k", 2, "--seed", 7, "--method", method, "-o", "key")
    assert method in outcome.out
    assert json.loads(Path("key").read_text())["words"] == words


def test_a_key_is_overwritten_only_by_force(cli):
    cli("keygen", "-o", "key")
    first = Path("key").read_text()
    assert cli("keygen", "-o", "key").refused("--force")
    assert cli("keygen", "-o", "key", "--force", "-k", 0).refused("k is 0")
    assert Path("key").read_text() == first
    assert cli("keygen", "-o", "key", "--force").status == 0
    assert Path("key").read_text() != first


@pytest.mark.parametrize(
    "options, cause",
    [(("-n", 200), "n is 200"), (("-n", 5), "lower k to 3"), (("-o", "no/key"), "cannot write")],
)
def test_bad_input_writes_nothing(cli, options, cause):
    output = () if "-o" in options else ("-o", "key")
    assert cli("keygen", *output, *options).refused(cause)
    assert not list(Path().iterdir())


def test_a_key_on_stdout_is_nothing_but_the_key(cli):
    outcome = cli("keygen", "--seed", 1, "-o", "-")
    assert "K = 64 free bits" in outcome.err and not list(Path().iterdir())
    cli("keygen", "--seed", 1, "-o", "key")
    assert outcome.out == Path("key").read_text()


def test_no_output_replaces_the_key_that_it_is_made_from(cli):
    cli("keygen", "-n", 16, "-o", "key")
    first = Path("key").read_text()
    assert cli("sequence", "--key", "key", "-o", "./key").refused("is the key")
    assert Path("key").read_text() == first


@pytest.mark.parametrize("command", [("locate", "0x0"), ("sequence", "--count", -1)])
def test_a_terminal_is_told_of_the_wait_for_a_large_key(cli, monkeypatch, command):
    cli("keygen", "-n", 65, "-k", 101, "-o", "key")
    assert "minutes" not in cli(*command, "--key", "key").err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "minutes" in cli(*command, "--key", "key").err
