"""Delimited text: its encoding, its separator, its row of headings and its rows."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from wearwise.errors import InputError

MOST_COLUMNS = 1000
_SEPARATORS = ",;\t|"
_LINES_SEARCHED_FOR_HEADINGS = 50
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Bytes that Windows-1252 lacks, a run of accented letters as no Western word has, or an accented letter in UTF-8.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\xa1-\xff]{4}|\xc3[\xa1-\xbf]")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Row(NamedTuple):
    number: int
    """The line that it starts on, counting from 1 as an editor or a spreadsheet does."""
    cells: list[str]
    fault: str | None = None


@dataclass(frozen=True)
class Table:
    headings: list[str]
    separator: str
    lines: list[str]
    first_line: int
    notes: list[str]

    def rows(self) -> Iterator[Row]:
        """The rows below the headings, without blank ones or repeats of the headings."""
        for row in _rows(self.lines, self.separator, self.first_line):
            if row.fault or (any(row.cells) and row.cells != self.headings):
                yield row


def loosely(heading: str) -> str:
    """A heading without its letter case and spacing."""
    return re.sub(r"[\s_-]+", "_", heading.strip().casefold())


def read_table(content: bytes, *, expected: Collection[str], encoding: str | None) -> Table:
    """The headings are the early row, under any separator, that has most of the `expected` ones."""
    text, notes = _decode(content, encoding)
    lines = io.StringIO(text, newline="").readlines()
    wanted = {loosely(heading) for heading in expected}
    early = list(islice((pair for pair in enumerate(lines) if pair[1].strip()), _LINES_SEARCHED_FOR_HEADINGS))
    options = [
        (len(wanted & set(map(loosely, row.cells))), _breadth(row), -index, separator, row)
        for index, _ in early
        for separator in _SEPARATORS
        for row in islice(_rows(lines, separator, index), 1)
    ]
    if not options:
        raise InputError("The file is empty.")
    *_, separator, row = max(options, key=lambda option: option[:3])
    if len(row.cells) > MOST_COLUMNS:
        raise InputError(f"The file has {len(row.cells):,} columns, and the limit is {MOST_COLUMNS:,}.")
    return Table(row.cells, separator, lines, row.number + sum(cell.count("\n") for cell in row.cells), notes)


def _breadth(row: Row) -> int:
    """Headings are words; a title has few cells, and a row of data has figures in it."""
    return sum(bool(cell) and not cell[0].isdigit() for cell in row.cells)


def _decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    if content.startswith(_WORKBOOKS):
        raise InputError("This is a workbook or an archive, not text. Save the sheet as CSV and send that.")
    declared = next((name for mark, name in _MARKS if content.startswith(mark)), encoding) or _unmarked_utf16(content)
    notes = []
    try:
        text = content.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        advice = 'Name its code page in the mapping, as in "encoding": "cp1250".'
        if declared or _NOT_WESTERN.search(content):
            raise InputError(f"Line {line} is not valid {declared or 'UTF-8'} text. {advice}") from None
        text = content.decode("cp1252")
        notes.append(
            f"The file is not UTF-8 (line {line}), so it was read as Windows-1252. If names look wrong: {advice}"
        )
    except (LookupError, ValueError):
        raise InputError(f"In the mapping, encoding: {encoding!r} is not a known text encoding.") from None
    if found := re.search("[\0\ud800-\udfff]", text):
        raise InputError(
            f"This is not a text file: line {text.count(chr(10), 0, found.start()) + 1} holds binary data."
        )
    # Names that look the same must be the same, or one asset's history would be split in two.
    return unicodedata.normalize("NFC", text).replace("\u00a0", " ").lstrip("\ufeff").rstrip("\x1a"), notes


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:200:2].count(0), content[1:200:2].count(0)
    if max(even, odd) <= len(content[:200]) // 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _rows(lines: list[str], separator: str, start: int) -> Iterator[Row]:
    while start < len(lines):
        following = (lines[index] for index in range(start, len(lines)))
        reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
        done = 0
        try:
            for cells in reader:
                yield Row(start + done + 1, [cell.strip() for cell in cells])
                done = reader.line_num
            return
        except csv.Error:
            # Going on from the very next line keeps an unclosed quote from swallowing the rows below it.
            start += done + 1
            yield Row(
                start, [], "has a quotation mark that is out of place or never closed, or a cell that is too long"
            )
