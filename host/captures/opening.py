"""Which reader a file needs."""

from collections.abc import Iterable
from fractions import Fraction
from os import PathLike
from pathlib import Path

from ...model import InputError
from .capture import Capture
from .formats import qutag, s15, swabian
from .formats.arrays import NPY_MAGIC, Int64
from .formats.foreign import refuse_foreign
from .formats.ptu import PTU_MAGIC, Ptu
from .formats.saleae import SALEAE_MAGIC, SaleaeBinary
from .formats.sigrok import Session
from .formats.vcd.changes import Vcd
from .formats.vcd.header import is_vcd
from .hints import Hints, parse_sample_rate, parse_threshold, parse_unit
from .several import Several
from .source import ZIP_MAGIC, Source
from .tables.reader import LIST, LOGIC, NPY, SCOPE, Tabular
from .text.lines import as_text

File = str | PathLike[str]
MAX_FILES = 4096
_TAGGERS = (Ptu, qutag.Qutag, qutag.Compressed, swabian.Swabian, s15.A1, s15.Legacy, s15.A0, s15.A2)
READERS: dict[str, type[Capture]] = {
    **{reader.format: reader for reader in (*_TAGGERS, Int64, Vcd, Session, SaleaeBinary)},
    **dict.fromkeys((NPY, LOGIC, SCOPE, LIST), Tabular),
}
_BY_MAGIC = {PTU_MAGIC: Ptu, NPY_MAGIC: Tabular, SALEAE_MAGIC: SaleaeBinary}
_HEAD_BYTES = 1 << 15  # from which the format is detected


def open_capture(
    path: File | Iterable[File],
    *,
    format: str | None = None,
    unit: str | None = None,
    threshold: float | str | None = None,
    active_low: bool = False,
    hysteresis: float | None = None,
    time_column: int | str | None = None,
    channel_column: int | str | None = None,
    sample_rate: str | float | Fraction | None = None,
    counter_period: str | None = None,
    signal: str | Iterable[str] = (),
    ignore_column: int | str | Iterable[int | str] = (),
    live: bool = False,
) -> Capture:
    """A reader for a file, or for the files of one pass. The arguments are those of `tags`.

    With `live`, a pipe gives its tags as they arrive, and can be read only once.
    """
    paths = [Path(path)] if isinstance(path, str | PathLike) else list(map(Path, path))
    if format is not None and format.lower() not in READERS:
        raise InputError(f"unknown format {format!r}; use one of {', '.join(READERS)}")
    if not 1 <= len(paths) <= MAX_FILES:
        raise InputError(f"{len(paths)} files were named; name 1 to {MAX_FILES}")
    if len({each.resolve() for each in paths}) < len(paths):
        raise InputError("a file is named twice; name each once")
    hints = Hints(
        unit_ps=None if unit is None else parse_unit(unit),
        threshold=None if threshold is None else parse_threshold(threshold),
        active_low=bool(active_low),
        hysteresis=hysteresis,
        time_column=None if time_column is None else str(time_column),
        channel_column=None if channel_column is None else str(channel_column),
        sample_rate=None if sample_rate is None else parse_sample_rate(sample_rate),
        counter_period=counter_period,
        signal=_texts(signal),
        ignore_column=_texts(ignore_column),
    )
    captures = [_open(Source(each, live), format, hints) for each in paths]
    return captures[0] if len(captures) == 1 else Several(captures)


def _texts(given: int | str | Iterable[int | str]) -> tuple[str, ...]:
    return tuple(map(str, [given] if isinstance(given, int | str) else given))


def _open(source: Source, format: str | None, hints: Hints) -> Capture:
    source.probe()
    head = source.head(_HEAD_BYTES)
    if not head:
        fault = "truncated" if source.is_cut else "empty"
        raise InputError(f"{source.name} is {fault}; record or copy it again")
    reader = READERS[format.lower()] if format else _detect(source, head)
    capture = reader(source.path, hints, source)
    if isinstance(capture, Tabular) and format:
        capture.format = capture.stated = format.lower()
    capture.refuse_hints(f"a {capture.format} file", besides=reader.takes)
    return capture


def _detect(source: Source, head: bytes) -> type[Capture]:
    """Formats with a mark of their own come first, and then those known only by making sense."""
    for magic, reader in _BY_MAGIC.items():
        if head.startswith(magic):
            return reader
    refuse_foreign(source, head)
    if head.startswith(qutag.QUTAG_MAGIC):
        return qutag.recognise(source, head)
    if head.startswith(ZIP_MAGIC):
        with source.archive() as archive:
            return Session if "metadata" in archive.namelist() else Tabular
    if text := as_text(head):
        return Vcd if is_vcd(text) else s15.recognise_text(source, text) or Tabular
    if swabian.is_dump(head):
        return swabian.Swabian
    if found := s15.recognise(source, head):
        return found
    raise source.error(f"its format is not known; give --format, one of {', '.join(READERS)}")
