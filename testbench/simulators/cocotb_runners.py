"""cocotb's runners, made to work from an installation with a space in its path."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cocotb_tools.config
from cocotb_tools.runner import Icarus, Runner, Verilator

from ...hdl.export.tools import supervised
from .installed import link


class _Supervised(Runner):
    """When it is stopped, so is all that it started. cocotb's own would leave compilers running."""

    def _execute_cmds(self, cmds: Sequence[Any], cwd: Any, stdout: Any = None) -> None:
        for command in cmds:
            with supervised(command, cwd=cwd, env=self.env, stdout=stdout, stderr=stdout) as tool:
                if status := tool.wait():
                    raise RuntimeError(f"{command[0]} ended with the status {status}")


class _Icarus(_Supervised, Icarus):
    pass


class _Verilator(_Supervised, Verilator):
    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder

    def _build_command(self) -> list[list[str]]:
        package = cocotb_tools.config.libs_dir.parent
        alias = str(link(package, self._folder / "cocotb"))
        verilate, make = super()._build_command()
        # Benches use the top module alone. Leaving the rest private makes a netlist far smaller.
        visible = self._folder / "visible.vlt"
        visible.write_text(
            f'`verilator_config\npublic_flat_rw -module "{self.hdl_toplevel}" -var "*"\n'
        )
        verilate[verilate.index("--public-flat-rw")] = str(visible)
        # A bench's time goes to Python, so optimising the C++ would only lengthen the build.
        make += ["OPT_FAST=-O1", "OPT_GLOBAL=-O0"]
        return [[word.replace(str(package), alias) for word in verilate], make]


def make_runner(simulator: str, folder: Path) -> Runner:
    """A runner that logs to its file alone."""
    runner = _Icarus() if simulator == "icarus" else _Verilator(folder)
    runner.log.disabled = True
    return runner
