"""The three main jobs, for a script: export a core, verify Verilog, and build for a board.

A setting has its option's name, with underscores: `pulse_width="250ns"`. A rate, a time or a share
is text with its unit, or a number in hertz, seconds or shares of 1. Nothing is printed. Bad input
raises InputError.
"""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from ..boards.options import Options
from ..model import Code, InputError
from ..model.settings import check_names
from .cores import configure
from .exports import Export, export_core
from .files.builds import Build, build_board
from .verification import Verdict, verify_core

__all__ = ["Build", "Export", "Verdict", "build", "export", "verify"]


def export(
    core: str,
    code: Code | None = None,
    *,
    name: str | None = None,
    axi_stream: bool = False,
    key_file: str = "key.json",
    **settings: Any,
) -> Export:
    """Make a core's Verilog, as `rllbeacon verilog` does. With a `bus`, also its registers.

    core        "generator", "transmitter", "beacon", "decoder" or "receiver".
    code        The pattern; by default merge (32, 2).
    name        The module's name; by default rllbeacon_CORE.
    axi_stream  Whether its streams get AXI4-Stream names.
    key_file    How the command in the file's header refers to the code's key, if it has one.
    """
    configured = configure(core, _checked(code), settings)
    return export_core(configured, name=name, axi_stream=axi_stream, key_file=key_file)


def verify(
    core: str,
    code: Code | None = None,
    *,
    verilog: str | PathLike | Sequence[str | PathLike] = (),
    name: str | None = None,
    tie: Mapping[str, int] | None = None,
    require_proof: bool = False,
    axi_stream: bool = False,
    whole_cycle: bool = False,
    simulator: str | None = None,
    waveform: str | PathLike | None = None,
    seed: int = 1,
    count: int | None = None,
    **settings: Any,
) -> Verdict:
    """Check Verilog against the model, as `rllbeacon verify` does. A failure is a Verdict too.

    core, code     What the design should be, together with `settings`.
    verilog        The design's file or files. With none, a fresh export is checked.
    name           The module to check, if the files leave a choice.
    tie            The value at which to hold each input that the core does not have.
    require_proof  Whether only a proof may pass.
    axi_stream     Whether a fresh export gets AXI4-Stream names. In a file they are seen.
    whole_cycle    Whether to run every slot of the cycle too.
    simulator      "icarus" or "verilator"; by default whichever is installed.
    waveform       A VCD file to write, pass or fail.
    seed, count    The seed of the stimulus, and how many slots or words to simulate.
    """
    return verify_core(
        configure(core, _checked(code), settings),
        verilog=verilog,
        name=name,
        tie=tie,
        require_proof=require_proof,
        axi_stream=axi_stream,
        whole_cycle=whole_cycle,
        simulator=simulator,
        waveform=waveform,
        seed=seed,
        count=count,
    )


def build(
    board: str,
    code: Code | None = None,
    *,
    design: str = "beacon",
    pins: dict[str, str] | None = None,
    io_standards: dict[str, str] | None = None,
    output: str | Path | None = None,
    verify: bool = False,
    **settings: Any,
) -> Build:
    """Build a bitstream, as `rllbeacon build` does. Raises CheckError if it misses timing or fit.

    board         A name from `rllbeacon boards`, or a platform as file.py:Class.
    code          The pattern; by default merge (32, 2).
    design        "beacon", "receiver" or "loopback".
    pins          The header pins that differ from the board's usual ones, by signal.
    io_standards  The I/O standards that differ from 3.3 V, by signal or for "all".
    output        The folder to build in; by default build/BOARD.
    verify        Whether to check the netlist against the model.
    """
    check_names(Options, settings, "a build")
    if "kind" in settings:
        raise InputError("a build's kind is given as `design`")
    options = Options(code=_checked(code), kind=design, **settings)
    return build_board(
        board, options, pins=pins, io_standards=io_standards, output=output, verify=verify
    )


def _checked(code: Code | None) -> Code:
    if not isinstance(code, Code | None):
        raise InputError(f"the code is {code!r}; give a Code, such as Code(n=24, s=2)")
    return code or Code()
