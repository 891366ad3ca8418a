"""A program that reads a workbook from standard input, and writes its sheets to standard output.

It runs in a process of its own because calamine aborts, rather than raises, on a damaged or absurdly sparse sheet.
Its one argument is a `Request` as JSON. The output is a series of pickles: ("sheet", name, hidden, last row),
("rows", [(number, cells)]), ("merged", [(first row, last row, column)]), ("locked",) and ("too large", message).
"""

import contextlib
import json
import pickle
import sys
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from zipfile import BadZipFile

import psutil
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from wearwise.common.errors import TooLargeError
from wearwise.ingest.formats.sparse_sheets import ClosedUp, closed_up
from wearwise.ingest.formats.table import Cell, Row, bounded, in_batches, tidied

DAMAGED = 2
"""Its exit status for a workbook that cannot be read. For one that is too large it may have any other."""


class Request(NamedTuple):
    """What to read, and within which limits."""

    sheet: str | None
    """None for all the visible ones."""
    file_size: int
    memory: int
    """The bytes that it may take once it has started."""
    close_up: bool = False


def _messages(request: Request) -> Iterator[tuple[Any, ...]]:
    closed = closed_up(sys.stdin.buffer) if request.close_up else None
    sys.stdin.buffer.seek(0)
    book = CalamineWorkbook.from_filelike(closed.content if closed else sys.stdin.buffer)
    for entry in book.sheets_metadata:
        if entry.typ != SheetTypeEnum.WorkSheet:
            continue
        hidden, wanted = entry.visible != SheetVisibleEnum.Visible, request.sheet
        unwanted = hidden if wanted is None else entry.name.strip().casefold() != wanted.strip().casefold()
        sheet = None if unwanted else book.get_sheet_by_name(entry.name)
        if sheet is None or sheet.start is None or sheet.end is None:
            yield "sheet", entry.name, hidden, 0
            continue
        yield "sheet", entry.name, hidden, (closed.rows[sheet.end[0]] if closed else sheet.end[0]) + 1
        ranges, left = sheet.merged_cell_ranges or [], closed.columns[sheet.start[1]] if closed else sheet.start[1]
        yield "merged", [(top + 1, bottom + 1, column - left) for (top, column), (bottom, _) in ranges if bottom > top]
        for batch in in_batches(bounded(_rows(sheet, closed, sheet.start[1]), request.file_size)):
            yield "rows", [(row.number, row.cells) for row in batch]


def _rows(sheet: CalamineSheet, closed: ClosedUp | None, first_column: int) -> Iterator[Row]:
    # The rows begin at the top of the sheet, but at the first column that is used.
    for index, row in enumerate(sheet.iter_rows()):
        if row.count("") < len(row):
            cells = _cells(row)
            if closed:
                yield Row(closed.rows[index] + 1, _spread(cells, closed.columns[first_column:][: len(cells)]))
            else:
                yield Row(index + 1, cells)


def _spread(cells: list[Cell], columns: Sequence[int]) -> list[Cell]:
    spread: list[Cell] = [""] * (columns[-1] - columns[0] + 1)
    for cell, column in zip(cells, columns, strict=True):
        spread[column - columns[0]] = cell
    return spread


def _cells(row: list[Any]) -> list[Cell]:
    while row[-1] == "":
        row.pop()
    return [_cell(value) for value in row]


def _cell(value: object) -> Cell:
    match value:
        case str():
            return tidied(value).replace("\0", "").strip()
        case bool():
            return str(value).lower()
        case int() | float():
            return float(value)
        case datetime():
            # A sheet holds fractions of a day, in which 06:00 can be a hair short of it.
            return (min(value, datetime(9999, 12, 31)) + timedelta(seconds=0.5)).isoformat(" ", "seconds")
        case timedelta():
            minutes = round(value.total_seconds() / 60)
            return f"{minutes // 60}:{minutes % 60:02}"
    return str(value)


def main() -> None:
    """Dumps the sheets that the first argument asks for."""
    request = Request(*json.loads(sys.argv[1]))
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        most = psutil.Process().memory_info().vms + request.memory
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most, most))
    try:
        for message in _messages(request):
            pickle.dump(message, sys.stdout.buffer)
    except PasswordError:
        pickle.dump(("locked",), sys.stdout.buffer)
    except TooLargeError as error:
        pickle.dump(("too large", error.message), sys.stdout.buffer)
    except (CalamineError, BadZipFile) as error:
        if "limit exceeded" in str(error):
            raise
        sys.exit(DAMAGED)


if __name__ == "__main__":
    main()
