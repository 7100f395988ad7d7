"""Builds every design for every board that it fits, under build/boards."""

from collections.abc import Iterator
from pathlib import Path

from rllbeacon.boards.build_plan import make_plan
from rllbeacon.boards.options import Options
from rllbeacon.boards.table import BOARDS, Board
from rllbeacon.host.files.builds import build_board
from rllbeacon.model.instrument import DESIGNS

from .markdown import Row, print_table


def _built(board: Board, kind: str) -> str:
    folder = Path("build/boards", board.name, kind)
    report = build_board(board.name, Options(kind=kind), output=folder).report
    return f"{report['cells']['used']:,} / {report['clocks'][0]['achieved_mhz']:.0f}"


def rows() -> Iterator[Row]:
    yield "Logic cells / MHz", "Cells on the chip", *DESIGNS
    for board in BOARDS.values():
        if not make_plan(board.name, Options()).family.nextpnr:  # only Vivado has its figures
            continue
        results = (_built(board, kind) if kind in board.designs else "too big" for kind in DESIGNS)
        yield board.name, f"{board.cells:,}", *results


if __name__ == "__main__":
    print_table("boards", rows())
