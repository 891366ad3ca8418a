"""From a file to checked records, before anything is known of those that are stored.

It takes two passes, a batch at a time: one to learn how the table writes dates and numbers, and one to read them.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import chain, compress, islice
from operator import length_hint
from types import NoneType
from typing import IO, Any

from wearwise.common.collector import collecting_seldom
from wearwise.common.wording import some
from wearwise.domain.asset_ids import bare_number
from wearwise.domain.kinds import COLUMNS, Kind, required_columns
from wearwise.ingest.batch import Batch, indices_of
from wearwise.ingest.cells import GRADED_COLUMNS, Fault, Style
from wearwise.ingest.clutter import Clutter
from wearwise.ingest.formats.detection import open_table
from wearwise.ingest.formats.table import Cell, NoRowsError, Table, text_of
from wearwise.ingest.identity import IDENTIFYING, Identities
from wearwise.ingest.layout import Layout, find_layout
from wearwise.ingest.limits import check_rows, most_characters_stored, too_much_text
from wearwise.ingest.mapping import KindMapping
from wearwise.ingest.merging import RETRACTIONS
from wearwise.ingest.report import Rejects
from wearwise.ingest.screening import Screen
from wearwise.ingest.search import sought_for
from wearwise.ingest.shapes.assets import RegisterShape
from wearwise.ingest.shapes.base import Record, Shape
from wearwise.ingest.shapes.events import EventsShape
from wearwise.ingest.shapes.life_tables import LifeTableShape
from wearwise.ingest.shapes.parts import PartsShape
from wearwise.ingest.shapes.readings import ReadingsByYearShape, ReadingsShape
from wearwise.ingest.shapes.ruled import RuledShape
from wearwise.ingest.shapes.tasks import TasksShape
from wearwise.ingest.shapes.units import Units
from wearwise.ingest.spool import Spool, scratch_file
from wearwise.ingest.tallies import Tallies

Progress = Callable[[float], None]
_MOST_CODES_COUNTED = 200
_SAMPLE_ROWS = 500


def read_file(
    kind: Kind, file: IO[bytes], mapping: KindMapping, scratch: ExitStack, progress: Progress = lambda _: None
) -> "ReadFile":
    """Opens a file, finds its columns and reads its rows. Raises `InputError` if it is unclear; bad rows are noted."""
    table = open_table(file, sought_for([kind], mapping), scratch, encoding=mapping.encoding, sheet=mapping.sheet)
    read = ReadFile(table, find_layout(kind, mapping, table.headings), mapping, scratch)
    read.read(progress)
    return read


class ReadFile:
    """One file's checked records, kept on disk in batches, with its rejected rows and its counts."""

    def __init__(self, table: Table, layout: Layout, mapping: KindMapping, scratch: ExitStack) -> None:
        self.kind, self.table, self.layout, self.mapping = layout.kind, table, layout, mapping
        self.is_extract = False
        """Whether it holds only the rows that have changed, and so says nothing of the others."""
        self.earlier_imports: set[str] = set()
        """Those that are known to be earlier exports of the same list."""
        self._style = Style(
            mapping,
            table.separator,
            of_events=self.kind == "events",
            of_workbook=table.sheet is not None,
            of_tasks=self.kind == "tasks",
        )
        self._clutter = Clutter(table, layout)
        self.shape = self._shape()
        self._units = Units(self.shape)
        # A partial file needs a column beside its order numbers.
        fewest_columns = 2 if self.shape.is_partial else 1
        if (layout.missing and not self.shape.is_partial) or len(layout.positions) < fewest_columns:
            raise layout.refusal_for_missing()
        self._screen = Screen(table, layout, mapping, self._clutter)
        self._required = [name for name in required_columns(self.kind) if name not in layout.missing]
        self.batches: Spool[Batch] = Spool(scratch_file(scratch))
        """The good records."""
        self.identities = Identities(self.kind)
        # Where foreign headings only add to ours, the same file may have been stored without those columns.
        is_plain = self.kind not in IDENTIFYING and layout.recognised.isdisjoint(required_columns(self.kind))
        extras = layout.recognised - {"status"} if is_plain and self.kind != "lifetimes" else ()
        self.plain_identities = Identities(self.kind, without=extras) if extras else None
        self.rejects = Rejects()
        self.counts: Counter[str] = Counter()
        self.codes: dict[str, Counter[str]] = {
            name: Counter()
            for name, source in self.shape.sources.items()
            if (source.reader.column.choices or name in GRADED_COLUMNS) and source.position is not None
            if ":" not in name
        }
        self.tallies = Tallies()
        self._characters = 0
        self.assets: set[str] = set()
        self.numbers: set[str] = set()
        """Of orders and notifications, in a file that is to be joined to stored ones."""

    def _shape(self) -> Shape:
        if self.kind == "lifetimes":
            rows = (row for row in self.table.rows() if self._clutter.what(row) is None and not row.fault)
            return LifeTableShape(self.layout, self._style, list(islice(rows, _SAMPLE_ROWS)))
        if self.kind == "assets":
            return RegisterShape(self.layout, self._style, format=self.table.format)
        by_kind: dict[str, type[Shape]] = {"events": EventsShape, "tasks": TasksShape, "parts": PartsShape}
        readings = ReadingsByYearShape if "value" in self.layout.others else ReadingsShape
        by_kind |= {"limits": RuledShape, "costs": RuledShape, "readings": readings}
        return by_kind[self.kind](self.layout, self._style)

    @collecting_seldom()
    def read(self, progress: Progress) -> None:
        """Makes both passes over the table, reporting progress from 0 to 1."""
        with ExitStack() as scratch:
            screened: Spool[tuple[Batch, list[tuple[int, str]], float]]
            screened = Spool(scratch_file(scratch), has_repeats=False)
            for block, broken, last_row in self._screen.batches():
                placed = {name: at for name, (at, _) in self.shape.sources.items() if at is not None}
                cells = Batch(block.numbers, {name: block.columns[at] for name, at in placed.items()})
                self._observe(cells)
                share = min(last_row / self.table.last_row, 1)
                screened.add((cells, broken, share))
                progress(0.45 * share)
            self._style.dates.settle()
            self._style.numbers.settle()
            for source in self.shape.sources.values():
                source.reader.settle()
            self.shape.survey(self.codes, lambda: (self._values(cells) for cells, _, _ in screened))
            for cells, broken, share in screened:
                for row, fault in broken:
                    self.rejects.add(row, [Fault("", "", fault)])
                if cells and (batch := self._checked(self.shape.shaped(self._values(cells)))):
                    self._expect(batch)
                    self.batches.add(batch)
                progress(0.45 + 0.55 * share)
        self.counts += self._screen.counts + self.shape.left_out
        self.rejects.kept.sort(key=lambda reject: reject.row)
        if not self.counts["rows"]:
            raise NoRowsError("The file has headings, but no rows below them.")

    def notes(self) -> list[str]:
        """What was assumed or passed over in reading, in words for the user."""
        notes = [*self.table.notes, *self.layout.notes, *self.shape.notes(), *self._style.notes.values()]
        if self.mapping.age_unit:
            notes.append(f"Ages in {self.mapping.age_unit} are stored as dates, counted from {self.mapping.age_zero}.")
        return notes + self._units.notes() + self._screen.notes()

    def warnings(self) -> list[str]:
        """The same for what bears on a plan's figures."""
        warnings = [
            *self.table.warnings,
            *self.shape.warnings(),
            *self._style.warnings.values(),
            *self._units.warnings(),
        ]
        if len(currencies := sorted(self._style.currencies)) > 1:
            warnings.append(
                f"Amounts are marked {some(currencies)}. They are not converted: check that all are alike, or give "
                '"exchange_rates" in a mapping.'
            )
        return warnings + self.tallies.warnings(self.layout.columns.get("component"), assets=len(self.assets))

    def _observe(self, cells: Batch) -> None:
        for name, column in cells.columns.items():
            if (reader := self.shape.sources[name].reader).needs_observing:
                reader.observe(column, cells.rows)
        self.shape.observe(cells)
        for name, counts in self.codes.items():
            if name != "value" or self.shape.sources[name].reader.may_hold_grades:
                _count_codes(cells.columns[name], counts)

    def _values(self, cells: Batch) -> Batch:
        values = {
            name: [reader.default] * len(cells) if position is None else reader.read_all(cells.columns[name])
            for name, (position, reader) in self.shape.sources.items()
        }
        # Columns of dates are read side by side, since a note on dates quotes the first in the file that called for it.
        dated = [name for name in values if self.shape.sources[name].reader.column.holds == "date"]
        if len(dated) > 1:
            by_row = zip(*(values[name] for name in dated), strict=True)
            by_column = zip(*by_row, strict=True)
            values.update(zip(dated, by_column, strict=True))
        columns: dict[str, Sequence[Any]] = {name: list(column) for name, column in values.items()}
        self._units.apply(columns)
        return Batch(cells.rows, columns)

    def _checked(self, batch: Batch) -> Batch:
        """The batch without the rows that have a fault, which are noted as rejects."""
        suspects: set[int] = set()
        for name in {*batch.columns, *self._required}:
            bad = {Fault, NoneType} if name in self._required else {Fault}
            if not bad.isdisjoint(map(type, values := batch.column(name))):
                suspects.update(indices_of(map(bad.__contains__, map(type, values))))
        changes: dict[int, Record | None] = {}
        rejected: set[int] = set()
        for index, record in batch.records_at(suspects).items():
            if (row := batch.rows[index]) in rejected or record.get("origin") in RETRACTIONS:
                continue
            if faults := self._faults(record):
                self.rejects.add(row, faults)
                rejected.add(row)
            else:
                changes[index] = record
        if rejected:
            changes |= dict.fromkeys(indices_of(map(rejected.__contains__, batch.rows)))
        return batch.amended(changes)

    def _faults(self, record: Record) -> list[Fault]:
        for name in self._required:
            if record.get(name) is None:
                record[name] = self.shape.fault(name, None, "is blank, and is required")
        # A notification needs no type of its own if its order has one.
        excused = "type" if self.shape.is_partial and record.get("origin") else None
        return [value for name, value in record.items() if isinstance(value, Fault) and name != excused]

    def _expect(self, batch: Batch) -> None:
        self.identities.expect(batch)
        if self.plain_identities:
            self.plain_identities.expect(batch)
        self.tallies.add(batch)
        self.assets.update(filter(None, batch.column("asset")))
        if self.shape.is_partial:
            for name in ("reference", "notification"):
                self.numbers.update(map(bare_number, filter(None, batch.column(name))))
        self.counts["records"] += len(batch)
        check_rows(self.counts["records"])
        self._characters += _characters_in(self.kind, batch)
        if self._characters > (most := most_characters_stored(self.table.file_size)):
            raise too_much_text(most, batch.rows[-1])


def _characters_in(kind: Kind, batch: Batch) -> int:
    """Of free text and attributes, where a mapping's default or a heading is repeated in each record."""
    texts = [batch.columns.get(column.name, ()) for column in COLUMNS[kind] if column.holds == "text"]
    for attributes in batch.columns.get("attributes", ()):
        texts += compress(attributes.items(), attributes.values())
    return sum(map(length_hint, filter(None, chain.from_iterable(texts))))


def _count_codes(cells: Sequence[Cell], counts: Counter[str]) -> None:
    for code, count in Counter(cells).items():
        if code != "" and (text_of(code)[:100] in counts or len(counts) < _MOST_CODES_COUNTED):
            counts[text_of(code)[:100]] += count
