"""The arguments and options of the commands that read a capture."""

from functools import wraps
from pathlib import Path
from typing import Any

import click

from .options import Function, stack
from .progress import note

_FORMATS = (
    "ptu, qutag, qutag-compressed, swabian, s15, s15-legacy, s15-a0, s15-a2, int64, vcd, "
    "sigrok, saleae-binary, npy, saleae, scope or list"
)
_OPTIONS: dict[str, dict[str, Any]] = {
    "format": {"metavar": "F", "help": f"{_FORMATS}.  [default: detected]"},
    "unit": {"metavar": "U", "help": "Unit of stored times: ps, ns, s, 78.125ps, ..."},
    "time_column": {"metavar": "C", "help": "A table's times, by title or number from 1."},
    "channel_column": {"metavar": "C", "help": "A table's channels, likewise."},
    "ignore_column": {"multiple": True, "metavar": "C", "help": "A column to leave out."},
    "sample_rate": {"metavar": "RATE", "help": "For samples that are counted and not timed."},
    "counter_period": {
        "metavar": "T",
        "help": "After which times start again: 1ms, or 2^32 units.",
    },
    "threshold": {"metavar": "LEVEL", "help": "For a scope's edges, in the file's unit; or auto."},
    "hysteresis": {
        "type": float,
        "metavar": "LEVEL",
        "help": "How far a trace must go back before its next edge.  [default: suited to it]",
    },
    "active_low": {"is_flag": True, "help": "In a file of levels, take falling edges."},
    "signal": {"multiple": True, "metavar": "NAME", "help": "Read only this signal; * is any."},
}


def capture_options(function: Function) -> Function:
    """Add FILES and what settles how to read them. The command gets one argument, `capture`."""

    @wraps(function)
    def with_capture(*, files: tuple[Path, ...], **rest: Any) -> None:
        from ...model import CheckError, InputError
        from ..captures import open_capture

        options = {name: rest.pop(name) for name in _OPTIONS}
        for path in (each for each in rest.values() if isinstance(each, Path) and each.exists()):
            if any(file.exists() and file.samefile(path) for file in files):
                raise InputError(f"the capture and {path} must be different files; rename one")
        capture = open_capture(files, live=bool(rest.get("live")), **options)
        failure = None
        try:
            function(capture=capture, **rest)
        except CheckError as error:
            failure = error  # a warning may well be its cause
        for warning in capture.warnings:
            note(
                f"warning: {warning}" if files[1:] else f"warning: {capture.source.name}: {warning}"
            )
        if failure:
            raise failure

    file = click.Path(exists=True, dir_okay=False, allow_dash=True, path_type=Path)
    return stack(
        click.argument("files", type=file, nargs=-1, required=True, metavar="FILE..."),
        *(click.option(f"--{name.replace('_', '-')}", **kind) for name, kind in _OPTIONS.items()),
    )(with_capture)
