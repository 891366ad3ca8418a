"""Cells that are pasted into a form, or a file that is dropped on one, read by the rules for uploads."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import islice
from typing import IO, Literal

from pydantic import Field

from wearwise.common.errors import InputError, TooLargeError
from wearwise.common.schema import Schema
from wearwise.common.wording import some
from wearwise.ingest.codes import unit_state
from wearwise.ingest.conventions import Convention
from wearwise.ingest.formats.detection import open_table
from wearwise.ingest.formats.table import Cell, Sought, text_of
from wearwise.ingest.layout import loosely
from wearwise.ingest.mapping import KindMapping
from wearwise.ingest.numbers import number_meanings
from wearwise.ingest.reader import read_file
from wearwise.ingest.search import sought_for
from wearwise.ingest.spool import scratch_file
from wearwise.ingest.vocabulary import squashed, without_unit

MOST_ROWS = 20_000
_NUMERIC, _LISTS = ("number", "numbers"), ("numbers", "words")
_LIFE_TABLE_COLUMNS = ("time", "failed", "count", "entry", "failed_after", "mode")
_Grid = list[list[Cell | None]]


class FormColumn(Schema):
    """A column of a form's table."""

    name: str = Field(max_length=100)
    title: str = Field(max_length=200)
    holds: Literal["number", "numbers", "words", "boolean", "text"]


class PastedTable(Schema):
    """Cells as a form takes them: numbers with a decimal point, and "yes" or "no". Others are left as they came."""

    rows: list[list[str | None]]
    by_headings: bool = Field(description="If so, a row has a cell for each column, null where no heading names it.")
    notes: list[str]


def read_pasted(text: str, columns: Sequence[FormColumn], first: int = 0) -> PastedTable:
    """Without headings that name them, the cells go by position from the column `first`."""
    lines = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\n").split("\n")
    _check_size(len(lines))
    top = [cell.strip() for cell in re.split(r"\t" if "\t" in lines[0] else "[;,]", lines[0])]
    is_wordy = len(lines) > 1 and any(top) and not any(number_meanings(cell) or cell[:1].isdigit() for cell in top)
    # Ratings that are spread over several cells have headings of their own.
    names = [cell for cell in top if _knows(cell, columns)]
    if is_wordy and names and (len(names) == len(top) or columns[-1].holds not in _LISTS):
        return read_dropped(text.encode(), columns)
    rest = columns[first:]
    is_above_numbers = any(cell and column.holds in _NUMERIC for cell, column in zip(top, rest, strict=False))
    has_heading = is_wordy and (bool(names) or is_above_numbers)
    notes = [f'The first line is taken for headings: "{some(top)}". The columns go by their order.'] * has_heading
    return PastedTable(rows=_tidied(_split(lines[has_heading:], rest), rest), by_headings=False, notes=notes)


def read_dropped(content: bytes, columns: Sequence[FormColumn]) -> PastedTable:
    """A file of any format that can be uploaded. Its headings must name the columns."""
    with ExitStack() as scratch:
        file = scratch_file(scratch)
        file.write(content)
        file.flush()
        grid, notes = (_lives if _is_life_table(columns) else _by_headings)(file, columns, scratch)
    return PastedTable(rows=_tidied(grid, columns), by_headings=True, notes=notes)


def _is_life_table(columns: Sequence[FormColumn]) -> bool:
    return {"time", "failed", "count"} <= {column.name for column in columns} <= {*_LIFE_TABLE_COLUMNS}


def _is_named(column: FormColumn, heading: str) -> bool:
    return not {squashed(heading), without_unit(heading)[0]}.isdisjoint(map(squashed, (column.name, column.title)))


def _knows(heading: str, columns: Sequence[FormColumn]) -> bool:
    is_of_lives = _is_life_table(columns) and sought_for(["lifetimes"], KindMapping()).knows(heading)
    return is_of_lives or any(_is_named(column, heading) for column in columns)


def _lives(file: IO[bytes], columns: Sequence[FormColumn], scratch: ExitStack) -> tuple[_Grid, list[str]]:
    headings = open_table(file, sought_for(["lifetimes"], KindMapping()), scratch).headings
    entry = next((own.title for own in columns if own.name == "entry"), "")
    titled = next(({"entry": own} for own in headings if entry and loosely(own) == loosely(entry)), {})
    read = read_file("lifetimes", file, KindMapping(columns=titled), scratch)
    if problems := read.rejects.problems():
        raise InputError(" ".join(map(str, problems[:3])))
    _check_size(read.counts["records"])
    lives = [life for batch in read.batches for life in batch.records()]
    notes = [*read.warnings(), *read.notes(), *_unread(read.layout.ignored)]
    for name in ("class", "component", "time_unit"):
        if len(found := sorted({life[name] for life in lives if life.get(name)})) > 1:
            raise InputError(f"Its rows differ in {name.replace('_', ' ')} ({some(found)}). Take one at a time.")
    for name in {"entry", "failed_after"}.difference(own.name for own in columns):
        if any(life.get(name) is not None for life in lives):
            raise InputError(f"It has ages for {name.replace('_', ' ')}, which this method cannot allow for.")

    def cell(value: object) -> Cell | None:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return float(value) if isinstance(value, int | float) else value if isinstance(value, str) else None

    return [[cell(life.get(column.name)) for column in columns] for life in lives], notes


def _by_headings(file: IO[bytes], columns: Sequence[FormColumn], scratch: ExitStack) -> tuple[_Grid, list[str]]:
    def knows(heading: str) -> bool:
        return _knows(heading, columns)

    table = open_table(file, Sought(knows, lambda headings: sum(map(knows, headings))), scratch)
    places = [next((at for at, own in enumerate(table.headings) if _is_named(column, own)), None) for column in columns]
    if len(table.headings) == len(columns) == 1:
        places = [0] if not number_meanings(table.headings[0]) else places
    if set(places) == {None}:
        titles = some([column.title for column in columns], 10)
        raise InputError(f"No heading names a column of this table ({titles}). Add headings, or paste the cells.")
    rows = [row for row in islice(table.rows(), MOST_ROWS + 1) if any(cell != "" for cell in row.cells) or row.fault]
    _check_size(len(rows))
    if faulty := next((row for row in rows if row.fault), None):
        raise InputError(f"Row {faulty.number}: {faulty.fault}.")
    grid: _Grid = [[None if at is None else [*row.cells[at:], ""][0] for at in places] for row in rows]
    return grid, _unread([own for at, own in enumerate(table.headings) if own and at not in places])


def _unread(headings: Sequence[str]) -> list[str]:
    return [f"Columns not read: {some(headings, 12)}."] if headings else []


def _split(lines: Sequence[str], columns: Sequence[FormColumn]) -> _Grid:
    """By tabs, as a spreadsheet copies. Lines of other text are split only where they cannot be single values."""
    separator, filled = "\t", [line.strip() for line in lines if line.strip()]
    if len(columns) > 1 and not any("\t" in line for line in lines):
        has_flags = columns[1].holds == "boolean" and all(re.fullmatch(r"\d+,[01]", line) for line in filled)
        marks = (";", ",", " +") if columns[0].holds == "number" else (";", ",")
        if has_flags or not all(map(number_meanings, filled)):
            separator = next((mark for mark in marks if all(re.search(mark, line) for line in filled)), separator)
    lines = lines if separator == "\t" else [line.strip() for line in lines]
    return [[cell.strip() for cell in re.split(separator, line)] for line in lines]


def _tidied(grid: _Grid, columns: Sequence[FormColumn]) -> list[list[str | None]]:
    def column_at(at: int) -> FormColumn:
        return columns[min(at, len(columns) - 1)]

    mark = Convention("decimal", None)
    for number, row in enumerate(grid, start=1):
        for at, cell in enumerate(row):
            if isinstance(cell, str) and column_at(at).holds in _NUMERIC:
                usual = "." if "." in cell else None
                mark.observe(cell, number_meanings(cell), row=number, heading=column_at(at).title, usual=usual)
    try:
        mark.settle()
    except InputError as error:
        unclear = error.details["unclear"]
        meanings = " or ".join(unclear["meanings"].values())
        raise InputError(
            f'"{unclear["example"]}" could be {meanings}. Copy the cells without thousands marks.'
        ) from None

    def tidied(cell: Cell | None, column: FormColumn) -> str | None:
        if cell is None:
            return None
        text = text_of(cell)
        if column.holds == "boolean":
            return {"failed": "yes", "running": "no"}.get(unit_state(text, column.name) or "", text)
        value = mark.read(number_meanings(text)) if isinstance(cell, str) and column.holds in _NUMERIC else None
        return text if value is None else text_of(float(value))

    return [[tidied(cell, column_at(at)) for at, cell in enumerate(row)] for row in grid]


def _check_size(rows: int) -> None:
    if rows > MOST_ROWS:
        raise TooLargeError(f"A form takes up to {MOST_ROWS:,} rows. Upload more as records, or use the API.")
