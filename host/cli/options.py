"""Options and value types that several commands share."""

import os
from collections.abc import Callable, Collection
from dataclasses import replace
from fractions import Fraction
from functools import wraps
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from ...model import Code, InputError, units
from ...model.instrument import StartSettings
from ...model.settings import Setting, settings_of
from ..cores import Core, configure
from ..recipe import flag, spell

Function = Callable[..., Any]
Decorator = Callable[[Function], Function]

REFUSED = "Not supported here."  # the help of an option that a command has only to refuse it


class _Quantity(click.ParamType):
    def __init__(self, name: str, parse: Callable[[str], Fraction]) -> None:
        self.name = name
        self._parse = parse

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> Fraction:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except InputError as error:
            self.fail(str(error), param, ctx)


class _OutputFile(click.Path):
    def __init__(self, *, allow_dash: bool) -> None:
        super().__init__(dir_okay=False, readable=False, allow_dash=allow_dash, path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "-" and not self.allow_dash:
            self.fail("this cannot go to standard output; name a file", param, ctx)
        if str(value).endswith(("/", os.sep)):
            self.fail(f"{value} is a folder; name a file", param, ctx)
        return super().convert(value, param, ctx)


RATE = _Quantity("rate", units.parse_rate)  # hertz, as a Fraction
TIME = _Quantity("time", units.parse_time)  # seconds, as a Fraction
SIGNED_TIME = _Quantity(
    "time", lambda text: units.parse_time(text.lstrip("+-")) * (-1 if text.startswith("-") else 1)
)
PERCENT = _Quantity("percent", units.parse_percent)  # a share of 1, as a Fraction
INPUT_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
OUTPUT_OR_DASH = _OutputFile(allow_dash=True)
OUTPUT_FILE = _OutputFile(allow_dash=False)


def stack(*decorators: Decorator) -> Decorator:
    """Several option decorators as one, in the order that the help lists them."""

    def apply(function: Function) -> Function:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def setting_options(group: type, *names: str, refused: Collection[str] = ()) -> Decorator:
    """An option for each setting that a class declares, or for those named.

    The help says of those in `refused` that the command takes nothing but their default.
    """
    declared = settings_of(group)
    return stack(*(_option(declared[name], name in refused) for name in names or declared))


def _option(setting: Setting, is_refused: bool) -> Decorator:
    names, kind = (flag(setting.name), setting.name), setting.kind
    text = REFUSED if is_refused else setting.help
    if kind is bool:
        return click.option(*names, is_flag=True, help=text)
    if isinstance(kind, units.Unit):
        form: dict[str, Any] = {"type": _Quantity(kind.name, kind.parse)}
    elif isinstance(kind, tuple):
        form = {"type": click.Choice(kind)}
    else:
        form = {"type": int, "metavar": setting.letter}
    if setting.default is not None:
        form["default"] = setting.default if kind is int else spell(setting, setting.default)
    shown = form.get("default", setting.unset)
    if shown != "" and not is_refused:
        text += f"  [default: {shown}]"
    return click.option(*names, help=text, **form)


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Those of the running command's options that the user typed."""
    source = click.get_current_context().get_parameter_source
    return {
        name: value
        for name, value in options.items()
        if source(name) is not ParameterSource.DEFAULT
    }


def take(options: dict[str, Any], group: type) -> dict[str, Any]:
    """Remove a class's settings from a command's options, and return those that were typed."""
    return given({name: options.pop(name) for name in settings_of(group)})


start_option = setting_options(StartSettings)


def code_options(function: Function, refused: Collection[str] = ()) -> Function:
    """Add the options that name a code to a command, which gets them as one argument, `code`."""

    @wraps(function)
    def with_code(*, key: Path | None, **options: Any) -> Any:
        for path in options.values():
            if key and isinstance(path, Path) and path.exists() and path.samefile(key):
                raise InputError(f"{path} is the key; name another file")
        settings = take(options, Code)
        return function(code=_keyed_code(key, settings) if key else Code(**settings), **options)

    return stack(
        setting_options(Code, refused=refused),
        click.option("--key", type=INPUT_FILE, help="A key from keygen; it carries n and s."),
    )(with_code)


def binary_code_options(function: Function) -> Function:
    """`code_options`, for a command that refuses an alphabet."""
    return code_options(function, refused=["q"])


def core_options(kind: type[Core]) -> Decorator:
    """Add a core's options and the code's to a command, which gets them as one argument, `core`."""

    def add(function: Function) -> Function:
        @wraps(function)
        def with_core(*, code: Code, **options: Any) -> Any:
            return function(core=configure(kind.name, code, take(options, kind)), **options)

        naming_the_code = binary_code_options if kind.binary_only else code_options
        return stack(naming_the_code, setting_options(kind))(with_core)

    return add


def _keyed_code(key: Path, settings: dict[str, Any]) -> Code:
    """The key's code. Any other option that names a code must agree with it."""
    from ..keyfile import load_key

    code = load_key(key)
    if settings.pop("rule", None) == "lex":
        raise InputError("a key reorders the merge sequence; drop --rule lex or --key")
    n, s = settings.pop("n", code.n), settings.pop("s", code.s)
    if (n, min(s, n)) != (code.n, code.s):
        raise InputError(f"{key} is a key for n = {code.n}, s = {code.s}; drop -n and -s")
    return replace(code, **settings)
