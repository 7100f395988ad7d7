"""The `rllbeacon` command: finds the subcommands, and turns errors into one line and a status."""

import gc
import pkgutil
import signal
import sys
import warnings
from importlib import import_module
from typing import NoReturn

import click

from ...model import CheckError, InputError
from . import commands
from .line import read_line
from .streams import prepare_streams, settle_stdout

_STOPS = [stop for stop in signal.Signals if stop.name in ("SIGTERM", "SIGHUP")]


class _Commands(click.Group):
    """Imports a command's module only when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return import_module(f"{commands.__name__}.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:
            settle_stdout()  # the reader has all it wants


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rllbeacon", prog_name="rllbeacon")
def cli() -> None:
    """A timing beacon for free-space QKD: any n slots in a row give the position, and the laser
    is never dark for more than s slots.

    \b
    Examples:
      rllbeacon info -n 32 -s 2 --slot-rate 100kHz
      rllbeacon flash --board icebreaker
      rllbeacon verilog transmitter --clock 48MHz -o beacon.v
      rllbeacon verify generator
    """


def run(arguments: list[str]) -> int:
    """Run one command line and return its exit status: 1 for a failed check, 2 for bad input."""
    typed = read_line(cli, arguments)
    for option in typed.repeated:
        click.echo(f"warning: {option} is given more than once; only the last is used", err=True)
    try:
        return cli.main(arguments, prog_name="rllbeacon", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        return _fail(_usage_message(error), 2)
    except InputError as error:
        options = [typed.options[name] for name in error.settings if name in typed.options]
        return _fail(f"{error} (see {', '.join(options)})" if options else str(error), 2)
    except CheckError as error:
        return _fail(str(error), 1)
    except OSError as error:
        settle_stdout()
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"{place}{error.strerror or error}", 2)
    except (click.Abort, KeyboardInterrupt):
        return _fail("interrupted", 130)


def _usage_message(error: click.UsageError) -> str:
    ctx = error.ctx
    if isinstance(error, click.NoSuchOption) and ctx and ctx.parent:
        outer = {name for param in ctx.parent.command.params for name in param.opts}
        if error.option_name in outer:
            return f"{error.option_name} goes before {ctx.info_name}, after {ctx.parent.info_name}"
    path = ctx.command_path if ctx else "rllbeacon"
    return f"{' '.join(error.format_message().split())} (see {path} --help)"


def _fail(message: str, status: int) -> int:
    click.echo(f"rllbeacon: {message}", err=True)
    return status


class _Stopped(KeyboardInterrupt):
    """Once a plain KeyboardInterrupt has left an `exec`, Python dies of SIGINT, caught or not."""


def _unwind(*_: object) -> NoReturn:
    """End on `kill` or a closed terminal as on Ctrl-C, so that no half-written file stays."""
    for stop in _STOPS:  # a hang-up comes twice, and the second must not cut the tidying short
        signal.signal(stop, lambda *_: None)
    raise _Stopped


def main() -> NoReturn:
    """The installed entry point."""
    for stop in _STOPS:
        if signal.getsignal(stop) is not signal.SIG_IGN:  # as under nohup
            signal.signal(stop, _unwind)
    # A core that bad input stopped is never elaborated, and Amaranth would warn of that.
    warnings.filterwarnings("ignore", message=".* created but never used")
    prepare_streams()
    status = run(sys.argv[1:])
    gc.freeze()  # every output is closed, so Python's last search for garbage only costs time
    sys.exit(status)
