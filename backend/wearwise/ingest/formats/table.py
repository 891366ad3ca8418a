"""What every format gives: headings, and rows that can be gone through any number of times."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from operator import length_hint
from typing import Any, NamedTuple

from wearwise.common.errors import InputError
from wearwise.ingest.dates import dated_heading
from wearwise.ingest.limits import check_columns, most_characters, too_much_text

Cell = str | float
"""A float is a number that the format itself marks as one, so its decimal mark is in no doubt."""

ROWS_SEARCHED_FOR_HEADINGS = 100
_ROWS_AT_ONCE = 4000
_CHARACTERS_AT_ONCE = 2**22
_CHARACTERS_FOR_A_CELL = 50
_LINES_MEASURED_AT_ONCE = 20
# How text is kept from being taken for a formula or a number: '=1+1, '007 and ="007".
_GUARDED = re.compile(r"'('*(?:[-=+@].*|\d+))|=\"([^\"]*)\"", re.DOTALL)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\u00ad]")


class NoRowsError(InputError):
    """The file holds no rows. That is a slip in an upload, but a quiet day for a source."""


class Row(NamedTuple):
    """One row of a table, with the reason if its cells cannot be told apart."""

    number: int
    """The line that it starts on, counting from 1 as an editor or a spreadsheet does."""
    cells: Sequence[Cell]
    fault: str | None = None
    copied: tuple[int, ...] = ()
    """The cells that it has only from a merged cell above."""


class RowBlock(NamedTuple):
    """Rows without fault, by column. There is a column for each heading."""

    numbers: Sequence[int]
    columns: Sequence[Sequence[Cell]]

    def rows(self) -> list[Row]:
        """The same cells, by row."""
        return list(map(Row, self.numbers, zip(*self.columns, strict=True)))


@dataclass(frozen=True)
class Table:
    """The table that was found in a file, with a description of its format for the report."""

    format: str
    headings: list[str]
    rows: Callable[[], Iterator[Row]]
    """Those below the headings."""
    last_row: int
    titles: Sequence[Row] = ()
    """The rows above the headings."""
    separator: str = ""
    sheet: str | None = None
    sheets: Sequence[str] = ()
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Notes that bear on a plan's figures."""
    blocks: Callable[[], Iterator[RowBlock | list[Row]]] | None = None
    """The same rows, from a format that can give most of them by column."""

    file_size: int = 0
    """In bytes."""

    def __post_init__(self) -> None:
        check_columns(len(self.headings))

    def batches(self) -> Iterator[RowBlock | list[Row]]:
        """The rows below the headings in batches of bounded size, by column where the format allows."""
        return self.blocks() if self.blocks else in_batches(self.rows())


@dataclass(frozen=True)
class Sought:
    """What the reader is looking for, by which a format finds its headings and its sheet."""

    knows: Callable[[str], bool]
    suits: Callable[[list[str]], int]
    """How well a table with these headings would do. Zero: not at all."""
    heading_row: int | None = None


def text_of(cell: Cell) -> str:
    """A cell as text, with a number to 15 significant digits."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def run_together(cells: Sequence[Any]) -> str | None:
    """The cells as one text to search, with NUL around each. None unless all are text, and free of NUL."""
    try:
        text = "\0" + "\0".join(cells) + "\0"
    except TypeError:
        return None
    return text if text.count("\0") == len(cells) + 1 else None


def tidied(text: str) -> str:
    """The text in normal form C, without invisible characters or no-break spaces.

    Names that look the same must be the same, or one asset's history would be split in two.
    """
    if text.isascii():
        return text
    return _INVISIBLE.sub("", unicodedata.normalize("NFC", text)).replace("\u00a0", " ")


def unguarded(text: str) -> str:
    """The text without the guard that keeps a spreadsheet from taking it for a formula or a number."""
    match = _GUARDED.fullmatch(text) if text.startswith(("'", "=")) else None
    return match[1] or match[2] if match else text


def bounded(rows: Iterable[Row], file_size: int) -> Iterator[Row]:
    """The rows of a format that can hold more than its size. Raises `TooLargeError` once they are too much."""
    left = most = most_characters(file_size)
    for row in rows:
        left -= len(row.cells) + sum(map(length_hint, row.cells))
        if left < 0:
            raise too_much_text(most, row.number)
        yield row


def in_batches(rows: Iterable[Row]) -> Iterator[list[Row]]:
    """The rows in batches that are bounded in size however wide the rows are."""
    batch: list[Row] = []
    size = 0
    for row in rows:
        batch.append(row)
        size += _CHARACTERS_FOR_A_CELL * len(row.cells) + sum(map(length_hint, row.cells))
        if len(batch) == _ROWS_AT_ONCE or size > _CHARACTERS_AT_ONCE:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def next_lines(lines: Iterator[str], separator: str) -> list[str]:
    """The next lines, as many as make a batch of the size that `in_batches` gives."""
    batch: list[str] = []
    size = 0
    while len(batch) < _ROWS_AT_ONCE and size <= _CHARACTERS_AT_ONCE:
        if not (more := list(islice(lines, _LINES_MEASURED_AT_ONCE))):
            break
        batch += more
        text = "".join(more)
        size += _CHARACTERS_FOR_A_CELL * (text.count(separator) + len(more)) + len(text)
    return batch


def heading_score(row: Row, sought: Sought, *, usual_width: int) -> tuple[int, int]:
    """How like headings a row is: how many of its cells are known ones, and how many are words at all."""
    cells = [text for cell in row.cells if (text := text_of(cell))]
    figures = [text for text in cells if text[0].isdigit()]
    if len(figures) > 1 and all(map(dated_heading, figures)):
        figures = []
    known = sum(map(sought.knows, set(cells)))
    # One familiar word proves nothing in a title, or among figures.
    if known == 1 and (figures or 2 * len(row.cells) < usual_width):
        known = 0
    is_comment = bool(cells) and cells[0].startswith("# ")
    words = 0 if is_comment else sum(not text[0].isdigit() for text in cells)
    return known, words


def rows_to_search(early: Sequence[Row], sought: Sought) -> Sequence[Row]:
    """The rows that could be the headings: all the early ones, or the one that the mapping names."""
    if not early:
        raise NoRowsError("The file is empty.")
    if sought.heading_row is None:
        return early
    if named := [row for row in early if row.number == sought.heading_row]:
        return named
    raise InputError(f"In the mapping, heading_row: row {sought.heading_row} is blank, or too far down.")
