"""Tables in HTML or in Excel's 2003 XML, which is what many systems' "xls" downloads really are."""

from collections.abc import Iterator
from html.parser import HTMLParser
from typing import IO

from wearwise.common.errors import InputError
from wearwise.ingest.formats.decoding import Text
from wearwise.ingest.formats.grid import table_in
from wearwise.ingest.formats.merged_cells import RowSpan, filled_down
from wearwise.ingest.formats.table import Cell, Row, Sought, Table, bounded, in_batches, tidied
from wearwise.ingest.limits import LONGEST_LINE, MOST_COLUMNS, MOST_ROWS, check_columns, check_rows, check_value
from wearwise.ingest.spool import Spooled

_ROWS, _CELLS = ("tr", "row", "ss:row"), ("td", "th", "cell", "ss:cell")


class _Cells(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.finished: list[Row] = []
        self.count = 0
        self._row: list[Cell] = []
        self._text: list[str] | None = None
        self._length = 0
        self._span = 1
        self._is_number = False
        self.merged: list[RowSpan] = []
        self._covered_until: dict[int, int] = {}
        """For each column, the last row that a cell from above reaches down to. Those rows leave the cell out."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        if tag in _ROWS:
            self.handle_endtag(tag)
        elif tag in _CELLS:
            self._end_cell()
            self._row += [""] * (_count(attributes.get("ss:index", "")) - 1 - len(self._row))
            self._span = _count(attributes.get("colspan", "")) or _count(attributes.get("ss:mergeacross", "")) + 1
            row = self.count + 1
            while self._covered_until.get(len(self._row), 0) >= row:
                self._row.append("")
            rows = (
                _count(attributes.get("rowspan", ""), MOST_ROWS)
                or _count(attributes.get("ss:mergedown", ""), MOST_ROWS) + 1
            )
            if rows > 1:
                self.merged.append(RowSpan(row, row + rows - 1, len(self._row)))
                self._covered_until |= dict.fromkeys(range(len(self._row), len(self._row) + self._span), row + rows - 1)
            self._text, self._length = [], 0
            self._is_number = False
        elif tag == "br":
            self.handle_data(" ")
        self._is_number |= attributes.get("ss:type") == "Number"

    def handle_endtag(self, tag: str) -> None:
        if tag in (*_CELLS, *_ROWS, "table"):
            self._end_cell()
        if tag in (*_ROWS, "table") and self._row:
            self.count += 1
            self.finished.append(Row(self.count, self._row))
            self._row = []
        if tag == "table":
            self._covered_until.clear()

    def handle_data(self, data: str) -> None:
        if self._text is not None:
            self._text.append(data)
            self._length += len(data)
            check_value(self._length)

    def _end_cell(self) -> None:
        if self._text is None:
            return
        text = " ".join(tidied("".join(self._text)).split())
        plain_number = self._is_number and text.isascii() and text.replace(".", "", 1).isdigit()
        self._row += [float(text) if plain_number else text, *[""] * (self._span - 1)]
        self._text = None
        check_columns(len(self._row))


def _count(text: str, most: int = MOST_COLUMNS) -> int:
    return min(int(text), most) if text.isdecimal() and len(text) < 9 else 0


def markup_table(text: Text, file_size: int, sought: Sought, spool_file: IO[bytes]) -> Table:
    """The table in an HTML or XML file. Its rows are put aside in `spool_file`."""
    parser = _Cells()

    def parsed() -> Iterator[Row]:
        for piece in text.pieces():
            try:
                parser.feed(piece)
            except (AssertionError, ValueError):
                raise InputError("The file's markup is damaged. Save it as CSV or XLSX, and send that.") from None
            if len(parser.rawdata) > LONGEST_LINE:
                raise InputError("The file's markup has a tag that is never closed.")
            check_rows(parser.count)
            yield from parser.finished
            parser.finished.clear()
        parser.handle_endtag("table")
        yield from parser.finished

    rows = Spooled(in_batches(bounded(parsed(), file_size)), spool_file)
    if not parser.count:
        raise InputError("This is HTML or XML with no table in it. Export the list as CSV or XLSX.")
    table = table_in(rows, sought, format="HTML or XML table", last_row=parser.count)
    table.notes.extend(text.notes)
    return filled_down(table, parser.merged, file_size)
