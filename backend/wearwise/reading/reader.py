"""Reading a file of records. The command line and the server both come through here."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from wearwise.errors import InputError, TooLargeError
from wearwise.reading.cells import CellError, ColumnReader, UnknownCodeError
from wearwise.reading.conventions import Convention
from wearwise.reading.delimited import Row, Table, read_table
from wearwise.reading.identity import ClashError, Identities
from wearwise.reading.kinds import COLUMNS, Kind
from wearwise.reading.layout import Layout, expected_headings, find_layout
from wearwise.reading.mapping import KindMapping
from wearwise.reading.values import date_meanings, number_meanings
from wearwise.schema import Schema
from wearwise.wording import counted, some

LARGEST_FILE_BYTES = 100 * 2**20
MOST_ROWS = 2_000_000
_PROBLEMS_LISTED = 1000
_CODES_LISTED = 50


class Problem(Schema):
    row: int = Field(description="The line of the file, counting from 1.")
    column: str | None = Field(description="The file's own heading. Null where the whole row is at fault.")
    value: str | None
    reason: str

    def __str__(self) -> str:
        cell = f', column "{self.column}"' if self.column else ""
        return f"Row {self.row}{cell}: " + (f'"{self.value}" ' if self.value else "") + f"{self.reason}."


class Report(Schema):
    rows: int = Field(description="Below the headings, blank ones aside.")
    skipped: int = Field(description="Bad rows.")
    repeated: int = Field(description="Rows that only repeat an earlier one with the same id or reference.")
    columns: dict[str, str] = Field(description="Our names, to the headings that were read for them.")
    ignored_columns: list[str]
    event_types: dict[str, int]
    problems: list[Problem] = Field(description=f"The first {_PROBLEMS_LISTED}.")
    notes: list[str]


@dataclass(frozen=True)
class FileRecords:
    records: dict[str, dict[str, Any]]
    """By key. Each has just those of our columns that the file or the mapping's defaults supply."""
    report: Report


def check_size(size: int) -> None:
    if size > LARGEST_FILE_BYTES:
        raise TooLargeError(f"The file is larger than {LARGEST_FILE_BYTES >> 20} MB. Split it, and send the parts.")


def read_records(
    kind: Kind,
    content: bytes,
    mapping: KindMapping,
    *,
    skip_invalid: bool = False,
    progress: Callable[[float], None] = lambda _: None,
) -> FileRecords:
    """Raises `InputError` for a file that is unclear, has no good row, or has a bad one and `skip_invalid` is off."""
    check_size(len(content))
    table = read_table(content, expected=expected_headings(kind, mapping), encoding=mapping.encoding)
    if len(table.lines) - table.first_line > MOST_ROWS:
        raise TooLargeError(f"The file has more than {MOST_ROWS:,} rows. Split it, and send the parts.")
    rows = _RowReader(kind, mapping, table, find_layout(kind, mapping, table.headings))
    for row in table.rows():
        rows.add(row)
        if rows.count % 5000 == 0:
            progress(row.number / len(table.lines))
    report = rows.report()
    if not report.rows:
        raise InputError("The file has headings, but no rows below them.")
    if report.skipped and not (skip_invalid and rows.records):
        raise _refusal(report, rows.unknown_codes)
    return FileRecords(rows.records, report)


class _RowReader:
    def __init__(self, kind: Kind, mapping: KindMapping, table: Table, layout: Layout) -> None:
        self._table, self._layout = table, layout
        self._headings = {name: table.headings[position] for name, position in layout.positions.items()}
        dates = Convention("date_order", date_meanings, mapping.date_order)
        numbers = Convention("decimal", number_meanings, mapping.decimal)
        self._readers = [
            ColumnReader(column, mapping, position=layout.positions.get(column.name), dates=dates, numbers=numbers)
            for column in COLUMNS[kind]
            if column.name in layout.positions or column.name in mapping.defaults
        ]
        for row in table.rows():
            if not self._shape_fault(row):
                for reader in self._readers:
                    heading = self._headings.get(reader.column.name, "")
                    reader.observe(row.cells, row=row.number, heading=heading, separator=table.separator)
        dates.settle()
        numbers.settle()
        self._identities = Identities(kind)
        self._problems: list[Problem] = []
        self._skipped = self.count = 0
        self.records: dict[str, dict[str, Any]] = {}
        self.unknown_codes: Counter[str] = Counter()

    def add(self, row: Row) -> None:
        self.count += 1
        record, faults = self._parse(row)
        if not faults:
            try:
                if key := self._identities.key(record, row.number):
                    self.records[key] = record
                return
            except ClashError as clash:
                faults = [(clash.column, record[clash.column], str(clash))]
        self._skipped += 1
        for name, text, reason in faults[: _PROBLEMS_LISTED - len(self._problems)]:
            column = self._headings.get(name, name) or None
            self._problems.append(Problem(row=row.number, column=column, value=text[:100] or None, reason=reason))

    def report(self) -> Report:
        return Report(
            rows=self.count,
            skipped=self._skipped,
            repeated=self.count - self._skipped - len(self.records),
            columns=self._headings,
            ignored_columns=self._layout.ignored,
            event_types=Counter(record["type"] for record in self.records.values() if "type" in record),
            problems=self._problems,
            notes=self._table.notes,
        )

    def _shape_fault(self, row: Row) -> str | None:
        width = len(self._table.headings)
        if any(row.cells[width:]):
            return f"has {len(row.cells)} cells under {width} headings; a text with a separator in it needs quotes"
        return row.fault

    def _parse(self, row: Row) -> tuple[dict[str, Any], list[tuple[str, str, str]]]:
        """The record, and for each fault our column's name, the cell's text and the reason."""
        if fault := self._shape_fault(row):
            return {}, [("", "", fault)]
        record: dict[str, Any] = {}
        faults = []
        for reader in self._readers:
            try:
                record[reader.column.name] = reader.read(row.cells)
            except CellError as error:
                faults.append((reader.column.name, reader.text(row.cells), str(error)))
                if isinstance(error, UnknownCodeError):
                    self.unknown_codes[reader.text(row.cells)[:100]] += 1
        if record.get("installed") and record.get("retired") and record["retired"] < record["installed"]:
            faults.append(("retired", str(record["retired"].date()), "is before the install date"))
        if self._layout.attributes:
            record["attributes"] = _attributes(row.cells, self._layout)
        return record, faults


def _attributes(cells: Sequence[str], layout: Layout) -> dict[str, str]:
    return {name: cells[index] if index < len(cells) else "" for name, index in layout.attributes.items()}


def _refusal(report: Report, unknown_codes: Counter[str]) -> InputError:
    codes = dict(unknown_codes.most_common(_CODES_LISTED))
    sentences = [f"{report.skipped:,} of {counted(report.rows, 'row')} cannot be read.", str(report.problems[0])]
    if codes:
        sentences.append(f'A mapping can say, under "values", what these types mean: {some(list(codes), 8)}.')
    if report.skipped < report.rows:
        sentences.append("Correct the file, or choose to skip bad rows.")
    return InputError(
        " ".join(sentences),
        rows=report.rows,
        bad_rows=report.skipped,
        problems=[problem.model_dump() for problem in report.problems],
        unknown_codes=codes,
    )
