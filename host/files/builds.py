"""A build folder: a bitstream, its netlist and report.json, kept until the design changes."""

import json
from collections.abc import Iterable
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from ...boards.build_plan import Plan, make_plan
from ...boards.nextpnr import LOG, Nextpnr
from ...boards.options import Options
from ...boards.toolchain import NETLIST, Step, Toolchain
from ...boards.top import OUTPUTS
from ...boards.vivado import PROJECT, STAMP, Vivado
from ...model import InputError
from .whole import whole_file

REPORT_VERSION = 1
Files = dict[str, bytes]


@dataclass(frozen=True, kw_only=True)
class Build:
    """What a build made."""

    bitstream: Path | None  # None while it waits for Vivado
    folder: Path
    report: dict[str, Any]  # as in the folder's report.json
    reused: bool  # whether the folder already held this design
    warnings: list[str]
    plan: Plan  # not public


def build_board(
    board: str,
    options: Options,
    *,
    pins: dict[str, str] | None = None,
    io_standards: dict[str, str] | None = None,
    output: Path | str | None = None,
    verify: bool = False,
    step: Step = nullcontext,
) -> Build:
    """Bring a build folder up to date. If anything fails, its bitstream and report stay.

    board: a name from the table, or a platform as `module:Class` or `file.py:Class`.
    pins: by signal, the header pins that differ from the table's.
    io_standards: by signal or for "all", the I/O standards that differ from 3.3 V.
    output: the folder; by default build/BOARD.
    verify: whether to check the netlist against the model.
    step: `with step(label):` wraps each long stage.
    """
    plan = make_plan(board, options, pins, io_standards)
    folder = Path("build", plan.board.name) if output is None else Path(output)
    _check_writable(folder)
    toolchain = Nextpnr(plan) if plan.family.nextpnr else Vivado(plan)
    if verify:
        from ...testbench.simulators import installed

        installed.choose(None)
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
        _update_project(folder, files)
        if finished := toolchain.finish(folder / PROJECT, step):
            files, reused = files | finished.files, False
            report |= finished.measured | {"sha256": report["sha256"] | _digests(finished.files)}
        else:
            bitstream.unlink(missing_ok=True)  # it is of another design, and would pass for this
    if files or json.dumps(report) != before:
        _write(folder, files | {"report.json": f"{json.dumps(report, indent=2)}\n".encode()})
    return Build(
        bitstream=bitstream if bitstream.name in report["sha256"] else None,
        folder=folder,
        report=report,
        reused=reused,
        warnings=plan.warnings + toolchain.warnings,
        plan=plan,
    )


def _update_project(folder: Path, files: Files) -> None:
    """Move Vivado's project from `files` to the folder. If it is new, its old products go."""
    project = {name: files.pop(name) for name in list(files) if name.startswith(PROJECT)}
    if _digests(_read(folder, project)) != _digests(project):
        for name in (STAMP, "top.bit", "top.bin"):
            (folder / PROJECT / name).unlink(missing_ok=True)
        _write(folder, project)


def _write(folder: Path, files: Files) -> None:
    """All are written before any is renamed, and they are renamed in order."""
    with ExitStack() as stack:
        for name in reversed(files):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(whole_file(folder / name)).write(files[name])


def _read(folder: Path, names: Iterable[str]) -> Files:
    return {name: (folder / name).read_bytes() for name in names if (folder / name).is_file()}


def _digests(files: Files) -> dict[str, str]:
    """The log is left out, since its times differ from run to run."""
    return {name: sha256(content).hexdigest() for name, content in files.items() if name != LOG}


def _check_writable(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    try:
        TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}; choose another folder",
            settings=["output"],
        ) from None


def _current_report(folder: Path, fingerprint: str) -> dict[str, Any] | None:
    """The folder's report, if it is of this design and its files are untouched."""
    try:
        report = json.loads((folder / "report.json").read_bytes())
        digests = report["sha256"]
        # It must list the netlist, and at least one more file.
        current = report["fingerprint"] == fingerprint and {NETLIST} < digests.keys()
        current = current and digests == _digests(_read(folder, digests))
        # A `verified` entry with no `proved` rests on too short a run to count.
        if "proved" not in (report["verified"] or ()):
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
        "io_standards": plan.io_standards,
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
    from ...testbench.board.pins import Setup

    plan, design = toolchain.plan, toolchain.plan.design
    setup = Setup(
        build=toolchain.top.instrument.registers.build,
        clocks_per_bit=toolchain.top.instrument.clocks_per_bit,
        source_rate=plan.source_rate,
        oscillator_rate=plan.oscillator_rate,
        hold_clocks=int(design.timing.clock * HOLD),
        pad_clocks=(plan.family.ddr_latency or 0) if design.timing.serial > 1 else 1,
        pll_resets_on=plan.family.pll_resets_on,
    )
    chip = Chip(plan.family.name, toolchain.top.ports, OUTPUTS, design.timing.active_low)
    found = check_netlist(json.loads(netlist), toolchain.source, chip, setup, step)
    return {"netlist": plan.family.netlist_stage, **found._asdict()}
