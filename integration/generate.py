"""The FuseSoC generator: runs `rllbeacon verilog`, and writes a core that holds the result."""

import sys
from pathlib import Path
from typing import Any

from rllbeacon.host.cli.main import run
from rllbeacon.model.extras import how_to_add

try:
    import yaml
except ImportError:
    sys.exit(f"rllbeacon: the FuseSoC generator needs PyYAML; {how_to_add('fusesoc')}")


def arguments(parameters: dict[str, Any], files_root: Path) -> list[str]:
    """The command line that a calling core's parameters stand for."""
    words = ["verilog", str(parameters.pop("core", "transmitter"))]
    for name, value in parameters.items():
        option = f"-{name}" if len(name) == 1 else f"--{name.replace('_', '-')}"
        if value is True:
            words.append(option)
        elif value is not False:
            words += [option, str(files_root / str(value) if name == "key" else value)]
    return words


def main(input_file: str) -> int:
    request = yaml.safe_load(Path(input_file).read_text(encoding="utf-8"))
    words = arguments(request.get("parameters") or {}, Path(request["files_root"]))
    file = f"{request['vlnv'].split(':')[2]}.v"
    if status := run([*words, "-o", file]):
        return status
    files: list[object] = [file]
    if constraints := (request.get("parameters") or {}).get("constraints"):
        kind = "xdc" if constraints.lower().endswith(".xdc") else "SDC"
        files.append({constraints: {"file_type": kind}})
    core = {
        "name": request["vlnv"],
        "filesets": {"rtl": {"files": files, "file_type": "verilogSource-2005"}},
        "targets": {"default": {"filesets": ["rtl"]}},
    }
    Path("generated.core").write_text(f"CAPI=2:\n{yaml.safe_dump(core)}", encoding="utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
