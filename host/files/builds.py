"""A build folder: a bitstream, its netlist and report.json, kept until the design changes."""

import json
from collections.abc import Iterable
from contextlib import ExitStack
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, NamedTuple

from ...boards.build_plan import Plan
from ...boards.ddr import PAD_CLOCKS
from ...boards.families import ICE40, XILINX
from ...boards.nextpnr import LOG, Nextpnr
from ...boards.toolchain import NETLIST, Step, Toolchain
from ...boards.top import OUTPUTS
from ...boards.vivado import PROJECT, STAMP, Vivado
from ...model import InputError
from .whole import whole_file

REPORT_VERSION = 1
Files = dict[str, bytes]


class Build(NamedTuple):
    bitstream: Path | None  # None if it waits for Vivado
    report: dict[str, Any]
    reused: bool


def build(plan: Plan, folder: Path, step: Step, *, verify: bool = False) -> Build:
    """Bring the folder up to date. If anything fails, the bitstream and its report stay."""
    _check_writable(folder)
    toolchain = Vivado(plan) if plan.family is XILINX else Nextpnr(plan)
    if verify:
        from ...testbench.simulators.runner import check_installed

        check_installed()
    report = _current_report(folder, toolchain.fingerprint)
    before, reused, files = json.dumps(report), report is not None, {}
    if report is None:
        products = toolchain.run(step)
        files = products.files
        report = _report(toolchain, products.measured, files)
    if verify and not report["verified"]:
        netlist = files.get(NETLIST) or (folder / NETLIST).read_bytes()
        report["verified"] = _verify(toolchain, netlist, step)

    bitstream = folder / plan.bitstream_name
    if isinstance(toolchain, Vivado) and bitstream.name not in report["sha256"]:
        project = {name: files.pop(name) for name in list(files) if name.startswith(PROJECT)}
        if _digests(_read(folder, project)) != _digests(project):
            for name in (STAMP, "top.bit", "top.bin"):
                (folder / PROJECT / name).unlink(missing_ok=True)
            _write(folder, project)
        if finished := toolchain.finish(folder / PROJECT, step):
            files, reused = files | finished.files, False
            report |= finished.measured | {"sha256": report["sha256"] | _digests(finished.files)}
        else:
            bitstream.unlink(missing_ok=True)  # it is of another design, and would pass for this
    if files or json.dumps(report) != before:
        _write(folder, files | {"report.json": f"{json.dumps(report, indent=2)}\n".encode()})
    return Build(bitstream if bitstream.name in report["sha256"] else None, report, reused)


def _write(folder: Path, files: Files) -> None:
    """All are written before any is renamed, and they are renamed in order."""
    with ExitStack() as stack:
        for name in reversed(files):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            stream = stack.enter_context(whole_file(folder / name))
            stream.write(files[name])
            stream.flush()


def _read(folder: Path, names: Iterable[str]) -> Files:
    return {name: (folder / name).read_bytes() for name in names if (folder / name).is_file()}


def _digests(files: Files) -> dict[str, str]:
    return {name: sha256(content).hexdigest() for name, content in files.items() if name != LOG}


def _check_writable(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    try:
        TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; give another -o") from None


def _current_report(folder: Path, fingerprint: str) -> dict[str, Any] | None:
    """The folder's report, if it is of this design and its files are untouched."""
    try:
        report = json.loads((folder / "report.json").read_bytes())
        digests = report["sha256"]
        current = report["fingerprint"] == fingerprint and {NETLIST} < digests.keys()
        current = current and digests == _digests(_read(folder, digests))
        if "proved" not in (report["verified"] or ()):  # an earlier, far shorter check
            report["verified"] = None
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None
    return report if current and {"cells", "block_rams", "clocks"} <= report.keys() else None


def _report(toolchain: Toolchain, measured: dict[str, Any], files: Files) -> dict[str, Any]:
    plan = toolchain.plan
    pll = plan.pll._asdict() if plan.pll else {}
    return {
        "version": REPORT_VERSION,
        "board": plan.board.name,
        "build_id": f"{plan.design.build_id:06x}",
        "settings": plan.design.settings(),
        "pins": plan.pins,
        "clock_source_hz": float(plan.source_rate),
        "pll": {name: value for name, value in pll.items() if name != "rate"} or None,
        **measured,
        "verified": None,
        "tools": toolchain.tools,
        "fingerprint": toolchain.fingerprint,
        "sha256": _digests(files),
    }


def _verify(toolchain: Toolchain, netlist: bytes, step: Step) -> dict[str, Any]:
    from ...boards.clocking import HOLD
    from ...testbench.board.check import check_netlist
    from ...testbench.board.netlist import Chip

    plan, design = toolchain.plan, toolchain.plan.design
    settings = {
        "timing": design.timing,
        "source_rate": plan.source_rate,
        "oscillator": plan.oscillator_rate,
        "start": design.start,
        "waits": design.trigger,
        "duty_ceiling": design.duty_ceiling,
        "receives": design.receives,
        "build_id": design.build_id,
        "hold_clocks": int(design.timing.clock * HOLD),
        "clocks_per_bit": toolchain.top.instrument.clocks_per_bit,
        "sizes": toolchain.top.instrument.registers.sizes,
        "pad_clocks": PAD_CLOCKS[plan.family.name] if design.timing.serial > 1 else 1,
    }
    chip = Chip(plan.family.name, toolchain.top.ports, OUTPUTS, design.timing.active_low)
    found = check_netlist(json.loads(netlist), toolchain.source, chip, design.code, settings, step)
    return {"netlist": "routed" if plan.family is ICE40 else "synthesised", **found._asdict()}
