"""A program that reads a workbook from standard input, and writes its sheets to standard output.

It runs in a process of its own because calamine aborts, rather than raises, on a damaged or absurdly sparse sheet.
The output is a series of pickles: ("sheet", name, hidden, last row), ("rows", [(number, cells)]),
("merged", [(first row, last row, column)]) and ("locked",).
"""

import contextlib
import pickle
import sys
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from wearwise.ingest.formats.table import Cell, tidied
from wearwise.ingest.limits import MOST_WORKBOOK_MEMORY_BYTES

_CELLS_AT_ONCE = 50_000


def _messages(wanted: str | None) -> Iterator[tuple[Any, ...]]:
    book = CalamineWorkbook.from_filelike(sys.stdin.buffer)
    for entry in book.sheets_metadata:
        if entry.typ != SheetTypeEnum.WorkSheet:
            continue
        hidden = entry.visible != SheetVisibleEnum.Visible
        unwanted = hidden if wanted is None else entry.name.strip().casefold() != wanted.strip().casefold()
        sheet = None if unwanted else book.get_sheet_by_name(entry.name)
        if sheet is None or sheet.end is None:
            yield "sheet", entry.name, hidden, 0
            continue
        yield "sheet", entry.name, hidden, sheet.end[0] + 1
        ranges, (_, left) = sheet.merged_cell_ranges or [], sheet.start or (0, 0)
        yield "merged", [(top + 1, bottom + 1, column - left) for (top, column), (bottom, _) in ranges if bottom > top]
        # The rows begin at the top of the sheet, but at the first column that is used.
        rows = ((number, row) for number, row in enumerate(sheet.iter_rows(), start=1) if row.count("") < len(row))
        while batch := list(islice(rows, _CELLS_AT_ONCE // sheet.width + 1)):
            yield "rows", [(number, _cells(row)) for number, row in batch]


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
    """Dumps the sheet named by the first argument, or else all visible sheets, within a limit on memory."""
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MOST_WORKBOOK_MEMORY_BYTES, MOST_WORKBOOK_MEMORY_BYTES))
    try:
        for message in _messages(sys.argv[1] if len(sys.argv) > 1 else None):
            pickle.dump(message, sys.stdout.buffer)
    except PasswordError:
        pickle.dump(("locked",), sys.stdout.buffer)


if __name__ == "__main__":
    main()
