"""Checks a core, or a user's own Verilog for it, against the model."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ..model import CheckError, InputError
from ..model.extras import require
from .cores import Core
from .files.whole import whole_file

if TYPE_CHECKING:
    from ..testbench.equivalence.source import Source
    from .files.verilog import Header

Outcome = Literal["proved", "simulated", "undecided", "failed"]


@dataclass(frozen=True)
class Verdict:
    """How a check ended. It is true only for a PASS.

    outcome: "proved" or "simulated" for a PASS, and otherwise "undecided" or "failed".
    reason: what the PASS rests on, or what stands in its way.
    module: the module that was checked, or None for a fresh export.
    report: what was run, in the lines that the command prints.
    warnings: what is unusual in the design, but no fault.
    """

    outcome: Outcome
    reason: str
    module: str | None
    report: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return self.outcome in ("proved", "simulated")

    def __bool__(self) -> bool:
        return self.passed


def verify_core(
    core: Core,
    *,
    verilog: str | PathLike | Sequence[str | PathLike] = (),
    name: str | None = None,
    tie: Mapping[str, int] | None = None,
    require_proof: bool = False,
    axi_stream: bool = False,
    simulator: str | None = None,
    waveform: str | PathLike | None = None,
    seed: int = 1,
    count: int | None = None,
    whole_cycle: bool = False,
    say: Callable[[str], object] | None = None,
    warn: Callable[[str], object] | None = None,
    step: Callable[[str], AbstractContextManager[object]] = nullcontext,
    progress: Callable[[str, int, str], Any] = lambda *_: nullcontext(lambda _: None),
) -> Verdict:
    """Judge the design in the files `verilog`, or else a fresh export. Bad input raises InputError.

    `say`, `warn`, `step` and `progress` are told of the work as it goes; by default, nothing is.
    """
    from ..testbench.equivalence.adapters import axi_export, behind_adapter
    from ..testbench.equivalence.runs import Runs, UndecidedError
    from ..testbench.plan import plan_of
    from .files.verilog import Header, read_design, read_header

    paths = [Path(verilog)] if isinstance(verilog, str | PathLike) else list(map(Path, verilog))
    if not paths and (name or tie or require_proof):
        raise InputError("a module's name, a tie or a proof needs a file", settings=["verilog"])
    if count is not None and count < 1:
        raise InputError(f"the count is {count}; give 1 or more", settings=["count"])
    source, top, header = read_design(paths) if paths else None, None, Header()
    report: list[str] = []
    warnings: list[str] = []
    say, warn = _also(report, say), _also(warnings, warn, once=True)
    plan = plan_of(core.name, core.make())
    if source:
        if waveform and Path(waveform).resolve() in {Path(f).resolve() for f in source.files()}:
            raise InputError(f"the waveform would overwrite {waveform}; name another file")
        top = _find_design(core, [port.name for port in plan.ports], source, name, warn)
        if "load_window" in source.ports(top) and not getattr(core, "load", True):
            say("the design has load ports, so they are checked too")
            plan = plan_of(core.name, replace(core, load=True).make())  # type: ignore[call-arg]
        header = read_header(source.text, top)
        axi_stream |= any(port.endswith("_axis_tvalid") for port in source.ports(top))

    outcome: Outcome = "simulated"
    with whole_file(Path(waveform)) if waveform else nullcontext() as stream:
        runs = Runs(
            plan=plan,
            say=say,
            warn=warn,
            step=step,
            progress=progress,
            simulator=simulator,
            waveform=stream,
            seed=seed,
            count=count,
            whole_cycle=whole_cycle,
        )
        say(f"{plan.core.datasheet().title}, {plan.code}")
        try:
            if source and top:
                require("numba", extra="verify", purpose="checking a file")
                from ..testbench.equivalence.verdict import DesignCheck

                say(f"  checking the module {top}")
                _check_key(core, header)
                plan.hold_to(header.latency)
                check = DesignCheck(runs, source, top, ties=tie, has_axi_streams=axi_stream)
                is_proved, reason = check.verdict(require_proof=require_proof)
                outcome = "proved" if is_proved else "simulated"
                if source.around(top):
                    reason += f"; that is {top} alone, without the modules around it"
            else:
                export = plan.export
                if axi_stream:
                    export = behind_adapter(axi_export(plan.core), plan.ports)
                amount = runs.amount(runs.complete(export, runs.short_run(export)))
                reason = f"equal to the model when simulated for {amount}, and in the runs above"
        except CheckError as error:  # caught in here, so that the waveform is kept
            reason = str(error)
            outcome = "undecided" if isinstance(error, UndecidedError) else "failed"
            if header.recipe:
                reason += f"; the file was made by `{header.recipe}`"
            is_other_version = header.version not in (
                None,
                read_header(plan.export.text, "").version,
            )
            if is_other_version and outcome == "failed" and "export it again" not in reason:
                reason += (
                    f"; if it is an unedited export of version {header.version}, export it again"
                )
    return Verdict(outcome, reason, top, tuple(report), tuple(warnings))


def _also(
    lines: list[str], tell: Callable[[str], object] | None, *, once: bool = False
) -> Callable[[str], None]:
    def both(line: str) -> None:
        if not (once and line in lines):
            lines.append(line)
            if tell:
                tell(line)

    return both


def _find_design(
    core: Core, ports: list[str], source: "Source", name: str | None, warn: Callable[[str], object]
) -> str:
    top = source.choose_top(ports, name, f"rllbeacon_{core.name}")
    if outer := sorted(source.around(top)):
        warn(
            f"{top} is checked alone, with its default parameters; {', '.join(outer[:3])} "
            "around it is not checked"
        )
    return top


def _check_key(core: Core, header: "Header") -> None:
    """The header tells of a wrong key at once, and more plainly than a mismatch would."""
    key = core.code.key
    if header.rule and set(header.key) != set(key):
        has = "another key" if header.key and key else "a key" if header.key else "no key"
        raise CheckError(f"mismatch: the file's header says that it has {has}")
