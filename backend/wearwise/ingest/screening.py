"""Parting the rows whose cells are to be read from clutter, broken rows and those that the mapping leaves out."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress, islice, zip_longest
from operator import length_hint
from typing import NamedTuple

from wearwise.common.wording import counted
from wearwise.domain.fields import LONGEST_TEXT
from wearwise.ingest.clutter import Clutter
from wearwise.ingest.formats.table import Cell, Row, RowBlock, Table, text_of
from wearwise.ingest.layout import Layout
from wearwise.ingest.limits import check_rows
from wearwise.ingest.mapping import KindMapping

_PASSED_NAMED = 5


class Screened(NamedTuple):
    """Some rows of a table: those to be read, by column, and those that are broken."""

    block: RowBlock
    broken: list[tuple[int, str]]
    """Rows whose cells cannot be told apart, and why."""
    last_row: int


class Screen:
    """Goes through a table's rows, and counts those that it leaves out."""

    def __init__(self, table: Table, layout: Layout, mapping: KindMapping, clutter: Clutter) -> None:
        self._table, self._clutter = table, clutter
        self._width = len(table.headings)
        self._only = {
            layout.position_of(heading, 'the mapping names under "only"'): {
                value.strip().casefold() for value in values
            }
            for heading, values in mapping.only.items()
        }
        read = {*layout.positions.values(), *layout.attributes.values(), *layout.aids.values()}
        self._texts = sorted(read.union(*layout.others.values()) - {layout.positions.get("geometry")})
        self.counts: Counter[str] = Counter()
        self._passed: list[str] = []

    def batches(self) -> Iterator[Screened]:
        """The table's rows a batch at a time, without clutter and without those that `only` leaves out."""
        for batch in self._table.batches():
            if isinstance(batch, list):
                screened = self._row_by_row(batch)
            elif self._clutter.is_absent_from(batch):
                screened = Screened(batch, [], batch.numbers[-1])
            else:
                screened = self._row_by_row(batch.rows())
            self.counts["rows"] += len(screened.block.numbers) + len(screened.broken)
            check_rows(self.counts["rows"])
            yield screened._replace(block=self._wanted(screened.block))

    def notes(self) -> list[str]:
        """Which rows were passed over, in words for the user."""
        passed = self.counts["passed_over"]
        more = f" and {passed - len(self._passed):,} more" if passed > len(self._passed) else ""
        return [f"Passed over {counted(passed, 'row')}: {', '.join(self._passed)}{more}."] if passed else []

    def _row_by_row(self, batch: list[Row]) -> Screened:
        width = self._width
        rows = []
        broken = []
        for row in batch:
            if (clutter := self._clutter.what(row)) is not None:
                if clutter:
                    self.counts["passed_over"] += 1
                    if len(self._passed) < _PASSED_NAMED:
                        self._passed.append(f"{row.number} ({clutter})")
            elif len(row.cells) > width and any(cell != "" for cell in row.cells[width:]):
                broken.append((row.number, self._too_wide(row)))
            elif row.fault:
                broken.append((row.number, row.fault))
            elif sum(map(length_hint, row.cells)) > LONGEST_TEXT and (fault := self._too_long(row)):
                broken.append((row.number, fault))
            else:
                rows.append(self._clutter.without_copied_amounts(row) if row.copied else row)
        columns: list[Sequence[Cell]] = list(islice(zip_longest(*(row.cells for row in rows), fillvalue=""), width))
        columns += [("",) * len(rows)] * (width - len(columns))
        return Screened(RowBlock([row.number for row in rows], columns), broken, batch[-1].number)

    def _too_wide(self, row: Row) -> str:
        if self._table.sheet is not None:
            return f"has a stray cell beyond the last heading, in column {len(row.cells):,} of the table"
        return f"has {len(row.cells)} cells under {self._width} headings; a text with a separator needs quotes"

    def _too_long(self, row: Row) -> str | None:
        """Delimited text has this limit from its reader. A geometry may be longer: it is checked once it is read."""
        for position in self._texts:
            if position < len(row.cells) and length_hint(row.cells[position]) > LONGEST_TEXT:
                return f'has more than {LONGEST_TEXT:,} characters under "{self._table.headings[position][:100]}"'
        return None

    def _wanted(self, block: RowBlock) -> RowBlock:
        for position, values in self._only.items():
            wanted = [text_of(cell).casefold() in values for cell in block.columns[position]]
            self.counts["filtered"] += wanted.count(False)
            block = RowBlock(
                [*compress(block.numbers, wanted)], [[*compress(column, wanted)] for column in block.columns]
            )
        return block
