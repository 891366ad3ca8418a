"""The rows of a worksheet in a file: our own export, or a sheet that was made by hand."""

import math
import re
import shutil
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import islice, zip_longest
from typing import IO

from wearwise.coding.task_texts import type_in
from wearwise.common.errors import InputError, TooLargeError
from wearwise.common.wording import some
from wearwise.features.worksheets.cells import TIMES, CellReader, CellValue, choice_of, time_unit
from wearwise.features.worksheets.columns import COLUMNS
from wearwise.features.worksheets.headings import EVIDENT, Heading, fields_of, heading_of
from wearwise.features.worksheets.schemas import MOST_ROWS, UnreadCell
from wearwise.ingest.formats.detection import open_table
from wearwise.ingest.formats.table import Cell, Row, Sought, Table, text_of, unguarded
from wearwise.ingest.numbers import CURRENCY, number_meanings
from wearwise.ingest.spool import scratch_file

_OUTLINE = ("function", "functional_failure", "component")
"""Fields that a sheet states once for all the modes below them."""
_VISIBILITY = re.compile(r"\b(hidden|evident)\b", re.IGNORECASE)
_OF_A_MODE = ("key", "mode", "effect", "consequence", "policy", "task")
"""A row with none of these is a title, a total or the like."""
_UNIT = re.compile(rf"[(\[].*[)\]]|[-%]|{CURRENCY}")
_HIGHEST_SEVERITY = 5


@dataclass
class FileRow:
    """A row of a file."""

    number: int
    key: str = ""
    stamp: str = ""
    values: dict[str, CellValue] = field(default_factory=dict)
    """Of the cells that could be read."""
    remarks: list[str] = field(default_factory=list)
    """The cells that no field takes, each after its heading. They are kept in the note."""


@dataclass
class FileRows:
    """What was read."""

    rows: list[FileRow]
    problems: list[UnreadCell]
    notes: list[str]


def read_rows(upload: IO[bytes], sheet: str | None = None) -> FileRows:
    """Raises `InputError` only where the file holds no worksheet. A bad cell is one of the `problems`."""
    with ExitStack() as scratch:
        file = scratch_file(scratch)
        shutil.copyfileobj(upload, file)
        file.flush()
        table = _open(file, sheet, scratch)
        filled = (row for row in table.rows() if row.fault or any(cell != "" for cell in row.cells))
        lines = list(islice(filled, MOST_ROWS + 1))
    if len(lines) > MOST_ROWS:
        raise TooLargeError(f"A worksheet holds up to {MOST_ROWS:,} rows, and the file has more.")
    if faulty := next((line for line in lines if line.fault), None):
        raise InputError(f"Row {faulty.number}: {faulty.fault}.")
    headings, lines = _headings(table, lines)
    fields = fields_of(headings)
    if not any(heading.field == "mode" for heading in fields.values()):
        seen = some([heading for heading in headings if heading], 8)
        raise InputError(f'No column is headed "Failure mode". The headings are: {seen}.')
    sheet_reader = _SheetReader(headings, fields, lines, point_is_usual=table.separator != ";")
    if len(table.sheets) > 1:
        sheet_reader.notes.insert(0, f'The sheet "{table.sheet}" was read.')
    return sheet_reader.read()


def _open(file: IO[bytes], sheet: str | None, scratch: ExitStack) -> Table:
    sought = Sought(lambda text: heading_of(text) is not None, lambda headings: len(fields_of(headings)))
    try:
        return open_table(file, sought, scratch, sheet=sheet)
    except InputError as error:
        if (unclear := error.details.get("unclear", {})).get("setting") != "sheet":
            raise
        raise InputError(f"Say which sheet to read: {some(unclear['choices'], 20)}.", unclear=unclear) from None


def _headings(table: Table, lines: list[Row]) -> tuple[list[str], list[Row]]:
    """The headings, which may be on two rows, and the rows below them without those that repeat them."""

    def texts(row: Row) -> list[str]:
        return [text_of(cell) for cell in row.cells]

    headings = table.headings
    if lines and len(second := [text for text in texts(lines[0]) if text]) > 1 and all(map(heading_of, second)):
        headings = [lower or upper for upper, lower in zip_longest(headings, texts(lines[0]), fillvalue="")]
        lines = lines[1:]
    elif table.titles and any(map(heading_of, above := texts(table.titles[-1]))):
        headings = [lower or upper for upper, lower in zip_longest(above, headings, fillvalue="")]
    if lines and _holds_units(lines[0]):
        pairs = zip_longest(headings, texts(lines[0]), fillvalue="")
        headings, lines = [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs], lines[1:]
    width = max(len(headings), *(len(line.cells) for line in lines), 0)
    named = [heading for heading in table.headings if heading]
    lines = [line for line in lines if [text for text in texts(line) if text] != named]
    return [" ".join(heading.split()) for heading in headings] + [""] * (width - len(headings)), lines


def _holds_units(line: Row) -> bool:
    """Whether it is a row below the headings with a unit for each, such as "months" or "[EUR]"."""
    cells = [text_of(cell) for cell in line.cells if cell != ""]
    return all((len(cell) > 1 and time_unit(cell)) or _UNIT.fullmatch(cell) for cell in cells)


class _SheetReader:
    def __init__(
        self, headings: list[str], fields: Mapping[int, Heading], lines: Sequence[Row], *, point_is_usual: bool
    ) -> None:
        self._headings = [heading or f"Column {at + 1}" for at, heading in enumerate(headings)]
        self._fields = fields
        self._places = {heading.field: at for at, heading in fields.items()}
        self._lines = {
            line.number: [unguarded(cell) if isinstance(cell, str) else cell for cell in line.cells]
            + [""] * (len(headings) - len(line.cells))
            for line in lines
        }
        self._problems: list[UnreadCell] = []
        self.notes: list[str] = []
        columns = [(name, at) for name, at in self._places.items() if name in COLUMNS]
        cells = ((name, line[at]) for line in self._lines.values() for name, at in columns)
        self._reader = CellReader(cells, point_is_usual=point_is_usual)

    def read(self) -> FileRows:
        if "key" not in self._places:
            self._fill_outline_down()
        self._leave_out_other_rows()
        self._rescale_severities()
        rows = [self._row(number, cells) for number, cells in self._lines.items()]
        if "task" in self._places and "policy" not in self._places:
            self._type_by_texts(rows)
        used = {at for cells in self._lines.values() for at, cell in enumerate(cells) if cell != ""}
        if others := [self._headings[at] for at in sorted(used.difference(self._fields))]:
            self.notes.append(f"These columns have no field here, and are kept in the notes: {some(others, 12)}.")
        return FileRows(rows, self._problems, self.notes)

    def _fill_outline_down(self) -> None:
        """A blank to the left of the mode stands for the cell above, until something further left begins anew."""
        places = sorted(at for name, at in self._places.items() if name in _OUTLINE and at < self._places["mode"])
        above: Sequence[Cell] = [""] * len(self._headings)
        filled = set()
        for cells in self._lines.values():
            for at in places:
                if cells[at] not in ("", above[at]):
                    break
                if cells[at] != above[at]:
                    cells[at] = above[at]
                    filled.add(at)
            above = cells
        if filled:
            titles = some([self._headings[at] for at in sorted(filled)])
            self.notes.append(f"Blank cells are taken to repeat the one above, under: {titles}.")

    def _leave_out_other_rows(self) -> None:
        places = [at for name, at in self._places.items() if name in _OF_A_MODE]
        others = [number for number, cells in self._lines.items() if all(cells[at] == "" for at in places)]
        for number in others:
            text = some([text_of(cell)[:60] for cell in self._lines.pop(number) if cell != ""])
            self.notes.append(f"Row {number} has no failure mode, and is left out: {text}.")

    def _rescale_severities(self) -> None:
        """An FMEA often grades from 1 to 10. Our own export does not, so a 7 there is a slip."""
        if (at := self._places.get("severity")) is None or "stamp" in self._places:
            return
        grades = {number: number_meanings(text_of(cells[at])).get(".") for number, cells in self._lines.items()}
        on_scale = {number: grade for number, grade in grades.items() if grade in range(1, 2 * _HIGHEST_SEVERITY + 1)}
        if max(filter(None, on_scale.values()), default=0) > _HIGHEST_SEVERITY:
            for number, grade in on_scale.items():
                self._lines[number][at] = float(math.ceil((grade or 0) / 2))
            self.notes.append("The severities are taken to run from 1 to 10, and are halved to run from 1 to 5.")

    def _row(self, number: int, cells: Sequence[Cell]) -> FileRow:
        row = FileRow(number)
        for at, cell in enumerate(cells):
            heading, title, text = self._fields.get(at), self._headings[at], text_of(cell)
            try:
                # Only in an export is a blank cell one that somebody has cleared.
                if heading and (text or "key" in self._places):
                    self._take(row, heading, cell)
                elif text:
                    row.remarks.append(f"{title}: {text}")
            except InputError as error:
                self._problems.append(UnreadCell(row=number, column=title, text=text, message=error.message))
                row.remarks.append(f"{title}: {text}")
        return row

    def _type_by_texts(self, rows: Sequence[FileRow]) -> None:
        """Otherwise the sheet's own task and interval would stand beside an advised task of another type."""
        for row in rows:
            if isinstance(task := row.values.get("task"), str):
                column = COLUMNS["policy"]
                if policy := choice_of(column, task) or choice_of(column, type_in(task) or ""):
                    row.values["policy"] = policy
        self.notes.append("It has no column for the task's type, so that is told from each task's text. Check it.")

    def _take(self, row: FileRow, heading: Heading, cell: Cell) -> None:
        name, text = heading.field, text_of(cell)
        if name in ("key", "stamp"):
            setattr(row, name, text)
        elif name == EVIDENT and text:
            is_flagged = self._reader.read("is_hidden", cell)
            row.values["is_hidden"] = is_flagged if _VISIBILITY.fullmatch(text) else not is_flagged
        elif name == "consequence" and (visibility := _VISIBILITY.search(text)):
            row.values["is_hidden"] = visibility[1].lower() == "hidden"
            rest = _VISIBILITY.sub("", text)
            row.values[name] = self._reader.read(name, rest if any(map(str.isalpha, rest)) else None)
        elif name == "is_hidden" and not text:
            row.values.setdefault(name, False)
        elif name in COLUMNS:
            value = self._reader.read(name, cell, heading.unit)
            if value is not None and COLUMNS[name].holds in TIMES and not heading.unit and number_meanings(text):
                raise InputError('needs a unit, in the cell or in the heading, such as "(months)"')
            row.values[name] = value
