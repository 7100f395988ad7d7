"""Optional dependencies: a missing one gives the command that installs it."""

import json
import os
import sys
from importlib.util import find_spec

from .errors import InputError


def require(module: str, *, extra: str, purpose: str) -> None:
    """Raise InputError unless `module` is installed. It is not imported."""
    if find_spec(module) is None:
        raise InputError(f"{purpose} needs {module}, which is not installed; {how_to_add(extra)}")


def how_to_add(extra: str) -> str:
    """Advice that adds an extra to this very installation, whichever tool made it."""
    origin = json.loads(_recorded("direct_url.json") or "{}")  # where it came from, by PEP 610
    url = origin.get("url")
    if not url:
        return f'in the rllbeacon folder, run: {_installer()} ".[{extra}]"'
    if origin.get("dir_info", {}).get("editable"):
        return f'run: {_installer()} --editable "{url}[{extra}]"'
    if vcs := origin.get("vcs_info"):
        url = f"{vcs['vcs']}+{url}@{vcs['commit_id']}"
    return f'run: {_installer()} "rllbeacon[{extra}] @ {url}"'


def _installer() -> str:
    """A plain `pip` may belong to another Python, and pipx and uv make environments without it."""
    if os.path.exists(os.path.join(sys.prefix, "pipx_metadata.json")):
        return f"pipx runpip {os.path.basename(sys.prefix)} install"
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    if _recorded("INSTALLER").strip() == "uv":
        return f"uv pip install --python {python}"
    return f"{python} -m pip install"


def _recorded(name: str) -> str:
    """A file that the installer left in the package's metadata."""
    from importlib.metadata import distribution

    return distribution("rllbeacon").read_text(name) or ""
