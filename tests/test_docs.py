"""Runs the examples of the manual.

On each page, in order and in one empty folder: `python` blocks are executed, `pycon` blocks are
doctests, and each `$` line of a `console` block goes to bash and must print what stands under it.
`...` matches anything. A block whose fence names a file, as in ```verilog top.v, is saved there.
`clone` leads to the repository.
"""

import doctest
import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
SLOW_PAGES = {
    "README",
    "api",
    "check",
    "firmware",
    "flash",
    "proofs",
    "integration",
    "sync",
    "verify",
}


def run_console(block):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command, expected in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            env=os.environ | {"PATH": path, "PYTHONUNBUFFERED": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        printed = re.sub(r"(?m)^First use of .*\n", "", done.stdout)
        assert done.returncode == 0, f"{command}\n{printed}"
        assert doctest.OutputChecker().check_output(expected, printed, FLAGS), (
            f"{command}\n{printed}"
        )


def run_page(text):
    names = {"__name__": "__main__"}
    for kind, file, block in re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```$", text, re.M | re.S):
        if file:
            Path(file).write_text(block)
        elif kind == "python":
            exec(block, names)
        elif kind == "console":
            run_console(block)
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, "example", None, 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
            names |= test.globs


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.stem, marks=[pytest.mark.slow] * (page.stem in SLOW_PAGES))
        for page in PAGES
    ],
)
def test_examples_print_what_the_page_says(page, tmp_path, monkeypatch):
    for tool in ("iverilog", "ghdl"):
        if f"$ {tool}" in page.read_text() and not shutil.which(tool):
            pytest.skip(f"needs {tool}")
    monkeypatch.chdir(tmp_path)
    Path("clone").symlink_to(ROOT)
    run_page(page.read_text())


@pytest.mark.parametrize(
    "text",
    [
        "```console\n$ echo 1\n2\n```",
        "```console\n$ echo 1\n```",
        "```console\n$ false\n```",
        "```pycon\n>>> 1\n2\n```",
        "```python\nassert 1 == 2\n```",
    ],
)
def test_a_wrong_example_fails(text):
    with pytest.raises(AssertionError):
        run_page(text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?ms)^```.*?^```$|`[^`\n]*`", "", page.read_text())
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_public_names_are_those_listed():
    rows = re.findall(r"(?m)^\| `(rllbeacon\S*)` \| (.*?) \|", (ROOT / "docs/api.md").read_text())
    assert len(rows) > 10
    for module, names in rows:
        assert set(re.findall(r"\w+", names)) == set(importlib.import_module(module).__all__)
