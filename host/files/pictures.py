"""The file behind a `--plot` option."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from ...model import InputError
from ...model.extras import require
from .whole import whole_file

_FORMATS = ("png", "svg", "pdf")


@contextmanager
def plot_file(path: Path, draw: Callable[..., None]) -> Iterator[Callable[..., None]]:
    """Yield `draw`, with the file's stream and format filled in as its first two arguments.

    Enter the block before the long work, so that a path that cannot be written is refused at once.
    """
    require("matplotlib", extra="captures", purpose="--plot")
    kind = path.suffix[1:].lower() or "png"
    if kind not in _FORMATS:
        raise InputError(f"cannot plot to a {path.suffix} file; end the name in .png, .svg or .pdf")
    with whole_file(path) as stream:
        yield partial(draw, stream, kind)
