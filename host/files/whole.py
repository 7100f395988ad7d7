"""Output files that are written whole or not at all."""

import io
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from pathlib import Path
from stat import S_IMODE
from typing import Any, BinaryIO

from ...model import InputError

_COMPRESSORS: dict[str, tuple[str, dict[str, int]]] = {
    ".gz": ("gzip", {"compresslevel": 4}),
    ".xz": ("lzma", {"preset": 1}),
    ".bz2": ("bz2", {}),
}
_OTHER_ARCHIVES = (".zip", ".zst", ".7z", ".lz4", ".tgz")
_BUFFER = 1 << 20  # Linux takes a third less time over large writes
_FINISHED: ContextVar[dict[Path, Path] | None] = ContextVar("finished drafts", default=None)


def is_compressed(path: Path) -> bool:
    """Whether `whole_file` compresses a file of this name."""
    return path.suffix.lower() in _COMPRESSORS


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """Open `path` for writing. It is replaced only when the block ends without an exception.

    Files that belong together are written in nested blocks. None of them is replaced until the
    outermost block has ended well, so a full disk cannot leave one new and another old.

    Enter the block before the long work, so that an unwritable path is refused at once.
    A device or a pipe cannot be replaced, and is written directly. A name that ends in .gz, .xz
    or .bz2 is compressed.
    """
    if path.suffix.lower() in _OTHER_ARCHIVES:
        raise InputError(f"{path.suffix} files are not written; to compress {path}, use .gz or .xz")
    with _together() as finished, ExitStack() as unfinished:
        try:
            target = _replaceable(path)
            draft = target and target.with_name(f".{target.name[:64]}.{os.urandom(4).hex()}.part")
            if draft:
                unfinished.callback(_discard, draft)
            file = _Output(draft or path, "xb" if draft else "wb")
        except OSError as error:
            raise InputError(
                f"cannot write {path}: {error.strerror}; choose another path"
            ) from None
        file.name = str(path)
        with io.BufferedWriter(file, _BUFFER if draft else io.DEFAULT_BUFFER_SIZE) as stream:
            if is_compressed(path):
                module, options = _COMPRESSORS[path.suffix.lower()]
                with import_module(module).open(stream, "wb", **options) as packer:
                    yield packer
            else:
                yield stream
        if draft and target:
            finished[draft] = target
            unfinished.pop_all()


def _replaceable(path: Path) -> Path | None:
    """The ordinary file that the path leads to, or None if it is a device or a pipe."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    if path.exists() and not path.is_file():
        return None
    target = path.resolve()
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only; choose another file")
    return target


@contextmanager
def _together() -> Iterator[dict[Path, Path]]:
    """Collect finished drafts and their targets. The outermost block renames them, in order."""
    if (outer := _FINISHED.get()) is not None:
        yield outer
        return
    finished: dict[Path, Path] = {}
    _FINISHED.set(finished)
    try:
        yield finished
        for draft, target in finished.items():
            if target.exists():
                draft.chmod(S_IMODE(target.stat().st_mode))
            draft.replace(target)
    finally:
        _FINISHED.set(None)
        for draft in finished:
            _discard(draft)


def _discard(draft: Path) -> None:
    with suppress(OSError):
        draft.unlink()


class _Output(io.FileIO):
    """Names itself in its errors. Of several open files, only it knows which one filled a disk."""

    def write(self, data: Any) -> int:
        with self._named():
            return super().write(data)

    def close(self) -> None:
        with self._named():
            super().close()

    @contextmanager
    def _named(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            error.filename = self.name
            raise
