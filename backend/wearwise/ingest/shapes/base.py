"""A shape makes records from rows. By default each row is one record as it stands."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from typing_extensions import override

from wearwise.domain.fields import Column
from wearwise.domain.kinds import COLUMNS
from wearwise.ingest.batch import Batch
from wearwise.ingest.cells import ColumnReader, Fault, Style
from wearwise.ingest.formats.table import text_of
from wearwise.ingest.layout import Layout

Record = dict[str, Any]
"""By our column names, with just those that the file or the mapping's defaults supply. A value may be a `Fault`."""


class ColumnSource(NamedTuple):
    """Where one of a row's values stands in the file, and the reader of its cells."""

    position: int | None
    """None for a column that only has a default."""
    reader: ColumnReader


class Shape:
    """Which cells of a file are read, and how their values make records. Subclasses add a kind's own rules."""

    is_partial = False
    """Whether its records are to be completed from stored ones."""
    goes_by_the_day = False
    """Whether a row could be read otherwise on a later day."""

    def __init__(self, layout: Layout, style: Style) -> None:
        self.layout, self.style = layout, style
        self.sources: dict[str, ColumnSource] = {}
        self.left_out: Counter[str] = Counter()
        self._columns = {column.name: column for column in COLUMNS[layout.kind]}
        for name in self._columns:
            if name in layout.positions or name in layout.defaults:
                self.add_source(name, layout.positions.get(name), default=layout.defaults.get(name))

    def add_source(
        self,
        name: str,
        position: int | None,
        *,
        column: Column | None = None,
        default: str | float | None = None,
        is_lenient: bool = False,
    ) -> None:
        """Has a column of the file read under `name`. A name such as "date:2" is read as the column "date"."""
        heading = name if position is None else self.layout.headings[position]
        column = column or self._columns[name.partition(":")[0]]
        reader = ColumnReader(column, heading, self.style, default=default, is_lenient=is_lenient)
        self.sources[name] = ColumnSource(position, reader)

    def add_word(self, name: str, position: int) -> None:
        """Has a column of the file read under `name` as it is written, whatever else it is read for."""
        self.add_source(name, position, column=Column("id", "", name="word"))

    def observe(self, cells: Batch) -> None:
        """In the first pass: sees the cells as they are written."""

    def survey(self, codes: Mapping[str, Collection[str]], values: Callable[[], Iterable[Batch]]) -> None:
        """Between the passes: sees the file's codes, and may go through its values, before any row is shaped."""

    def shaped(self, values: Batch) -> Batch:
        """The records that these rows make. `values` has a column for each of `sources`."""
        return values

    def fault(self, name: str, value: object, reason: str) -> Fault:
        """A fault in the value of `name`, under the file's own heading for it."""
        heading = self.sources[name].reader.heading if name in self.sources else name
        if value is None:
            return Fault(heading, "", reason)
        text = text_of(value) if isinstance(value, str | float) else str(value)
        return Fault(heading, text[:100], reason)

    def notes(self) -> list[str]:
        """What was assumed, once all rows have been read."""
        return []

    def warnings(self) -> list[str]:
        """The same for what bears on a plan's figures."""
        return []

    @property
    def unknown_statuses(self) -> dict[str, int]:
        """Each with its number of rows."""
        return {}


class RowShape(Shape, ABC):
    """A shape whose rules are stated for one row at a time."""

    @override
    def shaped(self, values: Batch) -> Batch:
        return spread_out(values, self.records)

    @abstractmethod
    def records(self, values: Record) -> Sequence[Record]:
        """The records that one row makes: none, one or several."""


def spread_out(values: Batch, records_of: Callable[[Record], Sequence[Record]]) -> Batch:
    """The records that each of these rows makes."""
    made = [records_of(row) for row in values.records()]
    rows = [row for row, records in zip(values.rows, made, strict=True) for _ in records]
    return Batch.of(rows, [record for records in made for record in records])
