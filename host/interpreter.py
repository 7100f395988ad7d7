"""`rllbeacon-python SCRIPT`: runs a script with the Python that rllbeacon is installed in.

pipx and uv put a package's commands on PATH, but not its Python. FuseSoC finds the interpreter of
our generator on PATH, so it is given this one.
"""

import subprocess
import sys
from typing import NoReturn


def main() -> NoReturn:
    sys.exit(subprocess.call([sys.executable, *sys.argv[1:]]))
