"""Text whose cells are parted by a character: CSV and its kin, and SAP's lists with bars."""

import csv
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, tee

from wearwise.ingest.formats.table import Cell, Row, RowBlock, next_lines

_BAD_QUOTE = "has a quotation mark that is out of place or never closed, or a cell that is too long"


def delimited_rows(lines: Iterable[str], separator: str, *, first: int = 1) -> Iterator[Row]:
    """Splits lines into rows, numbered from `first`. A stray quotation mark spoils only its own line."""
    following = iter(lines)
    again: deque[str] = deque()
    taken: list[str] = []

    def feed() -> Iterator[str]:
        while (line := again.popleft() if again else next(following, None)) is not None:
            taken.append(line)
            yield line

    while True:
        try:
            for cells in _split(feed(), separator):
                yield Row(first, [*map(str.strip, cells)])
                first += len(taken)
                taken.clear()
            return
        except csv.Error:
            # Text with tabs is seldom quoted at all, so there a quotation mark is just a character.
            plain = separator == "\t" and len(taken[0]) < csv.field_size_limit()
            yield Row(first, [cell.strip() for cell in taken[0].split(separator)], None if plain else _BAD_QUOTE)
            # Going on from the very next line keeps an unclosed quote from swallowing the rows below it.
            again.extendleft(reversed(taken[1:]))
            taken.clear()
            first += 1


def delimited_blocks(
    lines: Iterator[str], separator: str, headings: Sequence[str], *, first: int
) -> Iterator[RowBlock | list[Row]]:
    """The rows of `delimited_rows` in batches: by column wherever each line has a cell for each heading."""
    while batch := next_lines(lines, separator):
        end = first + len(batch)
        if columns := _columns(batch, separator, len(headings)):
            yield RowBlock(range(first, end), columns)
            first = end
            continue
        # The last row may run on below these lines. Where it ends is told by where the next one starts.
        lines, ahead = tee(lines)
        rows = []
        for row in delimited_rows(chain(batch, ahead), separator, first=first):
            if row.number >= end:
                break
            rows.append(row)
        yield list(retabbed(rows, headings)) if separator == "\t" else rows
        if row.number < end:
            return
        first = row.number
        deque(islice(lines, first - end), maxlen=0)
        del ahead  # It would keep every line that is read from here on.


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def _columns(lines: list[str], separator: str, width: int) -> list[list[str]] | None:
    try:
        rows = list(_split(lines, separator))
    except csv.Error:
        return None
    if len(rows) != len(lines) or set(map(len, rows)) != {width}:
        return None
    cells = list(map(str.strip, chain.from_iterable(rows)))
    return [cells[position::width] for position in range(width)]


def retabbed(rows: Iterable[Row], headings: Sequence[str]) -> Iterator[Row]:
    """Where tabs were doubled to line the columns up, a row with one value for each heading is put back in step."""
    named = [index for index, heading in enumerate(headings) if heading]
    has_gaps = bool(named) and named[-1] - named[0] >= len(named)
    for row in rows:
        if len(row.cells) > len(headings) or (has_gaps and len(row.cells) < len(headings)):
            values = [cell for cell in row.cells if cell]
            if len(values) == len(named) and bool(row.cells[0]) == bool(headings[0]):
                cells: list[Cell] = [""] * len(headings)
                for index, value in zip(named, values, strict=True):
                    cells[index] = value
                row = row._replace(cells=cells)
        yield row


def is_barred(line: str) -> bool:
    """Whether the line begins and ends with a bar, as those of SAP's lists do."""
    return line.strip().startswith("|") and line.strip().endswith("|")


def barred_rows(lines: Iterable[str], heading_line: str, *, first: int) -> Iterator[Row]:
    """Splits the lines of a list with bars into rows, numbered from `first`.

    Such a list quotes nothing, so a bar within a text is told by standing where the headings have none.
    """
    bars = [index for index, character in enumerate(heading_line) if character == "|"]
    for number, line in enumerate(lines, start=first):
        cells = line.split("|")
        if len(cells) > len(bars) + 1 and all(line[index : index + 1] == "|" for index in bars):
            cells = [line[start + 1 : end] for start, end in zip([-1, *bars], [*bars, None], strict=True)]
        yield Row(number, [cell.strip() for cell in cells])
