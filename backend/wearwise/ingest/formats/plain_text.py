"""Finding the table in plain text: the early line that looks most like headings, under any separator."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from statistics import median_high
from typing import NamedTuple

from wearwise.ingest.formats.aligned import find_alignment
from wearwise.ingest.formats.decoding import Text
from wearwise.ingest.formats.delimited import barred_rows, delimited_blocks, delimited_rows, is_barred, retabbed
from wearwise.ingest.formats.table import (
    ROWS_SEARCHED_FOR_HEADINGS,
    Row,
    RowBlock,
    Sought,
    Table,
    heading_score,
    rows_to_search,
    text_of,
)
from wearwise.ingest.limits import MOST_COLUMNS, check_rows

_USUAL = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_RARE = {"~": "tildes", "^": "carets", ":": "colons"}
_LINES_LOOKED_AT = 4 * ROWS_SEARCHED_FOR_HEADINGS
_CHARACTERS_LOOKED_AT = 2**21


class _Option(NamedTuple):
    score: tuple[int, int]
    row: Row
    separator: str
    split: Callable[..., Iterator[Row]]
    is_delimited: bool = False


def text_table(text: Text, sought: Sought) -> Table:
    """The table in a text file, under the separator and the row of headings that score best."""
    check_rows(text.line_count - ROWS_SEARCHED_FOR_HEADINGS)
    lines = _early_lines(text.lines())
    early = [Row(index + 1, [line]) for index, line in enumerate(lines) if line.strip()][:ROWS_SEARCHED_FOR_HEADINGS]
    numbers = [row.number for row in rows_to_search(early, sought)]
    best = max(_delimited(lines, numbers, sought), key=lambda option: (option.score, -option.row.number))
    if len(best.row.cells) < 2 or not best.score[0]:
        best = max([best, *_aligned(lines, numbers, sought, rival=best)], key=lambda option: option.score)
    headings = [text_of(cell) for cell in best.row.cells]
    last = best.row.number + _line_breaks(lines, best)

    def rows() -> Iterator[Row]:
        split_rows = best.split(islice(text.lines(), last, None), first=last + 1)
        return retabbed(split_rows, headings) if best.separator == "\t" else split_rows

    def blocks() -> Iterator[RowBlock | list[Row]]:
        return delimited_blocks(islice(text.lines(), last, None), best.separator, headings, first=last + 1)

    encoding = text.encoding.removesuffix("-sig").upper()
    return Table(
        format=f"{encoding} text, separated by {(_USUAL | _RARE).get(best.separator, 'spaces')}",
        headings=headings,
        rows=rows,
        last_row=text.line_count,
        titles=list(best.split(lines[: best.row.number - 1], first=1)),
        separator=best.separator,
        notes=text.notes,
        blocks=blocks if best.is_delimited else None,
    )


def _early_lines(lines: Iterable[str]) -> list[str]:
    early = []
    size = 0
    for line in islice(lines, _LINES_LOOKED_AT):
        early.append(line)
        size += len(line)
        if size > _CHARACTERS_LOOKED_AT:
            break
    return early


def _delimited(lines: list[str], numbers: Sequence[int], sought: Sought) -> Iterator[_Option]:
    for separator in _USUAL | _RARE:
        rows = [next(delimited_rows(lines[number - 1 :], separator, first=number)) for number in numbers]
        width = median_high(len(row.cells) for row in rows)
        for row in rows:
            line = lines[row.number - 1]
            score = (0, 0) if row.fault else heading_score(row, sought, usual_width=width)
            if separator == "|" and is_barred(line):
                yield _Option(score, row, separator, partial(barred_rows, heading_line=line))
            elif separator in _USUAL or score[0] > 1:
                yield _Option(score, row, separator, partial(delimited_rows, separator=separator), is_delimited=True)


def _aligned(lines: list[str], numbers: Sequence[int], sought: Sought, *, rival: _Option) -> Iterator[_Option]:
    widths = [len(row.cells) for row in rival.split(lines[rival.row.number - 1 :], first=1) if any(row.cells)]
    if len(rival.row.cells) > 1 and median_high(widths or [0]) == len(rival.row.cells):
        return
    for number in numbers:
        line = lines[number - 1]
        if len(line.split()) <= MOST_COLUMNS and (alignment := find_alignment(line, lines[number:][:40], sought.knows)):
            row = Row(number, alignment.headings)
            yield _Option(heading_score(row, sought, usual_width=0), row, " ", alignment.rows)


def _line_breaks(lines: list[str], option: _Option) -> int:
    """The number of line breaks within quoted headings."""
    rows = list(islice(option.split([*lines[option.row.number - 1 :], "\n"], first=0), 2))
    return rows[1].number - 1 if len(rows) > 1 else 0
