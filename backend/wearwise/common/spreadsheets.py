"""Writing tables as CSV and XLSX, in which users' text stays text. Internal."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time
from typing import IO, Any, Literal, NamedTuple

from wearwise.common.errors import TooLargeError

Rows = Iterable[Sequence[object]]
"""The rows of a table, with the headings first."""

_MOST_SHEET_ROWS, _MOST_SHEET_COLUMNS, _LONGEST_SHEET_TEXT = 1_048_576, 16_384, 32_767
_ROWS_OF_A_CHART = 16
# Spreadsheets disagree on the days before this one.
_FIRST_SHEET_DAY = date(1900, 3, 1)
_LOOKS_GUARDED = re.compile(r"'+([-=+@].*|\d+)|=\"[^\"]*\"", re.DOTALL)


def rounded(rows: Rows, digits: int = 4) -> Rows:
    """A table of estimates, each to so many significant digits but with all its whole ones.

    Amounts of money that were given keep their cents: a number with at most two decimals stays as it is.
    """

    def cell(value: object) -> object:
        if not isinstance(value, float) or not math.isfinite(value) or round(value, 2) == value:
            return value
        return float(round(value)) if abs(value) >= 10**digits else float(f"{value:.{digits}g}")

    return ([cell(value) for value in row] for row in rows)


def csv_text(rows: Rows) -> str:
    """The rows as CSV text. Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue()


def write_csv(rows: Rows, file: IO[bytes]) -> None:
    """Write the rows as UTF-8 CSV, with a byte-order mark, without which Excel assumes a code page."""
    text = io.TextIOWrapper(file, encoding="utf-8-sig", newline="")
    try:
        csv.writer(text).writerows(map(_csv_cell, row) for row in rows)
    finally:
        text.detach()


def _csv_cell(cell: object) -> object:
    if isinstance(cell, str):
        return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else _kept_from_import(cell)
    if isinstance(cell, float) and (text := repr(cell))[-4:-3] == "." and "e" not in text:
        return f"{text}0"  # 33.125 could be taken for thousands; 33.1250 cannot.
    return _without_midnight(cell)


def _kept_from_import(text: str) -> str:
    """An import takes a guard off, so text that only looks guarded gets one more."""
    return f"'{text}" if _LOOKS_GUARDED.fullmatch(text) else text


def _without_midnight(cell: object) -> object:
    return cell.date() if isinstance(cell, datetime) and cell.time() == time() else cell


class SheetChart(NamedTuple):
    """A chart of one column of a sheet, by the first."""

    type: Literal["bar", "column"]
    column: int
    title: str


class Sheet(NamedTuple):
    """A table of a workbook, with the charts beside it."""

    name: str
    rows: Rows
    charts: Sequence[SheetChart] = ()


def write_workbook(sheets: Iterable[Sheet], file: IO[bytes]) -> None:
    """Raises `TooLargeError` for a table that a sheet cannot hold."""
    import xlsxwriter  # Only here, as the command line has no use for it.

    with xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True}) as book:
        for name, rows, charts in sheets:
            sheet = book.add_worksheet(name)
            last_row, width = _write_rows(book, sheet, rows)
            for number, (type, column, title) in enumerate(charts if last_row else ()):
                chart = book.add_chart({"type": type})
                cells = {"categories": [name, 1, 0, last_row, 0], "values": [name, 1, column, last_row, column]}
                chart.add_series(cells | {"gap": 60})
                chart.set_title({"name": title})
                chart.set_legend({"none": True})
                chart.set_y_axis({"reverse": type == "bar"})
                sheet.insert_chart(1 + _ROWS_OF_A_CHART * number, width + 1, chart, {"x_scale": 1.3})


def _write_rows(book: Any, sheet: Any, rows: Rows) -> tuple[int, int]:
    """Gives the number of the last row, and how many headings there are."""
    bold = book.add_format({"bold": True})
    day, moment = (book.add_format({"num_format": form}) for form in ("yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"))
    sheet.freeze_panes(1, 0)
    number = width = 0
    for number, row in enumerate(rows):
        if number == _MOST_SHEET_ROWS or len(row) > _MOST_SHEET_COLUMNS:
            raise TooLargeError("This table has more rows or columns than a sheet can hold. Export it as CSV.")
        if number == 0:
            width = len(row)
            sheet.set_column(0, width - 1, 19)
        for column, cell in enumerate(map(_without_midnight, row)):
            if isinstance(cell, bool):
                sheet.write_boolean(number, column, cell)
            elif isinstance(cell, int | float):
                sheet.write_number(number, column, cell)
            elif isinstance(cell, date) and cell.toordinal() >= _FIRST_SHEET_DAY.toordinal():
                sheet.write_datetime(number, column, cell, moment if isinstance(cell, datetime) else day)
            elif cell is not None and cell != "":
                sheet.write_string(number, column, _sheet_text(_kept_from_import(str(cell))), None if number else bold)
    return number, width


def _sheet_text(text: str) -> str:
    if len(text) > _LONGEST_SHEET_TEXT:
        raise TooLargeError("This table has a text that is longer than a sheet's cell can hold. Export it as CSV.")
    # XlsxWriter takes text within these tags for its own markup, and would write it unescaped.
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
