"""Progress on stderr."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from threading import Event, Thread

import click

from ...model import Code
from ...model.timing import Timing


def note(message: str) -> None:
    """Tell the user something that is not the result."""
    click.echo(message, err=True)


@contextmanager
def progress(label: str, total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances a bar. It shows on a terminal, after the first second."""
    from tqdm import tqdm

    with tqdm(
        desc=label, total=total, unit=unit, unit_scale=True, delay=1, leave=False, disable=None
    ) as bar:
        yield bar.update


@contextmanager
def working(label: str) -> Iterator[None]:
    """Show the time that a step of unknown length has taken: on a terminal, or else its label."""
    from tqdm import tqdm

    done = Event()
    with tqdm(desc=label, bar_format="{desc} [{elapsed}]", leave=False, disable=None) as bar:
        if bar.disable:
            note(f"{label} ...")

        def tick() -> None:
            while not done.wait(1):
                bar.refresh()

        ticker = Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield
        finally:
            done.set()
            ticker.join()


@contextmanager
def relaying() -> Iterator[Callable[[str], None]]:
    """Yield a function that passes on another program's output. A log gets no redrawn bars."""
    line = ""

    def show(text: str) -> None:
        nonlocal line
        *lines, line = (line + text).split("\n")
        if sys.stderr.isatty():
            click.echo(text, nl=False, err=True)
        else:
            for each in lines:
                note(each.rstrip().rpartition("\r")[2])

    try:
        yield show
    finally:
        if line:
            show("\n")


def note_slow_key(code: Code) -> None:
    """Warn of the wait while a large key's cuts are located, on a terminal."""
    if code.n > 64 and len(code.key) > 100 and sys.stderr.isatty():
        note(f"first locating the cuts of {len(code.key)} key words, which can take minutes ...")


def note_achieved(lines: dict[str, str], warnings: Iterable[str]) -> None:
    """Tell the user what became of their settings, such as the rate and width achieved."""
    for label, text in lines.items():
        note(f"{label:<15} {text}")
    for warning in warnings:
        note(f"warning: {warning}")


def note_timing(timing: Timing) -> None:
    """Tell the user the rate and width achieved."""
    note_achieved(timing.summary(), filter(None, [timing.warning()]))
