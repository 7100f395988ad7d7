"""Prints results as the tables of docs/benchmarks.md."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import click

Row = Sequence[object]


def print_table(title: str, rows: Iterable[Row]) -> None:
    """The first row is the header. Each is printed as soon as it has been measured."""
    print(f"### {title}\n")
    for index, row in enumerate(rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
        if index == 0:
            print("|---" + "|---:" * (len(row) - 1) + "|")
    print()


def tables_command(
    tables: Mapping[str, Callable[[], Iterable[Row]]], summary: str | None
) -> click.Command:
    """A command that prints the tables that are named, or else all of them."""

    @click.command(help=summary)
    @click.argument("names", nargs=-1, type=click.Choice(list(tables)))
    def main(names: tuple[str, ...]) -> None:
        for name in names or tables:
            print_table(name, tables[name]())

    return main
