"""Cells that are merged over several rows. Their value holds for each of those rows, and is stored in the first."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from wearwise.ingest.formats.table import Cell, Row, Table, bounded


class RowSpan(NamedTuple):
    """One merged cell. Its column counts from 0, as a row's cells do."""

    first_row: int
    last_row: int
    column: int


def filled_down(table: Table, spans: Iterable[RowSpan], file_size: int) -> Table:
    """The table with each merged cell's value in all its rows. Cells merged among the headings are left alone."""
    starting = defaultdict(list)
    for span in spans:
        if span.last_row > span.first_row:
            starting[span.first_row].append(span)
    if not starting:
        return table

    def rows() -> Iterator[Row]:
        running: dict[int, tuple[int, Cell]] = {}
        for row in table.rows():
            running = {column: held for column, held in running.items() if held[0] >= row.number}
            cells = [*row.cells, *[""] * (max(running, default=-1) + 1 - len(row.cells))]
            copied = tuple(column for column in running if cells[column] == "")
            for column in copied:
                cells[column] = running[column][1]
            for _, last_row, column in starting.get(row.number, ()):
                if 0 <= column < len(cells) and cells[column] != "":
                    running[column] = last_row, cells[column]
            yield Row(row.number, cells, row.fault, copied)

    return replace(table, rows=lambda: bounded(rows(), file_size))
