"""Finds Icarus and Verilator, and sets up the environment that each needs."""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

from platformdirs import user_cache_dir

from ...model import InputError
from ...model.extras import how_to_add, require

SIMULATORS = ("icarus", "verilator")  # in order of preference: Icarus starts at once, and shows X


def choose(simulator: str | None) -> str:
    """The simulator named, or else the first that is installed."""
    if simulator not in (None, *SIMULATORS):
        raise InputError(f"unknown simulator {simulator!r}; use icarus or verilator")
    wanted = [simulator] if simulator else list(SIMULATORS)
    for name in wanted:
        if is_installed(name):
            if name == "icarus":
                require("cocotb", extra="verify", purpose="simulation")
            return name
    causes = (f"{name} lacks {_missing(name)} ({_remedy(name)})" for name in wanted)
    raise InputError(f"no simulator to run: {'; '.join(causes)}")


def _remedy(simulator: str) -> str:
    if simulator == "icarus":
        return "install the system package iverilog"
    return f"install make, g++ and perl, and {how_to_add('verify')}"


def is_installed(simulator: str) -> bool:
    """Whether the simulator has all that it needs."""
    return not _missing(simulator)


def _missing(simulator: str) -> str | None:
    needs = ["iverilog", "vvp"] if simulator == "icarus" else ["make", "perl"]
    if simulator == "verilator":
        needs += ["c++"] if _wheel() else ["c++", "verilator"]
    return next((program for program in needs if not shutil.which(program)), None)


def _wheel() -> Path | None:
    spec = find_spec("verilator")
    return Path(spec.origin).parent if spec and spec.origin else None


@contextmanager
def build_folder() -> Iterator[Path]:
    """A temporary folder that make can work in: it takes no space or symbol in the real path."""
    places = [Path(place).resolve() for place in (gettempdir(), "/tmp", "/var/tmp", ".")]
    plain = (
        place
        for place in places
        if re.fullmatch(r"(\w:)?[\w./\\+-]+", str(place)) and os.access(place, os.W_OK)
    )
    with TemporaryDirectory(prefix="rllbeacon-", dir=next(plain, None)) as temporary:
        yield Path(temporary)


def environment(folder: Path) -> dict[str, str]:
    """The variables for a simulation in `folder`.

    The caller's own cocotb and make settings are left out, so that they cannot skip a test.
    """
    dropped = ("COCOTB_", "PYTEST_", "MAKE", "MFLAGS", "WAVES", "GUI", "SIM_CMD_")
    variables = {key: value for key, value in os.environ.items() if not key.startswith(dropped)}
    variables["TMPDIR"] = str(folder)  # Icarus hands this path to a shell
    python = _link(Path(sys.executable), folder / "python")
    variables["MAKEFLAGS"] = f"PYTHON3={python} VM_PARALLEL_BUILDS=0"
    script = _link(Path(__file__).with_name("runtime_cache.py"), folder / "runtime_cache.py")
    variables.setdefault("OBJCACHE", f"{python} -I -S {script}")
    variables["RLLBEACON_CACHE"] = user_cache_dir("rllbeacon", appauthor=False)
    if wheel := _wheel():  # preferred, since a system's Verilator is often years older
        root = _mirror(wheel, folder / "verilator") if " " in str(wheel) else wheel
        variables["PATH"] = f"{root / 'bin'}{os.pathsep}{variables.get('PATH', '')}"
        variables["MAKEFLAGS"] += f" VERILATOR_ROOT={root}"
        variables.pop("VERILATOR_ROOT", None)
    return variables


def _mirror(wheel: Path, root: Path) -> Path:
    """The wheel as links. Its launcher is a copy, as it finds the rest from its own real path."""
    (root / "bin").mkdir(parents=True, exist_ok=True)
    for part in ("include", "bin/verilator_bin", "bin/verilator_includer"):
        _link(wheel / part, root / part)
    shutil.copy(wheel / "bin/verilator", root / "bin")
    return root


def _link(path: Path, alias: Path) -> Path:
    """A way to the path that has no space in it, for Verilator's makefiles."""
    if " " not in str(path):
        return path
    if not alias.is_symlink():
        alias.symlink_to(path)
    return alias
