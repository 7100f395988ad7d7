"""The former view of the cores, for `verify` and `prove` until they take `core_options`."""

from types import SimpleNamespace
from typing import Any

from ..cores import CORES, configure
from .options import given, setting_options

CoreCommand = SimpleNamespace


def _view(core: Any) -> SimpleNamespace:
    def make(code: Any, **options: Any) -> Any:
        return configure(
            core.name, code, given(options) | ({"load": True} if options.get("load") else {})
        ).make()

    texts = {name: getattr(core, name) for name in ("summary", "example", "count_help")}
    return SimpleNamespace(options=setting_options(core), make=make, **texts)


def all_cores() -> dict[str, SimpleNamespace]:
    return {name: _view(core) for name, core in CORES.items()}
